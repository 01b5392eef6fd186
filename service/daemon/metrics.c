/* The HTTP port: /healthz, and /metrics in Prometheus's text format. */
#include "daemon/server.h"
#include "net/address.h"

#include <errno.h>
#include <event2/buffer.h>
#include <event2/http.h>
#include <inttypes.h>
#include <string.h>

static void heading(struct evbuffer *out, const char *name, const char *type, const char *help)
{
    evbuffer_add_printf(out, "# HELP nrcsi_%s %s\n# TYPE nrcsi_%s %s\n", name, help, name, type);
}

static void single(struct evbuffer *out, const char *name, const char *help, uint64_t value)
{
    heading(out, name, strstr(name, "_total") ? "counter" : "gauge", help);
    evbuffer_add_printf(out, "nrcsi_%s %" PRIu64 "\n", name, value);
}

static void engine_metrics(struct evbuffer *out, const engine_stats *stats)
{
    heading(out, "requests_total", "counter", "Requests answered.");
    for (int status = STATUS(OK); status < STATUSES; status++)
        evbuffer_add_printf(out, "nrcsi_requests_total{status=\"%s\"} %" PRIu64 "\n",
                            enum_name(DESCRIPTOR(status), status).text, stats->requests[status]);
    heading(out, "reports_total", "counter", "Reports decoded or refused.");
    for (int book = 0; book < CODEBOOKS; book++) {
        const enum_text name =
            book ? enum_name(DESCRIPTOR(codebook__type), book) : (enum_text){"none"};
        for (int status = STATUS(OK); status < STATUSES; status++)
            if (status == STATUS(OK) || stats->reports[book][status])
                evbuffer_add_printf(
                    out, "nrcsi_reports_total{codebook=\"%s\",status=\"%s\"} %" PRIu64 "\n",
                    name.text, enum_name(DESCRIPTOR(status), status).text,
                    stats->reports[book][status]);
    }
    heading(out, "omissions_total", "counter", "Reports that lacked a group of Part 2.");
    for (int group = 0; group < PART2_GROUPS; group++)
        evbuffer_add_printf(out, "nrcsi_omissions_total{group=\"%d\"} %" PRIu64 "\n", group,
                            stats->omitted[group]);
    single(out, "dropped_reports_total", "Reports that UEs left off a PUCCH.", stats->dropped);
    single(out, "failed_part2_total", "UCIs whose Part 2 did not pass its CRC.",
           stats->failed_part2);
    single(out, "pushes_total", "Pushes to subscribers.", stats->pushes);
    single(out, "missed_pushes_total", "UCIs that a slow subscriber got no push for.",
           stats->missed);
    single(out, "pairs_cut_short_total", "Pair requests whose deadline ended the search.",
           stats->cut_short);
    single(out, "ues", "UEs known.", stats->ues);
    single(out, "plans", "Distinct report configurations.", stats->plans);
}

static void daemon_metrics(struct evbuffer *out, const counters *c)
{
    heading(out, "request_latency_seconds", "histogram",
            "Time from a frame's arrival until its answer can be sent, waiting included.");
    uint64_t total = 0;
    for (int i = 0; i < LATENCY_BUCKETS - 1; i++) {
        total += c->latency[i];
        evbuffer_add_printf(out, "nrcsi_request_latency_seconds_bucket{le=\"%.6f\"} %" PRIu64 "\n",
                            (1 << i) * 1e-6, total);
    }
    total += c->latency[LATENCY_BUCKETS - 1];
    evbuffer_add_printf(out, "nrcsi_request_latency_seconds_bucket{le=\"+Inf\"} %" PRIu64 "\n",
                        total);
    evbuffer_add_printf(out, "nrcsi_request_latency_seconds_sum %.9f\n",
                        (double)c->latency_ns * 1e-9);
    evbuffer_add_printf(out, "nrcsi_request_latency_seconds_count %" PRIu64 "\n", total);
    single(out, "pairs_waiting", "Pair requests taken and not yet answered.", c->pairs_waiting);
    single(out, "pairs_abandoned_total", "Pair requests whose client had gone.",
           c->pairs_abandoned);
    single(out, "connections", "Connections open.", c->open);
    single(out, "connections_accepted_total", "Connections accepted.", c->accepted);
    single(out, "connections_refused_total", "Connections turned away.", c->refused);
    single(out, "connections_timed_out_total",
           "Connections that stalled in a frame or a handshake.", c->timed_out);
    single(out, "connections_evicted_total", "Connections closed to keep --max-buffered.",
           c->evicted);
    single(out, "buffered_bytes", "Requests and answers held for all clients.", c->buffered);
    single(out, "bad_frames_total", "Frames that were too large or cut off.", c->bad_frames);
    single(out, "pushbacks_total",
           "Times that a client had to wait, with too much unread or unanswered.", c->pushed_back);
    single(out, "failed_reloads_total", "Reloads that were refused.", c->failed_reloads);
}

