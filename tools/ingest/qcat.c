/*
 * Qualcomm QCAT text: record 0xB896 has the payloads, 0xB8A7 the UE's own values, and 0xB821 RRC.
 */
#include "ingest/deliver.h"

#include <stdio.h>
#include <string.h>

enum { TABLE_COLUMNS = 64 };

typedef struct state {
    enum { OTHER, PAYLOADS, VALUES, RRC } kind;
    rrc_message message;
    char time[24];
    air_time at;
    record found;
    uint32_t bits[2];
    bool in_metrics, in_widths;
    claim claim;
    int8_t widths[WIDTHS];
    air_time widths_at;
    /* A table's headings may take several rows. */
    char headings[TABLE_COLUMNS][48];
    size_t rules;
} state;

static bool recognizes(const line *l)
{
    return strcasestr(l->text, "0xB896") || strcasestr(l->text, "0xB8A7") ||
           strcasestr(l->text, "0xB821");
}

static void end_metrics(reader *r)
{
    state *s = r->state;
    if (s->in_metrics && r->to->claim && !r->last_line)
        r->to->claim(r->to->context, &s->claim);
    s->in_metrics = false;
}

static void begin_metrics(reader *r, state *s)
{
    s->in_metrics = true;
    s->claim = claim_begin(r, 0);
    s->claim.at = s->at;
    s->claim.exact = true;
}

static void read_width(state *s, const char *name, const char *value)
{
    static const char *const names[WIDTHS] = {"CRI", "RI", "PMI WB X1", "PMI WB X2", "RSRP"};
    uint32_t number;
    for (size_t i = 0; i < WIDTHS; i++)
        if (same_name(name, names[i]) && scan_u32(&value, 10, &number) && number < INT8_MAX)
            s->widths[i] = (int8_t)number;
}

static void read_value(reader *r, state *s, const char *name, const char *value)
{
    static const char *const names[CLAIM_KEYS] = {
        [CLAIM_CRI] = "CRI",    [CLAIM_RANK] = "RI",      [CLAIM_LI] = "LI",
        [CLAIM_CQI] = "WB CQI", [CLAIM_X1] = "PMI WB X1", [CLAIM_I2] = "PMI WB X2"};
    uint32_t number;
    if (!value) {
        end_metrics(r);
        if (strncasecmp(name, "Metrics", 7) == 0)
            begin_metrics(r, s);
        s->in_widths = strncasecmp(name, "Bit Width", 9) == 0;
        if (s->in_widths) {
            memset(s->widths, NRCSI_ABSENT, sizeof s->widths);
            s->widths_at = s->at;
        }
        return;
    }
    if (s->in_widths)
        read_width(s, name, value);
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
    found->has_widths =
        s->widths_at.known && s->widths_at.frame == s->at.frame && s->widths_at.slot == s->at.slot;
    memcpy(found->widths, s->widths, sizeof s->widths);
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
    deliver_rrc(r, &r->text[0], s->message);
    if (s->bits[0])
        say(r, ERROR,
            "the record before this announces %u + %u bits of CSI, but a payload is missing",
            s->bits[0], s->bits[1]);
    s->bits[0] = s->bits[1] = 0;
}

static void begin_record(reader *r, state *s, const line *l, const char *clock, size_t length)
{
    end_record(r);
    s->kind = strcasestr(l->text, "0xB896")                                  ? PAYLOADS
              : strcasestr(l->text, "0xB8A7")                                ? VALUES
              : strcasestr(l->text, "0xB821") && !strcasestr(l->text, "UL_") ? RRC
                                                                             : OTHER;
    s->message = message_at(r, r->line, (identity){.owner = ANY_UE});
    snprintf(s->time, sizeof s->time, "%.*s", clock ? (int)length : 0, clock ? clock : "");
    s->at = (air_time){0};
}

static void read_pair(reader *r, state *s, const char *name, const char *value)
{
    if (value && same_name(name, "Frame"))
        s->at.known = scan_u32(&value, 10, &s->at.frame);
    else if (value && same_name(name, "Slot"))
        scan_u32(&value, 10, &s->at.slot);
    else if (s->kind == VALUES && *name)
        read_value(r, s, name, value);
    else if (s->kind == PAYLOADS && value)
        read_payload(r, s, name, value);
}

/* The headings lie between a table's first two rules. */
static void read_table_row(reader *r, state *s, char *text)
{
    if (s->rules > 1 && s->kind == VALUES)
        begin_metrics(r, s);
    for (size_t i = 0; text && i < TABLE_COLUMNS; i++) {
        const char *cell = trim(strsep(&text, "|"));
        char *heading = s->headings[i];
        const size_t used = strlen(heading);
        if (*cell && s->rules > 1)
            read_pair(r, s, heading, cell);
        else if (*cell)
            snprintf(heading + used, sizeof s->headings[i] - used, "%s%s", used ? " " : "", cell);
    }
    s->claim.at = s->at;
    end_metrics(r);
}

static void read_line(reader *r, line *l)
{
    state *s = r->state;
    size_t length = 0;
    const char *clock = find_clock(l->text, &length);
    char *name = (char *)skip_blanks(l->text);
    if ((clock && strcasestr(clock, "0x")) || recognizes(l)) {
        begin_record(r, s, l, clock, length);
    } else if (s->kind == RRC) {
        if (strncasecmp(name, "Interpreted PDU", 15) == 0)
            r->text[0].size = 0;
        else if (r->to->rrc && !collect(r, &r->text[0], l))
            s->kind = OTHER;
    } else if (strncmp(name, "----", 4) == 0) {
        if (!s->rules++)
            memset(s->headings, 0, sizeof s->headings);
    } else if (*name == '|' && s->rules) {
        read_table_row(r, s, name + 1);
    } else {
        const char *value = split_pair(&name, '=');
        s->rules = 0;
        read_pair(r, s, name, value);
    }
}

/* A record that the file's end interrupts is a cut-off one. */
static void finish(reader *r)
{
    state *s = r->state;
    end_metrics(r);
    deliver_rrc(r, &r->text[0], s->message);
    r->last_line = true;
    end_record(r);
}

const dialect qcat_dialect = {
    .name = "qcat",
    .sought = "record 0xB896 with a CSI P1 Payload",
    .advice = "export record 0xB821 (RRC OTA) too, from before the UE attached",
    .state_size = sizeof(state),
    .recognizes = recognizes,
    .read = read_line,
    .finish = finish,
};
