#include "support/unit.h"

enum { MOST = 3 };

/* Whatever arrived must be what was sent, and without omission everything must arrive. */
static void expect_same_fields(const nrcsi_report *sent, const nrcsi_report *got)
{
    for (nrcsi_field f = 0; nrcsi_field_name(f); f++)
        for (size_t i = 0; i < MAX(nrcsi_report_count(sent, f), nrcsi_report_count(got, f)); i++) {
            const int64_t before = nrcsi_report_value(sent, f, i),
                          after = nrcsi_report_value(got, f, i);
            if (f != NRCSI_FIELD_FILL && (after != NRCSI_ABSENT || !nrcsi_report_omitted(got)))
                assert_int_equal(MAX(after, 0), MAX(before, 0));
        }
}

static void round_trip(nrcsi_uci *built, nrcsi_uci *decoded, const nrcsi_plan *const *plans,
                       size_t count, unsigned levels, bool lsb_first)
{
    const unsigned order = lsb_first ? NRCSI_ENCODE_LSB_FIRST : 0;
    nrcsi_payload sent, again;
    assert_ok(nrcsi_encode(built,
                           &(nrcsi_encode_options){sizeof(nrcsi_encode_options),
                                                   NRCSI_ENCODE_CUT_LEVELS | order, levels, 0},
                           &sent, NULL));
    assert_int_equal(sent.part2_bits, nrcsi_uci_part2_bits(built, levels));
    assert_ok(nrcsi_decode(decoded, plans, count, &sent, NULL));
    assert_int_equal(nrcsi_uci_report_count(decoded), count);
    for (size_t i = 0; i < count; i++)
        expect_same_fields(nrcsi_uci_report(built, i), nrcsi_uci_report(decoded, i));
    assert_ok(nrcsi_encode(
        decoded, &(nrcsi_encode_options){sizeof(nrcsi_encode_options), order, 0, 0}, &again, NULL));
    assert_int_equal(again.part1_bits, sent.part1_bits);
    assert_int_equal(again.part2_bits, sent.part2_bits);
    assert_memory_equal(again.part1, sent.part1, (sent.part1_bits + 7) / 8);
    assert_memory_equal(again.part2, sent.part2, (sent.part2_bits + 7) / 8);
}

TEST(encode_and_decode_undo_each_other_at_every_level)
{
    rng random = {3};
    nrcsi_uci *built = nrcsi_uci_new(MOST), *decoded = nrcsi_uci_new(MOST);
    for (unsigned round = 0; round < 8000; round++) {
        const nrcsi_plan *plans[MOST];
        const size_t count = 1 + rng_below(&random, MOST);
        nrcsi_uci_clear(built);
        for (unsigned i = 0; i < count; i++) {
            plans[i] =
                random_plan(&random, (nrcsi_codebook)(i ? rng_below(&random, 8) : round % 8), i);
            random_report(&random, built, plans[i],
                          (report_shape){.dense = !rng_below(&random, 4)});
        }
        for (unsigned levels = 0; levels <= nrcsi_uci_level_count(built); levels++)
            round_trip(built, decoded, plans, count, levels, rng_below(&random, 2));
        for (size_t i = 0; i < count; i++)
            nrcsi_plan_free(plans[i]);
    }
    nrcsi_uci_free(built);
    nrcsi_uci_free(decoded);
}

TEST(a_bit_budget_keeps_the_whole_levels_that_fit)
{
    rng random = {4};
    const nrcsi_plan *plan = plan_of(type2_config());
    nrcsi_uci *uci = nrcsi_uci_new(1);
    random_report(&random, uci, plan, (report_shape){2, true});
    const size_t cases[][2] = {{927, 927}, {926, 495}, {495, 495}, {494, 63}, {62, 0}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        nrcsi_payload payload;
        assert_ok(nrcsi_encode(uci,
                               &(nrcsi_encode_options){sizeof(nrcsi_encode_options),
                                                       NRCSI_ENCODE_CUT_BITS, 0, cases[i][0]},
                               &payload, NULL));
        assert_int_equal(payload.part2_bits, cases[i][1]);
    }
    nrcsi_uci_free(uci);
    nrcsi_plan_free(plan);
}

static void expect_refusal(nrcsi_config config, nrcsi_field field, const int64_t *values,
                           size_t count, const char *message)
{
    rng random = {5};
    const nrcsi_plan *plan = plan_of(config);
    nrcsi_uci *uci = nrcsi_uci_new(1);
    nrcsi_report *report = random_report(&random, uci, plan, (report_shape){2, true});
    nrcsi_error error;
    assert_ok(nrcsi_report_set(report, field, values, count, NULL));
    assert_int_equal(nrcsi_encode(uci, NULL, &(nrcsi_payload){0}, &error), NRCSI_INVALID_FIELD);
    assert_non_null(strstr(error.message, message));
    assert_int_equal(nrcsi_precoder_count(report), 0);
    nrcsi_uci_free(uci);
    nrcsi_plan_free(plan);
}

TEST(an_illegal_report_is_refused_by_field)
{
    expect_refusal(type1_config(2, 1), NRCSI_FIELD_I11, (int64_t[]){8}, 1,
                   "i11 is 8; expected 0-7");
    expect_refusal(type1_config(2, 1), NRCSI_FIELD_RANK, (int64_t[]){5}, 1, "rank is 5");
    expect_refusal(type1_config(2, 1), NRCSI_FIELD_CQI, NULL, 0, "cqi[0] is missing");
    expect_refusal(type1_config(2, 1), NRCSI_FIELD_LI, (int64_t[]){1}, 1,
                   "li has 1 values; expected 0");
    expect_refusal(type2_config(), NRCSI_FIELD_I12, (int64_t[]){1820}, 1,
                   "i12 is 1820; expected 0-1819");
    expect_refusal(type2_config(), NRCSI_FIELD_M, (int64_t[]){8, 9}, 2, "m[1] is 9; expected 1-8");
    expect_refusal(etype2_config(), NRCSI_FIELD_I23, (int64_t[]){0, 3}, 2,
                   "i23[0] is 0; expected 1-15");
    expect_refusal(etype2_config(), NRCSI_FIELD_I17, (int64_t[]){5, 4}, 2,
                   "i17[1] is 4; expected increasing");
    expect_refusal(etype2_config(), NRCSI_FIELD_I17, (int64_t[]){4, 5}, 2,
                   "has 2 set bits; expected k_nz, 72");
}

RUN_TESTS(cmocka_unit_test(encode_and_decode_undo_each_other_at_every_level),
          cmocka_unit_test(a_bit_budget_keeps_the_whole_levels_that_fit),
          cmocka_unit_test(an_illegal_report_is_refused_by_field))
