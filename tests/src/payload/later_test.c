/* Properties of reports with several CSIs, and of Releases 18 and 19, on seeded payloads. */
#include "support/unit.h"

static nrcsi_complex w[MAX_TEST_WEIGHTS];

static void check_norms(const nrcsi_report *r)
{
    const size_t size = nrcsi_report_rank(r) * nrcsi_report_ports(r);
    unsigned warnings = 0;
    assert_true(nrcsi_precoder_count(r) * size <=
                nrcsi_plan_get(nrcsi_report_plan(r), NRCSI_PLAN_MAX_WEIGHTS, 0));
    assert_ok(nrcsi_precoders(r, w, COUNT(w), &warnings));
    for (size_t t = 0; !warnings && t < nrcsi_precoder_count(r); t++)
        assert_near(power_in(w + t * size, size), 1, 1e-4);
}

/* Through the public fields alone, as a caller would build it. */
static void copy_fields(nrcsi_report *to, const nrcsi_report *from)
{
    int64_t values[256];
    for (nrcsi_field f = 0; nrcsi_field_name(f); f++)
        assert_ok(nrcsi_report_set(to, f, values, nrcsi_report_get(from, f, values, COUNT(values)),
                                   NULL));
    nrcsi_report_set_omitted(to, nrcsi_report_omitted(from));
    for (size_t trp = 0; nrcsi_report_trp(from, trp); trp++)
        copy_fields(nrcsi_report_trp(to, trp), nrcsi_report_trp(from, trp));
}

static void check_rebuilt(const nrcsi_uci *decoded, const nrcsi_plan *plan,
                          const nrcsi_payload *sent, nrcsi_uci *built)
{
    nrcsi_payload again;
    nrcsi_uci_clear(built);
    for (size_t k = 0; nrcsi_plan_csi(plan, k); k++) {
        check_norms(nrcsi_uci_report(decoded, k));
        copy_fields(nrcsi_uci_add(built, nrcsi_plan_csi(plan, k)), nrcsi_uci_report(decoded, k));
    }
    assert_ok(nrcsi_encode(built, NULL, &again, NULL));
    assert_true(same_bits(again.part1, again.part1_bits, sent->part1, sent->part1_bits));
    assert_true(same_bits(again.part2, again.part2_bits, sent->part2, sent->part2_bits));
}

TEST(encode_and_decode_undo_each_other_at_every_level)
{
    rng random = {18};
    nrcsi_uci *whole = nrcsi_uci_new(1), *cut = nrcsi_uci_new(1), *built = nrcsi_uci_new(1);
    for (unsigned n = 0; n < 2400; n++) {
        const nrcsi_plan *plan = random_later_plan(&random, NRCSI_TYPE2_CJT_R18 + n % 12, 0);
        stored_payload stored;
        search_payload(&random, whole, plan, (report_shape){0}, &stored);
        const size_t most = nrcsi_plan_get(plan, NRCSI_PLAN_MAX_PART2_BITS,
                                           nrcsi_report_rank(nrcsi_uci_report(whole, 0)));
        assert_true(nrcsi_plan_csi(plan, 0) != plan || stored.payload.part2_bits <= most);
        for (unsigned levels = 0; levels <= nrcsi_uci_level_count(whole); levels++) {
            const nrcsi_encode_options options = {sizeof options, NRCSI_ENCODE_CUT_LEVELS,
                                                  .levels = levels};
            nrcsi_payload sent;
            nrcsi_error error;
            if (nrcsi_encode(whole, &options, &sent, &error) != NRCSI_OK)
                fail_msg("case %u: %s", n, error.message);
            assert_true(same_bits(sent.part2, sent.part2_bits, stored.part2,
                                  nrcsi_uci_part2_bits(whole, levels)));
            assert_ok(nrcsi_decode(cut, &plan, 1, &sent, NULL));
            check_rebuilt(cut, plan, &sent, built);
        }
        nrcsi_plan_free(plan);
    }
    nrcsi_uci_free(whole);
    nrcsi_uci_free(cut);
    nrcsi_uci_free(built);
}

TEST(one_interval_is_a_slice_of_them_all)
{
    static nrcsi_complex one[MAX_TEST_WEIGHTS];
    rng random = {4};
    nrcsi_uci *uci = nrcsi_uci_new(1);
    for (unsigned n = 0; n < 40; n++) {
        const nrcsi_plan *plan = random_later_plan(&random, NRCSI_TYPE2_DOPPLER_R18, 0);
        const unsigned n4 = (unsigned)nrcsi_plan_get(plan, NRCSI_PLAN_INTERVALS, 0);
        stored_payload stored;
        search_payload(&random, uci, plan, (report_shape){0}, &stored);
        const nrcsi_report *r = nrcsi_uci_report(uci, 0);
        const size_t size =
            nrcsi_precoder_count(r) / n4 * nrcsi_report_rank(r) * nrcsi_report_ports(r);
        assert_ok(nrcsi_precoders(r, w, COUNT(w), NULL));
        assert_ok(nrcsi_precoders_in(r, n % n4, one, size, NULL));
        assert_memory_equal(one, w + n % n4 * size, size * sizeof *w);
        assert_int_equal(nrcsi_precoders_in(r, n4, one, size, NULL), NRCSI_BAD_ARGUMENT);
        nrcsi_plan_free(plan);
    }
    nrcsi_uci_free(uci);
}

RUN_TESTS(cmocka_unit_test(encode_and_decode_undo_each_other_at_every_level),
          cmocka_unit_test(one_interval_is_a_slice_of_them_all))
