/*
 * One client pipelines REPORTS reports and pair requests, while three more do the same and are
 * killed at random, and the daemon reloads a changing file. Every answer must be, byte for byte and
 * in order, what an engine in this process gives, and the daemon's memory must stay flat. Eight
 * subscribers check the order of their pushes. Started by root, it all runs as an ordinary user.
 *
 * usage: nrcsi-soak [REPORTS [unix|tcp|tls]]
 */
#include "engine/engine.h"
#include "net/address.h"
#include "support/process.h"
#include "support/requests.h"

#include <nrcsi/client.h>
#include <openssl/err.h>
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
    SUBSCRIBERS = 8,
    ORDERED_CELL = 98,
    ORDERED_UES = 16,
    BATCH = 32,
    REQUESTS = 97,
    WINDOW = 8,
    PAIR_EVERY = 16, /* requests */
    FILE_UES = 500,
    FILE_CELL = 99,
    LONGEST_SECONDS = 900,
    GROWTH_KIB = 16 * 1024
};

/* A sanitizer holds freed memory back, which would look like growth. */
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define CHECKS_MEMORY false
#else
#define CHECKS_MEMORY true
#endif

/* Each client has a cell of its own, and goes round its requests. */
typedef struct script {
    buffer set_up, requests[REQUESTS], answers[REQUESTS];
} script;

/* In memory that all the processes share. */
typedef struct tallies {
    _Atomic uint64_t checked[CLIENTS], pairs, pushes[SUBSCRIBERS];
} tallies;

static script scripts[CLIENTS];

/* The daemon, and how to reach it. One self-signed certificate serves as both ends and their CA. */
static struct {
    test_daemon daemon;
    char folder[32], config[64], cert[64], address[64];
    nrcsi_client_options options;
} rig = {.folder = "/tmp/nrcsi-XXXXXX", .options.size = sizeof rig.options};

static bool is_pair(uint64_t request)
{
    return request % REQUESTS % PAIR_EVERY == PAIR_EVERY - 1;
}

/* Each edition has other UEs, and other default reports. */
static void write_config(uint32_t edition)
{
    static const char report[] = "{id: 0, type: periodic, quantity: cri-RSRP, resources:";
    char draft[sizeof rig.config + 1];
    snprintf(draft, sizeof draft, "%s~", rig.config);
    FILE *file = fopen(draft, "w");
    if (!file)
        die("cannot write the configuration");
    fprintf(file, "reports: [%s %u}]\nues:\n", report, 1 + edition % 64);
    for (uint32_t rnti = edition; rnti < edition + FILE_UES; rnti++)
        fprintf(file, "- {cell: %d, rnti: %u, reports: [%s %u}]}\n", FILE_CELL, rnti, report,
                1 + (rnti + edition / 4) % 64);
    if (fclose(file) || rename(draft, rig.config))
        die("cannot write the configuration");
}

