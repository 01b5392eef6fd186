/* Our own JSON Lines: requests, and objects with "part1" at the top, such as replay's answers. */
#include "formats/json.h"
#include "ingest/dialect.h"

#include <string.h>

static bool recognizes(const line *l)
{
    return *skip_blanks(l->text) == '{' &&
           (strcasestr(l->text, "\"uci\"") || strcasestr(l->text, "\"configure\"") ||
            strcasestr(l->text, "\"part1\"") || strstr(l->text, "\"phy_failed\""));
}

static bool copy_bits(const Bits *bits, bit_string *out)
{
    return !bits ||
           bits_from_bytes(out, bits->data.data, bits->data.len, bits->length, bits->lsb_first);
}

static void emit_uci(reader *r, const UciRequest *uci, const BatchRequest *batch, const char *time,
                     bool failed)
{
    record found;
    record_begin(r, &found, uci->has_cell ? uci->cell : batch->cell, uci->rnti);
    record_time(&found, time, strlen(time));
    found.at =
        (air_time){uci->has_frame || batch->has_frame, uci->has_frame ? uci->frame : batch->frame,
                   uci->has_slot ? uci->slot : batch->slot};
    found.failed = failed;
    found.pucch_format = uci->pucch_format;
    found.part2_failed = uci->part2_failed;
    found.ack_bits = uci->ack_bits;
    found.sr_bits = uci->sr_bits;
    found.request = uci;
    if (copy_bits(uci->part1, &found.part1) && copy_bits(uci->part2, &found.part2))
        emit(r, &found);
    else
        say(r, ERROR, "a part is longer than its data, or than %d bits", MAX_BITS);
}

/* Takes from a flat object what a `uci` request would have. */
static json_t *as_request(const json_t *flat)
{
    static const char *const keys[] = {"cell",     "rnti",    "frame",        "slot",
                                       "part1",    "part2",   "pucch_format", "configs",
                                       "ack_bits", "sr_bits", "part2_failed"};
    json_t *uci = json_object();
    for (size_t i = 0; i < COUNT(keys); i++)
        json_object_set(uci, keys[i], json_object_get(flat, keys[i]));
    json_t *reports = json_object_get(flat, "reports");
    if (json_is_integer(json_array_get(reports, 0)))
        json_object_set(uci, "reports", reports);
    return json_pack("{so}", "uci", uci);
}

static void read_request(reader *r, const Request *request, const char *time, bool failed)
{
    static const BatchRequest no_batch = INIT(BATCH_REQUEST);
    if (request->body_case == REQUEST(UCI))
        emit_uci(r, request->uci, &no_batch, time, failed);
    for (size_t i = 0; request->body_case == REQUEST(BATCH) && i < request->batch->n_ucis; i++)
        emit_uci(r, request->batch->ucis[i], request->batch, time, false);
    if (r->to->request &&
        (request->body_case == REQUEST(CONFIGURE) || request->body_case == REQUEST(RELEASE)))
        r->to->request(r->to->context, r->line, request);
}

static void read_line(reader *r, line *l)
{
    const char *text = skip_blanks(l->text);
    if (!*text || *text == '#')
        return;
    problem why;
    json_t *json = json_parse_line(l->text, l->length, &why);
    const char *status = json_string_value(json_object_get(json, "status"));
    const bool failed = status && strcmp(status, "phy_failed") == 0;
    json_t *shaped =
        failed || json_object_get(json, "part1") ? as_request(json) : json_incref(json);
    const Request *request =
        shaped ? message_from_json(DESCRIPTOR(request), shaped, &r->memory, &why) : NULL;
    const char *time = json_string_value(json_object_get(json, "time"));
    if (request)
        read_request(r, request, time ? time : "", failed);
    else
        say(r, ERROR, "%s", json && !shaped ? "out of memory" : why.message);
    json_decref(shaped);
    json_decref(json);
    arena_reset(&r->memory);
}

const dialect jsonl_dialect = {"jsonl",
                               "uci and batch requests",
                               "put a configure request before it",
                               0,
                               recognizes,
                               read_line,
                               NULL};
