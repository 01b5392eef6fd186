/* A vendor's RX_CSI.ind as Wireshark prints it: the users, then their bytes, a0 highest. */
#include "ingest/dialect.h"

#include <stdio.h>
#include <string.h>

enum { MAX_USERS = 64 };

typedef struct user {
    uint64_t line;
    uint32_t rnti, bits[2];
    bool failed[2];
    air_time at;
    size_t size;
    uint8_t bytes[2 * MAX_BITS / 8];
} user;

typedef struct state {
    char time[24];
    uint32_t frame, subframe, numerology, slot;
    size_t count;
    user users[MAX_USERS], *current;
    bool noted_part2;
} state;

static bool recognizes(const line *l)
{
    return strstr(l->text, "RX_CSI.ind") != NULL;
}

static void emit_user(reader *r, state *s, const user *u)
{
    const size_t first = MIN(((size_t)u->bits[0] + 7) / 8, u->size);
    const bool lsb_first = is_lsb_first(r, ON_EITHER, false);
    record found;
    record_begin(r, &found, 0, u->rnti);
    record_time(&found, s->time, strlen(s->time));
    found.line = u->line;
    found.at = u->at;
    found.failed = u->failed[0];
    found.part2_failed = u->failed[1];
    if (u->bits[1] && !s->noted_part2)
        say(r, NOTE, "assuming that Part 2 starts at the byte after Part 1");
    s->noted_part2 |= u->bits[1] != 0;
    if (found.failed ||
        (bits_from_bytes(&found.part1, u->bytes, u->bits[1] ? first : u->size, u->bits[0],
                         lsb_first) &&
         (found.part2_failed || !u->bits[1] ||
          bits_from_bytes(&found.part2, u->bytes + first, u->size - first, u->bits[1], lsb_first))))
        emit(r, &found);
    else
        say(r, ERROR, "the CSI of line %zu has %zu bytes; expected enough for %u + %u bits",
            (size_t)u->line, u->size, u->bits[0], u->bits[1]);
}

static void finish(reader *r)
{
    state *s = r->state;
    for (size_t i = 0; i < s->count; i++)
        emit_user(r, s, &s->users[i]);
    s->count = 0;
    s->current = NULL;
}

static void read_user_field(user *u, const char *name, uint32_t number)
{
    if (same_name(name, "RNTI"))
        u->rnti = number;
    else if (same_name(name, "CSI part 1 CRC") || same_name(name, "CSI part 2 CRC"))
        u->failed[name[9] - '1'] = number == 1;
    else if (same_name(name, "Number of reported CSI part 1 bits"))
        u->bits[0] = number;
    else if (same_name(name, "Number of reported CSI part 2 bits"))
        u->bits[1] = number;
    else if (strncasecmp(name, "Byte ", 5) == 0 && u->size < sizeof u->bytes)
        u->bytes[u->size++] = (uint8_t)number;
}

static void read_heading(reader *r, state *s, const char *name)
{
    const char *text = strchr(name, '#') + 1;
    uint32_t index;
    if (strncasecmp(name, "CSI PDU", 7) == 0) {
        s->current = scan_u32(&text, 10, &index) && index < s->count ? &s->users[index] : NULL;
    } else if (s->count < MAX_USERS) {
        s->current = &s->users[s->count++];
        *s->current = (user){
            r->line, .at = {true, s->frame, (s->subframe << MIN(s->numerology, 6)) + s->slot}};
    } else {
        s->current = NULL;
        say(r, ERROR, "the message has more than %d users; this one is skipped", MAX_USERS);
    }
}

static void read_line(reader *r, line *l)
{
    state *s = r->state;
    size_t length;
    const char *clock = find_clock(l->text, &length);
    if (clock || strstr(l->text, "Message Type:"))
        finish(r);
    if (clock)
        snprintf(s->time, sizeof s->time, "%.*s", (int)length, clock);
    char *name = l->text;
    const char *value = split_pair(&name, ':');
    uint32_t number;
    if (strncasecmp(name, "CSI ", 4) == 0 && strchr(name, '#'))
        read_heading(r, s, name);
    else if (!value || !scan_u32(&value, 10, &number))
        return;
    else if (same_name(name, "SFN"))
        s->frame = number;
    else if (same_name(name, "SF"))
        s->subframe = number;
    else if (same_name(name, "Numerology"))
        s->numerology = number;
    else if (same_name(name, "Slot index"))
        s->slot = number;
    else if (s->current)
        read_user_field(s->current, name, number);
}

const dialect fapi_text_dialect = {
    "fapi-text",
    "RX_CSI.ind with CSI PDUs",
    "FAPI carries no RRC: name an export of the UE's RRC before this file",
    sizeof(state),
    recognizes,
    read_line,
    finish};
