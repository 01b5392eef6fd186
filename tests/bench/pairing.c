/* From decoded Type II reports to their correlations, groups and weights. */
#include "bench/bench.h"

#include <cblas.h>
#include <stdlib.h>

enum { UES = 64, MOST = 256, BANDS = 18, LAYERS = 2 * UES, PORTS = 32, ROUNDS = 21 };
enum { REQUESTS = PAYLOADS / UES };

/* Four times as many as pairing keeps, so that one has been forgotten when it comes round again. */
static nrcsi_report *reports[PAYLOADS];

typedef struct cell {
    size_t ues, anew; /* how many report before each request */
    unsigned max_groups;
    size_t requests; /* in a round */
    nrcsi_pairing *pairing;
    const nrcsi_report *latest[MOST];
    size_t next;
} cell;

static void report_anew(cell *c, size_t count)
{
    for (size_t i = 0; i < count; i++, c->next++)
        c->latest[c->next % c->ues] = reports[c->next % PAYLOADS];
}

static double pair_round(void *context)
{
    cell *c = context;
    const nrcsi_pair_options options = {sizeof options, .max_layers = 16,
                                        .max_groups = c->max_groups};
    const int64_t start = now_ns();
    for (size_t i = 0; i < c->requests; i++) {
        report_anew(c, c->anew);
        if (nrcsi_pair(c->pairing, c->latest, NULL, c->ues, &options, NULL) ||
            !nrcsi_pairing_group(c->pairing, 0))
            die("there is no group");
    }
    return (double)(now_ns() - start) / (double)c->requests;
}

static workload open_cell(cell *c)
{
    c->pairing = nrcsi_pairing_new();
    if (!c->pairing)
        die("out of memory");
    report_anew(c, c->ues);
    return (workload){pair_round, c};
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

void bench_pairing(void)
{
    static nrcsi_complex layers[UES][BANDS * 2 * PORTS];
    const nrcsi_plan *plan = plan_of(type2_config());
    nrcsi_uci *uci = nrcsi_uci_new(1);
    rng random = {1};
    for (size_t i = 0; i < PAYLOADS; i++) {
        nrcsi_uci_clear(uci);
        reports[i] = nrcsi_report_new();
        nrcsi_report_copy(reports[i], random_report(&random, uci, plan, (report_shape){2, true}));
    }
    for (size_t i = 0; i < UES; i++)
        nrcsi_precoders(reports[i], layers[i], COUNT(layers[i]), NULL);

    cell cells[] = {{UES, UES, .max_groups = 1, .requests = REQUESTS},
                    {UES, 4, .max_groups = 1, .requests = REQUESTS},
                    {MOST, 16, .requests = 4},
                    {UES, 4, .requests = 16}};
    const char *cherk = "OpenBLAS cherk on 18 of 128x32";
    compare("pair-64", open_cell(&cells[0]), cherk, (workload){cherk_round, layers}, ROUNDS);
    compare("pair-64-steady", open_cell(&cells[1]), cherk, (workload){cherk_round, layers}, ROUNDS);
    compare("pair-256-all", open_cell(&cells[2]), "the same for 64 UEs", open_cell(&cells[3]),
            ROUNDS);
    for (size_t i = 0; i < COUNT(cells); i++)
        nrcsi_pairing_free(cells[i].pairing);
    for (size_t i = 0; i < PAYLOADS; i++)
        nrcsi_report_free(reports[i]);
    nrcsi_uci_free(uci);
    nrcsi_plan_free(plan);
}
