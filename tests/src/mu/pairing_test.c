#include "support/unit.h"

enum { MOST = 256 };

/* Candidates, with their precoders rebuilt for the test's own sums. */
typedef struct cell {
    size_t count;
    const nrcsi_plan *plans[MOST];
    nrcsi_report *reports[MOST];
    nrcsi_complex w[MOST][MAX_TEST_WEIGHTS];
    nrcsi_pairing *pairing;
    nrcsi_uci *uci;
    rng random;
} cell;

static int set_up(void **state)
{
    cell *c = *state = calloc(1, sizeof *c);
    if (!c)
        return -1;
    c->pairing = nrcsi_pairing_new();
    c->uci = nrcsi_uci_new(1);
    return 0;
}

static int tear_down(void **state)
{
    cell *c = *state;
    for (size_t i = 0; i < c->count; i++) {
        nrcsi_report_free(c->reports[i]);
        nrcsi_plan_free(c->plans[i]);
    }
    nrcsi_pairing_free(c->pairing);
    nrcsi_uci_free(c->uci);
    free(c);
    return 0;
}

/* From bits, or at random if they are NULL. */
static void add(cell *c, nrcsi_config config, const char *bits)
{
    const size_t i = c->count++;
    stored_payload stored;
    c->plans[i] = plan_of(config);
    if (bits)
        parse_payload(&stored, bits, "");
    else
        random_payload(&c->random, c->uci, c->plans[i], (report_shape){.dense = true}, &stored);
    assert_ok(nrcsi_decode(c->uci, &c->plans[i], 1, &stored.payload, NULL));
    c->reports[i] = nrcsi_report_new();
    nrcsi_report_copy(c->reports[i], nrcsi_uci_report(c->uci, 0));
    assert_ok(nrcsi_precoders(c->reports[i], c->w[i], MAX_TEST_WEIGHTS, NULL));
}

static size_t pair(cell *c, const double *weights, nrcsi_pair_options options)
{
    options.size = sizeof options;
    assert_ok(nrcsi_pair(c->pairing, (const nrcsi_report *const *)c->reports, weights, c->count,
                         &options, NULL));
    return nrcsi_pairing_group_count(c->pairing);
}

/* 32 ports, but other codebooks, ranks, BWPs and subband sizes. */
static void add_mixed(cell *c, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        nrcsi_config config = i % 3 == 0   ? type2_config()
                              : i % 3 == 1 ? etype2_config()
                                           : type1_config(4, 4);
        config.bwp_start = i % 4 == 3 ? 21 : 0;
        config.bwp_size = i % 4 == 3 ? 160 : 273;
        config.subband_size = i % 2 ? 16 : 32;
        config.reporting_band = i == 4 ? "110011111" : NULL;
        add(c, config, NULL);
    }
}

/* A UE's precoder on a common PRB, or NULL. */
static const nrcsi_complex *precoder_at(const cell *c, size_t i, uint32_t prb)
{
    for (size_t t = 0; t < nrcsi_precoder_count(c->reports[i]); t++) {
        const nrcsi_band band = nrcsi_precoder_band(c->reports[i], t);
        if (prb - nrcsi_plan_config(c->plans[i])->bwp_start - band.prb_start < band.prb_count)
            return c->w[i] + t * nrcsi_report_rank(c->reports[i]) * 32;
    }
    return NULL;
}

static double correlation_by_prb(const cell *c, size_t i, size_t j)
{
    const size_t rank_i = nrcsi_report_rank(c->reports[i]),
                 rank_j = nrcsi_report_rank(c->reports[j]);
    double sum = 0, prbs = 0;
    for (uint32_t prb = 0; prb < 300; prb++) {
        const nrcsi_complex *a = precoder_at(c, i, prb), *b = precoder_at(c, j, prb);
        double peak = 0;
        for (size_t k = 0; a && b && k < rank_i * rank_j; k++)
            peak = fmax(peak, overlap(a + k / rank_j * 32, b + k % rank_j * 32, 32));
        sum += peak * sqrt((double)(rank_i * rank_j));
        prbs += a && b;
    }
    return sum / prbs;
}

static void correlations_follow_their_definition_across_codebooks_and_grids(void **state)
{
    cell *c = *state;
    add_mixed(c, 19);
    pair(c, NULL, (nrcsi_pair_options){0});
    for (size_t k = 0; k < c->count * c->count; k++)
        assert_near(nrcsi_pairing_correlation(c->pairing)[k],
                    correlation_by_prb(c, k / c->count, k % c->count), 1e-5);
}

