/* Grants in the library, on seeded reports of every codebook. */
#include "support/unit.h"

enum { UES = 12 };

typedef struct cell {
    const nrcsi_plan *plan;
    nrcsi_report *reports[UES], *previous[UES];
    nrcsi_ue_history history[UES];
    double weights[UES];
    nrcsi_pairing *pairing;
} cell;

static nrcsi_report *draw_report(rng *random, const nrcsi_plan *plan, unsigned rank)
{
    nrcsi_uci *uci = nrcsi_uci_new(8);
    stored_payload stored;
    const nrcsi_codebook codebook = nrcsi_plan_config(plan)->codebook;
    (codebook > NRCSI_TYPE2_PORT_SELECTION_R17 ? search_payload : random_payload)(
        random, uci, plan, (report_shape){.rank = rank}, &stored);
    assert_ok(nrcsi_decode(uci, &plan, 1, &stored.payload, NULL));
    nrcsi_report *report = nrcsi_report_keep(NULL, nrcsi_uci_report(uci, 0));
    nrcsi_uci_free(uci);
    return report;
}

static void open_cell(cell *c, rng *random, const nrcsi_plan *plan, unsigned rank)
{
    *c = (cell){plan, .pairing = nrcsi_pairing_new()};
    for (size_t u = 0; u < UES; u++) {
        c->reports[u] = draw_report(random, plan, rank);
        c->previous[u] = draw_report(random, plan, rank);
        c->history[u] =
            (nrcsi_ue_history){u % 3 ? c->reports[u] : c->previous[u], 2, .spacing_ms = 10};
        c->weights[u] = 1 + rng_uniform(random);
    }
}

static void close_cell(cell *c)
{
    for (size_t u = 0; u < UES; u++) {
        nrcsi_report_free(c->reports[u]);
        nrcsi_report_free(c->previous[u]);
    }
    nrcsi_pairing_free(c->pairing);
    nrcsi_plan_free(c->plan);
}

static size_t pair(const cell *c, nrcsi_pairing *pairing, nrcsi_pair_options options)
{
    options.size = sizeof options;
    options.history = c->history;
    assert_ok(nrcsi_pair(pairing, (const nrcsi_report *const *)c->reports, c->weights, UES,
                         &options, NULL));
    return nrcsi_pairing_group_count(pairing);
}

static void check_grants(const cell *c, const nrcsi_group *g)
{
    const unsigned table = nrcsi_plan_config(c->plan)->mcs_table;
    for (size_t m = 0; m < g->members; m++) {
        assert_in_range(g->layers[m], 1, g->members > 1 ? 4 : 8);
        const float bits = log2f(1 + powf(10, g->grants[m].sinr_db / 10));
        const int mcs = nrcsi_mcs_for_efficiency(table, bits + 1e-4F);
        assert_int_equal(g->grants[m].mcs, mcs < 0 ? 0 : mcs);
    }
    for (size_t b = 0, each = g->total_layers * g->ports; b < g->band_count; b++)
        assert_near(power_in(g->w + b * each, each), 1, 1e-5);
    assert_true(g->weighted_rate >= g->single_user_rate * (1 - 1e-4));
}

static const nrcsi_plan *any_plan(rng *random, unsigned codebook)
{
    return codebook > NRCSI_TYPE2_PORT_SELECTION_R17
               ? random_later_plan(random, codebook, 0)
               : random_plan(random, (nrcsi_codebook)codebook, 0);
}

TEST(every_codebook_serves_each_ue_once_with_sound_grants)
{
    rng random = {3};
    for (unsigned codebook = 1; codebook <= NRCSI_TYPE2_PORT_SELECTION_R19; codebook++) {
        size_t shared = 0;
        for (size_t round = 0; round < 12; round++) {
            cell c;
            size_t served = 0, included = 0;
            open_cell(&c, &random, any_plan(&random, codebook), 0);
            for (size_t i = pair(&c, c.pairing, (nrcsi_pair_options){.target_bler = 0.1});
                 i-- > 0;) {
                check_grants(&c, nrcsi_pairing_group(c.pairing, i));
                served += nrcsi_pairing_group(c.pairing, i)->members;
                shared += nrcsi_pairing_group(c.pairing, i)->members > 1;
            }
            for (size_t u = 0; u < UES; u++)
                included += nrcsi_pairing_exclusion(c.pairing, u) == NRCSI_INCLUDED;
            assert_int_equal(served, included);
            close_cell(&c);
        }
        /* Random Type I panels are mostly too small, and their ranks too high, for sharing. */
        assert_true(shared > 0 || codebook == NRCSI_TYPE1_SINGLE_PANEL);
    }
}

