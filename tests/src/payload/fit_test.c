/* The cases are worked out from TS 38.212 6.3.2.4.1, TS 38.213 9.2.5.2 and TS 38.214 5.2.3. */
#include "support/unit.h"

/* Rank 1 alone: Part 1 is a CQI of 4 bits. Part 2 is an X1 of 3 * n2 bits, and 2 bits a subband. */
typedef struct sized {
    const nrcsi_plan *plan;
    nrcsi_uci *uci;
} sized;

static sized sized_new(unsigned n2, const char *band)
{
    nrcsi_config c = type1_config(2, n2);
    c.ranks = 1;
    c.pmi_format = NRCSI_SUBBAND;
    c.bwp_size = 4 * (unsigned)strlen(band);
    c.subband_size = 4;
    c.reporting_band = band;
    sized s = {plan_of(c), nrcsi_uci_new(1)};
    assert_ok(nrcsi_decode_part1(s.uci, &s.plan, 1,
                                 &(nrcsi_payload){(const uint8_t[]){0}, 4, NULL, 0, 0}, NULL));
    return s;
}

static void sized_free(sized s)
{
    nrcsi_uci_free(s.uci);
    nrcsi_plan_free(s.plan);
}

/* Levels of 3, 21 and 39 bits, which are 3, 32 and 50 with their CRCs. */
#define EIGHTEEN "111111111111111111"

/* S = 156, of which 132 follow the DM-RS. Beta is 2 for both parts, and 1 for HARQ-ACK. */
static const nrcsi_pusch one_prb = {sizeof one_prb,
                                    512,
                                    .prbs = 1,
                                    .symbols = 14,
                                    .dmrs_symbols = 1 << 2,
                                    .modulation_order = 2,
                                    .beta_csi1_index = 5,
                                    .beta_csi2_index = 5};

static size_t on_pusch(sized s, nrcsi_pusch pusch)
{
    nrcsi_fit fit;
    assert_ok(nrcsi_fit_pusch(s.uci, &pusch, &fit, NULL));
    assert_int_equal(nrcsi_uci_part2_bits(s.uci, fit.kept), fit.bits);
    return fit.bits;
}

TEST(with_data_on_both_sides_of_each_crc_size)
{
    /* With `k` for the sum of K_r, ceil(4 * 312 / k) + ceil((O + L) * 312 / k) is 157: one over. */
    static const struct {
        const char *band;
        unsigned n2, k, whole, cut;
    } cases[] = {
        {"00001111", 1, 30, 11, 7},  /* L = 0:  42 + 115 */
        {"00000111", 2, 44, 12, 10}, /* L = 6:  29 + 128 */
        {"11111111", 1, 58, 19, 11}, /* L = 6:  22 + 135 */
        {"01111111", 2, 70, 20, 14}, /* L = 11: 18 + 139 */
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        const sized s = sized_new(cases[i].n2, cases[i].band);
        nrcsi_pusch pusch = one_prb;
        pusch.code_block_bits = cases[i].k;
        assert_int_equal(on_pusch(s, pusch), cases[i].cut);
        pusch.code_block_bits++;
        assert_int_equal(on_pusch(s, pusch), cases[i].whole);
        sized_free(s);
    }
}

TEST(harq_ack_takes_its_share_or_only_reserves_it)
{
    /* Here Q' = (O + L) beta / 2, of ceil(alpha S) = 78. HARQ-ACK gets at most 66. */
    static const struct {
        unsigned ack_bits, beta_ack, beta_csi1, kept;
    } cases[] = {
        {18, 1, 5, 39},  /* 24 + 4 + 50 = 78 */
        {19, 1, 5, 21},  /* 25 + 4 + 50 = 79 */
        {2, 15, 5, 39},  /* 66 are reserved, but Part 2 may use them */
        {3, 15, 5, 3},   /* 66 + 4 leave 8 */
        {0, 0, 18, 21},  /* Part 1 takes 40 */
        {0, 15, 18, 39}, /* Part 1 must keep out of the 66 reserved, and takes 12 */
    };
    const sized s = sized_new(1, EIGHTEEN);
    for (size_t i = 0; i < COUNT(cases); i++) {
        nrcsi_pusch pusch = one_prb;
        pusch.code_block_bits = 312;
        pusch.alpha = 0.5;
        pusch.ack_bits = cases[i].ack_bits;
        pusch.beta_ack_index = cases[i].beta_ack;
        pusch.beta_csi1_index = cases[i].beta_csi1;
        assert_int_equal(on_pusch(s, pusch), cases[i].kept);
    }
    sized_free(s);
}

TEST(without_data_the_code_rate_must_be_strictly_below_the_threshold)
{
    /* Part 1 takes 8, and the test is 2 (O + L) < layers * (S - 8): 100 < 100 fails. */
    const sized s = sized_new(1, EIGHTEEN);
    nrcsi_pusch pusch = one_prb;
    pusch.ptrs_res = 156 - 109;
    assert_int_equal(on_pusch(s, pusch), 39);
    pusch.ptrs_res = 156 - 108;
    assert_int_equal(on_pusch(s, pusch), 21);
    pusch.layers = 2;
    assert_int_equal(on_pusch(s, pusch), 39);
    pusch.ptrs_res = 156 - 40; /* 64 < 2 * 32 fails too */
    assert_int_equal(on_pusch(s, pusch), 3);
    sized_free(s);
}

