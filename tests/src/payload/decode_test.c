#include "support/unit.h"

static nrcsi_status decode(nrcsi_uci *uci, const nrcsi_plan *plan, const char *part1,
                           const char *part2, unsigned flags, nrcsi_error *error)
{
    stored_payload stored;
    parse_payload(&stored, part1, part2);
    stored.payload.flags = flags;
    return nrcsi_decode(uci, &plan, 1, &stored.payload, error);
}

static const nrcsi_plan *subband_plan(void)
{
    nrcsi_config c = type1_config(2, 1);
    c.pmi_format = NRCSI_SUBBAND;
    c.ranks = 0x7;
    c.bwp_size = 24;
    c.subband_size = 8;
    return plan_of(c);
}

TEST(refusals_say_what_was_found_and_expected)
{
    const nrcsi_plan *wideband = plan_of(type1_config(2, 1)), *subband = subband_plan();
    nrcsi_uci *uci = nrcsi_uci_new(1);
    nrcsi_error error;
    assert_int_equal(decode(uci, wideband, "110101111000", "", 0, &error), NRCSI_PART1_LENGTH);
    assert_string_equal(error.message, "Part 1 has 12 bits; report 0 needs 11");
    assert_int_equal(decode(uci, subband, "001010", "1010", 0, &error), NRCSI_PART2_LENGTH);
    assert_string_equal(error.message,
                        "Part 2 has 4 bits; Part 1 implies 9, or after omission 7, 3, 0");
    assert_int_equal(decode(uci, subband, "111010", "", 0, &error), NRCSI_INVALID_FIELD);
    assert_string_equal(error.message,
                        "report 0: RI is 3; expected one that gives an allowed rank: 1 2 3");
    assert_int_equal(nrcsi_uci_report_count(uci), 0);
    assert_int_equal(
        nrcsi_decode(uci, (const nrcsi_plan *[]){wideband, subband}, 2, &(nrcsi_payload){0}, NULL),
        NRCSI_NO_SPACE);
    nrcsi_uci_free(uci);
    nrcsi_plan_free(wideband);
    nrcsi_plan_free(subband);
}

TEST(both_bit_orders_give_the_same_report)
{
    const nrcsi_plan *plan = plan_of(type1_config(2, 1));
    nrcsi_uci *uci = nrcsi_uci_new(1);
    /* 01110111001, with ones in the bits past its end. */
    const nrcsi_payload payloads[] = {
        {(const uint8_t[]){0x77, 0x3f}, 11, NULL, 0, 0},
        {(const uint8_t[]){0xee, 0xfc}, 11, NULL, 0, NRCSI_LSB_FIRST}};
    for (size_t i = 0; i < COUNT(payloads); i++) {
        assert_ok(nrcsi_decode(uci, &plan, 1, &payloads[i], NULL));
        assert_int_equal(nrcsi_report_rank(nrcsi_uci_report(uci, 0)), 2);
        assert_int_equal(nrcsi_report_value(nrcsi_uci_report(uci, 0), NRCSI_FIELD_I11, 0), 6);
        assert_int_equal(nrcsi_report_cqi(nrcsi_uci_report(uci, 0), 0), 9);
    }
    nrcsi_complex w[8];
    assert_int_equal(nrcsi_precoders(nrcsi_uci_report(uci, 0), w, 7, NULL), NRCSI_NO_SPACE);
    nrcsi_uci_free(uci);
    nrcsi_plan_free(plan);
}

TEST(a_subband_report_is_wideband_on_pucch_format_2)
{
    const nrcsi_plan *plan = subband_plan();
    nrcsi_uci *uci = nrcsi_uci_new(1);
    assert_int_equal(decode(uci, plan, "00011011010", "", 0, NULL), NRCSI_PART1_LENGTH);
    assert_ok(decode(uci, plan, "00011011010", "", NRCSI_PUCCH_FORMAT_2, NULL));
    const nrcsi_report *report = nrcsi_uci_report(uci, 0);
    assert_int_equal(nrcsi_precoder_count(report), 1);
    assert_int_equal(nrcsi_precoder_band(report, 0).prb_count, 24);
    assert_int_equal(nrcsi_precoder_source(report, 0), NRCSI_REPORTED);
    assert_int_equal(nrcsi_report_value(report, NRCSI_FIELD_I2, 0), 1);
    nrcsi_uci_free(uci);
    nrcsi_plan_free(plan);
}