/* The search multiplies beams, and the weights are made of ports: a null shows that both agree. */
TEST(every_codebooks_groups_null_the_other_layers)
{
    static nrcsi_complex own[MAX_TEST_WEIGHTS];
    rng random = {4};
    size_t checked = 0;
    for (unsigned n = 0; n < 8 * NRCSI_TYPE2_PORT_SELECTION_R19; n++) {
        cell c;
        open_cell(&c, &random, any_plan(&random, 1 + n / 8), 0);
        const size_t groups = pair(&c, c.pairing, (nrcsi_pair_options){.max_groups = 1});
        const nrcsi_group *g = nrcsi_pairing_group(c.pairing, 0);
        const nrcsi_report *first = groups ? c.reports[g->candidates[0]] : NULL;
        if (first && nrcsi_report_ports(first) == g->ports &&
            g->bands[0].prb_start ==
                nrcsi_plan_config(c.plan)->bwp_start + nrcsi_precoder_band(first, 0).prb_start) {
            assert_ok(nrcsi_precoders(first, own, MAX_TEST_WEIGHTS, NULL));
            for (size_t k = 1; k < g->total_layers; k++, checked++)
                assert_true(overlap(own, g->w + k * g->ports, g->ports) <
                            1e-3 * overlap(own, g->w, g->ports));
        }
        close_cell(&c);
    }
    assert_true(checked > 200);
}

static void assert_same_groups(const nrcsi_pairing *a, const nrcsi_pairing *b)
{
    assert_int_equal(nrcsi_pairing_group_count(a), nrcsi_pairing_group_count(b));
    for (size_t i = 0; i < nrcsi_pairing_group_count(a); i++) {
        const nrcsi_group *x = nrcsi_pairing_group(a, i), *y = nrcsi_pairing_group(b, i);
        assert_true(x->members == y->members && x->weighted_rate == y->weighted_rate);
        assert_memory_equal(x->candidates, y->candidates, x->members * sizeof *x->candidates);
        assert_memory_equal(x->w, y->w, x->band_count * x->total_layers * x->ports * sizeof *x->w);
    }
}

TEST(neither_the_cache_nor_skipping_correlations_changes_a_group)
{
    rng random = {5};
    cell c;
    open_cell(&c, &random, plan_of(etype2_config()), 0);
    for (uint32_t round = 0; round < 24; round++) {
        nrcsi_pair_options options = {.max_correlation = 0.25,
                                      .target_bler = round % 2 ? 0.1 : 0,
                                      .allocation = {round % 3 ? 0 : 7 * round, 0}};
        nrcsi_pairing *fresh = nrcsi_pairing_new();
        c.history[round % UES].previous = c.previous[rng_below(&random, UES)];
        assert_true(pair(&c, c.pairing, options) > 1);
        options.flags = NRCSI_SKIP_CORRELATION;
        pair(&c, fresh, options);
        assert_same_groups(c.pairing, fresh);
        nrcsi_pairing_free(fresh);
    }
    close_cell(&c);
}

TEST(only_a_ue_alone_has_more_than_four_layers)
{
    rng random = {6};
    cell c;
    size_t most = 0;
    open_cell(&c, &random, plan_of(type1_config(4, 4)), 8);
    for (size_t u = 0; u < UES; u++) {
        c.weights[u] *= 20;
        for (size_t i =
                 pair(&c, c.pairing, (nrcsi_pair_options){.max_layers = 16, .target_bler = 0.1});
             i-- > 0;) {
            const nrcsi_group *g = nrcsi_pairing_group(c.pairing, i);
            check_grants(&c, g);
            most = g->layers[0] > most ? g->layers[0] : most;
        }
        c.weights[u] /= 20;
    }
    assert_true(most > 4);
    close_cell(&c);
}

/* TS 38.214 5.2.2.5.1b: the CQI of N0 of N resources assumes N0 / N of the power. */
TEST(joint_transmissions_share_of_the_power_is_undone)
{
    const nrcsi_config config = {.type = NRCSI_APERIODIC,
                                 .quantity = NRCSI_CRI_RI_PMI_CQI,
                                 .resources = 4,
                                 .bwp_size = 48,
                                 .subband_size = 8,
                                 .codebook = NRCSI_TYPE2_CJT_R18,
                                 .n1 = 2,
                                 .n2 = 2,
                                 .param_combination = 4,
                                 .spatial_combinations = {4}};
    rng random = {7};
    cell c;
    double margin = NAN;
    unsigned counts_seen = 0;
    open_cell(&c, &random, plan_of(config), 1);
    for (size_t u = 0; u < UES; u++) {
        const nrcsi_report *report = c.reports[u];
        const nrcsi_rate *rate = nrcsi_cqi_rate(1, (unsigned)nrcsi_report_cqi(report, 0));
        const int selected = __builtin_popcount(nrcsi_report_resources(report));
        if (!rate)
            continue;
        assert_ok(nrcsi_pair(c.pairing, &report, NULL, 1,
                             &(nrcsi_pair_options){sizeof(nrcsi_pair_options), .target_bler = 0.1},
                             NULL));
        const double own = nrcsi_pairing_group(c.pairing, 0)->grants->sinr_db -
                           10 * log10((exp2((double)rate->efficiency) - 1) * 4 / selected);
        margin = isnan(margin) ? own : margin;
        assert_near(own, margin, 1e-3);
        counts_seen |= 1U << selected;
    }
    assert_true(__builtin_popcount(counts_seen) > 1);
    close_cell(&c);
}

RUN_TESTS(cmocka_unit_test(every_codebook_serves_each_ue_once_with_sound_grants),
          cmocka_unit_test(every_codebooks_groups_null_the_other_layers),
          cmocka_unit_test(neither_the_cache_nor_skipping_correlations_changes_a_group),
          cmocka_unit_test(only_a_ue_alone_has_more_than_four_layers),
          cmocka_unit_test(joint_transmissions_share_of_the_power_is_undone))
