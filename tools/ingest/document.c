/* An export is handed on packet by packet, and XML element by element, so neither has a limit. */
#include "ingest/deliver.h"
#include "rrc/parse.h"

#include <ctype.h>
#include <stdio.h>

static rrc_message anyones(const reader *r, uint64_t line_number)
{
    return message_at(r, line_number, (identity){.owner = ANY_UE});
}

/* Hex digits and separators alone, and too many of them to be an accident. */
static bool is_bare_hex(const buffer *text)
{
    return strspn((const char *)text->data, "0123456789abcdefABCDEFx: \t\n") == text->size &&
           text->size >= 32;
}

typedef enum reading { UNREADABLE, WITH_LEFTOVERS, WHOLE } reading;

static reading try_hex(reader *r, char *text, size_t length)
{
    uint8_t bytes[MAX_RAW_RRC];
    const char next = text[length];
    text[length] = '\0';
    const ptrdiff_t size = hex_to_bytes(text, bytes, sizeof bytes);
    text[length] = next;
    raw_rrc raw = {bytes, (size_t)MAX(size, 0), .kind = RRC_ANY};
    buffer decoded = {0};
    problem unused;
    const bool ok = size > 0 && raw_rrc_decode(&r->tshark, &raw, &decoded, &unused);
    buffer_free(&decoded);
    return !ok ? UNREADABLE : raw.has_leftovers ? WITH_LEFTOVERS : WHOLE;
}

/*
 * Lines of hex are one message if together they decode as exactly one, or if none of the first few
 * decodes alone.
 */
static bool is_one_message(reader *r, char *text, size_t length)
{
    enum { LINES_TRIED = 16 };
    if (try_hex(r, text, length) == WHOLE)
        return true;
    for (size_t at = 0, tried = 0, size; at < length && tried < LINES_TRIED;
         at += size + 1, tried++)
        if (try_hex(r, text + at, size = strcspn(text + at, "\n")) != UNREADABLE)
            return false;
    return true;
}

static size_t count_lines(const char *text, size_t length)
{
    size_t count = 0;
    for (size_t i = 0; i < length; i++)
        count += text[i] == '\n';
    return count;
}

/* Blank lines divide messages. */
static void deliver_bare_hex(reader *r, char *text, uint64_t line_number)
{
    buffer hex = {0};
    for (size_t length; *text; line_number += count_lines(text, length), text += length) {
        const char *gap = strstr(text, "\n\n");
        length = gap ? (size_t)(gap + 2 - text) : strlen(text);
        const bool whole =
            count_lines(text, length - (gap != NULL)) < 2 || is_one_message(r, text, length);
        for (size_t at = 0, size, row = 0; at < length; at += size + 1, row++) {
            size = whole ? length : strcspn(text + at, "\n");
            if (buffer_append(&hex, text + at, size))
                deliver_rrc_hex(r, &hex, RRC_ANY, anyones(r, line_number + row));
        }
    }
    buffer_free(&hex);
}

/* Rows go on to the next line, and an offset of 0 begins a message, as a blank line does. */
static bool add_dump_row(reader *r, document *d, const line *l)
{
    char copy[128];
    line row = {.text = copy, .length = l->length};
    if (l->length >= sizeof copy || (d->text.size && !d->is_dump))
        return false;
    memcpy(copy, l->text, l->length + 1);
    const bool is_first =
        strspn(skip_blanks(copy), "0") == strspn(skip_blanks(copy), "0123456789abcdefABCDEF");
    if (!cut_hex_dump(&row))
        return false;
    if (is_first)
        document_flush(r);
    d->line = d->text.size ? d->line : l->number;
    d->is_dump = true;
    collect(r, &d->text, &row);
    return true;
}

void document_flush(reader *r)
{
    document *d = &r->document;
    xml_release(r);
    if (d->text.size && r->to->rrc && d->is_dump)
        deliver_rrc_hex(r, &d->text, RRC_ANY, anyones(r, d->line));
    else if (d->text.size && r->to->rrc && is_bare_hex(&d->text))
        deliver_bare_hex(r, (char *)d->text.data, d->line);
    else
        deliver_rrc(r, &d->text, anyones(r, d->line));
    d->text.size = 0;
    d->is_dump = false;
    *d->closing = '\0';
}

static void add(reader *r, document *d, const line *l)
{
    /* After this much text without RRC, the file is taken to be a log, which may have RRC later. */
    if (d->text.size + l->length >= MAX_DOCUMENT && d->text.size &&
        !rrc_is_relevant((char *)d->text.data))
        d->text.size = 0;
    d->line = d->text.size ? d->line : l->number;
    collect(r, &d->text, l);
}

/* A line that is just "<Name>". */
static bool opens_element(const line *l, char *closing, size_t capacity)
{
    const size_t length = *l->text == '<' ? strcspn(l->text + 1, "> /") : 0;
    if (!length || !isalpha((unsigned char)l->text[1]) || l->text[1 + length] != '>' ||
        *skip_blanks(l->text + length + 2) || length + 4 > capacity)
        return false;
    snprintf(closing, capacity, "</%.*s>", (int)length, l->text + 1);
    return true;
}

bool document_add_xml(reader *r, const line *l)
{
    document *d = &r->document;
    char closing[sizeof d->closing];
    if (!*d->closing && !opens_element(l, closing, sizeof closing)) {
        xml_watch_line(r, l);
        return false;
    }
    if (!*d->closing) {
        document_flush(r);
        memcpy(d->closing, closing, strlen(closing) + 1);
    }
    add(r, d, l);
    if (strncmp(l->text, d->closing, strlen(d->closing)) == 0) {
        *d->closing = '\0';
        xml_hold(r, &d->text, d->line);
    }
    return true;
}

static bool ends_json_packet(const document *d, const line *l)
{
    return strcmp(l->text, "  },") == 0 &&
           memmem(d->text.data, MIN(d->text.size, 32), "\"_index\"", 8);
}

void document_add(reader *r, const line *l)
{
    document *d = &r->document;
    if (document_add_xml(r, l) || add_dump_row(r, d, l))
        return;
    const bool begins_frame = strncmp(l->text, "Frame ", 6) == 0 && strstr(l->text, " on wire");
    if (d->is_dump || begins_frame)
        document_flush(r);
    add(r, d, l);
    if (d->text.size && ends_json_packet(d, l)) {
        *d->text.data = *d->text.data == '[' ? ' ' : *d->text.data;
        document_flush(r);
    }
}
