/* OpenAirInterface UE debug lines: a payload and its length on separate lines, a0 lowest. */
#include "ingest/deliver.h"

#include <stdio.h>

/* cri-RSRP has n_bits for its length, as every report did before v2.2.0. */
enum { PAYLOAD1, PAYLOAD2, BITS1, BITS2, N_BITS, KEYS };

static const char *const keys[KEYS] = {"csi_part1_payload", "csi_part2_payload", "part1_bits",
                                       "part2_bits", "n_bits"};

#define PREPARING "Preparing CSI report in frame "

typedef struct state {
    char values[KEYS][80];
    bool repeats; /* the payload is about to be printed again */
    int8_t widths[WIDTHS];
    bool has_widths;
    air_time at; /* of the report that is being prepared */
    record found;
} state;

static const char *value_of(const char *text, const char *key)
{
    const char *at = strcasestr(text, key);
    at = at ? skip_blanks(at + strlen(key)) : "";
    return *at == '=' ? skip_blanks(at + 1) : NULL;
}

static bool recognizes(const line *l)
{
    return strstr(l->text, PREPARING) || value_of(l->text, keys[PAYLOAD1]) ||
           value_of(l->text, keys[BITS1]) || value_of(l->text, "cri_bitlen") ||
           value_of(l->text, "rsrp_bitlen") ||
           (after_key(l->text, "n_bits = ") && strstr(l->text, "MAC]"));
}

static bool read_part(reader *r, const state *s, size_t part, bit_string *out)
{
    const size_t key = !part && *s->values[N_BITS] ? N_BITS : BITS1 + part;
    const char *payload = s->values[PAYLOAD1 + part], *length = s->values[key];
    uint64_t bits = 0;
    if ((part && !*length) ||
        (parse_number(length, &bits) &&
         (!bits || bits_from_number(out, payload, bits, is_lsb_first(r, ON_EITHER, true)))))
        return true;
    say(r, ERROR, "%s is \"%s\" and %s is \"%s\"; expected a number of that many bits",
        keys[PAYLOAD1 + part], payload, keys[key], length);
    return false;
}

static void flush(reader *r, state *s)
{
    const uint64_t current = r->line;
    if (s->found.line)
        xml_release(r);
    r->line = s->found.line;
    /* Other code prints an n_bits too. */
    const bool is_report =
        *s->values[PAYLOAD1] || *s->values[BITS1] || (r->line && s->found.has_widths);
    if (is_report && read_part(r, s, 0, &s->found.part1) && read_part(r, s, 1, &s->found.part2) &&
        s->found.part1.length)
        emit(r, &s->found);
    r->line = current;
    memset(s->values, 0, sizeof s->values);
    s->found.line = 0;
}

/* Seconds, or a date and a time of day, before the "UTC" or the logger's name. */
static size_t time_length(const char *text)
{
    const size_t first = is_digit(*text) ? strcspn(text, " [") : 0;
    return first == 10 && text[4] == '-' && text[10] == ' ' && is_digit(text[11])
               ? 11 + strcspn(text + 11, " [")
               : first;
}

static void read_width(reader *r, state *s, const char *text)
{
    static const char *const names[WIDTHS] = {"cri_bitlen", "ri_bitlen", "pmi_x1_bitlen",
                                              "pmi_x2_bitlen", "rsrp_bitlen"};
    flush(r, s);
    s->repeats = false;
    if (!s->has_widths)
        memset(s->widths, NRCSI_ABSENT, sizeof s->widths);
    s->has_widths = true;
    for (size_t i = 0; i < WIDTHS; i++) {
        const char *value =
            after_key(text, names[i]) ? value_of(after_key(text, names[i]), "") : NULL;
        uint32_t width;
        if (value && scan_u32(&value, 10, &width))
            s->widths[i] = (int8_t)MIN(width, INT8_MAX);
    }
}

static void read_key(reader *r, state *s, const line *l, size_t key, const char *value)
{
    const bool is_repeat = s->repeats && key == PAYLOAD1;
    s->repeats = false;
    if (is_repeat)
        return;
    /* A key that comes again starts the next report. */
    if (*s->values[key] || (*s->values[N_BITS] && key != PAYLOAD1))
        flush(r, s);
    if (!s->found.line) {
        record_begin(r, &s->found, 0, 0);
        record_time(&s->found, l->text, time_length(l->text));
        s->found.has_widths = s->has_widths;
        memcpy(s->found.widths, s->widths, sizeof s->widths);
        s->found.kind = !s->has_widths                          ? OF_ANY_KIND
                        : s->widths[WIDTH_RSRP] != NRCSI_ABSENT ? OF_BEAMS
                        : s->widths[WIDTH_RI] != NRCSI_ABSENT   ? OF_CHANNEL
                                                                : OF_ANY_KIND;
        s->found.at = s->at;
        s->has_widths = s->at.known = false;
    }
    snprintf(s->values[key], sizeof s->values[key], "%.*s", (int)strcspn(value, " ,\t"), value);
    const bool has_both = *s->values[BITS1] && *s->values[BITS2] && *s->values[PAYLOAD2];
    if (*s->values[PAYLOAD1] && (*s->values[N_BITS] || has_both)) {
        flush(r, s);
        s->repeats = key == N_BITS;
    }
}

/* The "CSI report ID" that follows is a place in the UE's list, and not its reportConfigId. */
static void read_slot(reader *r, state *s, const char *text)
{
    flush(r, s);
    const char *slot = after_key(text, "slot ");
    s->at.known = slot && scan_u32(&text, 10, &s->at.frame) && scan_u32(&slot, 10, &s->at.slot);
}

static void read_line(reader *r, line *l)
{
    if (document_add_xml(r, l) || !strchr(l->text, '_'))
        return;
    const char *frame = after_key(l->text, PREPARING);
    if (frame)
        read_slot(r, r->state, frame);
    if (strstr(l->text, "_bitlen = "))
        read_width(r, r->state, l->text);
    for (size_t key = 0; key < KEYS; key++) {
        const char *value =
            key != N_BITS || after_key(l->text, keys[key]) ? value_of(l->text, keys[key]) : NULL;
        if (value)
            read_key(r, r->state, l, key, value);
    }
}

static void finish(reader *r)
{
    state *s = r->state;
    r->last_line |= !*s->values[PAYLOAD1] || !*s->values[BITS1];
    flush(r, s);
}

const dialect oai_dialect = {
    "oai",
    "csi_part1_payload with part1_bits or n_bits",
    "OpenAirInterface prints its RRC as XER with --log_config.ASN1_debug 1; replay reads it there, "
    "and `nrcsi import` from the gNB's log",
    sizeof(state),
    recognizes,
    read_line,
    finish};
