/* nrcsid: options, signals, and the life of the event loop. */
#include "common/address.h"
#include "daemon/server.h"
#include "text/config_file.h"
#include "text/options.h"

#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

/* How long clients have to read their last answers. */
enum { GRACE_SECONDS = 5 };

static bool load_configuration(server *s)
{
    config_file file;
    problem why;
    const bool ok = config_file_load(&file, s->settings.config, s->engine, &why);
    if (ok)
        log_line(LOG_INFO, "loaded %s: %zu default reports, %zu UEs", s->settings.config,
                 file.contents->n_reports, file.contents->n_ues);
    else
        log_line(LOG_ERROR, "%s", why.message);
    config_file_free(&file);
    return ok;
}

static void reload(server *s)
{
    const bool config_ok = !s->settings.config || load_configuration(s);
    const bool tls_ok = !s->tls || tls_load(s);
    s->counters.failed_reloads += !config_ok || !tls_ok;
    if (!config_ok)
        log_line(LOG_WARNING, "keeping the old configuration");
    if (!tls_ok)
        log_line(LOG_WARNING, "keeping the old certificates");
}

static void stop(server *s)
{
    const bool impatient = s->stopping;
    if (!s->stopping)
        listeners_stop(s);
    s->stopping = true;
    log_line(LOG_INFO, "stopping, with %zu connections to finish", (size_t)s->counters.open);
    connections_finish(s);
    event_base_loopexit(s->base,
                        &(struct timeval){s->counters.open && !impatient ? GRACE_SECONDS : 0, 0});
}

static void on_signal(int number, short events, void *s)
{
    (void)events;
    if (number == SIGHUP)
        reload(s);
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
    if ((s->settings.config && !load_configuration(s)) || (s->settings.tls_cert && !tls_load(s)) ||
        (http && !metrics_open(s, http)))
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
    if (ok)
        log_line(LOG_INFO, "nrcsid %s is ready, on %s", nrcsi_version(),
                 nrcsi_isa_name(nrcsi_isa_get()));
    ok = ok && event_base_dispatch(s->base) == 0;
    if (!s->stopping)
        listeners_stop(s);
    connections_close(s);
    listeners_close(s);
    metrics_close(s);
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
    const int files = !!s->tls_cert + !!s->tls_key + !!s->tls_ca;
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
    /* Callbacks that schedule each other must not keep the loop from its sockets. */
    event_config_set_max_dispatch_interval(config, NULL, 256, 0);
    event_config_set_flag(config, EVENT_BASE_FLAG_NOLOCK);
    struct event_base *base = event_base_new_with_config(config);
    event_config_free(config);
    return base;
}

int main(int argc, char **argv)
{
    server s = {.settings = {.max_frame = 4 * MIB,
                             .max_output = 4 * MIB,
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
        {"http", "[HOST:]PORT", "serve /healthz and /metrics, on 127.0.0.1 by default",
         .text = &http},
        {"socket-mode", "OCTAL", "permissions of Unix sockets (600)", .text = &mode},
        {"tls-cert", "FILE", "the daemon's certificate chain, in PEM", .text = &o->tls_cert},
        {"tls-key", "FILE", "its private key", .text = &o->tls_key},
        {"tls-ca", "FILE", "the CA that signs clients' certificates", .text = &o->tls_ca},
        {"max-frame", "BYTES", "the largest request (4194304)", .number = &o->max_frame, .min = 64,
         .max = 1 << 30},
        {"max-batch", "N", "UCIs in a batch (4096)", .number = &max_batch, .min = 1,
         .max = 1 << 16},
        {"max-connections", "N", "connections at once (1024)", .number = &o->max_connections,
         .min = 1, .max = 1 << 20},
        {"max-ues", "N", "UEs at once (1000000)", .number = &max_ues, .min = 1, .max = 1 << 30},
        {"max-output", "BYTES", "unread answers at which a client is no longer read (4194304)",
         .number = &o->max_output, .min = 1, .max = 1 << 30},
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
    if (mistake)
        return usage_error("%s", mistake);

    signal(SIGPIPE, SIG_IGN);
    event_set_log_callback(on_libevent_log);
    raise_descriptor_limit(o->max_connections);
    s.spare_fd = open("/dev/null", O_RDONLY | O_CLOEXEC);
    s.base = new_loop();
    s.engine = engine_new((engine_options){.max_ues = max_ues, .max_batch = max_batch});
    const int status = s.base && s.engine ? serve(&s, &addresses, http)
                                          : usage_error("out of memory or file descriptors");
    engine_free(s.engine);
    SSL_CTX_free(s.tls);
    if (s.base)
        event_base_free(s.base);
    return status;
}
