/* Qualcomm QCAT text: record 0xB896 has the payloads, and 0xB8A7 the UE's own values. */
#include "ingest/dialect.h"

#include <stdio.h>
#include <string.h>

typedef struct state {
    enum { OTHER, PAYLOADS, VALUES } kind;
    char time[24];
    air_time at;
    record found;
    uint32_t bits[2];
    bool in_metrics;
    claim claim;
} state;

static bool recognizes(const line *l)
{
    return strcasestr(l->text, "0xB896") || strcasestr(l->text, "0xB8A7");
}

static void end_metrics(reader *r)
{
    state *s = r->state;
    if (s->in_metrics && r->to->claim && !r->last_line)
        r->to->claim(r->to->context, &s->claim);
    s->in_metrics = false;
}

static void read_value(reader *r, state *s, const char *name, const char *value)
{
    static const char *const names[CLAIM_KEYS] = {
        [CLAIM_CRI] = "CRI",    [CLAIM_RANK] = "RI",      [CLAIM_LI] = "LI",
        [CLAIM_CQI] = "WB CQI", [CLAIM_X1] = "PMI WB X1", [CLAIM_I2] = "PMI WB X2"};
    uint32_t number;
    if (!value) {
        end_metrics(r);
        s->in_metrics = strncasecmp(name, "Metrics", 7) == 0;
        s->claim = claim_begin(r, 0);
        s->claim.at = s->at;
        s->claim.exact = true;
        return;
    }
    for (size_t key = 0; s->in_metrics && key < CLAIM_KEYS; key++)
        if (names[key] && same_name(name, names[key]) && scan_u32(&value, 10, &number))
            s->claim.values[key] = (int64_t)number + (key == CLAIM_RANK);
}

static void read_part(reader *r, state *s, size_t part, const char *value)
{
    record *found = &s->found;
    if (!s->bits[part])
        return;
    if (!bits_from_number(part ? &found->part2 : &found->part1, value, s->bits[part],
                          is_lsb_first(r, found->channel, true))) {
        say(r, ERROR, "CSI P%zu Payload is \"%.40s\"; expected a number of %u bits", part + 1,
            value, s->bits[part]);
        s->bits[0] = s->bits[1] = 0;
        return;
    }
    if (part == 0)
        found->line = r->line;
    if (part == 0 && s->bits[1])
        return;
    found->at = s->at;
    record_time(found, s->time, strlen(s->time));
    emit(r, found);
    s->bits[0] = s->bits[1] = 0;
    found->part2.length = 0;
}

static void read_payload(reader *r, state *s, const char *name, const char *value)
{
    if (same_name(name, "Channel")) {
        const char *format = strcasestr(value, "FMT");
        record_begin(r, &s->found, 0, 0);
        s->found.channel = strcasestr(value, "PUSCH") ? ON_PUSCH : ON_PUCCH;
        s->found.pucch_format = format && is_digit(format[3]) ? (uint32_t)(format[3] - '0') : 0;
    } else if (same_name(name, "Num CSF P1 Bits") || same_name(name, "Num CSF P2 Bits")) {
        scan_u32(&value, 10, &s->bits[name[9] - '1']);
    } else if (same_name(name, "CSI P1 Payload") || same_name(name, "CSI P2 Payload")) {
        read_part(r, s, (size_t)(name[5] - '1'), value);
    }
}

static void end_record(reader *r)
{
    state *s = r->state;
    end_metrics(r);
    if (s->bits[0])
        say(r, ERROR,
            "the record before this announces %u + %u bits of CSI, but a payload is missing",
            s->bits[0], s->bits[1]);
    s->bits[0] = s->bits[1] = 0;
}

static void read_line(reader *r, line *l)
{
    state *s = r->state;
    size_t length;
    const char *clock = find_clock(l->text, &length);
    if ((clock && strcasestr(clock, "0x")) || recognizes(l)) {
        end_record(r);
        s->kind = strcasestr(l->text, "0xB896")   ? PAYLOADS
                  : strcasestr(l->text, "0xB8A7") ? VALUES
                                                  : OTHER;
        snprintf(s->time, sizeof s->time, "%.*s", clock ? (int)length : 0, clock ? clock : "");
        s->at = (air_time){0};
        return;
    }
    char *name = l->text;
    const char *value = split_pair(&name, '=');
    if (value && same_name(name, "Frame"))
        s->at.known = scan_u32(&value, 10, &s->at.frame);
    else if (value && same_name(name, "Slot"))
        scan_u32(&value, 10, &s->at.slot);
    else if (s->kind == VALUES && *name)
        read_value(r, s, name, value);
    else if (s->kind == PAYLOADS && value)
        read_payload(r, s, name, value);
}

/* A record that the file's end interrupts is a cut-off one. */
static void finish(reader *r)
{
    end_metrics(r);
    r->last_line = true;
    end_record(r);
}

const dialect qcat_dialect = {
    "qcat", "record 0xB896 with a CSI P1 Payload", sizeof(state), recognizes, read_line, finish};
