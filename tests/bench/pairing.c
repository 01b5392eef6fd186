/* From decoded reports to their correlations, groups and weights. */
#include "bench/bench.h"

#include <cblas.h>
#include <stdlib.h>

enum { UES = 64, MOST_UES = 256, MOST_CELLS = 8, BANDS = 18, LAYERS = 2 * UES, PORTS = 32 };
enum { ROUNDS = 21, REQUESTS = PAYLOADS / UES };

/* Twice as many as pairing keeps, so that one has been forgotten when it comes round again. */
typedef struct report_pool {
    const nrcsi_plan *plan;
    nrcsi_report *reports[PAYLOADS];
} report_pool;

typedef struct cell {
    const nrcsi_report *latest[MOST_UES];
    nrcsi_ue_history history[MOST_UES];
    size_t next_ue;
} cell;

typedef struct scenario {
    const report_pool *pool;
    size_t ues, anew; /* how many of a cell report before each request */
    size_t cells;     /* which take turns; with several, the candidates come shuffled */
    size_t requests;  /* in a round */
    unsigned max_groups;
    double target_bler;

    nrcsi_pairing *pairing;
    cell cell[MOST_CELLS];
    size_t turn, next_report, blocks;
    rng random;
} scenario;

static void fill_pool(report_pool *pool, nrcsi_config config)
{
    nrcsi_uci *uci = nrcsi_uci_new(1);
    rng random = {1};
    pool->plan = plan_of(config);
    for (size_t i = 0; i < PAYLOADS; i++) {
        stored_payload stored;
        random_payload(&random, uci, pool->plan, (report_shape){2, true}, &stored);
        if (nrcsi_decode(uci, &pool->plan, 1, &stored.payload, NULL))
            die("a payload is refused");
        pool->reports[i] = nrcsi_report_keep(NULL, nrcsi_uci_report(uci, 0));
    }
    nrcsi_uci_free(uci);
}

static void free_pool(report_pool *pool)
{
    for (size_t i = 0; i < PAYLOADS; i++)
        nrcsi_report_free(pool->reports[i]);
    nrcsi_plan_free(pool->plan);
}

static void report_anew(scenario *s, cell *c, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const size_t u = c->next_ue++ % s->ues;
        c->history[u].previous = c->latest[u];
        c->latest[u] = s->pool->reports[s->next_report++ % PAYLOADS];
    }
}

/* Every tenth block fails, as the target has it. */
static void tell_outcomes(scenario *s, cell *c, const nrcsi_group *group)
{
    for (size_t m = 0; m < group->members; m++) {
        const size_t u = group->candidates[m];
        const nrcsi_outcome outcome = {group->layers[m], (unsigned)group->total_layers,
                                       ++s->blocks % 10 != 0};
        nrcsi_margins_learn(&c->history[u].margins, c->latest[u], &outcome, s->target_bler, NULL);
    }
}

static void ask(scenario *s, cell *c)
{
    const nrcsi_report *candidates[MOST_UES];
    for (uint32_t u = 0; u < s->ues; u++) {
        const size_t place = s->cells > 1 ? rng_below(&s->random, u + 1) : u;
        candidates[u] = c->latest[u];
        SWAP(candidates[u], candidates[place]);
    }
    const nrcsi_pair_options options = {sizeof options, .max_layers = 16,
                                        .max_groups = s->max_groups, .target_bler = s->target_bler,
                                        .history = c->history};
    if (nrcsi_pair(s->pairing, candidates, NULL, s->ues, &options, NULL) ||
        !nrcsi_pairing_group(s->pairing, 0))
        die("there is no group");
    if (s->target_bler > 0)
        tell_outcomes(s, c, nrcsi_pairing_group(s->pairing, 0));
}

static double pair_round(void *context)
{
    scenario *s = context;
    const int64_t start = now_ns();
    for (size_t i = 0; i < s->requests; i++) {
        cell *c = &s->cell[s->turn++ % s->cells];
        report_anew(s, c, s->anew);
        ask(s, c);
    }
    return (double)(now_ns() - start) / (double)s->requests;
}

static workload open_scenario(scenario *s)
{
    s->pairing = nrcsi_pairing_new();
    if (!s->pairing)
        die("out of memory");
    for (size_t i = 0; i < s->cells; i++)
        report_anew(s, &s->cell[i], s->ues);
    return (workload){pair_round, s};
}

static double cherk_round(void *layers)
{
    static nrcsi_complex gram[LAYERS][LAYERS];
    const int64_t start = now_ns();
    for (size_t i = 0; i < (size_t)REQUESTS * BANDS; i++)
        cblas_cherk(CblasRowMajor, CblasUpper, CblasNoTrans, LAYERS, PORTS, 1,
                    (nrcsi_complex *)layers + i % BANDS * LAYERS * PORTS, PORTS, 0, gram, LAYERS);
    return (double)(now_ns() - start) / REQUESTS;
}

static void against_cherk(const char *name, scenario *s)
{
    static nrcsi_complex layers[UES][BANDS * 2 * PORTS];
    for (size_t i = 0; i < UES; i++)
        nrcsi_precoders(s->pool->reports[i], layers[i], COUNT(layers[i]), NULL);
    compare(name, open_scenario(s), "OpenBLAS cherk on 18 of 128x32",
            (workload){cherk_round, layers}, ROUNDS);
    nrcsi_pairing_free(s->pairing);
}

static void against(const char *name, scenario *s, const char *baseline_name, scenario *baseline)
{
    compare(name, open_scenario(s), baseline_name, open_scenario(baseline), ROUNDS);
    nrcsi_pairing_free(s->pairing);
    nrcsi_pairing_free(baseline->pairing);
}

#define STEADY(from, ...)                                                                          \
    (&(scenario){from, UES, 4, .requests = REQUESTS, .max_groups = 1, __VA_ARGS__})

static void compare_ports(void)
{
    static report_pool narrow, wide;
    nrcsi_config config = etype2_config();
    fill_pool(&narrow, config);
    config.codebook = NRCSI_TYPE2_R19;
    config.n1 = 16;
    fill_pool(&wide, config);
    against("pair-128p-steady", STEADY(&wide, .cells = 1), "the same on 32 ports",
            STEADY(&narrow, .cells = 1));
    free_pool(&narrow);
    free_pool(&wide);
}

void bench_pairing(void)
{
    static report_pool type2;
    fill_pool(&type2, type2_config());

    against_cherk("pair-64", &(scenario){&type2, UES, UES, 1, REQUESTS, .max_groups = 1});
    against_cherk("pair-64-steady", STEADY(&type2, .cells = 1));
    against("pair-256-all", &(scenario){&type2, MOST_UES, 16, 1, .requests = 4},
            "the same for 64 UEs", &(scenario){&type2, UES, 4, 1, .requests = 16});
    if (is_wanted("pair-128p-steady"))
        compare_ports();
    against("pair-grants", STEADY(&type2, .cells = 1, .target_bler = 0.1),
            "the same without grants", STEADY(&type2, .cells = 1));
    against("pair-cells", STEADY(&type2, .cells = MOST_CELLS), "one cell in one order",
            STEADY(&type2, .cells = 1));
    free_pool(&type2);
}
