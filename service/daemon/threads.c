/* Which threads there are, and on which CPUs. */
#include "daemon/server.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* Each worker has its own cache of correlations, so by default there are only a few. */
enum { USUAL_WORKERS = 4 };

/*
 * Freeing a buffer above this size takes a whole slice, so another thread does it. Only so many may
 * wait, to bound the memory.
 */
#define LARGE_BUFFER (2 * MIB)
enum { MAX_IO_JOBS = 8 };

typedef struct cpu_list {
    size_t count;
    size_t cpu[CPU_SETSIZE];
} cpu_list;

/* As taskset takes them, such as 2,4-6. */
static bool parse_cpus(const char *text, cpu_list *list)
{
    for (char *end;; text = end + 1) {
        if (!isdigit((unsigned char)*text))
            return false;
        const size_t first = strtoul(text, &end, 10);
        const size_t last =
            *end == '-' && isdigit((unsigned char)end[1]) ? strtoul(end + 1, &end, 10) : first;
        if (last < first || last >= CPU_SETSIZE || list->count + last - first >= CPU_SETSIZE)
            return false;
        for (size_t cpu = first; cpu <= last; cpu++)
            list->cpu[list->count++] = cpu;
        if (*end != ',')
            return !*end;
    }
}

static cpu_set_t only(size_t cpu)
{
    cpu_set_t set;
    CPU_ZERO(&set);
    CPU_SET(cpu, &set);
    return set;
}

/* Tries each CPU, and ends on the first. */
static bool pin_loop(const char *text, cpu_list *list)
{
    if (!parse_cpus(text, list)) {
        log_line(LOG_ERROR, "--cpus is %s; expected a list such as 2,4-6", text);
        return false;
    }
    for (size_t i = list->count; i-- > 0;) {
        const cpu_set_t set = only(list->cpu[i]);
        if (sched_setaffinity(0, sizeof set, &set)) {
            log_line(LOG_ERROR, "--cpus has %zu, which cannot be used: %s", list->cpu[i],
                     errno == EINVAL ? "there is no such CPU for this process" : strerror(errno));
            return false;
        }
    }
    return true;
}

static size_t usual_workers(const cpu_list *list, size_t available)
{
    return MAX(list->count ? MIN(list->count - 1, MAX_WORKERS) : MIN(available - 1, USUAL_WORKERS),
               1);
}

/* On a shared CPU the loop goes first, then pairing, and last the work that has no deadline. */
static bool start_pools(server *s, const cpu_set_t *each, const cpu_set_t *any)
{
    const thread_priority loop = {.slice_ns = 100000}, pairing = {.slice_ns = 500000},
                          background = {.nice = 10};
    const size_t workers = s->settings.workers;
    const bool ok =
        (s->pairing = pool_new(s->base, (pool_options){"nrcsid-pair", workers, pairing, each})) &&
        (s->selecting =
             pool_new(s->base, (pool_options){"nrcsid-select", workers, background, each})) &&
        (s->io_pool = pool_new(s->base, (pool_options){"nrcsid-io", 1, {0}, any})) &&
        (s->reloading = pool_new(s->base, (pool_options){"nrcsid-reload", 1, background, any}));
    if (ok)
        set_thread_priority(loop);
    return ok;
}

bool threads_start(server *s)
{
    cpu_list list = {0};
    cpu_set_t each[MAX_WORKERS], rest;
    const size_t available =
        sched_getaffinity(0, sizeof rest, &rest) ? 2 : (size_t)CPU_COUNT(&rest);
    if (s->settings.cpus && !pin_loop(s->settings.cpus, &list))
        return false;
    if (!s->settings.workers)
        s->settings.workers = usual_workers(&list, available);

    const size_t skipped = list.count > 1;
    CPU_ZERO(&rest);
    for (size_t i = 0; list.count && i < MAX_WORKERS; i++) {
        each[i] = only(list.cpu[skipped + i % (list.count - skipped)]);
        CPU_OR(&rest, &rest, &each[i]);
    }
    /* Unpinned, the other CPUs may all be taken, by a client that polls as well. */
    s->shares_cpu = !list.count || CPU_ISSET(list.cpu[0], &rest);

    if (start_pools(s, list.count ? each : NULL, list.count ? &rest : NULL))
        return true;
    log_line(LOG_ERROR, "cannot start a thread: %s", strerror(errno));
    return false;
}

bool threads_are_busy(const server *s)
{
    return s->reload || (s->pairing && pool_load(s->pairing)) ||
           (s->selecting && pool_load(s->selecting));
}

void threads_stop(server *s)
{
    pool_free(s->pairing);
    pool_free(s->selecting);
    pool_free(s->io_pool);
    pool_free(s->reloading);
    for (size_t i = 0; i < COUNT(s->job_workspaces); i++)
        job_workspace_free(&s->job_workspaces[i]);
}

typedef struct free_job {
    job job;
    void *memory;
} free_job;

static void run_disposal(job *j, size_t worker)
{
    (void)worker;
    free(((free_job *)j)->memory);
}

static void finish_disposal(job *j)
{
    free(j);
}

void dispose_of(server *s, buffer *b)
{
    const bool is_slow = b->capacity > LARGE_BUFFER && pool_load(s->io_pool) < MAX_IO_JOBS;
    free_job *d = is_slow ? malloc(sizeof *d) : NULL;
    if (!d) {
        buffer_free(b);
        return;
    }
    *d = (free_job){{.run = run_disposal, .finish = finish_disposal}, b->data};
    *b = (buffer){0};
    pool_submit(s->io_pool, &d->job);
}
