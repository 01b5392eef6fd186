/* pcap and pcapng: down to each packet's transport payload, which may hold FAPI. */
#include "ingest/dialect.h"

#include <pcap/pcap.h>
#include <string.h>

typedef struct span {
    const uint8_t *bytes;
    size_t size;
} span;

bool is_capture(source *from)
{
    static const uint32_t magics[] = {0xa1b2c3d4, 0xa1b23c4d, 0x0a0d0d0a};
    const uint8_t *head = source_peek(from, 12);
    const uint32_t first = head ? frame_length(head) : 0;
    /* The first four bytes of pcapng could be blank lines, so its byte-order mark must follow. */
    if (first == magics[2])
        return frame_length(head + 8) == 0x1a2b3c4d || frame_length(head + 8) == 0x4d3c2b1a;
    return first == magics[0] || first == magics[1] || __builtin_bswap32(first) == magics[0] ||
           __builtin_bswap32(first) == magics[1];
}

static span skip(span s, size_t count)
{
    return (span){s.bytes + MIN(count, s.size), s.size - MIN(count, s.size)};
}

static size_t byte_at(span s, size_t at)
{
    return at < s.size ? s.bytes[at] : 0;
}

static size_t be16_at(span s, size_t at)
{
    return byte_at(s, at) << 8 | byte_at(s, at + 1);
}

/* What is not IP is passed on whole: some captures put FAPI straight into a frame. */
static span transport_payload(span packet)
{
    const size_t version = byte_at(packet, 0) >> 4;
    const size_t header = version == 4 ? 4 * (byte_at(packet, 0) & 15) : 40;
    const size_t length = version == 4 ? be16_at(packet, 2) : 40 + be16_at(packet, 4);
    if ((version != 4 && version != 6) || length < header)
        return packet;
    const span inner = skip((span){packet.bytes, MIN(packet.size, length)}, header);
    switch (byte_at(packet, version == 4 ? 9 : 6)) {
    case IPPROTO_UDP: return skip(inner, 8);
    case IPPROTO_TCP: return skip(inner, 4 * (byte_at(inner, 12) >> 4));
    case IPPROTO_SCTP: return skip(inner, 12 + 16); /* to the first DATA chunk's contents */
    default: return inner;
    }
}

static span strip_link(span frame, int link_type)
{
    size_t type_at = 12;
    switch (link_type) {
    case DLT_EN10MB:
        while (be16_at(frame, type_at) == 0x8100 || be16_at(frame, type_at) == 0x88a8)
            type_at += 4;
        return transport_payload(skip(frame, type_at + 2));
    case DLT_LINUX_SLL: return transport_payload(skip(frame, 16));
    case DLT_LINUX_SLL2: return transport_payload(skip(frame, 20));
    case DLT_NULL:
    case DLT_LOOP: return transport_payload(skip(frame, 4));
    case DLT_RAW:
    case DLT_IPV4:
    case DLT_IPV6: return transport_payload(frame);
    default: return frame;
    }
}

static void read_packets(reader *r, source *from, pcap_t *capture)
{
    fapi_state state = {0};
    struct pcap_pkthdr *header;
    const uint8_t *bytes;
    int result;
    for (r->line = 1; (result = pcap_next_ex(capture, &header, &bytes)) == 1; r->line++) {
        char time[40] = "";
        struct tm utc;
        const size_t used =
            gmtime_r(&header->ts.tv_sec, &utc) ? strftime(time, sizeof time, "%FT%T", &utc) : 0;
        snprintf(time + used, sizeof time - used, ".%06u", (unsigned)header->ts.tv_usec % 1000000);
        const span payload = strip_link((span){bytes, header->caplen}, pcap_datalink(capture));
        read_fapi(r, &state, payload.bytes, payload.size, time);
        if (r->line % 4096 == 0 && r->to->progress &&
            !r->to->progress(r->to->context, source_progress(from)))
            return;
    }
    if (result == PCAP_ERROR)
        say(r, strstr(pcap_geterr(capture), "truncated") ? NOTE : ERROR,
            "the capture ends here: %s", pcap_geterr(capture));
}

static ssize_t read_source(void *from, char *bytes, size_t capacity)
{
    return (ssize_t)source_read(from, bytes, capacity);
}

bool read_capture(reader *r, source *from, problem *why)
{
    char error[PCAP_ERRBUF_SIZE];
    FILE *file = fopencookie(from, "rb", (cookie_io_functions_t){.read = read_source});
    if (!file)
        return NO_MEMORY(why);
    pcap_t *capture = pcap_fopen_offline(file, error);
    if (!capture) {
        fclose(file);
        return REFUSE(why, BAD_REQUEST, "", "%s: not a readable pcap or pcapng: %s",
                      source_name(from), error);
    }
    read_packets(r, from, capture);
    pcap_close(capture);
    return true;
}
