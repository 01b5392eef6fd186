/* One run of the load test, in real time or in closed loop. */
#include "sim/load.h"
#include "text/progress.h"

static bool run_with(load *l, const server_options *server, const char *pair_server, problem *why)
{
    server_options servers[ROLES] = {*server, *server};
    servers[SCHEDULER].address = pair_server ? pair_server : server->address;
    const bool ok = (l->options->closed_loop ? load_close_loop : load_drive)(l, servers, why);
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
