/* OpenAirInterface UE debug lines: a payload and its length on separate lines, a0 lowest. */
#include "ingest/dialect.h"

#include <stdio.h>
#include <string.h>

enum { PAYLOAD1, PAYLOAD2, BITS1, BITS2, KEYS };

static const char *const keys[KEYS] = {"csi_part1_payload", "csi_part2_payload", "part1_bits",
                                       "part2_bits"};

typedef struct state {
    char values[KEYS][80];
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
    return value_of(l->text, keys[PAYLOAD1]) || value_of(l->text, keys[BITS1]);
}

static bool read_part(reader *r, const state *s, size_t part, bit_string *out)
{
    const char *payload = s->values[PAYLOAD1 + part], *length = s->values[BITS1 + part];
    uint64_t bits = 0;
    if ((part && !*length) ||
        (parse_number(length, &bits) &&
         (!bits || bits_from_number(out, payload, bits, is_lsb_first(r, ON_EITHER, true)))))
        return true;
    say(r, ERROR, "%s is \"%s\" and %s is \"%s\"; expected a number of that many bits",
        keys[PAYLOAD1 + part], payload, keys[BITS1 + part], length);
    return false;
}

static void flush(reader *r, state *s)
{
    const uint64_t current = r->line;
    r->line = s->found.line;
    if (r->line && read_part(r, s, 0, &s->found.part1) && read_part(r, s, 1, &s->found.part2) &&
        s->found.part1.length)
        emit(r, &s->found);
    r->line = current;
    memset(s->values, 0, sizeof s->values);
    s->found.line = 0;
}

static void read_line(reader *r, line *l)
{
    state *s = r->state;
    if (!strstr(l->text, "art") && !strstr(l->text, "ART"))
        return;
    for (size_t key = 0; key < KEYS; key++) {
        const char *value = value_of(l->text, keys[key]);
        if (!value)
            continue;
        /* A key that comes again starts the next report. */
        if (*s->values[key])
            flush(r, s);
        if (!s->found.line) {
            record_begin(r, &s->found, 0, 0);
            record_time(&s->found, l->text, is_digit(*l->text) ? strcspn(l->text, " [") : 0);
        }
        snprintf(s->values[key], sizeof s->values[key], "%.*s", (int)strcspn(value, " ,\t"), value);
    }
}

static void finish(reader *r)
{
    state *s = r->state;
    r->last_line |= !*s->values[PAYLOAD1] || !*s->values[BITS1];
    flush(r, s);
}

const dialect oai_dialect = {
    "oai", "csi_part1_payload and part1_bits", sizeof(state), recognizes, read_line, finish};
