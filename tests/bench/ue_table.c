/* The cost of a Type II report, from request bytes to answer bytes, as the number of UEs grows. */
#include "bench/bench.h"
#include "engine/engine.h"
#include "support/requests.h"

#include <stdlib.h>

enum { PER_CELL = 1000, REQUESTS = 200000, ROUNDS = 5 };

typedef struct population {
    engine *engine;
    buffer requests, answer;
} population;

static double handle_round(void *context)
{
    population *p = context;
    size_t count = 0;
    const int64_t start = now_ns();
    for (size_t at = 0; at < p->requests.size;
         at += FRAME_HEADER + frame_length(p->requests.data + at), count++) {
        p->answer.size = 0;
        engine_handle_bytes(p->engine, NULL, p->requests.data + at + FRAME_HEADER,
                            frame_length(p->requests.data + at), &p->answer);
    }
    const int64_t end = now_ns();
    const engine_stats stats = engine_get_stats(p->engine);
    for (int status = STATUS(OK) + 1; status < STATUSES; status++)
        if (stats.requests[status])
            die("a request is refused");
    return (double)(end - start) / (double)count;
}

/* Every UE has reported once. Then they report in random order, which is hardest on caches. */
static population populate(uint32_t ues, const nrcsi_config *config, const stored_payload *payloads)
{
    population p = {.engine = engine_new((engine_options){0})};
    rng random = {1};
    for (uint32_t ue = 0; ue < ues; ue++) {
        frame_configure(&p.requests, ue / PER_CELL, ue % PER_CELL, config);
        frame_ucis(&p.requests, ue, ue / PER_CELL, ue % PER_CELL, &payloads[ue % PAYLOADS], 1);
    }
    handle_round(&p);
    p.requests.size = 0;
    for (size_t i = 0; i < REQUESTS; i++) {
        const uint32_t ue = rng_below(&random, ues);
        frame_ucis(&p.requests, i, ue / PER_CELL, ue % PER_CELL, &payloads[i % PAYLOADS], 1);
    }
    return p;
}

void bench_ue_table(void)
{
    if (!is_wanted("ues-100000"))
        return;
    const nrcsi_config config = type2_config();
    const nrcsi_plan *plan = plan_of(config);
    stored_payload *payloads = make_payloads(plan, (report_shape){2, true});
    population sizes[] = {populate(100000, &config, payloads), populate(10000, &config, payloads)};
    compare("ues-100000", (workload){handle_round, &sizes[0]}, "the same with 10,000 UEs",
            (workload){handle_round, &sizes[1]}, ROUNDS);
    for (size_t i = 0; i < COUNT(sizes); i++) {
        engine_free(sizes[i].engine);
        buffer_free(&sizes[i].requests);
        buffer_free(&sizes[i].answer);
    }
    free(payloads);
    nrcsi_plan_free(plan);
}
