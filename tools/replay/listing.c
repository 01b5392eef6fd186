#include "replay/listing.h"

#include "output/describe.h"
#include "page/page.h"
#include "replay/field_table.h"
#include "replay/incidents.h"
#include "replay/print.h"

#include <math.h>
#include <openssl/evp.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

/* Of each sampler. */
#define MAX_BYTES (5 * MIB / 2)

json_t *json_ue_name(uint64_t key)
{
    return json_string(ue_name_of(key).text);
}

json_t *json_file_and_line(const char *file, uint64_t line_number)
{
    char where[512];
    snprintf(where, sizeof where, "%.480s:%zu", file, (size_t)line_number);
    return json_text(where);
}

/* The first one, in whole numbers that are just fine enough to draw from. */
static json_t *json_precoder(const nrcsi_report *report)
{
    const nrcsi_plan *plan = nrcsi_report_plan(report);
    const nrcsi_config *c = nrcsi_plan_config(plan);
    const size_t ports = nrcsi_report_ports(report),
                 capacity = nrcsi_plan_get(plan, NRCSI_PLAN_MAX_WEIGHTS, 0);
    nrcsi_complex *w = calloc(capacity, sizeof *w);
    if (!w)
        return NULL;
    nrcsi_precoders_in(report, 0, w, capacity, NULL);
    json_t *layers = json_array();
    for (size_t l = 0; l < nrcsi_report_rank(report); l++) {
        json_t *layer = json_array();
        for (size_t i = 0; i < 2 * ports; i++)
            json_array_append_new(layer,
                                  json_integer(lroundf(1000 * ((float *)w)[2 * l * ports + i])));
        json_array_append_new(layers, layer);
    }
    free(w);
    /* The ports of several TRPs are not one array. */
    return json_pack("{si si si so}", "n1", ports == c->ports ? c->n1 : 0, "n2", c->n2, "ports",
                     (int)ports, "w", layers);
}

/* Deflated, in base64: most of a page would otherwise be these. */
static json_t *json_packed(json_t *json)
{
    char *text = json_dumps(json, JSON_COMPACT);
    uLongf size = compressBound(text ? strlen(text) : 0);
    uint8_t *packed = malloc(3 * size + 8);
    json_t *result = NULL;
    if (text && packed && compress(packed, &size, (const Bytef *)text, strlen(text)) == Z_OK) {
        EVP_EncodeBlock(packed + size, packed, (int)size);
        result = json_string((const char *)packed + size);
    }
    free(packed);
    free(text);
    json_decref(json);
    return result;
}

static void print_reports(const chooser *c, const outcome *o, FILE *out)
{
    (void)c;
    for (size_t i = 0; o->uci && i < nrcsi_uci_report_count(o->uci); i++) {
        fputs(i ? " | " : "", out);
        describe_report(nrcsi_uci_report(o->uci, i), out);
    }
    for (size_t i = 0; o->uci && nrcsi_uci_dropped(o->uci, i); i++)
        fprintf(out, " | report %u: dropped by the UE", plan_number(nrcsi_uci_dropped(o->uci, i)));
    if (o->uci && nrcsi_uci_warnings(o->uci)) {
        fputs("; warning: ", out);
        describe_warnings(nrcsi_uci_warnings(o->uci), out);
    }
    fprintf(out, "%s%s", o->uci && *outcome_cause(o) ? "; " : "", outcome_cause(o));
}

static void print_bits(const chooser *c, const outcome *o, FILE *out)
{
    char digits[MAX_BITS + 1];
    const bit_string *parts[] = {&o->record->part1, &o->record->part2};
    if (o->record->failed)
        return;
    if (o->has_request)
        print_fields(c, o, out);
    for (int i = 0; i < 2 && parts[i]->length; i++)
        fprintf(out, "\nPart %d, %u bits: %s", i + 1, parts[i]->length,
                bits_to_digits(digits, parts[i]->bytes, 0, parts[i]->length));
}

static json_t *json_printed(void (*print)(const chooser *, const outcome *, FILE *),
                            const chooser *c, const outcome *o)
{
    page_text text;
    if (!page_text_open(&text))
        return NULL;
    print(c, o, text.out);
    return page_text_close(&text, SIZE_MAX);
}

static char *make_row(const chooser *c, const char *file, const outcome *o, double seconds)
{
    const record *found = o->record;
    json_t *detail = json_pack("{so}", "fields", json_printed(print_bits, c, o));
    for (size_t i = 0; o->uci && i < nrcsi_uci_report_count(o->uci); i++)
        if (nrcsi_precoder_count(nrcsi_uci_report(o->uci, i))) {
            json_object_set_new(detail, "precoder", json_precoder(nrcsi_uci_report(o->uci, i)));
            break;
        }
    json_t *row = json_pack(
        "{sf so so so ss so so}", "t", isfinite(seconds) ? seconds : 0, "time",
        json_text(found->time), "ue", json_ue_name(ue_key(found->who.cell, found->who.rnti)),
        "where", json_file_and_line(file, found->line), "status", outcome_status(o).text, "text",
        json_printed(print_reports, c, o), "detail", json_packed(detail));
    char *json = json_dumps(row, JSON_COMPACT | JSON_REAL_PRECISION(12));
    json_decref(row);
    return json;
}

/* With its escapes. */
static size_t size_on_page(const char *json)
{
    size_t size = 1;
    for (; *json; json++)
        size += *json == '<' ? 6 : 1;
    return size;
}

/* Steps of the golden ratio never fall in with UEs that take turns, as every 2^n-th would. */
static bool is_sampled(const sampler *s, uint64_t offer)
{
    return !s->halvings || !((offer * 0x9e3779b97f4a7c15) >> (64 - s->halvings));
}

static void halve(sampler *s)
{
    size_t kept = 0;
    s->halvings++;
    for (size_t i = 0; i < s->count; i++) {
        if (is_sampled(s, s->rows[i].offer)) {
            s->rows[kept++] = s->rows[i];
            continue;
        }
        s->bytes -= size_on_page(s->rows[i].json);
        free(s->rows[i].json);
    }
    s->count = kept;
}

bool listing_add(listing *l, const chooser *c, const char *file, const outcome *o, double seconds,
                 bool is_notable)
{
    sampler *s = is_notable ? &l->notable : &l->ordinary;
    l->payloads++;
    const uint64_t offer = s->offered++;
    if (!is_sampled(s, offer))
        return true;
    char *json = make_row(c, file, o, seconds);
    if (!json)
        return false;
    s->rows[s->count++] = (struct listed){l->payloads, offer, json};
    s->bytes += size_on_page(json);
    while (s->count == MAX_LISTED || (s->bytes > MAX_BYTES && s->count > 1))
        halve(s);
    return true;
}

void listing_write(const listing *l, FILE *out)
{
    const struct listed *a = l->ordinary.rows, *b = l->notable.rows, *a_end = a + l->ordinary.count,
                        *b_end = b + l->notable.count;
    fputc('[', out);
    for (bool first = true; a < a_end || b < b_end; first = false) {
        fputs(first ? "" : ",", out);
        page_json_text((b == b_end || (a < a_end && a->number < b->number) ? a++ : b++)->json, out);
    }
    fputc(']', out);
}

void listing_free(listing *l)
{
    for (size_t i = 0; i < l->ordinary.count; i++)
        free(l->ordinary.rows[i].json);
    for (size_t i = 0; i < l->notable.count; i++)
        free(l->notable.rows[i].json);
}
