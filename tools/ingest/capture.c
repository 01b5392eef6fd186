/* A capture's packets: which reader each goes to. */
#include "ingest/capture.h"

#include "ingest/fapi.h"
#include "ingest/pcapng.h"
#include "ingest/phone_rrc.h"

#include <netinet/in.h>
#include <pcap/pcap.h>

/* A dissector that tshark 4.0 lacks. */
#define MAC_NR_FRAMED "mac-nr-framed"

typedef struct capture {
    reader *reader;
    source *from;
    reassembly fragments;
    fapi_state fapi;
    rrc_queue *rrc;
    time_t second; /* that the reader's time was last written for */
    size_t second_length;
} capture;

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

static void set_time(capture *c, struct timeval t)
{
    char *text = c->reader->time;
    struct tm utc;
    if (!*text || t.tv_sec != c->second)
        c->second_length = gmtime_r(&t.tv_sec, &utc)
                               ? strftime(text, sizeof c->reader->time - 8, "%FT%T", &utc)
                               : 0;
    c->second = t.tv_sec;
    snprintf(text + c->second_length, 8, ".%06u", (unsigned)t.tv_usec % 1000000);
}

static void flush(void *context)
{
    rrc_queue_flush(((capture *)context)->rrc);
}

static void note_if_cut(const capture *c, const packet *p)
{
    if (p->is_cut && c->reader->to->rrc)
        say(c->reader, NOTE,
            "a packet that may hold RRC was cut by the snap length, so a configuration may be "
            "stale; "
            "capture with -s 0");
}

static void forward(capture *c, const char *dissector, span bytes, const packet *p)
{
    note_if_cut(c, p);
    if (dissector && strcmp(dissector, MAC_NR_FRAMED) == 0)
        rrc_queue_add_framed_mac(c->rrc, bytes);
    else
        rrc_queue_add(c->rrc, dissector, bytes);
}

/* Its tags end with one of type 0. */
static void forward_exported(capture *c, const packet *p)
{
    enum { NAME_TAG = 12 };
    span rest = p->data;
    bool is_mac = false;
    for (uint32_t tag = NAME_TAG; tag && rest.size; rest = skip(rest, 4 + be_at(rest, 2, 2))) {
        const span value = first_of(skip(rest, 4), be_at(rest, 2, 2));
        tag = be_at(rest, 0, 2);
        is_mac |= tag == NAME_TAG &&
                  memmem(value.bytes, value.size, MAC_NR_FRAMED, strlen(MAC_NR_FRAMED));
    }
    forward(c, is_mac ? MAC_NR_FRAMED : NULL, is_mac ? rest : p->data, p);
}

/* The user link types as srsRAN and OCUDU assign them. "" is one that has nothing for us. */
static const char *dissector_of(int link_type)
{
    switch (link_type) {
    case DLT_USER2: return "udp";
    case DLT_USER5: return "ngap";
    case DLT_USER7: return "f1ap";
    case DLT_USER10: return MAC_NR_FRAMED;
    case DLT_USER6:
    case DLT_USER8:
    case DLT_USER9: return "";
    default: return NULL;
    }
}

/* Wireshark's framings of NR over UDP begin with their names. */
static bool is_framed_nr(const transport_payload *in)
{
    const span head = first_of(in->payload, strlen("pdcp-nr"));
    return in->protocol == IPPROTO_UDP &&
           (memmem(head.bytes, head.size, "c-nr", 4) || memmem(head.bytes, head.size, "p-nr", 4));
}

/* NGAP, XnAP, F1AP and E1AP, by their ports or their payload protocol ids in either byte order. */
static bool is_signalling(const transport_payload *in, uint32_t protocol_id)
{
    static const uint32_t ports[] = {38412, 38422, 38472, 38462}, ids[] = {60, 61, 62, 64};
    for (size_t i = 0; i < COUNT(ports); i++)
        if (be_at(in->segment, 0, 2) == ports[i] || be_at(in->segment, 2, 2) == ports[i] ||
            protocol_id == ids[i] || protocol_id == ids[i] << 24)
            return true;
    return false;
}

