/* From 64 decoded Type II reports to their correlations, the best group and its weights. */
#include "bench/bench.h"

#include <cblas.h>
#include <stdlib.h>

enum { UES = 64, BANDS = 18, LAYERS = 2 * UES, PORTS = 32, SETS = PAYLOADS / UES, ROUNDS = 15 };

typedef struct pairing_case {
    nrcsi_pairing *pairing;
    nrcsi_report *reports[PAYLOADS];
    nrcsi_complex layers[BANDS][LAYERS][PORTS], gram[LAYERS][LAYERS];
} pairing_case;

static double pair_round(void *context)
{
    const pairing_case *c = context;
    const nrcsi_pair_options options = {sizeof options, .max_layers = 16, .max_groups = 1};
    const int64_t start = now_ns();
    for (size_t set = 0; set < SETS; set++)
        if (nrcsi_pair(c->pairing, (const nrcsi_report *const *)c->reports + set * UES, NULL, UES,
                       &options, NULL) ||
            !nrcsi_pairing_group(c->pairing, 0))
            die("there is no group");
    return (double)(now_ns() - start) / SETS;
}

static double cherk_round(void *context)
{
    pairing_case *c = context;
    const int64_t start = now_ns();
    for (size_t i = 0; i < (size_t)SETS * BANDS; i++)
        cblas_cherk(CblasRowMajor, CblasUpper, CblasNoTrans, LAYERS, PORTS, 1, c->layers[i % BANDS],
                    PORTS, 0, c->gram, LAYERS);
    return (double)(now_ns() - start) / SETS;
}

void bench_pairing(void)
{
    static pairing_case c;
    const nrcsi_plan *plan = plan_of(type2_config());
    nrcsi_uci *uci = nrcsi_uci_new(1);
    rng random = {1};
    for (size_t i = 0; i < PAYLOADS; i++) {
        nrcsi_uci_clear(uci);
        c.reports[i] = nrcsi_report_new();
        nrcsi_report_copy(c.reports[i], random_report(&random, uci, plan, (report_shape){2, true}));
    }
    const size_t per_ue = (size_t)BANDS * 2 * PORTS;
    for (size_t i = 0; i < UES; i++)
        nrcsi_precoders(c.reports[i], (nrcsi_complex *)c.layers + i * per_ue, per_ue, NULL);
    c.pairing = nrcsi_pairing_new();
    compare("pair-64", (workload){pair_round, &c}, "OpenBLAS cherk on 18 of 128x32",
            (workload){cherk_round, &c}, ROUNDS);
    nrcsi_pairing_free(c.pairing);
    for (size_t i = 0; i < PAYLOADS; i++)
        nrcsi_report_free(c.reports[i]);
    nrcsi_uci_free(uci);
    nrcsi_plan_free(plan);
}
