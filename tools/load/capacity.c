#include "load/capacity.h"

#define ALLOWED_EXCESS 0.01
/* If the echo misses more than this, it cannot serve as a baseline. */
#define GENERATOR_LIMIT 0.1
/* A stall of the host can fail one run, so each number of cells gets this many tries. */
enum { ATTEMPTS = 3 };

typedef enum verdict { FAILED, HELD, NOT_HELD, NOT_OFFERED } verdict;

static double missed_share(const timing *t)
{
    return (double)t->missed_slots / (double)t->slots;
}

static verdict judge_run(const load_results *r)
{
    const double excess = missed_share(&r->daemon) - missed_share(&r->echo),
                 late = (double)r->daemon.late_slots / (double)r->daemon.slots;
    if (excess <= ALLOWED_EXCESS && missed_share(&r->echo) <= GENERATOR_LIMIT)
        return HELD;
    /* A slot that had ended before its requests were sent is not counted against the daemon. */
    return excess - late <= ALLOWED_EXCESS ? NOT_OFFERED : NOT_HELD;
}

bool find_capacity(load *l, load_options *o, const server_options *server,
                   void (*each)(const load *l, void *context), void *context, capacity *out,
                   problem *why)
{
    const uint64_t most = MIN(MAX_CELLS, MAX_SIMULATED / o->ues);
    uint64_t too_many = 0;
    *out = (capacity){.generator_limited = true};
    while (out->cells < most && out->cells + 1 != too_many) {
        o->cells = too_many ? (out->cells + too_many) / 2 : MIN(MAX(2 * out->cells, 1), most);
        verdict v = FAILED;
        for (int attempt = 0; attempt < ATTEMPTS && v != HELD; attempt++) {
            if (!load_run(l, server, why))
                return false;
            each(l, context);
            v = judge_run(&l->results);
        }
        if (v == HELD) {
            out->cells = o->cells;
        } else {
            too_many = o->cells;
            out->generator_limited = v == NOT_OFFERED;
        }
    }
    out->offered_cells = o->cells = MIN(2 * (out->cells + 1), most);
    if (!load_drive_echo(l, server, why))
        return false;
    out->late_share = (double)l->results.echo.late_slots / (double)l->results.echo.slots;
    return true;
}
