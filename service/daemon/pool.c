#include "daemon/pool.h"

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#define STACK_SIZE (1 * MIB)

typedef struct worker {
    pool *pool;
    pthread_t thread;
    sem_t wake;
    job *job; /* NULL when it is idle; woken without one, it ends */
    atomic_bool done;
} worker;

struct pool {
    TAILQ_HEAD(, job) queue;
    size_t load, threads;
    int done_fd;
    struct event *on_done;
    thread_priority priority;
    worker workers[MAX_WORKERS];
};

void set_thread_priority(thread_priority priority)
{
    /* struct sched_attr of sched_setattr(2), which older C libraries lack. */
    struct {
        uint32_t size, policy;
        uint64_t flags;
        int32_t nice;
        uint32_t priority;
        uint64_t runtime, deadline, period;
    } attributes = {sizeof attributes, SCHED_OTHER, .runtime = priority.slice_ns};
    if (sched_getscheduler(0) != SCHED_OTHER) /* the operator's choice */
        return;
    attributes.nice = getpriority(PRIO_PROCESS, 0) + priority.nice;
    syscall(SYS_sched_setattr, 0, &attributes, 0);
}

static void *work(void *context)
{
    worker *w = context;
    set_thread_priority(w->pool->priority);
    for (;;) {
        while (sem_wait(&w->wake))
            continue;
        if (!w->job)
            return NULL;
        w->job->run(w->job, (size_t)(w - w->pool->workers));
        w->done = true;
        eventfd_write(w->pool->done_fd, 1);
    }
}

/* The first idle thread takes each job, so that what it has kept is used again. */
static void hand_out(pool *p)
{
    for (worker *w = p->workers; w < p->workers + p->threads && !TAILQ_EMPTY(&p->queue); w++) {
        if (w->job)
            continue;
        w->job = TAILQ_FIRST(&p->queue);
        w->job->queued = false;
        TAILQ_REMOVE(&p->queue, w->job, link);
        sem_post(&w->wake);
    }
}

void pool_collect(pool *p)
{
    for (worker *w = p->workers; w < p->workers + p->threads; w++) {
        if (!atomic_exchange(&w->done, false))
            continue;
        job *j = w->job;
        w->job = NULL;
        p->load--;
        hand_out(p);
        j->finish(j);
    }
}

static void collect(int fd, short events, void *pool)
{
    (void)events;
    eventfd_read(fd, &(eventfd_t){0});
    pool_collect(pool);
}

void pool_submit(pool *p, job *j)
{
    j->queued = true;
    TAILQ_INSERT_TAIL(&p->queue, j, link);
    p->load++;
    hand_out(p);
}

bool pool_withdraw(pool *p, job *j)
{
    if (!j->queued)
        return false;
    j->queued = false;
    TAILQ_REMOVE(&p->queue, j, link);
    p->load--;
    return true;
}

size_t pool_load(const pool *p)
{
    return p->load;
}

/* Signals are for the loop. Returns an errno. */
static int start(worker *w, const cpu_set_t *cpus)
{
    pthread_attr_t attributes;
    sigset_t all;
    sigfillset(&all);
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    pthread_attr_setsigmask_np(&attributes, &all);
    if (cpus)
        pthread_attr_setaffinity_np(&attributes, sizeof *cpus, cpus);
    sem_init(&w->wake, 0, 0);
    const int error = pthread_create(&w->thread, &attributes, work, w);
    pthread_attr_destroy(&attributes);
    return error;
}

static int start_all(pool *p, pool_options o)
{
    for (worker *w = p->workers; p->threads < o.threads; w++, p->threads++) {
        w->pool = p;
        int error = start(w, o.cpus ? &o.cpus[p->threads] : NULL);
        if (error)
            return error;
        pthread_setname_np(w->thread, o.name);
    }
    return 0;
}

pool *pool_new(struct event_base *base, pool_options options)
{
    pool *p = calloc(1, sizeof *p);
    if (!p)
        return NULL;
    TAILQ_INIT(&p->queue);
    p->done_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (p->done_fd >= 0)
        p->on_done = event_new(base, p->done_fd, EV_READ | EV_PERSIST, collect, p);
    p->priority = options.priority;
    const int error =
        p->on_done && event_add(p->on_done, NULL) == 0 ? start_all(p, options) : EMFILE;
    if (!error)
        return p;
    pool_free(p);
    errno = error;
    return NULL;
}

void pool_drain(pool *p)
{
    while (p && p->load) {
        poll(&(struct pollfd){p->done_fd, POLLIN, 0}, 1, -1);
        collect(p->done_fd, 0, p);
    }
}

void pool_free(pool *p)
{
    if (!p)
        return;
    pool_drain(p);
    for (worker *w = p->workers; w < p->workers + p->threads; w++) {
        sem_post(&w->wake);
        pthread_join(w->thread, NULL);
        sem_destroy(&w->wake);
    }
    if (p->on_done)
        event_free(p->on_done);
    if (p->done_fd >= 0)
        close(p->done_fd);
    free(p);
}
