/*
 * The body of a UCI.indication (SCF 222.10.02 and .04).
 *
 * Producers differ in small rules, and no message says which it follows. A variant counts only if
 * the PDUs end just where the body does, and the one with the fewest faulty PDUs is taken.
 */
#include "ingest/fapi.h"

enum { PDU_PUSCH, PDU_PUCCH_01, PDU_PUCCH_234 };
enum { HAS_SR = 1, HAS_HARQ = 2, HAS_CSI1 = 4, HAS_CSI2 = 8 };

/* A variant is a set of the first three, and one kind of size. */
enum {
    V1004 = 1,
    EXTRA_BYTE = 2,    /* bits / 8 + 1 bytes */
    FAILED_EMPTY = 4,  /* Aerial: on PUSCH a failed block has its length, but no bytes */
    SIZE_WRONG = 8,    /* OpenAirInterface sends the size of its C struct */
    SIZE_OF_BODY = 16, /* it leaves out the PDU's own header */
    SIZE_PADDED = 24,  /* to 4 bytes */
    SIZES = 24,
    VARIANTS = 32,
};

/* Three full blocks, and what comes before them. */
enum { MAX_PDU = 3 * (MAX_BITS / 8 + 4) + 32 };

typedef struct cursor {
    span rest;
    bool big_endian;
    unsigned variant;
    bool lost;   /* it is no longer known where the next field is */
    bool faulty; /* a field has a value that FAPI does not define */
} cursor;

static span take(cursor *c, size_t count)
{
    const span taken = first_of(c->rest, count);
    c->lost |= taken.size < count;
    c->rest = skip(c->rest, count);
    return taken;
}

static unsigned number(cursor *c, size_t width)
{
    return number_at(take(c, width), 0, width, c->big_endian);
}

/* `out` may be NULL. */
static void take_bits(cursor *c, size_t bits, bit_string *out, bool lsb_first)
{
    const span bytes = take(c, c->variant & EXTRA_BYTE ? bits / 8 + 1 : (bits + 7) / 8);
    c->lost |= bits > MAX_BITS;
    if (out && !c->lost)
        bits_from_bytes(out, bytes.bytes, (bits + 7) / 8, bits, lsb_first);
}

/* Returns whether the PHY failed. 10.02 has 2 for a block too short to have a CRC. */
static bool take_block(cursor *c, bool may_be_empty, bit_string *out, bool lsb_first)
{
    const unsigned status = number(c, 1), bits = number(c, 2);
    const bool v1004 = c->variant & V1004, has_crc = bits >= 12;
    c->faulty |= v1004 ? status < 1 || status > 5 : status > 2;
    if (may_be_empty && (v1004 ? status != (has_crc ? 1 : 4) : has_crc && status))
        return true;
    take_bits(c, bits, out, lsb_first);
    return v1004 ? status == 2 || status == 3 : status == 1;
}

/* FAPI counts formats from 2, but not every PHY does. 0xFE is what taking 2 from 0 gave. */
static uint32_t pucch_format_of(cursor *c, unsigned byte)
{
    c->faulty |= byte > 4 && byte != 0xfe;
    if (byte == 2)
        return (c->variant & SIZES) == SIZE_WRONG ? 2 : 0;
    return byte == 0xfe ? 2 : byte < 2 ? byte + 2 : byte;
}

/* The SINR comes first: in 10.02 in half decibels from -64, and in 10.04 in steps of 0.002 dB. */
static void take_measurements(cursor *c, record *found)
{
    const bool v1004 = c->variant & V1004;
    const unsigned metric = number(c, v1004 ? 2 : 1);
    found->has_sinr = v1004 ? metric != 0x8000 && metric != 0xffff : metric != 0xff;
    found->sinr_db = v1004 ? 0.002F * (float)(int16_t)metric : 0.5F * (float)metric - 64;
    take(c, v1004 ? 8 : 4);
}

static void take_fields(const reader *r, cursor *c, unsigned type, uint32_t cell, record *found)
{
    const unsigned bitmap = number(c, 1);
    take(c, 4); /* handle */
    record_begin(r, found, cell, number(c, 2));
    found->channel = type == PDU_PUSCH ? ON_PUSCH : ON_PUCCH;
    const unsigned format = type == PDU_PUSCH ? 0 : number(c, 1);
    found->pucch_format = type == PDU_PUCCH_234 ? pucch_format_of(c, format) : 0;
    take_measurements(c, found);
    c->faulty |= bitmap > 15;
    if (type == PDU_PUCCH_01) {
        take(c, bitmap & HAS_SR ? 2 : 0);
        take(c, bitmap & HAS_HARQ ? 1 + number(c, 1) : 0);
        return;
    }
    const bool lsb_first = is_lsb_first(r, found->channel, true);
    const bool may_be_empty = c->variant & FAILED_EMPTY && type == PDU_PUSCH;
    if (bitmap & HAS_SR && type == PDU_PUCCH_234)
        take_bits(c, number(c, 2), NULL, false);
    if (bitmap & HAS_HARQ)
        take_block(c, may_be_empty, NULL, false);
    if (bitmap & HAS_CSI1)
        found->failed = take_block(c, may_be_empty, &found->part1, lsb_first);
    if (bitmap & HAS_CSI2)
        found->part2_failed = take_block(c, false, &found->part2, lsb_first);
}

