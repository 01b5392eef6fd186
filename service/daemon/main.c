/* nrcsid: its options and signals, and starting and stopping the event loop. */
#include "daemon/pending.h"
#include "net/address.h"
#include "options/options.h"

#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

/* While stopping: how long pairing may go on, and how long clients have to read their answers. */
#define PAIRING_GRACE_NS 1000000000L
#define GRACE_NS 4900000000L
#define STOP_TICK_NS 10000000

static void on_stop_tick(int fd, short events, void *context)
{
    (void)fd, (void)events;
    server *s = context;
    connections_finish(s);
    s->stopped = !s->counters.open || is_past(s->stop_ns + GRACE_NS) ||
                 event_base_once(s->base, -1, EV_TIMEOUT, on_stop_tick, s,
                                 &(struct timeval){0, STOP_TICK_NS / 1000});
}

static void stop(server *s)
{
    notify_supervisor("STOPPING=1");
    listeners_stop(s);
    metrics_stop_listening(s);
    s->stopping = true;
    s->stop_ns = now_ns();
    deadlines_limit(s, s->stop_ns + PAIRING_GRACE_NS);
    log_line(LOG_INFO, "stopping, with %zu connections to finish", (size_t)s->counters.open);
    on_stop_tick(-1, 0, s);
}

static void on_signal(int number, short events, void *context)
{
    (void)events;
    server *s = context;
    if (number == SIGHUP)
        reload_start(s);
    else if (s->stopping)
        s->stopped = true;
    else
        stop(s);
}

static void on_libevent_log(int severity, const char *text)
{
    log_line(severity >= EVENT_LOG_WARN ? LOG_WARNING : LOG_DEBUG, "libevent: %s", text);
}

/* The usual soft limit is below the default for connections. */
static void raise_descriptor_limit(uint64_t connections)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) == 0 && limit.rlim_cur < connections + 64) {
        limit.rlim_cur = MIN(connections + 64, limit.rlim_max);
        setrlimit(RLIMIT_NOFILE, &limit);
    }
}

static bool listen_by_default(server *s)
{
    const default_address fallback = address_default();
    mkdir(fallback.directory, 0700);
    if (address_default_is_private(&fallback))
        return listener_open(s, fallback.text);
    log_line(LOG_ERROR, "%s cannot be made, or is not this user's alone; use --listen",
             fallback.directory);
    return false;
}

static bool start(server *s, const text_list *addresses, const char *http)
{
    if (!threads_start(s) || !load_files(s) || (http && !metrics_open(s, http)))
        return false;
    for (size_t i = 0; i < addresses->count; i++)
        if (!listener_open(s, addresses->items[i]))
            return false;
    return addresses->count || listen_by_default(s);
}

static int serve(server *s, const text_list *addresses, const char *http)
{
    static const int numbers[] = {SIGTERM, SIGINT, SIGHUP};
    struct event *signals[COUNT(numbers)];
    bool ok = true;
    for (size_t i = 0; i < COUNT(numbers); i++) {
        signals[i] = evsignal_new(s->base, numbers[i], on_signal, s);
        ok = ok && signals[i] && evsignal_add(signals[i], NULL) == 0;
    }
    ok = ok && start(s, addresses, http);
    if (ok) {
        log_line(LOG_INFO, "nrcsid %s is ready, on %s", nrcsi_version(),
                 nrcsi_isa_name(nrcsi_isa_get()));
        notify_supervisor("READY=1");
    }
    ok = ok && loop_run(s);
    if (!s->stopping)
        listeners_stop(s);
    connections_close(s);
    listeners_close(s);
    metrics_close(s);
    /* Reading a file or selecting may take any time, and nobody waits for the result now. */
    if (threads_are_busy(s))
        _exit(EXIT_SUCCESS);
    threads_stop(s);
    for (size_t i = 0; i < COUNT(signals) && signals[i]; i++)
        event_free(signals[i]);
    return ok ? EXIT_SUCCESS : EXIT_USAGE;
}

static const char *check_settings(settings *s, const text_list *addresses, const char *mode,
                                  const char *level)
{
    char *end;
    const unsigned long bits = strtoul(mode, &end, 8);
    s->socket_mode = (unsigned)bits;
    bool wants_tls = false;
    for (size_t i = 0; i < addresses->count; i++)
        wants_tls |= strncmp(addresses->items[i], "tls:", 4) == 0;
    const int files = !!s->tls.cert + !!s->tls.key + !!s->tls.ca;
    if (files && (files < 3 || !wants_tls))
        return "--tls-cert, --tls-key and --tls-ca go together, and with --listen tls:HOST:PORT";
    if (*end || end == mode || bits > 0777)
        return "--socket-mode takes octal permissions, such as 660";
    return log_set_level(level) ? NULL : "--log-level takes error, warning, info or debug";
}

