/*
 * A soak on a Unix socket. One client pipelines REPORTS reports, while three more do the same and
 * are killed at random. Every answer must be, byte for byte and in order, what an engine in this
 * process gives, and the daemon's memory must stay flat.
 *
 * usage: nrcsi-soak [REPORTS]
 */
#include "engine/engine.h"
#include "support/process.h"
#include "support/requests.h"

#include <nrcsi/client.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    CLIENTS = 4,
    BATCH = 32,
    REQUESTS = 97,
    WINDOW = 8,
    LONGEST_SECONDS = 900,
    GROWTH_KIB = 16 * 1024
};

/* Each client has a cell of its own, and goes round its requests. */
typedef struct script {
    buffer set_up, requests[REQUESTS], answers[REQUESTS];
} script;

/* In memory that all the processes share. */
typedef struct tallies {
    _Atomic uint64_t checked[CLIENTS];
} tallies;

static script scripts[CLIENTS];

static void write_script(script *s, engine *e, uint32_t cell)
{
    const nrcsi_config configs[] = {type1_config(2, 2), type2_config(), etype2_config()};
    const nrcsi_plan *plans[] = {plan_of(configs[0]), plan_of(configs[1]), plan_of(configs[2])};
    nrcsi_uci *uci = nrcsi_uci_new(1);
    rng random = {cell};
    for (uint32_t rnti = 0; rnti < BATCH * REQUESTS; rnti++) {
        const size_t at = s->set_up.size;
        frame_configure(&s->set_up, cell, rnti, &configs[rnti % 3]);
        engine_handle_bytes(e, NULL, s->set_up.data + at + FRAME_HEADER,
                            s->set_up.size - at - FRAME_HEADER, &s->answers[0]);
        s->answers[0].size = 0;
    }
    for (uint32_t r = 0; r < REQUESTS; r++) {
        stored_payload payloads[BATCH];
        for (uint32_t i = 0; i < BATCH; i++)
            random_payload(&random, uci, plans[(r * BATCH + i) % 3], (report_shape){0},
                           &payloads[i]);
        frame_ucis(&s->requests[r], r, cell, r * BATCH, payloads, BATCH);
        engine_handle_bytes(e, NULL, s->requests[r].data + FRAME_HEADER,
                            s->requests[r].size - FRAME_HEADER, &s->answers[r]);
        if (!all_ok(s->answers[r].data + FRAME_HEADER, s->answers[r].size - FRAME_HEADER))
            die("the script is refused");
    }
    nrcsi_uci_free(uci);
    for (size_t i = 0; i < COUNT(plans); i++)
        nrcsi_plan_free(plans[i]);
}

static void configure(const test_daemon *d, const buffer *frames)
{
    nrcsi_client *client = nrcsi_client_new(d->address, NULL);
    const uint8_t *answer;
    for (size_t at = 0, size; at < frames->size;
         at += FRAME_HEADER + frame_length(frames->data + at))
        if (nrcsi_client_call(client, frames->data + at + FRAME_HEADER,
                              frame_length(frames->data + at), &answer, &size) ||
            !all_ok(answer, size))
            die("a UE cannot be configured");
    nrcsi_client_free(client);
}

/* Each also leaves a subscription unread, which the daemon must bound and then clean up. */
static pid_t start_client(const test_daemon *d, size_t index, uint64_t batches, tallies *t)
{
    const pid_t pid = fork_bound();
    if (pid)
        return pid;
    SubscribeRequest subscribe = INIT(SUBSCRIBE_REQUEST);
    buffer frame = {0};
    if (!message_frame(&REQUEST_WITH(SUBSCRIBE, subscribe, &subscribe).base, &frame) ||
        write(daemon_connect(d), frame.data, frame.size) < 0)
        _exit(EXIT_FAILURE);
    nrcsi_client *client = nrcsi_client_new(d->address, NULL);
    for (uint64_t sent = 0, received = 0; received < batches; received++) {
        for (; sent < MIN(received + WINDOW, batches); sent++) {
            const buffer *request = &scripts[index].requests[sent % REQUESTS];
            if (nrcsi_client_send(client, request->data + FRAME_HEADER,
                                  request->size - FRAME_HEADER))
                _exit(EXIT_FAILURE);
        }
        const buffer *expected = &scripts[index].answers[received % REQUESTS];
        const uint8_t *answer;
        size_t size;
        if (nrcsi_client_receive(client, 60000000, &answer, &size) ||
            size != expected->size - FRAME_HEADER ||
            memcmp(answer, expected->data + FRAME_HEADER, size) != 0)
            _exit(EXIT_FAILURE);
        t->checked[index] += BATCH;
    }
    _exit(EXIT_SUCCESS);
}

typedef struct findings {
    uint64_t kills, failures;
    long first_half_kib, second_half_kib; /* the daemon's largest resident size in each */
} findings;

static findings soak(const test_daemon *d, uint64_t reports, tallies *t)
{
    findings f = {0};
    rng random = {13};
    pid_t pids[CLIENTS];
    int status = 0;
    for (size_t i = 0; i < CLIENTS; i++)
        pids[i] = start_client(d, i, i ? UINT64_MAX / 2 : reports / BATCH, t);
    while (waitpid(pids[0], &status, WNOHANG) == 0) {
        usleep(rng_below(&random, 100000));
        const size_t victim = 1 + rng_below(&random, CLIENTS - 1);
        f.failures += !WIFSIGNALED(stop_process(pids[victim], SIGKILL));
        f.kills++;
        pids[victim] = start_client(d, victim, UINT64_MAX / 2, t);
        long *peak = 2 * t->checked[0] < reports ? &f.first_half_kib : &f.second_half_kib;
        const long kib = memory_kib(d->pid, "VmRSS:");
        *peak = MAX(*peak, kib);
    }
    f.failures += status != 0;
    for (size_t i = 1; i < CLIENTS; i++)
        f.failures += !WIFSIGNALED(stop_process(pids[i], SIGKILL));
    return f;
}

int main(int argc, char **argv)
{
    const uint64_t reports = (argc > 1 ? strtoull(argv[1], NULL, 10) : 10000000) / BATCH * BATCH;
    tallies *t = mmap(NULL, sizeof *t, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    engine *e = engine_new((engine_options){0});
    test_daemon d = {0};
    if (t == MAP_FAILED || !e || !reports)
        die("expected a number of reports, and memory");
    alarm(LONGEST_SECONDS);
    daemon_start(&d);
    for (uint32_t i = 0; i < CLIENTS; i++) {
        write_script(&scripts[i], e, i);
        configure(&d, &scripts[i].set_up);
    }
    engine_free(e);

    const int64_t start = now_ns();
    const findings f = soak(&d, reports, t);
    const bool stopped_well = daemon_stop(&d) == 0;
    printf("%zu of %zu reports right and in order, in %.0f s; %zu more from clients that were "
           "killed %zu times; %zu clients saw a fault\n",
           (size_t)t->checked[0], (size_t)reports, (double)(now_ns() - start) * 1e-9,
           (size_t)(t->checked[1] + t->checked[2] + t->checked[3]), (size_t)f.kills,
           (size_t)f.failures);
    printf("the daemon's peak memory: %ld KiB in the first half, %ld KiB in the second\n",
           f.first_half_kib, f.second_half_kib);
    return t->checked[0] != reports || f.failures || !stopped_well ||
           f.second_half_kib > f.first_half_kib + GROWTH_KIB;
}