/* With a right size, nothing inside a PDU can lose the next one. */
static void take_pdu(const reader *r, cursor *c, uint32_t cell, record *found)
{
    const unsigned sizes = c->variant & SIZES, type = number(c, 2), size = number(c, 2);
    c->faulty = false;
    if (sizes == SIZE_WRONG) {
        c->lost |= type > PDU_PUCCH_234;
        take_fields(r, c, type, cell, found);
        return;
    }
    const unsigned header = sizes == SIZE_OF_BODY ? 0 : 4;
    c->lost |= size < header + 7;
    cursor body = *c;
    body.rest = take(c, size - MIN(size, header));
    take_fields(r, &body, type, cell, found);
    c->faulty = type != PDU_PUCCH_01 && /* which has no CSI, and so is only stepped over */
                (type > PDU_PUCCH_234 || body.faulty || body.lost ||
                 body.rest.size > (sizes == SIZE_PADDED ? 3 : 0));
}

/* How a variant fares on a run of PDUs. */
typedef struct trial {
    size_t read, faulty;
    span last, before_last; /* from where the last two that were tried begin */
    bool adds_up;
} trial;

static trial try_pdus(const reader *r, cursor c, size_t count)
{
    trial t = {.last = c.rest};
    for (record unused; t.read < count; t.read++, t.faulty += c.faulty) {
        t.before_last = t.last;
        t.last = c.rest;
        take_pdu(r, &c, 0, &unused);
        if (c.lost)
            return t;
    }
    t.adds_up = !c.rest.size;
    return t;
}

/* The PDUs before one whose end is lost, and those that follow it to the end of the body. */
typedef struct layout {
    unsigned variant;
    size_t head, tail, sound;
    span tail_bytes;
} layout;

static layout find_tail(const reader *r, cursor c, span broken, size_t head, size_t count)
{
    layout found = {c.variant, head, count - head - 1, head, skip(broken, broken.size)};
    for (size_t at = 4; found.tail && at < MIN(broken.size, MAX_PDU); at++) {
        c.rest = found.tail_bytes = skip(broken, at);
        const trial t = try_pdus(r, c, found.tail);
        if (t.adds_up && !t.faulty) {
            found.sound += found.tail;
            return found;
        }
    }
    return found.tail || broken.size > MAX_PDU ? (layout){0} : found;
}

/* A wrong length shows only when the next PDU makes no sense, so either may be the bad one. */
static layout lay_out(const reader *r, cursor c, size_t count, bool may_skip)
{
    const trial t = try_pdus(r, c, count);
    if (t.adds_up)
        return (layout){c.variant, count, .sound = count - t.faulty};
    const size_t last = MIN(t.read, count - 1);
    if (!may_skip || t.faulty > 1)
        return (layout){0};
    const layout earlier = last ? find_tail(r, c, t.before_last, last - 1, count) : (layout){0};
    /* If the tail begins where the one before ended, that one was sound. */
    if (earlier.sound && earlier.tail_bytes.size != t.last.size)
        return earlier;
    return t.faulty && t.read < count ? (layout){0} : find_tail(r, c, t.last, last, count);
}

static layout best_layout(const reader *r, cursor c, size_t count, unsigned last_variant)
{
    layout best = {0};
    for (int may_skip = 0; may_skip < 2 && !best.sound; may_skip++)
        for (unsigned i = 0; i <= VARIANTS && best.sound < count; i++) {
            c.variant = i ? i - 1 : last_variant;
            if (r->options->fapi_version && r->options->fapi_version != (c.variant & V1004 ? 4 : 2))
                continue;
            const layout l = lay_out(r, c, count, may_skip);
            best = l.sound > best.sound ? l : best;
        }
    return best;
}

static void emit_pdus(reader *r, cursor c, size_t count, const fapi_message *m, air_time at)
{
    for (record found; count--;) {
        take_pdu(r, &c, m->cell, &found);
        found.at = at;
        record_time(&found, r->time, strlen(r->time));
        if (c.faulty)
            say(r, ERROR, "the PDU of RNTI 0x%04x is malformed, and is skipped", found.who.rnti);
        else if (found.part1.length || found.failed)
            emit(r, &found);
    }
}

void read_uci_indication(reader *r, unsigned *last_variant, const fapi_message *m)
{
    cursor c = {m->body, .big_endian = m->big_endian};
    air_time at = {.known = true};
    at.frame = number(&c, 2);
    at.slot = number(&c, 2);
    const size_t count = number(&c, 2);
    const bool has_head = !c.lost && at.frame <= 1023 && at.slot <= 639;
    if (has_head && !count && !c.rest.size)
        return;
    const layout l = has_head && count ? best_layout(r, c, count, *last_variant) : (layout){0};
    if (!l.sound) {
        say(r, ERROR, "a UCI.indication of %zu bytes fits neither FAPI 10.02 nor 10.04",
            m->body.size);
        return;
    }
    c.variant = l.variant;
    *last_variant =
        l.sound == count && (l.variant & SIZES) != SIZE_PADDED ? l.variant : *last_variant;
    emit_pdus(r, c, l.head, m, at);
    if (l.head < count)
        say(r, ERROR, "PDU %zu of a UCI.indication is malformed, and is skipped", l.head + 1);
    c.rest = l.tail_bytes;
    emit_pdus(r, c, l.tail, m, at);
}
