/* Round trips through nrcsid, against a process that reads a frame and writes as much back. */
#include "bench/bench.h"
#include "support/requests.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum { UES = 64 };

static uint8_t inbox[MIB];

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
} exchange;

static double exchange_round(void *context)
{
    static double times[PAYLOADS];
    const exchange *x = context;
    size_t count = 0;
    for (size_t at = 0; at < x->frames->size;
         at += FRAME_HEADER + frame_length(x->frames->data + at)) {
        const int64_t start = now_ns();
        round_trip(x->fd, x->frames->data + at);
        times[count++] = (double)(now_ns() - start);
    }
    return median(times, count);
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
static pid_t start_echo(size_t size, int *fd)
{
    static uint8_t answer[MIB];
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends))
        die("cannot make a socket pair");
    const pid_t pid = fork_bound();
    if (pid == 0) {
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

static void bench_case(const char *name, int fd, const stored_payload *payloads, size_t batch,
                       size_t rounds)
{
    buffer frames = {0};
    for (size_t i = 0; i < PAYLOADS; i += batch)
        frame_ucis(&frames, i, 0, (uint32_t)(i % UES), payloads + i, batch);
    exchange daemon = {fd, &frames}, echo = {-1, &frames};
    const pid_t pid = start_echo(check_frames(fd, &frames), &echo.fd);
    compare(name, (workload){exchange_round, &daemon}, "bare echo of the same sizes",
            (workload){exchange_round, &echo}, rounds);
    stop_process(pid, SIGKILL);
    close(echo.fd);
    buffer_free(&frames);
}

void bench_sockets(void)
{
    const nrcsi_config config = type2_config();
    const nrcsi_plan *plan = plan_of(config);
    stored_payload *payloads = make_payloads(plan, (report_shape){2, true});
    test_daemon d = {0};
    buffer frames = {0};
    daemon_start(&d);
    const int fd = daemon_connect(&d);
    for (uint32_t rnti = 0; rnti < UES; rnti++)
        frame_configure(&frames, 0, rnti, &config);
    check_frames(fd, &frames);
    bench_case("socket-single", fd, payloads, 1, 21);
    bench_case("socket-batch-64", fd, payloads, UES, 61);
    close(fd);
    daemon_stop(&d);
    buffer_free(&frames);
    free(payloads);
    nrcsi_plan_free(plan);
}
