/*
 * Threads that do what would hold up the loop.
 *
 * The queue is the loop's alone, and a job is handed over with a semaphore and an eventfd. So the
 * loop never waits for a lock that a thread of lower priority holds.
 */
#ifndef SERVICE_DAEMON_POOL_H
#define SERVICE_DAEMON_POOL_H

#include "common/util.h"

#include <event2/event.h>
#include <sched.h>
#include <sys/queue.h>

enum { MAX_WORKERS = 64 };

/* The first member of whatever is to be done. */
typedef struct job {
    void (*run)(struct job *job, size_t worker);
    void (*finish)(struct job *job); /* afterwards, on the loop */
    TAILQ_ENTRY(job) link;
    bool queued;
} job;

/* Neither takes a privilege. A zeroed struct leaves a thread as it is. */
typedef struct thread_priority {
    int nice; /* added to the process's */
    /* From Linux 6.12 on, a thread that wakes goes before a running one with a longer slice. */
    uint64_t slice_ns;
} thread_priority;

/* Of the calling thread. The system may refuse, which costs only latency. */
void set_thread_priority(thread_priority priority);

typedef struct pool_options {
    const char *name;
    size_t threads;
    thread_priority priority;
    const cpu_set_t *cpus; /* by thread, or NULL */
} pool_options;

typedef struct pool pool;

/* NULL, with errno, if the threads cannot be had. */
pool *pool_new(struct event_base *base, pool_options options);
/* Both wait for every job, and finish it. `p` may be NULL. */
void pool_drain(pool *p);
void pool_free(pool *p);

/* Finishes the jobs that have been run, without waiting for the loop to notice them. */
void pool_collect(pool *p);
void pool_submit(pool *p, job *j);
/* Takes a job back, unless it has been handed to a thread. */
bool pool_withdraw(pool *p, job *j);
/* Jobs submitted and not yet finished. */
size_t pool_load(const pool *p);

#endif