static void on_request(struct evhttp_request *request, void *context)
{
    server *s = context;
    const char *path = evhttp_uri_get_path(evhttp_request_get_evhttp_uri(request));
    struct evbuffer *out = evhttp_request_get_output_buffer(request);
    int code = HTTP_OK;
    evhttp_add_header(evhttp_request_get_output_headers(request), "Content-Type",
                      "text/plain; version=0.0.4; charset=utf-8");
    if (path && strcmp(path, "/metrics") == 0) {
        const engine_stats stats = engine_get_stats(s->engine);
        engine_metrics(out, &stats);
        daemon_metrics(out, &s->counters);
        heading(out, "start_time_seconds", "gauge", "When the daemon started, since 1970.");
        evbuffer_add_printf(out, "nrcsi_start_time_seconds %.6f\n", (double)s->start_us * 1e-6);
        if (s->ue_metrics && ue_metrics_begin(s, request))
            return;
        code = s->ue_metrics ? HTTP_INTERNAL : HTTP_OK;
    } else if (path && strcmp(path, "/healthz") == 0) {
        code = s->stopping ? HTTP_SERVUNAVAIL : HTTP_OK;
        evbuffer_add_printf(out, s->stopping ? "stopping\n" : "ok\n");
    } else {
        code = HTTP_NOTFOUND;
        evbuffer_add_printf(out, "expected /metrics or /healthz\n");
    }
    evhttp_send_reply(request, code, NULL, NULL);
}

static const char *serve(server *s, const address *a)
{
    s->http = evhttp_new(s->base);
    if (!s->http)
        return "out of memory";
    evhttp_set_gencb(s->http, on_request, s);
    evhttp_set_allowed_methods(s->http, EVHTTP_REQ_GET);
    evhttp_set_max_headers_size(s->http, 8 * KIB);
    evhttp_set_max_body_size(s->http, 0);
    evhttp_set_timeout(s->http, 5);
    struct evhttp_bound_socket *bound =
        evhttp_bind_socket_with_handle(s->http, a->host, (uint16_t)strtoul(a->port, NULL, 10));
    if (!bound)
        return strerror(errno);
    s->http_listener = evhttp_bound_socket_get_listener(bound);
    evconnlistener_set_error_cb(s->http_listener, listener_pause);
    log_line(LOG_INFO, "metrics on http://%s:%u/metrics", a->host,
             address_bound_port(evhttp_bound_socket_get_fd(bound)));
    return NULL;
}

bool metrics_open(server *s, const char *text)
{
    char full[320];
    address a;
    snprintf(full, sizeof full, "tcp:%s%s", strchr(text, ':') ? "" : "127.0.0.1:", text);
    const char *error = address_parse(full, &a);
    error = error ? error : serve(s, &a);
    if (error)
        log_line(LOG_ERROR, "cannot serve HTTP on %s: %s", text, error);
    return !error;
}

/* Connections that are open are still answered. */
void metrics_stop_listening(server *s)
{
    if (!s->http_listener)
        return;
    evconnlistener_set_cb(s->http_listener, NULL, NULL);
    evconnlistener_disable(s->http_listener);
    shutdown(evconnlistener_get_fd(s->http_listener), SHUT_RDWR);
}

void metrics_close(server *s)
{
    ue_metrics_close(s);
    if (s->http)
        evhttp_free(s->http);
}
