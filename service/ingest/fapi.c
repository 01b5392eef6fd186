/* The headers of FAPI (SCF 222) and of nFAPI's P7, which lead to each UCI.indication. */
#include "ingest/capture.h"

#include <netinet/in.h>
#include <zlib.h>

enum { UCI_INDICATION = 0x87, MORE_SEGMENTS = 0x8000 };

/* PHY id, message id, length, segment, checksum and timestamp. The length has 2 bytes or 4. */
typedef struct p7_header {
    size_t size, length;
} p7_header;

static p7_header p7_header_of(const carried *c, span bytes, bool is_cut)
{
    const bool may_be_shorter = c->protocol != IPPROTO_UDP; /* on a stream, or with padding */
    const size_t whole =
        is_cut && c->protocol == IPPROTO_UDP ? be_at(c->segment, 4, 2) - 8 : bytes.size;
    for (size_t width = 4; width >= 2 && be_at(bytes, 2, 1) <= 1 && !be_at(bytes, 0, 1);
         width -= 2) {
        const p7_header h = {14 + width, be_at(bytes, 4, width)};
        if (h.length >= h.size && (h.length == whole || (may_be_shorter && h.length < whole)))
            return h;
    }
    return (p7_header){0};
}

/* OpenAirInterface zeroes the checksum, leaves out the timestamp and inverts zlib's result. */
static bool has_right_checksum(span message, size_t header)
{
    static const uint8_t zeros[4];
    const uint32_t sent = be_at(message, header - 8, 4);
    const uLong head = crc32(crc32(0, message.bytes, (uInt)header - 8), zeros, sizeof zeros);
    for (size_t from = header; sent && from >= header - 4; from -= 4) {
        const uint32_t sum =
            (uint32_t)crc32(head, message.bytes + from, (uInt)(message.size - from));
        if (sent == ~sum || sent == sum)
            return true;
    }
    return !sent;
}

static void read_p7(reader *r, fapi_state *s, const carried *c, span message, size_t header,
                    const char *time)
{
    if (!has_right_checksum(message, header)) {
        say(r, ERROR, "a UCI.indication fails its nFAPI checksum, and is skipped");
        return;
    }
    const uint32_t field = be_at(message, header - 10, 2), number = field >> 8 & 0x7f;
    span body = skip(message, header);
    if (number || field & MORE_SEGMENTS) {
        piece p = {.place = number, number + 1, !(field & MORE_SEGMENTS), body};
        memcpy(mempcpy(p.key, c->flow, sizeof c->flow), message.bytes, 2);
        p.key[sizeof p.key - 1] = (uint8_t)field;
        body = pieces_add(r, &s->segments, &p);
        if (!body.size)
            return;
    }
    read_uci_indication(r, &s->variant, &(indication){body, true, be_at(message, 0, 2), time});
}

static bool is_wanted(reader *r, uint32_t id, bool is_whole)
{
    r->indications += id == UCI_INDICATION;
    if (id == UCI_INDICATION && !is_whole && r->to->payload)
        say(r, ERROR, "a UCI.indication is longer than what was captured of it, and is skipped");
    return id == UCI_INDICATION && is_whole && r->to->payload;
}

static bool read_nfapi(reader *r, fapi_state *s, const carried *c, bool is_cut, const char *time)
{
    span rest = c->payload;
    for (p7_header h; (h = p7_header_of(c, rest, is_cut)).size; rest = skip(rest, h.length)) {
        if (is_wanted(r, be_at(rest, 2, 2), h.length <= rest.size))
            read_p7(r, s, c, first_of(rest, h.length), h.size, time);
        is_cut = false;
    }
    return rest.size < c->payload.size;
}

/* A count and the cell; then each message's id, its length and its body. User data may follow. */
static bool read_messages(reader *r, fapi_state *s, span bytes, bool is_cut, const char *time)
{
    const bool big_endian = be_at(bytes, 2, 1) == 0;
    const uint32_t cell = be_at(bytes, 1, 1);
    size_t count = be_at(bytes, 0, 1), read = 0;
    for (bytes = skip(bytes, 2); read < count && bytes.size >= 6; read++) {
        const uint32_t id = number_at(bytes, 0, 2, big_endian);
        /* SCF 222.10.02 and before allow a length of 2 bytes. */
        const size_t width = number_at(bytes, 2, 2, big_endian) == bytes.size - 4 &&
                                     number_at(bytes, 2, 4, big_endian) > bytes.size - 6
                                 ? 2
                                 : 4;
        const size_t length = number_at(bytes, 2, width, big_endian);
        const span body = first_of(skip(bytes, 2 + width), length);
        if (id > 0xff || (body.size < length && !is_cut && (id != UCI_INDICATION || count > 16)))
            break;
        if (is_wanted(r, id, body.size == length))
            read_uci_indication(r, &s->variant, &(indication){body, big_endian, cell, time});
        bytes = skip(bytes, 2 + width + body.size);
    }
    return read > 0;
}

bool read_fapi(reader *r, fapi_state *s, const carried *c, bool is_cut, const char *time)
{
    if (read_nfapi(r, s, c, is_cut, time) || read_messages(r, s, c->payload, is_cut, time))
        return true;
    if (c->payload.size < 16 || be_at(c->payload, 0, 1) ||
        be_at(c->payload, 2, 2) != UCI_INDICATION)
        return false;
    if (is_wanted(r, UCI_INDICATION, true))
        say(r, ERROR, "a UCI.indication's nFAPI header does not give the length of its packet");
    return true;
}