/* The largest leak of one layer's weights onto another's direction, relative to its own signal. */
static double worst_leak(const cell *c, const nrcsi_group *g, size_t band, uint32_t prb)
{
    const nrcsi_complex *w = g->w + band * g->total_layers * 32;
    double worst = 0;
    for (size_t m = 0, k = 0; m < g->members; m++)
        for (size_t l = 0; l < g->layers[m]; l++, k++) {
            const nrcsi_complex *h = precoder_at(c, g->candidates[m], prb) + l * 32;
            for (size_t other = 0; other < g->total_layers; other++)
                worst =
                    other == k
                        ? worst
                        : fmax(worst, overlap(h, w + other * 32, 32) / overlap(h, w + k * 32, 32));
        }
    return worst;
}

static void check_members(const cell *c, const nrcsi_group *g, bool *taken)
{
    assert_in_range(g->members, 2, g->total_layers);
    for (size_t m = 0; m < g->members; m++) {
        assert_false(taken[g->candidates[m]]);
        taken[g->candidates[m]] = true;
        for (size_t other = 0; other < m; other++)
            assert_true(nrcsi_pairing_correlation(
                            c->pairing)[g->candidates[m] * c->count + g->candidates[other]] <=
                        0.50001);
    }
}

static void groups_of_256_candidates_keep_their_limits_and_leak_under_minus_60_db(void **state)
{
    cell *c = *state;
    bool taken[MOST] = {false};
    double worst = 0;
    add_mixed(c, MOST);
    const size_t count = pair(c, NULL, (nrcsi_pair_options){.max_layers = 16});
    assert_true(count > 10);
    for (size_t i = 0; i < count; i++) {
        const nrcsi_group *g = nrcsi_pairing_group(c->pairing, i);
        assert_true(g->total_layers <= 16 &&
                    g->weighted_rate <=
                        nrcsi_pairing_group(c->pairing, i ? i - 1 : 0)->weighted_rate);
        check_members(c, g, taken);
        for (size_t b = 0; b < g->band_count; b++) {
            assert_near(power_in(g->w + b * g->total_layers * 32, g->total_layers * 32), 1, 1e-5);
            worst =
                fmax(worst,
                     fmax(worst_leak(c, g, b, g->bands[b].prb_start),
                          worst_leak(c, g, b, g->bands[b].prb_start + g->bands[b].prb_count - 1)));
        }
    }
    print_message("worst leakage: %.1f dB\n", 20 * log10(worst));
    assert_true(worst < 1e-3);
}

/* 4 ports, CQI 15. Beams 0 and 4 are orthogonal, and beams 0 and 3 have a correlation of 0.38. */
#define RANK1(i11) "00" i11 "001111"

static void orthogonal_ues_each_lose_only_half_their_power(void **state)
{
    cell *c = *state;
    add(c, type1_config(2, 1), RANK1("000"));
    add(c, type1_config(2, 1), RANK1("100"));
    assert_int_equal(pair(c, NULL, (nrcsi_pair_options){0}), 1);
    const nrcsi_group *g = nrcsi_pairing_group(c->pairing, 0);
    assert_near(g->sinr_db[1], 10 * log10((exp2(5.5547) - 1) / 2), 1e-3);
    assert_int_equal(g->mcs[1], 24); /* 4.52 of the 4.58 bits that this SINR carries */
    assert_near(g->single_user_rate, 5.5547, 1e-3);
}

static void regularization_trades_leakage_for_signal(void **state)
{
    cell *c = *state;
    add(c, type1_config(2, 1), RANK1("000"));
    add(c, type1_config(2, 1), RANK1("011"));
    assert_int_equal(pair(c, NULL, (nrcsi_pair_options){.max_correlation = 0.3}), 0);
    assert_int_equal(pair(c, NULL, (nrcsi_pair_options){.regularization = 0.2}), 1);
    const nrcsi_group *g = nrcsi_pairing_group(c->pairing, 0);
    const double gain = exp2(5.5547) - 1, signal = pow(overlap(c->w[0], g->w, 4), 2),
                 leak = pow(overlap(c->w[0], g->w + 4, 4), 2);
    assert_true(leak > 1e-4);
    assert_near(g->sinr_db[0], 10 * log10(gain * signal / (1 + gain * leak)), 1e-3);
}