static void take_sctp(capture *c, const transport_payload *in, const packet *p)
{
    bool has_other =
        be_at(in->ip, 0, 1) >> 4 == 4 && be_at(in->ip, 6, 2) & 0x3fff; /* an IP fragment */
    span chunks = in->payload;
    for (sctp_data data; next_sctp_data(&chunks, &data);)
        has_other |= (is_signalling(in, data.protocol_id) && !is_uci_indication(data.bytes)) ||
                     !read_fapi(c->reader, &c->fapi, in, data.bytes, !data.is_whole);
    if (has_other || be_at(in->ip, 0, 1) >> 4 == 6)
        forward(c, "ip", in->ip, p);
}

static void take_network(capture *c, const packet *p)
{
    reader *r = c->reader;
    const transport_payload in = unwrap(r, &c->fragments, p);
    if (in.protocol == IPPROTO_SCTP)
        take_sctp(c, &in, p);
    else if (is_framed_nr(&in))
        forward(c, "udp", in.segment, p);
    else if (read_phone_rrc(r, c->rrc, &in))
        note_if_cut(c, p);
    else if (!read_fapi(r, &c->fapi, &in, in.payload, p->is_cut) && !is_network_link(p->link_type))
        say(r, NOTE, "packets of link type %d are not read; Wireshark's export of them can be",
            p->link_type);
}

static bool take_packet(void *context, const packet *p)
{
    enum { PACKETS_PER_PROGRESS = 4096 };
    capture *c = context;
    reader *r = c->reader;
    const char *dissector = dissector_of(p->link_type);
    set_time(c, p->time);
    if (p->link_type == DLT_WIRESHARK_UPPER_PDU)
        forward_exported(c, p);
    else if (!dissector)
        take_network(c, p);
    else if (*dissector)
        forward(c, dissector, p->data, p);
    const bool more = goes_on(r, c->from, PACKETS_PER_PROGRESS);
    r->line++;
    return more;
}

static ssize_t read_source(void *from, char *bytes, size_t capacity)
{
    return (ssize_t)source_read(from, bytes, capacity);
}

static bool read_pcap(capture *c, problem *why)
{
    char error[PCAP_ERRBUF_SIZE];
    FILE *file = fopencookie(c->from, "rb", (cookie_io_functions_t){.read = read_source});
    if (!file)
        return NO_MEMORY(why);
    pcap_t *pcap = pcap_fopen_offline(file, error);
    if (!pcap) {
        fclose(file);
        return REFUSE(why, BAD_REQUEST, "", "%s: not a readable pcap or pcapng: %s",
                      source_name(c->from), error);
    }
    struct pcap_pkthdr *h;
    const uint8_t *bytes;
    int result;
    while ((result = pcap_next_ex(pcap, &h, &bytes)) == 1 &&
           take_packet(
               c, &(packet){{bytes, h->caplen}, pcap_datalink(pcap), h->ts, h->caplen < h->len}))
        continue;
    if (result == PCAP_ERROR)
        say(c->reader, strstr(pcap_geterr(pcap), "truncated") ? NOTE : ERROR,
            "the capture ends here: %s", pcap_geterr(pcap));
    pcap_close(pcap);
    return true;
}

static bool read_packets(capture *c, problem *why)
{
    reader *r = c->reader;
    r->line = 1;
    r->is_capture = true;
    r->on_idle = flush;
    r->idle_context = c;
    const uint8_t *head = source_peek(c->from, 4);
    bool ok = true;
    if (head && frame_length(head) == 0x0a0d0d0a)
        read_pcapng(r, c->from, take_packet, c);
    else
        ok = read_pcap(c, why);
    flush(c);
    r->on_idle = NULL;
    reassembly_end(r, &c->fragments);
    reassembly_end(r, &c->fapi.segments);
    return ok;
}

bool read_capture(reader *r, source *from, problem *why)
{
    capture c = {
        .reader = r, .from = from, .fragments.what = "an IP packet", .rrc = rrc_queue_new(r)};
    c.fapi =
        (fapi_state){.segments.what = "an nFAPI message", .rrc = c.rrc, .downlink = downlink_new()};
    const bool ok = c.rrc && c.fapi.downlink ? read_packets(&c, why) : NO_MEMORY(why);
    rrc_queue_free(c.rrc);
    downlink_free(c.fapi.downlink);
    return ok;
}
