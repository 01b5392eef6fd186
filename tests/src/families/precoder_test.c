#include "support/unit.h"

static nrcsi_complex w[MAX_TEST_WEIGHTS];

static void check_precoder(const nrcsi_complex *layers, size_t rank, size_t ports, bool orthogonal,
                           bool may_vanish)
{
    for (size_t a = 0; a < rank; a++) {
        const double power = power_in(layers + a * ports, ports);
        if (!may_vanish || power != 0)
            assert_near(power * (double)rank, 1, 1e-5);
        for (size_t b = 0; orthogonal && b < a; b++)
            assert_near(overlap(layers + a * ports, layers + b * ports, ports), 0, 1e-6);
    }
}

TEST(layers_share_unit_power_and_those_of_type_1_are_orthogonal)
{
    rng random = {6};
    nrcsi_uci *uci = nrcsi_uci_new(1);
    for (unsigned round = 0; round < 14000; round++) {
        const nrcsi_codebook book = (nrcsi_codebook)(1 + round % 7);
        const nrcsi_plan *plan = random_plan(&random, book, 0);
        nrcsi_uci_clear(uci);
        const nrcsi_report *report = random_report(&random, uci, plan, (report_shape){0});
        const size_t rank = nrcsi_report_rank(report), ports = nrcsi_plan_config(plan)->ports;
        unsigned warnings = 0;
        assert_ok(nrcsi_precoders(report, w, COUNT(w), &warnings));
        /* At rank 2 with i13 = 0 the layers share a beam, and the polarizations keep them apart. */
        for (size_t t = 0; t < nrcsi_precoder_count(report); t++)
            check_precoder(w + t * rank * ports, rank, ports, book < NRCSI_TYPE2, warnings != 0);
        nrcsi_plan_free(plan);
    }
    nrcsi_uci_free(uci);
}

TEST(taps_that_all_but_cancel_keep_their_precision)
{
    /* One port on two taps of equal amplitude: 1 + exp(j 2 pi (k / 16 + t / 37)). */
    const nrcsi_plan *plan = plan_of((nrcsi_config){.type = NRCSI_APERIODIC,
                                                    .quantity = NRCSI_CRI_RI_PMI_CQI,
                                                    .ports = 4,
                                                    .bwp_start = 2,
                                                    .bwp_size = 144,
                                                    .subband_size = 8,
                                                    .codebook = NRCSI_TYPE2_PORT_SELECTION_R17,
                                                    .param_combination = 7,
                                                    .r = 2});
    assert_int_equal(nrcsi_plan_get(plan, NRCSI_PLAN_PRECODERS, 0), 37);
    nrcsi_uci *uci = nrcsi_uci_new(1);
    nrcsi_report *report = nrcsi_uci_add(uci, plan);
    const int64_t singles[][2] = {{NRCSI_FIELD_RANK, 1}, {NRCSI_FIELD_CQI, 9},
                                  {NRCSI_FIELD_K_NZ, 2}, {NRCSI_FIELD_STRONGEST, 0},
                                  {NRCSI_FIELD_I23, 1},  {NRCSI_FIELD_I24, 7}};
    for (size_t i = 0; i < COUNT(singles); i++)
        assert_ok(nrcsi_report_set(report, (nrcsi_field)singles[i][0], &singles[i][1], 1, NULL));
    assert_ok(nrcsi_report_set(report, NRCSI_FIELD_I17, (int64_t[]){0, 4}, 2, NULL));
    for (int64_t k = 0; k < 16; k++) {
        unsigned warnings = 0;
        assert_ok(nrcsi_report_set(report, NRCSI_FIELD_I25, &k, 1, NULL));
        assert_ok(nrcsi_encode(uci, NULL, &(nrcsi_payload){0}, NULL));
        assert_ok(nrcsi_precoders(report, w, COUNT(w), &warnings));
        assert_int_equal(warnings, k == 8 ? NRCSI_WARN_ZERO_LAYER : 0);
        for (size_t t = 0; t < 37; t++) {
            const double angle = 2 * M_PI * ((double)k / 16 + (double)t / 37),
                         size = k == 8 && t == 0 ? INFINITY : hypot(1 + cos(angle), sin(angle));
            assert_near(w[4 * t].re, (1 + cos(angle)) / size, 1e-6);
            assert_near(w[4 * t].im, sin(angle) / size, 1e-6);
        }
    }
    nrcsi_uci_free(uci);
    nrcsi_plan_free(plan);
}

RUN_TESTS(cmocka_unit_test(layers_share_unit_power_and_those_of_type_1_are_orthogonal),
          cmocka_unit_test(taps_that_all_but_cancel_keep_their_precision))
