/* Greedy grouping against an exhaustive search, on UEs with simulated channels. */
#include "formats/json.h"
#include "load/ue_model.h"
#include "support/inner.h"
#include "support/unit.h"

enum { UES = 10, SETS = 40, BANDS = 3, PORTS = 16, MAX_GROUP = 8 };

/* Layer l of UE u is column 2u + l. */
typedef struct search {
    double complex gram[BANDS][2 * UES][2 * UES];
    double gain[2 * UES], weight[UES];
    unsigned rank[UES];
    const float *correlation;
    size_t columns[MAX_GROUP];
} search;

/* The diagonal of the inverse Gram matrix, by Gauss-Jordan. False if it is singular. */
static bool losses(const search *s, size_t band, size_t n, double *loss)
{
    double complex a[MAX_GROUP][MAX_GROUP];
    for (size_t k = 0; k < n * n; k++)
        a[k / n][k % n] = s->gram[band][s->columns[k / n]][s->columns[k % n]];
    for (size_t p = 0; p < n; p++) {
        const double pivot = creal(a[p][p]);
        if (pivot < 1e-6)
            return false;
        a[p][p] = 1;
        for (size_t j = 0; j < n; j++)
            a[p][j] /= pivot;
        for (size_t i = 0; i < n; i++) {
            const double complex factor = i == p ? 0 : a[i][p];
            a[i][p] -= factor;
            for (size_t j = 0; j < n; j++)
                a[i][j] -= factor * a[p][j];
        }
    }
    for (size_t k = 0; k < n; k++)
        loss[k] = creal(a[k][k]);
    return true;
}

static double rate_of(const search *s, size_t n)
{
    double rate = 0, loss[MAX_GROUP];
    for (size_t band = 0; band < BANDS; band++) {
        if (!losses(s, band, n, loss))
            return 0;
        for (size_t k = 0; k < n; k++)
            rate += s->weight[s->columns[k] / 2] *
                    log2(1 + s->gain[s->columns[k]] / (double)n / loss[k]) / BANDS;
    }
    return rate;
}

/* Every way to give UEs `u` and later 0, 1 or 2 layers, after the `n` chosen so far. */
static double best_from(search *s, size_t u, size_t n)
{
    if (u == UES)
        return rate_of(s, n);
    double best = best_from(s, u + 1, n);
    for (size_t k = 0; k < n; k++)
        if (s->correlation[u * UES + s->columns[k] / 2] > 0.5)
            return best;
    for (size_t l = 0; l < s->rank[u] && n + l < MAX_GROUP; l++) {
        s->columns[n + l] = 2 * u + l;
        best = fmax(best, best_from(s, u + 1, n + l + 1));
    }
    return best;
}

static void fill_search(search *s, nrcsi_report *const *reports)
{
    cf h[BANDS][2 * UES][PORTS] = {{{0}}};
    for (size_t u = 0; u < UES; u++) {
        nrcsi_complex w[BANDS * 2 * PORTS];
        const unsigned rank = s->rank[u] = nrcsi_report_rank(reports[u]);
        const nrcsi_rate *rate = nrcsi_cqi_rate(1, (unsigned)nrcsi_report_cqi(reports[u], 0));
        assert_ok(nrcsi_precoders(reports[u], w, COUNT(w), NULL));
        for (size_t k = 0; k < (size_t)BANDS * rank * PORTS; k++)
            h[k / PORTS / rank][2 * u + k / PORTS % rank][k % PORTS] =
                sqrtf((float)rank) * to_cf(w[k]);
        s->gain[2 * u] = s->gain[2 * u + 1] =
            rate ? (exp2((double)rate->efficiency) - 1) * rank : 0;
    }
    for (size_t band = 0; band < BANDS; band++)
        for (size_t i = 0; i < COUNT(*h); i++)
            for (size_t j = 0; j < COUNT(*h); j++)
                s->gram[band][i][j] = inner(h[band][j], h[band][i], PORTS);
}

static double share_of_optimum(ue_model *p, nrcsi_pairing *pairing, rng *random, bool weighted)
{
    static search s;
    nrcsi_report *reports[UES];
    problem why;
    for (size_t u = 0; u < UES; u++) {
        const channel c = {p->model, p->plan, {rng_below(random, UINT32_MAX)}, 0};
        assert_true(ue_model_report(p, &c, 0, 0, &why));
        reports[u] = nrcsi_report_new();
        nrcsi_report_copy(reports[u], nrcsi_uci_report(p->uci, 0));
        s.weight[u] = weighted ? 0.5 + 1.5 * rng_uniform(random) : 1;
    }
    assert_ok(nrcsi_pair(pairing, (const nrcsi_report *const *)reports, s.weight, UES, NULL, NULL));
    s.correlation = nrcsi_pairing_correlation(pairing);
    fill_search(&s, reports);
    for (size_t u = 0; u < UES; u++)
        nrcsi_report_free(reports[u]);
    const nrcsi_group *best = nrcsi_pairing_group(pairing, 0);
    return best ? best->weighted_rate / best_from(&s, 0, 0) : 0;
}

TEST(the_best_group_reaches_95_percent_of_the_optimum)
{
    const channel_model model = {.rx = 2, .delay_spread = 100e-9};
    arena memory = {0};
    problem why;
    json_t *json = json_loads(
        "{\"id\": 0, \"type\": \"aperiodic\", \"quantity\": \"cri-RI-PMI-CQI\", \"pmi_format\": "
        "\"subband\", \"bwp_size\": 24, \"subband_size\": 8,"
        "\"codebook\": {\"type\": \"typeII\", \"n1\": 4, \"n2\": 2, \"beams\": 4, \"psk\": 8}}",
        0, NULL);
    ue_model *p = ue_model_new(message_from_json(DESCRIPTOR(report_config), json, &memory, &why),
                               &model, &why);
    nrcsi_pairing *pairing = nrcsi_pairing_new();
    rng random = {10};
    double sum = 0, worst = 1;
    for (unsigned set = 0; set < SETS; set++) {
        const double share = share_of_optimum(p, pairing, &random, set % 2);
        assert_true(share < 1.0001);
        sum += share;
        worst = fmin(worst, share);
    }
    print_message("share of the optimum: mean %.2f%%, worst %.2f%%\n", 100 * sum / SETS,
                  100 * worst);
    assert_true(sum / SETS >= 0.95);
    nrcsi_pairing_free(pairing);
    ue_model_free(p);
    json_decref(json);
    arena_free(&memory);
}

RUN_TESTS(cmocka_unit_test(the_best_group_reaches_95_percent_of_the_optimum))