static unsigned free_port(void)
{
    const struct sockaddr_in local = {AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    const int fd = socket(AF_INET, SOCK_STREAM, 0);
    if (bind(fd, (const struct sockaddr *)&local, sizeof local))
        die("cannot find a port");
    const unsigned port = address_bound_port(fd);
    close(fd);
    return port;
}

static void make_certificate(void)
{
    int status = 0;
    const pid_t pid = fork_bound();
    if (!pid && freopen("/dev/null", "w", stderr))
        execlp("openssl", "openssl", "req", "-x509", "-newkey", "ed25519", "-nodes", "-subj",
               "/CN=soak", "-addext", "subjectAltName=IP:127.0.0.1", "-keyout", rig.cert, "-out",
               rig.cert, NULL);
    if (!pid || waitpid(pid, &status, 0) != pid || status)
        die("cannot make a certificate");
    rig.options.tls_cert = rig.options.tls_key = rig.options.tls_ca = rig.cert;
}

static void start_rig(const char *transport)
{
    const bool local = strcmp(transport, "unix") == 0, tls = strcmp(transport, "tls") == 0;
    if (!mkdtemp(rig.folder))
        die("cannot make a temporary directory");
    snprintf(rig.config, sizeof rig.config, "%s/config", rig.folder);
    snprintf(rig.cert, sizeof rig.cert, "%s/cert", rig.folder);
    snprintf(rig.address, sizeof rig.address, "%s:127.0.0.1:%u", transport, free_port());
    write_config(0);
    if (tls)
        make_certificate();
    rig.daemon =
        (test_daemon){.options = {"--config", rig.config, "--workers", "2",
                                  local ? NULL : "--listen", rig.address, tls ? "--tls-cert" : NULL,
                                  rig.cert, "--tls-key", rig.cert, "--tls-ca", rig.cert}};
    daemon_start(&rig.daemon);
    if (local)
        snprintf(rig.address, sizeof rig.address, "%s", rig.daemon.address);
}

/* It waits, since the daemon opens one listener after the other. */
static nrcsi_client *new_client(void)
{
    nrcsi_client *client = nrcsi_client_new(rig.address, &rig.options);
    for (int tries = 0; tries < 100 && nrcsi_client_connect(client); tries++)
        usleep(10000);
    return client;
}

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
        if (is_pair(r))
            frame_pair(&s->requests[r], r, cell, 8 + r / 2);
        else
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

static void configure(const buffer *frames)
{
    nrcsi_client *client = new_client();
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
static pid_t start_client(size_t index, uint64_t reports, tallies *t)
{
    const pid_t pid = fork_bound();
    if (pid)
        return pid;
    SubscribeRequest subscribe = INIT(SUBSCRIBE_REQUEST);
    buffer frame = {0};
    if (!message_frame(&REQUEST_WITH(SUBSCRIBE, subscribe, &subscribe).base, &frame) ||
        nrcsi_client_send(new_client(), frame.data + FRAME_HEADER, frame.size - FRAME_HEADER))
        _exit(EXIT_FAILURE);
    nrcsi_client *client = new_client();
    for (uint64_t sent = 0, received = 0; t->checked[index] < reports; received++) {
        for (; sent < received + WINDOW; sent++) {
            const buffer *request = &scripts[index].requests[sent % REQUESTS];
            if (nrcsi_client_send(client, request->data + FRAME_HEADER,
                                  request->size - FRAME_HEADER))
                _exit(EXIT_FAILURE);
        }
        ERR_raise(ERR_LIB_USER, 1); /* as a program that uses OpenSSL itself may leave one */
        const buffer *expected = &scripts[index].answers[received % REQUESTS];
        const uint8_t *answer;
        size_t size;
        if (nrcsi_client_receive(client, 60000000, &answer, &size) ||
            size != expected->size - FRAME_HEADER ||
            memcmp(answer, expected->data + FRAME_HEADER, size) != 0)
            _exit(EXIT_FAILURE);
        t->checked[index] += is_pair(received) ? 0 : BATCH;
        t->pairs += is_pair(received);
    }
    _exit(EXIT_SUCCESS);
}

static const Response *call(nrcsi_client *client, const Request *request, arena *memory)
{
    static buffer frame;
    const uint8_t *bytes;
    size_t size;
    frame.size = 0;
    if (!message_frame(&request->base, &frame) ||
        nrcsi_client_call(client, frame.data + FRAME_HEADER, frame.size - FRAME_HEADER, &bytes,
                          &size))
        _exit(EXIT_FAILURE);
    arena_reset(memory);
    return message_unpack(DESCRIPTOR(response), bytes, size, memory);
}

/* A few UEs that report again and again, each time in a later frame. */
static pid_t start_numbered_reports(void)
{
    const pid_t pid = fork_bound();
    if (pid)
        return pid;
    const nrcsi_config config = type2_config();
    stored_payload payload;
    random_payload(&(rng){1}, nrcsi_uci_new(1), plan_of(config), (report_shape){2, true}, &payload);
    buffer frames = {0};
    for (uint32_t rnti = 0; rnti < ORDERED_UES; rnti++)
        frame_configure(&frames, ORDERED_CELL, rnti, &config);
    configure(&frames);

    stored_payload payloads[ORDERED_UES];
    for (size_t i = 0; i < ORDERED_UES; i++)
        payloads[i] = payload;
    frames.size = 0;
    frame_ucis(&frames, 1, ORDERED_CELL, 0, payloads, ORDERED_UES);
    arena kept = {0}, memory = {0};
    Request *request = message_unpack(DESCRIPTOR(request), frames.data + FRAME_HEADER,
                                      frames.size - FRAME_HEADER, &kept);
    nrcsi_client *client = new_client();
    for (uint32_t frame = 1;; frame++, usleep(1000)) {
        for (size_t i = 0; i < ORDERED_UES; i++)
            request->batch->ucis[i]->frame = frame;
        if (call(client, request, &memory)->status != STATUS(OK))
            _exit(EXIT_FAILURE);
    }
}

/* Every other one follows the roster, and the later ones pause until they are slow. */
static pid_t start_subscriber(size_t index, tallies *t)
{
    const pid_t pid = fork_bound();
    if (pid)
        return pid;
    SubscribeRequest subscribe = INIT(SUBSCRIBE_REQUEST);
    SET(&subscribe, cell, ORDERED_CELL);
    SET(&subscribe, roster, index % 2);
    arena memory = {0};
    nrcsi_client *client = new_client();
    call(client, &REQUEST_WITH(SUBSCRIBE, subscribe, &subscribe), &memory);
    for (uint32_t last[ORDERED_UES] = {0};; arena_reset(&memory)) {
        const uint8_t *bytes;
        size_t size;
        if (nrcsi_client_receive(client, -1, &bytes, &size))
            _exit(EXIT_FAILURE);
        const Response *next = message_unpack(DESCRIPTOR(response), bytes, size, &memory);
        if (next->body_case != RESPONSE(PUSH) || next->push->frame <= last[next->push->rnti])
            _exit(EXIT_FAILURE);
        last[next->push->rnti] = next->push->frame;
        if (++t->pushes[index] % 512 == 0)
            usleep(index < SUBSCRIBERS / 2 ? 0 : 200000);
    }
}

/* Returns how many had failed. */
static uint64_t stop_all(const pid_t *pids, size_t count)
{
    uint64_t failures = 0;
    for (size_t i = 0; i < count; i++)
        failures += !WIFSIGNALED(stop_process(pids[i], SIGKILL));
    return failures;
}

typedef struct findings {
    uint64_t kills, failures, pushes;
    long first_half_kib, second_half_kib; /* the daemon's largest resident size in each */
} findings;

static findings soak(uint64_t reports, tallies *t)
{
    findings f = {0};
    rng random = {13};
    pid_t pids[CLIENTS], feed[SUBSCRIBERS + 1];
    int status = 0;
    for (size_t i = 0; i < SUBSCRIBERS; i++)
        feed[i] = start_subscriber(i, t);
    feed[SUBSCRIBERS] = start_numbered_reports();
    for (size_t i = 0; i < CLIENTS; i++)
        pids[i] = start_client(i, i ? UINT64_MAX : reports, t);
    while (waitpid(pids[0], &status, WNOHANG) == 0) {
        usleep(rng_below(&random, 100000));
        const size_t victim = 1 + rng_below(&random, CLIENTS - 1);
        f.failures += !WIFSIGNALED(stop_process(pids[victim], SIGKILL));
        f.kills++;
        pids[victim] = start_client(victim, UINT64_MAX, t);
        write_config((uint32_t)f.kills);
        kill(rig.daemon.pid, SIGHUP);
        long *peak = 2 * t->checked[0] < reports ? &f.first_half_kib : &f.second_half_kib;
        const long kib = memory_kib(rig.daemon.pid, "VmRSS:");
        *peak = MAX(*peak, kib);
    }
    f.failures += status != 0;
    const int64_t limit = now_ns() + 30000000000;
    for (size_t i = 0; i < SUBSCRIBERS; i++) {
        while (!t->pushes[i] && !is_past(limit))
            usleep(10000);
        f.failures += !t->pushes[i];
        f.pushes += t->pushes[i];
    }
    f.failures += stop_all(pids + 1, CLIENTS - 1) + stop_all(feed, COUNT(feed));
    return f;
}

/* Whether the daemon comes to have an edition's last UE, which no earlier one has. */
static bool has_loaded(uint32_t edition)
{
    DescribeRequest describe = INIT(DESCRIBE_REQUEST);
    buffer frame = {0};
    arena memory = {0};
    SET(&describe, cell, FILE_CELL);
    SET(&describe, rnti, edition + FILE_UES - 1);
    message_frame(&REQUEST_WITH(DESCRIBE, describe, &describe).base, &frame);
    nrcsi_client *client = new_client();
    bool loaded = false;
    for (size_t tries = 0, size; tries < 3000 && !loaded; tries++, usleep(10000)) {
        const uint8_t *bytes;
        if (nrcsi_client_call(client, frame.data + FRAME_HEADER, frame.size - FRAME_HEADER, &bytes,
                              &size))
            break;
        const Response *answer = message_unpack(DESCRIPTOR(response), bytes, size, &memory);
        loaded = answer->describe->reports[0]->resources == 1 + (describe.rnti + edition / 4) % 64;
    }
    nrcsi_client_free(client);
    arena_free(&memory);
    buffer_free(&frame);
    return loaded;
}

int main(int argc, char **argv)
{
    const uint64_t reports = (argc > 1 ? strtoull(argv[1], NULL, 10) : 10000000) / BATCH * BATCH;
    tallies *t = mmap(NULL, sizeof *t, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    engine *e = engine_new((engine_options){0});
    if (t == MAP_FAILED || !e || !reports)
        die("expected a number of reports, and memory");
    alarm(LONGEST_SECONDS);
    drop_privileges();
    start_rig(argc > 2 ? argv[2] : "unix");
    for (uint32_t i = 0; i < CLIENTS; i++) {
        write_script(&scripts[i], e, i);
        configure(&scripts[i].set_up);
    }
    engine_free(e);

    const int64_t start = now_ns();
    const findings f = soak(reports, t);
    const bool reloaded = has_loaded((uint32_t)f.kills),
               stopped_well = daemon_stop(&rig.daemon) == 0;
    unlink(rig.config);
    unlink(rig.cert);
    rmdir(rig.folder);
    printf("%zu of %zu reports right and in order, in %.0f s; %zu more from clients that were "
           "killed %zu times; %zu clients saw a fault\n",
           (size_t)t->checked[0], (size_t)reports, (double)(now_ns() - start) * 1e-9,
           (size_t)(t->checked[1] + t->checked[2] + t->checked[3]), (size_t)f.kills,
           (size_t)f.failures);
    printf("%zu pair answers right; the last of %zu reloads %s\n", (size_t)t->pairs,
           (size_t)f.kills, reloaded ? "is in force" : "never came");
    printf("%zu pushes in order to %d subscribers, as user %u\n", (size_t)f.pushes, SUBSCRIBERS,
           getuid());
    printf("the daemon's peak memory: %ld KiB in the first half, %ld KiB in the second\n",
           f.first_half_kib, f.second_half_kib);
    return t->checked[0] != reports || f.failures || !reloaded || !stopped_well ||
           (CHECKS_MEMORY && f.second_half_kib > f.first_half_kib + GROWTH_KIB);
}