static struct event_base *new_loop(void)
{
    struct event_config *config = event_config_new();
    if (!config)
        return NULL;
    event_config_set_flag(config, EVENT_BASE_FLAG_NOLOCK);
    struct event_base *base = event_base_new_with_config(config);
    event_config_free(config);
    return base;
}

static int run(server *s, engine_options limits, const text_list *addresses, const char *http)
{
    signal(SIGPIPE, SIG_IGN);
    log_open();
    event_set_log_callback(on_libevent_log);
    raise_descriptor_limit(s->settings.max_connections);
    TAILQ_INIT(&s->turns[URGENT]);
    TAILQ_INIT(&s->turns[BACKGROUND]);
    struct timespec start;
    clock_gettime(CLOCK_REALTIME, &start);
    limits.instance = s->start_us = (uint64_t)(start.tv_sec * 1000000 + start.tv_nsec / 1000);
    s->spare_fd = open("/dev/null", O_RDONLY | O_CLOEXEC);
    s->base = new_loop();
    s->engine = engine_new(limits);
    const int status = s->base && s->engine && deadlines_open(s)
                           ? serve(s, addresses, http)
                           : usage_error("out of memory or file descriptors");
    deadlines_close(s);
    engine_free(s->engine);
    SSL_CTX_free(s->tls);
    if (s->base)
        event_base_free(s->base);
    return status;
}

int main(int argc, char **argv)
{
    server s = {.settings = {.max_frame = 4 * MIB,
                             .max_output = 4 * MIB,
                             .max_buffered = 256 * MIB,
                             .max_connections = 1024,
                             .stall_timeout = 10}};
    settings *o = &s.settings;
    text_list addresses = {0};
    uint64_t max_ues = DEFAULT_MAX_UES, max_batch = DEFAULT_MAX_BATCH;
    const char *http = NULL, *mode = "600", *level = "info";
    const option_spec options[] = {
        {"listen", "ADDRESS",
         "unix:PATH, tcp:HOST:PORT (loopback) or tls:HOST:PORT; may be repeated",
         .list = &addresses},
        {"config", "FILE", "reports for UEs that have none of their own; SIGHUP reloads it",
         .text = &o->config},
        {"ue-metrics", "N", "put the CSI of up to so many UEs on /metrics (none)",
         .number = &s.ue_metrics, .max = 100000},
        {"http", "[HOST:]PORT", "serve /healthz and /metrics, on 127.0.0.1 by default",
         .text = &http},
        {"workers", "N",
         "threads for pairing, and for selection (one for each CPU but the loop's, up to 4)",
         .number = &o->workers, .min = 1, .max = MAX_WORKERS},
        {"cpus", "LIST", "such as 2,4-6: pin the loop to the first, and the workers to the others",
         .text = &o->cpus},
        {"busy-poll", NULL, "never sleep, which spares the wake-up and takes a whole CPU",
         .flag = &o->busy_poll},
        {"socket-mode", "OCTAL", "permissions of Unix sockets (600)", .text = &mode},
        {"tls-cert", "FILE", "the daemon's certificate chain, in PEM", .text = &o->tls.cert},
        {"tls-key", "FILE", "its private key", .text = &o->tls.key},
        {"tls-ca", "FILE", "the CA that signs clients' certificates", .text = &o->tls.ca},
        {"max-frame", "BYTES", "the largest request (4194304)", .number = &o->max_frame, .min = 64,
         .max = 1 << 30},
        {"max-batch", "N", "UCIs in a batch (4096)", .number = &max_batch, .min = 1,
         .max = 1 << 16},
        {"max-connections", "N", "connections at once (1024)", .number = &o->max_connections,
         .min = 1, .max = 1 << 20},
        {"max-ues", "N", "UEs at once (1000000)", .number = &max_ues, .min = 1, .max = 1 << 30},
        {"max-output", "BYTES", "unread answers at which a client is no longer read (4194304)",
         .number = &o->max_output, .min = 1, .max = 1 << 30},
        {"max-buffered", "BYTES", "requests and answers held for all clients together (268435456)",
         .number = &o->max_buffered, .min = 1 << 20, .max = 1e12},
        {"stall-timeout", "SECONDS", "the time to finish a frame or a TLS handshake (10)",
         .real = &o->stall_timeout, .min = 0.01, .max = 86400},
        {"log-level", "LEVEL", "error, warning, info or debug (info)", .text = &level},
        {0},
    };
    options_parse(&(command_line){"nrcsid", "",
                                  "Decodes 5G NR CSI reports for clients on a socket.",
                                  .options = options},
                  argc, argv);
    const char *mistake = check_settings(o, &addresses, mode, level);
    return mistake ? usage_error("%s", mistake)
                   : run(&s, (engine_options){.max_ues = max_ues, .max_batch = max_batch},
                         &addresses, http);
}
