/* Gathers the data that page/replay.js draws. */
#include "replay/html.h"

#include "page/page.h"
#include "replay/history.h"
#include "replay/listing.h"

#include <math.h>
#include <stdlib.h>

/* With the listing's bound, these keep a page below 10 MB. */
enum { SPANS_IN_ALL = 16384, MAX_SUMMARY = 200000, MAX_NAMED_FILES = 100 };

struct html {
    table histories;
    listing listing;
    const char *clock; /* NULL while the log has had none, and payloads go by their number */
    double origin;
};

html *html_new(void)
{
    return calloc(1, sizeof(html));
}

void html_free(html *h)
{
    if (!h)
        return;
    table_clear(&h->histories, NULL);
    listing_free(&h->listing);
    free(h);
}

static void set_clock(html *h, const record *first, double seconds)
{
    const log_time t = log_time_parse(first->time);
    /* A bare number this large counts from 1970. */
    const bool is_date = t.kind == TIME_DATED || (t.kind && t.seconds > 1e9 && t.seconds < 1e10);
    h->origin = t.kind && isfinite(t.seconds - seconds) ? t.seconds - seconds : 0;
    if (t.kind || first->at.known)
        h->clock = is_date ? "date" : t.kind == TIME_OF_DAY ? "day" : "seconds";
}

/* So close together that they still come first if a clock turns up. */
static double seconds_without_clock(uint64_t payload_number)
{
    return 1e-5 * (double)payload_number;
}

bool html_add(html *h, const chooser *c, const char *file, const outcome *o, double seconds)
{
    if (!h->clock)
        set_clock(h, o->record, seconds);
    seconds = h->clock ? seconds : seconds_without_clock(h->listing.payloads + 1);
    const bool jumped = history_add(&h->histories, o, seconds);
    return listing_add(&h->listing, c, file, o, seconds, jumped || !is_clean(o));
}

static json_t *json_summary(const totals *t, const table *ues)
{
    page_text text;
    if (!page_text_open(&text))
        return NULL;
    print_summary(t, ues, text.out);
    return page_text_close(&text, MAX_SUMMARY);
}

static json_t *json_event(const incident *e)
{
    const incident_columns c = incident_describe(e);
    const bool has_clock = e->start.has_clock && fabs(e->start.seconds) + e->seconds < 1e12;
    const double from = has_clock ? e->start.seconds : seconds_without_clock(e->start.number);
    const double to = has_clock ? from + e->seconds : seconds_without_clock(e->last_number);
    return json_pack("{ss ss sf sf so ss so ss}", "kind", incident_kind_name(e->kind), "ue",
                     c.ue.text, "from", from, "to", to, "time", json_text(c.time), "length",
                     c.length, "where", json_file_and_line(e->start.file, e->start.line), "text",
                     e->text);
}

static json_t *json_events(const incident_list *list)
{
    json_t *events = json_array();
    for (size_t i = 0; i < list->count; i++)
        json_array_append_new(events, json_event(&list->worst_first[i]));
    return events;
}

static void write_member(const char *before, json_t *json, FILE *out)
{
    fputs(before, out);
    page_json(json, out);
    json_decref(json);
}

static void write_ues(html *h, const table *ues, FILE *out)
{
    const char *separator = "{\"name\":";
    for (history *own = table_first(&h->histories); own; own = table_next(&own->entry)) {
        const tally *t = &((const tallied_ue *)table_find(ues, own->entry.key))->tally;
        write_member(separator, json_ue_name(own->entry.key), out);
        fprintf(out,
                ",\"about\":\"%zu reports, %zu with omissions; %zu payloads failed in the PHY, and "
                "%zu were refused\",\"spans\":",
                (size_t)t->reports, (size_t)t->omitted, (size_t)t->undecoded, (size_t)t->refused);
        history_write(own, SPANS_IN_ALL / MAX(table_count(&h->histories), 1), out);
        fputc('}', out);
        separator = ",{\"name\":";
    }
}

void html_write(html *h, char *const *logs, const totals *t, const table *ues, FILE *out)
{
    json_t *files = json_array();
    for (size_t i = 0; logs[i] && i <= MAX_NAMED_FILES; i++)
        json_array_append_new(files, json_text(i < MAX_NAMED_FILES ? logs[i] : "and more"));
    page_begin("CSI replay", out);
    write_member("{\"files\":", files, out);
    write_member(",\"summary\":", json_summary(t, ues), out);
    write_member(",\"events\":", json_events(&t->events), out);
    fprintf(out, ",\"all_events\":%zu", (size_t)incidents_seen(&t->events));
    fprintf(out, ",\"clock\":\"%s\",\"origin\":%.17g,\"payloads\":%zu,\"all_ues\":%zu,\"ues\":[",
            h->clock ? h->clock : "none", h->origin, (size_t)h->listing.payloads, table_count(ues));
    write_ues(h, ues, out);
    fputs("],\"rows\":", out);
    listing_write(&h->listing, out);
    fputc('}', out);
    page_end(asset_replay_js, out);
}