static void identical_ues_give_no_group_and_no_nan(void **state)
{
    cell *c = *state;
    for (int i = 0; i < 3; i++) {
        c->random = (rng){9};
        add(c, type2_config(), NULL);
    }
    assert_int_equal(pair(c, NULL, (nrcsi_pair_options){.max_correlation = 1}), 0);
    assert_int_equal(
        pair(c, NULL, (nrcsi_pair_options){.max_correlation = 1, .regularization = 0.1}), 0);
    for (size_t k = 0; k < 9; k++)
        assert_near(nrcsi_pairing_correlation(c->pairing)[k], 1, 1e-5);
}

static void weights_choose_among_equals_and_layers_are_rationed(void **state)
{
    cell *c = *state;
    add(c, type1_config(2, 1), "01000001111"); /* rank 2 on beam 0, and twice on beam 4 */
    add(c, type1_config(2, 1), "01100001111");
    add(c, type1_config(2, 1), "01100001111");
    assert_int_equal(pair(c, (double[]){2, 1, 3}, (nrcsi_pair_options){.max_layers = 3}), 1);
    const nrcsi_group *g = nrcsi_pairing_group(c->pairing, 0);
    assert_memory_equal(g->candidates, ((uint32_t[]){0, 2}), 2 * sizeof(uint32_t));
    assert_memory_equal(g->layers, ((uint32_t[]){1, 2}), 2 * sizeof(uint32_t));
}

static void unlike_ues_are_left_out_with_the_reason(void **state)
{
    cell *c = *state;
    nrcsi_config two_resources = type1_config(2, 1), other_carrier = type1_config(2, 1);
    two_resources.resources = 2;
    other_carrier.carrier = 1;
    add(c, type1_config(2, 2), NULL);
    add(c, type1_config(2, 1), RANK1("000"));
    add(c, type1_config(2, 1), RANK1("100"));
    add(c, two_resources, "1" RANK1("010"));
    add(c, other_carrier, RANK1("010"));
    add(c, type1_config(2, 1), "00010000000");
    c->count++;
    assert_int_equal(pair(c, NULL, (nrcsi_pair_options){0}), 1);
    const nrcsi_exclusion expected[] = {NRCSI_OTHER_PORTS, NRCSI_INCLUDED,      NRCSI_INCLUDED,
                                        NRCSI_OTHER_CRI,   NRCSI_OTHER_CARRIER, NRCSI_NO_CQI,
                                        NRCSI_NO_PRECODER};
    for (size_t i = 0; i < COUNT(expected); i++)
        assert_int_equal(nrcsi_pairing_exclusion(c->pairing, i), expected[i]);
    assert_near(nrcsi_pairing_correlation(c->pairing)[1], NRCSI_ABSENT, 0);
}

static void assert_same_results(const nrcsi_pairing *a, const nrcsi_pairing *b, size_t count)
{
    assert_memory_equal(nrcsi_pairing_correlation(a), nrcsi_pairing_correlation(b),
                        count * count * sizeof(float));
    assert_int_equal(nrcsi_pairing_group_count(a), nrcsi_pairing_group_count(b));
    for (size_t i = 0; i < nrcsi_pairing_group_count(a); i++) {
        const nrcsi_group *x = nrcsi_pairing_group(a, i), *y = nrcsi_pairing_group(b, i);
        assert_true(x->members == y->members && x->band_count == y->band_count &&
                    x->weighted_rate == y->weighted_rate);
        assert_memory_equal(x->candidates, y->candidates, x->members * sizeof *x->candidates);
        assert_memory_equal(x->layers, y->layers, x->members * sizeof *x->layers);
        assert_memory_equal(x->w, y->w, x->band_count * x->total_layers * 32 * sizeof *x->w);
    }
}

static bool count_down(void *left)
{
    return (*(size_t *)left)-- > 0;
}

/* New bits in the old report's memory; at times also a new plan, perhaps in the old one's. */
static void report_anew(cell *c, size_t i)
{
    if (rng_below(&c->random, 4) == 0) {
        nrcsi_config config = *nrcsi_plan_config(c->plans[i]);
        config.bwp_start = rng_below(&c->random, 3);
        nrcsi_plan_free(c->plans[i]);
        c->plans[i] = plan_of(config);
    }
    nrcsi_uci_clear(c->uci);
    nrcsi_report_copy(c->reports[i],
                      random_report(&c->random, c->uci, c->plans[i], (report_shape){0}));
}

