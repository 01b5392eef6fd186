/* Round trips through nrcsid, against a process that reads a frame and writes as much back. */
#include "bench/bench.h"
#include "support/requests.h"

#include <nrcsi/client.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

enum { UES = 64, PAIRED_UES = 128 };

static uint8_t inbox[MIB];
static double times[PAYLOADS];

/* The size of the frame that is then in the inbox, header included; 0 at the end. */
static size_t read_frame(int fd)
{
    size_t size = 0;
    while (size < FRAME_HEADER || size < FRAME_HEADER + frame_length(inbox)) {
        const ssize_t count = read(fd, inbox + size, sizeof inbox - size);
        if (count <= 0)
            return 0;
        size += (size_t)count;
    }
    return size;
}

static size_t round_trip(int fd, const uint8_t *frame)
{
    const size_t size = FRAME_HEADER + frame_length(frame);
    const size_t answered = write(fd, frame, size) == (ssize_t)size ? read_frame(fd) : 0;
    if (!answered)
        die("the connection is lost");
    return answered;
}

typedef struct exchange {
    int fd;
    const buffer *frames;
    double quantile;
    long pause_ns; /* before each request; a round then ends after PACED_TRIPS */
    pid_t rival;   /* a stopped process that runs during the round, or 0 */
    pid_t poller;  /* a daemon that would take the core from the baseline's, were it not stopped */
} exchange;

enum { PACED_TRIPS = 400 };

static double exchange_round(void *context)
{
    const exchange *x = context;
    size_t count = 0;
    if (x->rival)
        kill(x->rival, SIGCONT);
    for (size_t at = 0; at < x->frames->size && !(x->pause_ns && count == PACED_TRIPS);
         at += FRAME_HEADER + frame_length(x->frames->data + at)) {
        if (x->pause_ns)
            nanosleep(&(struct timespec){0, x->pause_ns}, NULL);
        const int64_t start = now_ns();
        round_trip(x->fd, x->frames->data + at);
        times[count++] = (double)(now_ns() - start);
    }
    if (x->rival) {
        kill(x->rival, SIGSTOP);
        usleep(100000); /* for the pair requests that it has sent */
    }
    median(times, count);
    return times[(size_t)(x->quantile * (double)count)];
}

/* Returns the mean size of the answers. */
static size_t check_frames(int fd, const buffer *frames)
{
    size_t total = 0, count = 0;
    for (size_t at = 0; at < frames->size;
         at += FRAME_HEADER + frame_length(frames->data + at), count++) {
        const size_t size = round_trip(fd, frames->data + at);
        if (!all_ok(inbox + FRAME_HEADER, size - FRAME_HEADER))
            die("a request is refused");
        total += size;
    }
    return total / MAX(count, 1);
}

/* It has the daemon's send buffer, so that neither has to write in more pieces than the other. */
static pid_t start_echo(size_t size, int cpu, int *fd)
{
    static uint8_t answer[MIB];
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends))
        die("cannot make a socket pair");
    const pid_t pid = fork_bound();
    if (pid == 0) {
        move_to_cpu(cpu);
        setsockopt(ends[1], SOL_SOCKET, SO_SNDBUF, &(int){(int)MIB}, sizeof(int));
        memset(answer, 1, size);
        set_frame_length(answer, size - FRAME_HEADER);
        while (read_frame(ends[1]) && write(ends[1], answer, size) == (ssize_t)size)
            continue;
        _exit(EXIT_SUCCESS);
    }
    close(ends[1]);
    *fd = ends[0];
    return pid;
}

/* A daemon with its loop on one CPU and its worker on another, or the same, and UEs configured. */
typedef struct rig {
    test_daemon daemon;
    char cpus[32];
    int fd;
} rig;

static void rig_start(rig *r, int loop_cpu, int worker_cpu, const char *option)
{
    const nrcsi_config config = type2_config();
    buffer frames = {0};
    snprintf(r->cpus, sizeof r->cpus, "%d,%d", loop_cpu, worker_cpu);
    r->daemon = (test_daemon){.options = {"--cpus", r->cpus, option}};
    daemon_start(&r->daemon);
    r->fd = daemon_connect(&r->daemon);
    for (uint32_t rnti = 0; rnti < PAIRED_UES; rnti++)
        frame_configure(&frames, 0, rnti, &config);
    check_frames(r->fd, &frames);
    buffer_free(&frames);
}

static void rig_stop(rig *r)
{
    close(r->fd);
    daemon_stop(&r->daemon);
}

