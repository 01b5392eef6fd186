/* One run of the load test, in real time or in closed loop. */
#include "load/load.h"
#include "output/progress.h"

enum { MAX_RESTARTS = 10 };
#define RESTART_WAIT_NS 5000000000L

/* 0 if no daemon answers. */
static uint64_t instance_of(const server_options *server)
{
    backend b;
    problem why;
    const uint64_t instance = backend_open(&b, server, &why) ? instance_on(&b) : 0;
    backend_close(&b);
    return instance;
}

/* Waits a while for a daemon, and tells whether it is another than before. */
static bool has_restarted(const server_options *server, uint64_t before)
{
    uint64_t instance;
    const int64_t limit = now_ns() + RESTART_WAIT_NS;
    problem interrupted;
    while (!(instance = instance_of(server)) && !is_past(limit) &&
           load_goes_on(0, 0, "daemons found", &interrupted))
        nanosleep(&(struct timespec){.tv_nsec = 20000000}, NULL);
    return instance && instance != before;
}

/* Times across an outage would mean nothing, so after a restart the run begins again. */
static bool drive_through_restarts(load *l, const server_options servers[ROLES], problem *why)
{
    for (size_t restarts = 0; !load_drive(l, servers, why); restarts++) {
        if (!l->instance || l->record || restarts == MAX_RESTARTS ||
            !has_restarted(&servers[PHY], l->instance))
            return false;
        progress_hide();
        complain("the daemon has restarted, so the run begins again");
    }
    return true;
}

static bool run_with(load *l, const server_options *server, const char *pair_server, problem *why)
{
    server_options servers[ROLES] = {*server, *server};
    servers[SCHEDULER].address = pair_server ? pair_server : server->address;
    const bool ok =
        (l->options->closed_loop ? load_close_loop : drive_through_restarts)(l, servers, why);
    progress_hide();
    return ok;
}

bool load_run(load *l, const server_options *server, problem *why)
{
    const load_options *o = l->options;
    l->record = NULL;
    if (o->pair_server) {
        if (!l->builtin && !(l->builtin = arena_alloc(&l->memory, sizeof *l->builtin)))
            return NO_MEMORY(why);
        if (!run_with(l, server, NULL, why))
            return false;
        *l->builtin = l->results;
    }
    l->record = o->record;
    return run_with(l, server, o->pair_server, why);
}