/* More reports go by than are kept, among changing candidates, and some calls are cut short. */
static void what_is_kept_changes_no_bit_of_a_result(void **state)
{
    enum { UES = 60 };
    cell *c = *state;
    const nrcsi_report *asked[UES];
    double weights[UES];
    size_t count = 0, groups = 0;
    add_mixed(c, UES);
    for (size_t round = 0; round < 200; round++) {
        for (size_t n = rng_below(&c->random, 24); n-- > 0;)
            report_anew(c, rng_below(&c->random, UES));
        count = round % 3 ? count : 2 + rng_below(&c->random, UES - 1);
        for (size_t i = 0; i < count; i++) {
            asked[i] = round % 3 ? asked[i] : c->reports[rng_below(&c->random, UES)];
            weights[i] = 1 + rng_uniform(&c->random);
        }
        size_t patience = rng_below(&c->random, 12);
        nrcsi_pair_options options = {sizeof options, .keep_going = count_down,
                                      .context = &patience};
        if (round % 4 == 0)
            assert_ok(nrcsi_pair(c->pairing, asked, weights, count, &options, NULL));
        nrcsi_pairing *fresh = nrcsi_pairing_new();
        assert_ok(nrcsi_pair(c->pairing, asked, weights, count, NULL, NULL));
        assert_ok(nrcsi_pair(fresh, asked, weights, count, NULL, NULL));
        assert_same_results(c->pairing, fresh, count);
        groups += nrcsi_pairing_group_count(fresh);
        nrcsi_pairing_free(fresh);
    }
    assert_true(groups > 400);
}

static size_t steps_taken(cell *c)
{
    size_t left = SIZE_MAX;
    pair(c, NULL,
         (nrcsi_pair_options){.max_layers = 1, .keep_going = count_down, .context = &left});
    return SIZE_MAX - left;
}

/* A step is a block of up to 16 UEs against 16, of which 128 UEs have 36. */
static void only_the_correlations_of_changed_ues_are_computed_again(void **state)
{
    cell *c = *state;
    while (c->count < 128)
        add(c, type2_config(), NULL);
    const size_t cold = steps_taken(c), warm = steps_taken(c);
    assert_int_equal(cold - warm, 36);
    report_anew(c, 77);
    assert_int_equal(steps_taken(c) - warm, 8);
}

static void a_search_cut_short_gives_sound_groups_and_says_so(void **state)
{
    cell *c = *state;
    size_t partial = 0;
    add_mixed(c, 40);
    for (size_t patience = 0;; patience++) {
        size_t left = patience;
        bool taken[MOST] = {false};
        const size_t count =
            pair(c, NULL, (nrcsi_pair_options){.keep_going = count_down, .context = &left});
        for (size_t i = 0; i < count; i++) {
            const nrcsi_group *g = nrcsi_pairing_group(c->pairing, i);
            check_members(c, g, taken);
            assert_true(worst_leak(c, g, 0, g->bands[0].prb_start) < 1e-3);
        }
        assert_int_equal(nrcsi_pairing_cut_short(c->pairing), left == SIZE_MAX);
        if (left != SIZE_MAX)
            break;
        partial += count > 0;
    }
    assert_true(partial > 10);
}

#define WITH_CELL(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

RUN_TESTS(WITH_CELL(correlations_follow_their_definition_across_codebooks_and_grids),
          WITH_CELL(groups_of_256_candidates_keep_their_limits_and_leak_under_minus_60_db),
          WITH_CELL(orthogonal_ues_each_lose_only_half_their_power),
          WITH_CELL(regularization_trades_leakage_for_signal),
          WITH_CELL(identical_ues_give_no_group_and_no_nan),
          WITH_CELL(weights_choose_among_equals_and_layers_are_rationed),
          WITH_CELL(what_is_kept_changes_no_bit_of_a_result),
          WITH_CELL(only_the_correlations_of_changed_ues_are_computed_again),
          WITH_CELL(a_search_cut_short_gives_sound_groups_and_says_so),
          WITH_CELL(unlike_ues_are_left_out_with_the_reason))