static void bench_echo(const char *name, const stored_payload *payloads, size_t batch, int cpu)
{
    if (!is_wanted(name) || cpu < 0)
        return;
    rig r;
    buffer frames = {0};
    rig_start(&r, cpu, cpu, NULL);
    for (size_t i = 0; i < PAYLOADS; i += batch)
        frame_ucis(&frames, i, 0, (uint32_t)(i % UES), payloads + i, batch);
    exchange daemon = {r.fd, &frames, .quantile = 0.5}, echo = {-1, &frames, .quantile = 0.5};
    const pid_t pid = start_echo(check_frames(r.fd, &frames), cpu, &echo.fd);
    compare(name, (workload){exchange_round, &daemon}, "bare echo of the same sizes",
            (workload){exchange_round, &echo}, batch > 1 ? 61 : 21);
    stop_process(pid, SIGKILL);
    close(echo.fd);
    rig_stop(&r);
    buffer_free(&frames);
}

/* A report each slot: sent back to back, they would leave neither side time to fall asleep. */
static exchange paced(const rig *r, const buffer *frames, double quantile)
{
    check_frames(r->fd, frames);
    return (exchange){r->fd, frames, quantile, .pause_ns = 400000};
}

static double polled_round(void *context)
{
    const exchange *x = context;
    kill(x->poller, SIGCONT);
    const double ns = exchange_round(context);
    kill(x->poller, SIGSTOP);
    return ns;
}

static void bench_busy_poll(const buffer *frames)
{
    if (!is_wanted("slot-busy-poll") || other_cpu < 0)
        return;
    rig polling, sleeping;
    rig_start(&polling, other_cpu, other_cpu, "--busy-poll");
    rig_start(&sleeping, other_cpu, other_cpu, NULL);
    exchange ours = paced(&polling, frames, 0.5), usual = paced(&sleeping, frames, 0.5);
    ours.poller = polling.daemon.pid;
    compare("slot-busy-poll", (workload){polled_round, &ours}, "the same without --busy-poll",
            (workload){exchange_round, &usual}, 9);
    kill(ours.poller, SIGCONT);
    rig_stop(&polling);
    rig_stop(&sleeping);
}

/* Keeps several pair requests waiting at all times, and counts their answers. */
static pid_t start_rival(const test_daemon *d, int cpu, _Atomic size_t *answered)
{
    const pid_t pid = fork_bound();
    if (pid) {
        kill(pid, SIGSTOP);
        return pid;
    }
    move_to_cpu(cpu);
    buffer frame = {0};
    frame_pair(&frame, 0, 0, PAIRED_UES);
    nrcsi_client *client = nrcsi_client_new(d->address, NULL);
    const uint8_t *answer;
    for (size_t sent = 1, size;; sent++) {
        if (nrcsi_client_send(client, frame.data + FRAME_HEADER, frame.size - FRAME_HEADER) ||
            (sent >= 4 && (nrcsi_client_receive(client, -1, &answer, &size) || size < 100 * KIB)))
            _exit(EXIT_FAILURE);
        *answered += sent >= 4;
    }
}

static void bench_under_pairing(const char *name, const buffer *frames, double quantile, int cpu)
{
    if (!is_wanted(name))
        return;
    _Atomic size_t *answered =
        mmap(NULL, sizeof *answered, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    rig r;
    rig_start(&r, this_cpu, cpu, NULL);
    exchange idle = paced(&r, frames, quantile), busy = idle;
    busy.rival = start_rival(&r.daemon, cpu, answered);
    compare(name, (workload){exchange_round, &busy}, "the same on an idle daemon",
            (workload){exchange_round, &idle}, 9);
    if (*answered < 9)
        die("the daemon was not kept busy with pairing");
    stop_process(busy.rival, SIGKILL);
    rig_stop(&r);
    munmap(answered, sizeof *answered);
}

void bench_sockets(void)
{
    const nrcsi_plan *plan = plan_of(type2_config());
    stored_payload *payloads = make_payloads(plan, (report_shape){2, true});
    bench_echo("socket-single", payloads, 1, this_cpu);
    bench_echo("socket-single/other-core", payloads, 1, other_cpu);
    bench_echo("socket-batch-64", payloads, UES, this_cpu);

    buffer frames = {0};
    for (size_t i = 0; i < PACED_TRIPS; i++)
        frame_ucis(&frames, i, 0, (uint32_t)(i % PAIRED_UES), payloads + i, 1);
    const int worker_cpu = other_cpu < 0 ? this_cpu : other_cpu;
    bench_under_pairing("slot-under-pairing", &frames, 0.5, worker_cpu);
    bench_under_pairing("slot-under-pairing/p90", &frames, 0.9, worker_cpu);
    bench_under_pairing("slot-under-pairing/one-core", &frames, 0.5, this_cpu);
    bench_under_pairing("slot-under-pairing/one-core/p90", &frames, 0.9, this_cpu);
    bench_busy_poll(&frames);
    buffer_free(&frames);
    free(payloads);
    nrcsi_plan_free(plan);
}