/* Fields must tile each part, in order and without a gap. */
static void follow(const nrcsi_trace *trace, void *context)
{
    size_t *next = (size_t *)context + (trace->group >= 0);
    assert_int_equal(trace->offset, *next);
    *next += trace->bits;
}

TEST(explain_accounts_for_every_bit)
{
    rng random = {1};
    nrcsi_uci *uci = nrcsi_uci_new(1);
    for (unsigned round = 0; round < 800 + 30 * LATER_KINDS; round++) {
        const bool is_later = round >= 800;
        const nrcsi_plan *plan =
            is_later ? random_later_plan(&random, NRCSI_TYPE2_CJT_R18 + round % LATER_KINDS, 0)
                     : random_plan(&random, (nrcsi_codebook)(round % 8), 0);
        stored_payload stored;
        size_t next[2] = {0, 0};
        if (is_later)
            search_payload(&random, uci, plan, (report_shape){0}, &stored);
        else
            random_payload(&random, uci, plan, (report_shape){0}, &stored);
        assert_ok(nrcsi_explain(uci, &plan, 1, &stored.payload, follow, next, NULL));
        assert_int_equal(next[0], stored.payload.part1_bits);
        assert_int_equal(next[1], stored.payload.part2_bits);
        nrcsi_plan_free(plan);
    }
    nrcsi_uci_free(uci);
}

/* Noise seldom passes Type II's checks, so half the payloads are legal ones with bits flipped. */
static bool decode_noise(rng *random, nrcsi_uci *uci, const nrcsi_plan *plan)
{
    stored_payload s = {0};
    random_payload(random, uci, plan, (report_shape){0}, &s);
    for (unsigned flips = rng_below(random, 2) ? 3 : 3000; flips > 0; flips--) {
        const size_t at = rng_below(random, s.payload.part1_bits + s.payload.part2_bits);
        const size_t bit = at < s.payload.part1_bits ? at : at - s.payload.part1_bits;
        (at < s.payload.part1_bits ? s.part1 : s.part2)[bit / 8] ^= (uint8_t)(0x80 >> bit % 8);
    }
    nrcsi_decode_part1(uci, &plan, 1, &s.payload, NULL);
    s.payload.part2_bits = nrcsi_uci_part2_bits(uci, rng_below(random, 5)) + !rng_below(random, 10);
    nrcsi_error error = {0};
    const nrcsi_status status = nrcsi_decode(uci, &plan, 1, &s.payload, &error);
    assert_true(status == NRCSI_OK || (error.status == status && *error.field && *error.message));
    return status == NRCSI_OK;
}

TEST(arbitrary_bits_give_a_refusal_or_finite_weights)
{
    static nrcsi_complex w[MAX_TEST_WEIGHTS];
    rng random = {2};
    nrcsi_uci *uci = nrcsi_uci_new(1);
    unsigned accepted[8] = {0};
    for (unsigned round = 0; round < 2000; round++) {
        const nrcsi_plan *plan = random_plan(&random, (nrcsi_codebook)(round % 8), 0);
        for (int k = 0; k < 50; k++) {
            if (!decode_noise(&random, uci, plan))
                continue;
            const nrcsi_report *report = nrcsi_uci_report(uci, 0);
            assert_ok(
                nrcsi_precoders(report, w, nrcsi_plan_get(plan, NRCSI_PLAN_MAX_WEIGHTS, 0), NULL));
            assert_true(
                isfinite(power_in(w, nrcsi_precoder_count(report) * nrcsi_report_rank(report) *
                                         nrcsi_plan_config(plan)->ports)));
            accepted[round % 8] += nrcsi_precoder_count(report) || round % 8 == NRCSI_NO_CODEBOOK;
        }
        nrcsi_plan_free(plan);
    }
    for (size_t book = 0; book < COUNT(accepted); book++)
        assert_true(accepted[book] > 100);
    nrcsi_uci_free(uci);
}

RUN_TESTS(cmocka_unit_test(refusals_say_what_was_found_and_expected),
          cmocka_unit_test(both_bit_orders_give_the_same_report),
          cmocka_unit_test(a_subband_report_is_wideband_on_pucch_format_2),
          cmocka_unit_test(explain_accounts_for_every_bit),
          cmocka_unit_test(arbitrary_bits_give_a_refusal_or_finite_weights))