static unsigned first_ack_to_cost_a_level(sized s, nrcsi_pusch pusch)
{
    pusch.beta_ack_index = 8;
    pusch.dmrs_symbols = 1; /* so that HARQ-ACK may take every RE */
    for (pusch.ack_bits = 3; on_pusch(s, pusch) == 39;)
        pusch.ack_bits++;
    return pusch.ack_bits;
}

TEST(a_transport_block_size_gives_the_sum_of_k_r)
{
    /* Base graph 2 with Z = 64; base graph 1 with Z = 176; two blocks with Z = 208. */
    static const unsigned cases[][3] = {{552, 512, 640}, {3824, 900, 3872}, {8456, 900, 9152}};
    const sized s = sized_new(1, EIGHTEEN);
    for (size_t i = 0; i < COUNT(cases); i++) {
        nrcsi_pusch by_size = one_prb, by_sum = one_prb;
        by_size.tbs = cases[i][0];
        by_size.code_rate = cases[i][1];
        by_sum.code_block_bits = cases[i][2];
        assert_int_equal(first_ack_to_cost_a_level(s, by_size),
                         first_ack_to_cost_a_level(s, by_sum));
        by_sum.code_block_bits -= 32;
        assert_int_not_equal(first_ack_to_cost_a_level(s, by_size),
                             first_ack_to_cost_a_level(s, by_sum));
    }
    sized_free(s);
}

TEST(on_pucch_part_1_is_rounded_up_only_when_not_all_fits)
{
    /* E = 36 and Qm r = 1.6, so 57.6 bits. */
    static const unsigned cases[][2] = {
        {3, 39},  /* U = 7, and 57 fits, though (36 - 5) * 1.6 is less than 50 */
        {4, 21},  /* U = 8, and 58 does not */
        {14, 21}, /* U = 18 + 6 takes 15 REs, leaving 33.6 bits */
        {15, 21}, /* U = 19 + 6 takes 16, leaving just 32 */
        {16, 3},  /* U = 20 + 11 */
        {39, 3},  /* U = 54 takes 34, leaving 3.2 */
        {40, 0},
    };
    const sized s = sized_new(1, EIGHTEEN);
    for (size_t i = 0; i < COUNT(cases); i++) {
        nrcsi_fit fit;
        assert_ok(nrcsi_fit_pucch(s.uci,
                                  &(nrcsi_pucch){sizeof(nrcsi_pucch), 0.8, .format = 3,
                                                 .symbols = 5, .ack_bits = cases[i][0]},
                                  &fit, NULL));
        assert_int_equal(fit.bits, cases[i][1]);
    }
    sized_free(s);
}

TEST(on_pucch_a_leading_run_of_reports_stays)
{
    nrcsi_config second = type1_config(2, 1);
    second.id = 1;
    const nrcsi_plan *plans[] = {plan_of(second), plan_of(type1_config(2, 1))};
    /* Each PRB holds 11.2 bits. One report is 11 bits, and two are 22 + 11. */
    static const unsigned cases[][3] = {{1, 0, 1}, {1, 1, 0}, {2, 0, 1}, {3, 0, 2}, {3, 1, 1}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        nrcsi_fit fit;
        assert_ok(nrcsi_fit_pucch_part1(
            plans, 2,
            &(nrcsi_pucch){sizeof(nrcsi_pucch), 0.35, 2, cases[i][0], 2, .sr_bits = cases[i][1]},
            &fit, NULL));
        assert_int_equal(fit.kept, cases[i][2]);
        assert_int_equal(fit.bits, 11 * cases[i][2]);
    }
    nrcsi_error error;
    assert_int_equal(
        nrcsi_fit_pucch_part1(plans, 2,
                              &(nrcsi_pucch){sizeof(nrcsi_pucch), 0.5, .format = 2, .symbols = 2},
                              &(nrcsi_fit){0}, &error),
        NRCSI_BAD_ARGUMENT);
    assert_string_equal(error.field, "pucch.max_code_rate");
    nrcsi_plan_free(plans[0]);
    nrcsi_plan_free(plans[1]);
}

RUN_TESTS(cmocka_unit_test(with_data_on_both_sides_of_each_crc_size),
          cmocka_unit_test(harq_ack_takes_its_share_or_only_reserves_it),
          cmocka_unit_test(without_data_the_code_rate_must_be_strictly_below_the_threshold),
          cmocka_unit_test(a_transport_block_size_gives_the_sum_of_k_r),
          cmocka_unit_test(on_pucch_part_1_is_rounded_up_only_when_not_all_fits),
          cmocka_unit_test(on_pucch_a_leading_run_of_reports_stays))
