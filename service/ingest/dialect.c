#include "ingest/dialect.h"

#include "common/table.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>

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
    r->to->say(r->to->context, cut ? NOTE : level, r->line, text);
}

void record_begin(const reader *r, record *out, uint32_t cell, uint32_t rnti)
{
    memset(out, 0, offsetof(record, part1));
    out->part1.length = out->part2.length = 0;
    out->line = r->line;
    out->who = (identity){ue_key(cell, rnti), cell, rnti};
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
    if (r->to->payload)
        r->to->payload(r->to->context, found);
}

claim claim_begin(const reader *r, uint32_t rnti)
{
    claim c = {.line = r->line, .who = {rnti, 0, rnti}};
    for (size_t i = 0; i < CLAIM_KEYS; i++)
        c.values[i] = NRCSI_ABSENT;
    return c;
}

bool is_lsb_first(const reader *r, channel_kind channel, bool by_default)
{
    const bit_order order = channel == ON_PUSCH && r->options->pusch_order ? r->options->pusch_order
                                                                           : r->options->order;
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
    for (const char *at = strstr(text, key); at; at = strstr(at + 1, key))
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
    out->failed |= is_word && !binary;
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

bool collect(reader *r, buffer *text, const line *l)
{
    uint8_t *end = text->size + l->length < MAX_DOCUMENT ? buffer_room(text, l->length + 2) : NULL;
    if (!end) {
        say(r, ERROR, "the RRC message is too long; expected at most %zu MiB", MAX_DOCUMENT / MIB);
        text->size = 0;
        return false;
    }
    memcpy(mempcpy(end, l->text, l->length), "\n", 2);
    text->size += l->length + 1;
    return true;
}

static void say_at(reader *r, uint64_t line_number, const problem *why)
{
    r->found++;
    r->to->say(r->to->context, r->last_line ? NOTE : ERROR, line_number, why->message);
}

/* A capture of MAC PDUs says with each packet whose it is. */
static void deliver_packets(reader *r, const node *root, uint64_t line_number)
{
    identity who = {.owner = ANY_UE};
    FOR_EACH_CHILD (packet, root) {
        const node *rnti = descendant(packet, "rnti");
        const char *text = rnti ? rnti->value : "";
        if (scan_u32(&text, 10, &who.rnti))
            who.owner = who.rnti;
        r->to->rrc(r->to->context, line_number, who, false, packet);
    }
}

void deliver_rrc(reader *r, buffer *text, uint64_t line_number, identity who, bool fresh)
{
    const bool relevant = text->size && r->to->rrc && rrc_is_relevant((char *)text->data);
    text->size = 0;
    if (!relevant)
        return;
    problem why;
    const node *root = rrc_parse((char *)text->data, &r->memory, &why);
    r->found++;
    if (!root)
        say_at(r, line_number, &why);
    else if (who.owner == ANY_UE && descendant(root, "rnti"))
        deliver_packets(r, root, line_number);
    else
        r->to->rrc(r->to->context, line_number, who, fresh, root);
    arena_reset(&r->memory);
}

void deliver_rrc_hex(reader *r, buffer *hex, rrc_channel channel, uint64_t line_number,
                     identity who)
{
    uint8_t bytes[16 * KIB]; /* above the largest PDCP SDU */
    const ptrdiff_t size =
        hex->size && r->to->rrc ? hex_to_bytes((char *)hex->data, bytes, sizeof bytes) : 0;
    problem why;
    if (size > 0 && tshark_decode(bytes, (size_t)size, channel, hex, &why))
        deliver_rrc(r, hex, line_number, who, false);
    else if (size > 0)
        r->to->say(r->to->context, who.owner == ANY_UE ? ERROR : NOTE, line_number, why.message);
    r->found += size > 0;
    hex->size = 0;
}
