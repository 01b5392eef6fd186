/*
 * FAPI and nFAPI UCI.indication (SCF 222.10.02 and .04).
 *
 * Producers differ in framing, byte order and small rules, and no packet says which it follows. So
 * each variant is tried, and one counts only if the whole message adds up under it.
 */
#include "ingest/dialect.h"

#include <string.h>

enum { UCI_INDICATION = 0x87 };
enum { PDU_PUSCH, PDU_PUCCH_01, PDU_PUCCH_234 };
enum { HAS_SR = 1, HAS_HARQ = 2, HAS_CSI1 = 4, HAS_CSI2 = 8 };

/* A variant is a set of these. */
enum {
    V1004 = 1,
    EXTRA_BYTE = 2,   /* bits / 8 + 1 bytes */
    SIZE_OF_BODY = 4, /* a PDU's size leaves out its own header */
    SIZE_PADDED = 8,  /* to 4 bytes */
    SIZE_WRONG = 16,  /* OpenAirInterface has sent the size of its C struct */
    VARIANTS = 20,
};

typedef struct cursor {
    const uint8_t *at, *end;
    bool big_endian, broken;
    unsigned variant;
} cursor;

static const uint8_t *take(cursor *c, size_t count)
{
    static const uint8_t zeros[4];
    c->broken |= count > (size_t)(c->end - c->at);
    if (c->broken)
        return zeros;
    c->at += count;
    return c->at - count;
}

static unsigned u8(cursor *c)
{
    return *take(c, 1);
}

static unsigned u16(cursor *c)
{
    const uint8_t *bytes = take(c, 2);
    return (unsigned)bytes[!c->big_endian] << 8 | bytes[c->big_endian];
}

/* A length in bits, then the bytes. `out` may be NULL. */
static void read_bits(cursor *c, bit_string *out, bool lsb_first)
{
    const size_t bits = u16(c), size = c->variant & EXTRA_BYTE ? bits / 8 + 1 : (bits + 7) / 8;
    const uint8_t *bytes = take(c, size);
    c->broken |= bits > MAX_BITS;
    if (out && !c->broken)
        bits_from_bytes(out, bytes, size, bits, lsb_first);
}

/* Returns whether the PHY failed. 10.02 has 2 for a block too short to have a CRC. */
static bool read_checked_bits(cursor *c, bit_string *out, bool lsb_first)
{
    const unsigned status = u8(c);
    c->broken |= c->variant & V1004 ? status < 1 || status > 5 : status > 2;
    read_bits(c, out, lsb_first);
    return c->variant & V1004 ? status == 2 || status == 3 : status == 1;
}

static void read_pdu(const reader *r, cursor *c, unsigned type, uint32_t cell, record *found)
{
    const unsigned bitmap = u8(c);
    take(c, 4); /* handle */
    record_begin(r, found, cell, u16(c));
    found->channel = type == PDU_PUSCH ? ON_PUSCH : ON_PUCCH;
    /* FAPI counts formats from 2, but not every PHY does: a 2 may be format 2 or 4. */
    const unsigned format = type == PDU_PUSCH ? 0 : u8(c);
    found->pucch_format = type != PDU_PUCCH_234 || format == 2 ? 0
                          : format < 2                         ? format + 2
                                                               : format;
    take(c, c->variant & V1004 ? 10 : 5); /* measurements */
    c->broken |= bitmap > 15 || format > 4;
    if (type == PDU_PUCCH_01) {
        take(c, bitmap & HAS_SR ? 2 : 0);
        take(c, bitmap & HAS_HARQ ? 1 + u8(c) : 0);
        return;
    }
    const bool lsb_first = is_lsb_first(r, found->channel, true);
    if (bitmap & HAS_SR && type == PDU_PUCCH_234)
        read_bits(c, NULL, false);
    if (bitmap & HAS_HARQ)
        read_checked_bits(c, NULL, false);
    if (bitmap & HAS_CSI1)
        found->failed = read_checked_bits(c, &found->part1, lsb_first);
    if (bitmap & HAS_CSI2)
        found->failed |= read_checked_bits(c, &found->part2, lsb_first);
}

static void read_sized_pdu(const reader *r, cursor *c, uint32_t cell, record *found)
{
    const unsigned type = u16(c), size = u16(c), header = c->variant & SIZE_OF_BODY ? 0 : 4;
    c->broken |= type > PDU_PUCCH_234 || (size < header && !(c->variant & SIZE_WRONG));
    cursor body = *c;
    if (!c->broken && !(c->variant & SIZE_WRONG)) {
        take(c, size - header);
        body.end = c->at;
    }
    read_pdu(r, &body, type, cell, found);
    if (c->variant & SIZE_WRONG)
        *c = body;
    else if (type != PDU_PUCCH_01) /* which has no CSI, and so is only stepped over */
        c->broken |= body.broken || body.end - body.at > (c->variant & SIZE_PADDED ? 3 : 0);
}

/* Returns where the message ends, or NULL if it does not add up. With a time, also emits. */
static const uint8_t *read_message(reader *r, cursor c, uint32_t cell, const char *time)
{
    air_time at = {.known = true};
    at.frame = u16(&c);
    at.slot = u16(&c);
    unsigned count = u16(&c);
    c.broken |= at.frame > 1023 || at.slot > 639 || !count;
    for (record found; count && !c.broken; count--) {
        read_sized_pdu(r, &c, cell, &found);
        if (!time || (!found.part1.length && !found.failed))
            continue;
        found.at = at;
        record_time(&found, time, strlen(time));
        emit(r, &found);
    }
    return c.broken || (c.variant & SIZE_WRONG && c.at != c.end) ? NULL : c.at;
}

/* `id` points at the message id. The rest of the header is a length, or nFAPI's P7 header. */
static const uint8_t *try_variants(reader *r, fapi_state *s, const uint8_t *id, const uint8_t *end,
                                   uint32_t cell, const char *time)
{
    static const uint8_t header_sizes[] = {6, 16, 14, 4};
    for (unsigned i = 0; i <= VARIANTS; i++) {
        const unsigned variant = i ? i - 1 : s->variant, version = variant & V1004 ? 4 : 2;
        if (r->options->fapi_version && r->options->fapi_version != version)
            continue;
        for (size_t h = 0; h < COUNT(header_sizes); h++) {
            const cursor c = {id + MIN(header_sizes[h], end - id), end, id[0] == 0, false, variant};
            if (!read_message(r, c, cell, NULL))
                continue;
            s->variant = variant < SIZE_PADDED ? variant : s->variant;
            return read_message(r, c, cell, time);
        }
    }
    return NULL;
}

static bool is_id(const uint8_t *bytes)
{
    return (bytes[0] | bytes[1]) == UCI_INDICATION && !(bytes[0] && bytes[1]);
}

void read_fapi(reader *r, fapi_state *state, const uint8_t *bytes, size_t size, const char *time)
{
    const uint8_t *end = bytes + size;
    bool found = false;
    for (const uint8_t *id = bytes; end - id >= 2;) {
        /* Before the id come FAPI's count and handle, or nFAPI's PHY id: the cell, in either. */
        const uint8_t *after =
            is_id(id) ? try_variants(r, state, id, end, id - bytes == 2 ? bytes[1] : 0, time)
                      : NULL;
        found |= after != NULL;
        id = after ? after : id + 1;
    }
    if (!found && size >= 24 && bytes[0] <= 1 && is_id(bytes + 2))
        say(r, ERROR,
            "this packet starts as a UCI.indication, but its %zu bytes fit neither FAPI 10.02 nor "
            "10.04",
            size);
}
