#include "ingest/dialect.h"

#include <ctype.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

void say_on_line(const reader *r, severity level, uint64_t line_number, const char *text)
{
    if (r->to->say)
        r->to->say(r->to->context, level, line_number, text);
}

void say(reader *r, severity level, const char *format, ...)
{
    char text[768];
    const bool cut = level == ERROR && r->last_line;
    const int used = snprintf(text, sizeof text, "%s",
                              cut ? "the last line seems cut off, and is skipped: " : "");
    va_list args;
    va_start(args, format);
    vsnprintf(text + used, sizeof text - (size_t)used, format, args);
    va_end(args);
    r->found += level == ERROR;
    say_on_line(r, cut ? NOTE : level, r->line, text);
}

bool goes_on(reader *r, const source *from, uint64_t between_reports)
{
    survey *s = r->survey;
    if (s && !s->start.kind)
        s->start = log_time_scan(&(const char *){r->time});
    if (s)
        return !s->has_payloads && !(r->time_only && s->start.kind) && !inputs_interrupted();
    return r->line % between_reports || !r->to->progress ||
           r->to->progress(r->to->context, source_progress(from));
}

void record_begin(const reader *r, record *out, uint32_t cell, uint32_t rnti)
{
    memset(out, 0, offsetof(record, part1));
    memset(&out->part1, 0, offsetof(bit_string, bytes));
    memset(&out->part2, 0, offsetof(bit_string, bytes));
    out->advice = r->advice;
    out->line = r->line;
    out->is_captured = r->is_capture;
    out->who = (identity){ue_key(cell, rnti), cell, rnti, false};
}

void record_sinr(record *out, const char *text)
{
    char *end = NULL;
    const float value = text ? strtof(text, &end) : NAN;
    out->has_sinr = isfinite(value) && end != text;
    out->sinr_db = value;
}

void record_time(record *out, const char *text, size_t length)
{
    length = MIN(length, sizeof out->time - 1);
    memcpy(out->time, text, length);
    out->time[length] = '\0';
}

void emit(reader *r, record *found)
{
    found->maybe_cut = r->last_line;
    r->found++;
    if (r->survey && !r->survey->has_payloads) {
        r->survey->has_payloads = true;
        if (!r->survey->start.kind || r->survey->start.kind == TIME_SECONDS)
            r->survey->start = log_time_parse(found->time);
    }
    if (r->to->payload)
        r->to->payload(r->to->context, found);
}

claim claim_begin(const reader *r, uint32_t rnti)
{
    claim c = {.line = r->line, .who = {rnti, .rnti = rnti}};
    for (size_t i = 0; i < CLAIM_KEYS; i++)
        c.values[i] = NRCSI_ABSENT;
    return c;
}

bit_order order_on(const reader *r, channel_kind channel)
{
    return channel == ON_PUSCH && r->options->pusch_order ? r->options->pusch_order
                                                          : r->options->order;
}

bool is_lsb_first(const reader *r, channel_kind channel, bool by_default)
{
    const bit_order order = order_on(r, channel);
    return order ? order == ORDER_LSB : by_default;
}

air_time scan_air_time(const char **text)
{
    air_time at = {0};
    *text = skip_blanks(*text);
    at.known =
        scan_u32(text, 10, &at.frame) && **text == '.' && (++*text, scan_u32(text, 10, &at.slot));
    return at;
}

const char *after_key(const char *text, const char *key)
{
    for (const char *at = find_nearby(text, key); at; at = find_nearby(at + 1, key))
        if (at == text || (!isalnum((unsigned char)at[-1]) && at[-1] != '_'))
            return at + strlen(key);
    return NULL;
}

bool read_logged_bits(reader *r, record *out, bit_string *part, const char *text, bool a0_last)
{
    size_t length = 0;
    bool binary = true;
    for (; is_digit(text[length]); length++)
        binary &= text[length] <= '1';
    const bool is_word = length && (!text[length] || text[length] == ' ' || text[length] == '\t');
    *(part == &out->part1 ? &out->failed : &out->part2_failed) |= is_word && !binary;
    if (is_word && (!binary || bits_from_digits(part, text, length, a0_last)))
        return true;
    say(r, ERROR, "the CSI is \"%.*s\"; expected 1-%d bits as 0 and 1",
        (int)MIN(strcspn(text, " "), 40), text, MAX_BITS);
    return false;
}

char *split_pair(char **name, char separator)
{
    char *at = strchr(*name, separator);
    if (at)
        *at = '\0';
    *name = trim(*name);
    return at ? trim(at + 1) : NULL;
}

const char *find_clock(const char *text, size_t *length)
{
    for (const char *c = strchr(text, ':'); c; c = strchr(c + 1, ':'))
        if (c - text >= 2 && is_digit(c[-2]) && is_digit(c[-1]) && is_digit(c[1]) &&
            is_digit(c[2]) && c[3] == ':' && is_digit(c[4])) {
            *length = strspn(c - 2, "0123456789:.");
            return c - 2;
        }
    return NULL;
}
