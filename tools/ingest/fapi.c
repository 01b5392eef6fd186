/* The headers of FAPI (SCF 222) and of nFAPI's P7, which lead to the messages that we read. */
#include "ingest/fapi.h"

#include <netinet/in.h>
#include <zlib.h>

enum { DL_TTI = 0x80, TX_DATA = 0x84, UCI_INDICATION = 0x87, MORE_SEGMENTS = 0x8000 };

/* PHY id, message id, length, segment, checksum and timestamp. The length has 2 bytes or 4. */
typedef struct p7_header {
    size_t size, length;
} p7_header;

static p7_header p7_header_of(const transport_payload *c, span bytes, bool is_cut)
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

static const char *name_of(uint32_t id)
{
    return id == UCI_INDICATION ? "UCI.indication"
           : id == TX_DATA      ? "TX_DATA.request"
                                : "DL_TTI.request";
}

/* A payload that is lost is an error. Of the downlink's messages, few have any RRC. */
static void say_skipped(reader *r, uint32_t id, const char *cause)
{
    say(r, id == UCI_INDICATION ? ERROR : NOTE, "a %s %s, and is skipped", name_of(id), cause);
}

static bool is_wanted(reader *r, uint32_t id, bool is_whole)
{
    const bool wanted = id == UCI_INDICATION ? r->to->payload != NULL
                                             : (id == DL_TTI || id == TX_DATA) && r->to->rrc;
    if (wanted && !is_whole)
        say_skipped(r, id, "is longer than what was captured of it");
    return wanted && is_whole;
}

static void read_body(reader *r, fapi_state *s, uint32_t id, const fapi_message *m)
{
    if (id == DL_TTI) {
        read_dl_tti(r, s, m);
    } else if (id == TX_DATA) {
        read_tx_data(r, s, m);
    } else {
        rrc_queue_flush(s->rrc); /* RRC goes before the payloads that follow it */
        read_uci_indication(r, &s->variant, m);
    }
}

static void read_p7(reader *r, fapi_state *s, const transport_payload *c, span message,
                    size_t header)
{
    const uint32_t id = be_at(message, 2, 2);
    if (!has_right_checksum(message, header)) {
        say_skipped(r, id, "fails its nFAPI checksum");
        return;
    }
    const uint32_t field = be_at(message, header - 10, 2), number = field >> 8 & 0x7f;
    span body = skip(message, header);
    if (number || field & MORE_SEGMENTS) {
        fragment p = {.place = number, number + 1, !(field & MORE_SEGMENTS), body};
        memcpy(mempcpy(p.key, c->flow, sizeof c->flow), message.bytes, 2);
        p.key[sizeof p.key - 2] = (uint8_t)id;
        p.key[sizeof p.key - 1] = (uint8_t)field;
        body = reassembly_add(r, &s->segments, &p);
        if (!body.size)
            return;
    }
    read_body(r, s, id, &(fapi_message){body, true, be_at(message, 0, 2)});
}

/* These two return what is left of the bytes. */
static span read_nfapi(reader *r, fapi_state *s, const transport_payload *c, span rest, bool is_cut)
{
    for (p7_header h; (h = p7_header_of(c, rest, is_cut)).size; rest = skip(rest, h.length)) {
        if (is_wanted(r, be_at(rest, 2, 2), h.length <= rest.size))
            read_p7(r, s, c, first_of(rest, h.length), h.size);
        is_cut = false;
    }
    return rest;
}

/* A count and the cell; then each message's id, its length and its body. */
static span read_messages(reader *r, fapi_state *s, span all, bool is_cut)
{
    const bool big_endian = be_at(all, 2, 1) == 0;
    const uint32_t cell = be_at(all, 1, 1);
    size_t count = be_at(all, 0, 1), read = 0;
    span bytes = skip(all, 2);
    for (; read < count && bytes.size >= 6; read++) {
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
            read_body(r, s, id, &(fapi_message){body, big_endian, cell});
        bytes = skip(bytes, 2 + width + body.size);
    }
    return read ? bytes : all;
}

/* After a TX_DATA.request or an indication of data, what follows may be user data instead. */
static bool begins_with_slot_message(span bytes)
{
    const uint32_t id = be_at(bytes, 2, 2);
    return be_at(bytes, 0, 1) - 1 < 16 &&
           ((id >= 0x80 && id <= 0x8f) || (id >= 0x8000 && id <= 0x8f00 && !(id & 0xff)));
}

bool is_uci_indication(span bytes)
{
    if (be_at(bytes, 2, 2) == UCI_INDICATION)
        return be_at(bytes, 4, 4) == bytes.size || be_at(bytes, 4, 4) == bytes.size - 8;
    return number_at(bytes, 2, 2, false) == UCI_INDICATION &&
           number_at(bytes, 4, 4, false) == bytes.size - 8;
}

bool read_fapi(reader *r, fapi_state *s, const transport_payload *c, span bytes, bool is_cut)
{
    span rest = read_nfapi(r, s, c, bytes, is_cut);
    for (size_t before = 0;
         rest.size != before && (rest.size == bytes.size || begins_with_slot_message(rest));) {
        before = rest.size;
        rest = read_messages(r, s, rest, is_cut);
    }
    if (rest.size >= 16 && !be_at(rest, 0, 1) && be_at(rest, 2, 2) == UCI_INDICATION) {
        if (is_wanted(r, UCI_INDICATION, true))
            say(r, ERROR, "a UCI.indication's nFAPI header does not give the length of its packet");
        return true;
    }
    if (rest.size && rest.size < bytes.size && c->protocol == IPPROTO_TCP)
        say(r, NOTE,
            "bytes are left over in a TCP segment of FAPI; a message that spans segments is not "
            "read");
    /* Another protocol's first bytes may look like a header, but then no chunk is filled by it. */
    return c->protocol == IPPROTO_SCTP ? rest.size < MIN(bytes.size, 4) : rest.size < bytes.size;
}
