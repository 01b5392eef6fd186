/* The most cells that a daemon holds. */
#ifndef TOOLS_LOAD_CAPACITY_H
#define TOOLS_LOAD_CAPACITY_H

#include "load/load.h"

typedef struct capacity {
    uint64_t cells;
    bool generator_limited; /* the daemon may hold more */
    uint64_t offered_cells; /* twice the least that it did not hold, */
    double late_share;      /* and for how many of those slots the generator was late */
} capacity;

/* Changes `o->cells`, which `l` was prepared with. `each` is called after every run. */
bool find_capacity(load *l, load_options *o, const server_options *server,
                   void (*each)(const load *l, void *context), void *context, capacity *out,
                   problem *why);

/* A daemon of this process's own. A zeroed struct is no daemon. */
typedef struct own_daemon {
    int pid;
    char folder[32], address[64];
} own_daemon;

/* Stop it even if it fails. */
bool own_daemon_start(own_daemon *d, problem *why);
void own_daemon_stop(own_daemon *d);

#endif
