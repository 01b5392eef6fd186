/* Each UE's CSI on /metrics. It is written in slices, so that a scrape costs no slot. */
#include "daemon/server.h"

#include <event2/buffer.h>
#include <event2/http.h>
#include <math.h>
#include <stdlib.h>

static const struct gauge {
    const char *name, *help;
    size_t offset;
} gauges[] = {
    {"rank", "The latest rank.", offsetof(ue_summary, rank)},
    {"cqi", "The latest wideband CQI.", offsetof(ue_summary, cqi)},
    {"beam", "The best SSBRI or CRI, where there is a choice.", offsetof(ue_summary, beam)},
    {"i11", "The precoder's beam in the first dimension.", offsetof(ue_summary, i11)},
    {"i12", "The precoder's beam in the second dimension.", offsetof(ue_summary, i12)},
    {"rsrp_dbm", "The best beam's L1-RSRP.", offsetof(ue_summary, rsrp_dbm)},
    {"sinr_db", "The best beam's L1-SINR.", offsetof(ue_summary, sinr_db)},
    {"csi_age_seconds", "Since the latest report came.", 0},
};

typedef struct scrape {
    LIST_ENTRY(scrape) link;
    server *server;
    struct evhttp_request *request;
    struct event *resume;
    size_t cursor, count, written;
    ue_summary ues[];
} scrape;

static void scrape_free(scrape *c)
{
    LIST_REMOVE(c, link);
    event_free(c->resume);
    free(c);
}

static void write_sample(struct evbuffer *out, const struct gauge *g, const ue_summary *u,
                         bool is_first)
{
    if (is_first)
        evbuffer_add_printf(out, "# HELP nrcsi_ue_%s %s\n# TYPE nrcsi_ue_%s gauge\n", g->name,
                            g->help, g->name);
    const double value = g->offset ? *(const float *)((const char *)u + g->offset)
                                   : round((double)(now_ns() - u->arrival_ns) * 1e-6) / 1000;
    if (!isnan(value))
        evbuffer_add_printf(out, "nrcsi_ue_%s{cell=\"%u\",rnti=\"%u\"} %.9g\n", g->name,
                            (uint32_t)(u->key >> 32), (uint32_t)u->key, value);
}

static void advance(evutil_socket_t fd, short what, void *context)
{
    (void)fd, (void)what;
    scrape *c = context;
    struct evbuffer *out = evhttp_request_get_output_buffer(c->request);
    const int64_t until_ns = now_ns() + SLICE_NS;
    if (c->cursor != SIZE_MAX)
        c->count += engine_summarize_ues(c->server->engine, &c->cursor, until_ns, c->ues + c->count,
                                         c->server->ue_metrics - c->count);
    for (; c->cursor == SIZE_MAX && c->written < COUNT(gauges) * c->count && now_ns() < until_ns;
         c->written++)
        write_sample(out, &gauges[c->written / c->count], &c->ues[c->written % c->count],
                     c->written % c->count == 0);
    if (c->cursor != SIZE_MAX || c->written < COUNT(gauges) * c->count) {
        evtimer_add(c->resume, &(struct timeval){0});
        return;
    }
    evbuffer_add_printf(out,
                        "# HELP nrcsi_ues_shown UEs on this page, at most --ue-metrics.\n"
                        "# TYPE nrcsi_ues_shown gauge\nnrcsi_ues_shown %zu\n",
                        c->count);
    /* If its client has gone meanwhile, this frees the request. */
    evhttp_send_reply(c->request, HTTP_OK, NULL, NULL);
    scrape_free(c);
}

bool ue_metrics_begin(server *s, struct evhttp_request *request)
{
    scrape *c = malloc(sizeof *c + s->ue_metrics * sizeof(ue_summary));
    struct event *resume = c ? evtimer_new(s->base, advance, c) : NULL;
    if (!resume) {
        free(c);
        return false;
    }
    *c = (scrape){.server = s, .request = request, .resume = resume};
    LIST_INSERT_HEAD(&s->scrapes, c, link);
    advance(-1, 0, c);
    return true;
}

void ue_metrics_close(server *s)
{
    for (scrape *c = LIST_FIRST(&s->scrapes), *next; c; c = next) {
        next = LIST_NEXT(c, link);
        evhttp_send_reply(c->request, HTTP_SERVUNAVAIL, NULL, NULL);
        scrape_free(c);
    }
}
