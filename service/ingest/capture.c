/* A capture's packets: FAPI is read here, and what may hold RRC goes to tshark in batches. */
#include "ingest/capture.h"

#include "ingest/deliver.h"

#include <netinet/in.h>
#include <pcap/pcap.h>
#include <stdlib.h>

enum { BATCH = 256, GSMTAP_PORT = 4729 };

typedef struct capture {
    reader *reader;
    source *from;
    pieces fragments;
    fapi_state fapi;
    struct {
        uint64_t line;
        struct timeval time;
    } queued[BATCH];
    size_t count;
    buffer text, frame;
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

typedef struct time_text {
    char text[40];
} time_text;

static time_text format_time(struct timeval t)
{
    time_text out = {""};
    struct tm utc;
    const size_t used =
        gmtime_r(&t.tv_sec, &utc) ? strftime(out.text, sizeof out.text, "%FT%T", &utc) : 0;
    snprintf(out.text + used, sizeof out.text - used, ".%06u", (unsigned)t.tv_usec % 1000000);
    return out;
}

static void deliver_frame(capture *c, const char *text, size_t length, uint64_t first)
{
    const char *number = text + MIN(length, strlen("Frame "));
    uint64_t frame;
    c->frame.size = 0;
    if (!scan_number(&number, 10, &frame) || frame - first >= c->count ||
        !buffer_append(&c->frame, text, length))
        return;
    const time_text time = format_time(c->queued[frame - first].time);
    rrc_message m = message_at(c->queued[frame - first].line, (identity){.owner = ANY_UE});
    m.time = time.text;
    const char *copy = (const char *)c->frame.data;
    if (strstr(copy, "Signalling Data") && strstr(copy, "Direction: Downlink"))
        say_unread(c->reader, &m,
                   "downlink RRC is ciphered, so a reconfiguration in it is missed; capture F1AP, "
                   "or run with NEA0");
    deliver_rrc(c->reader, &c->frame, m);
}

static void flush(void *context)
{
    capture *c = context;
    reader *r = c->reader;
    const uint64_t first = r->tshark.packets + 1 - c->count;
    problem why;
    if (c->count && !tshark_dissect(&r->tshark, &c->text, &why))
        r->to->say(r->to->context, NOTE, c->queued[0].line, why.message);
    else if (c->count)
        for (const char *text = (char *)c->text.data, *end; (end = strstr(text, TSHARK_SEPARATOR));
             text = end + strlen(TSHARK_SEPARATOR))
            deliver_frame(c, text, (size_t)(end + 1 - text), first);
    c->count = 0;
}

static void forward(capture *c, const char *dissector, span bytes, const packet *p)
{
    reader *r = c->reader;
    if (!r->to->rrc)
        return;
    if (!tshark_queue(&r->tshark, dissector, bytes.bytes, bytes.size))
        say(r, ERROR, "out of memory for a packet");
    c->queued[c->count].line = r->line;
    c->queued[c->count++].time = p->time;
    if (c->count == BATCH)
        flush(c);
}

/* The user link types as srsRAN and OCUDU assign them. "" is one that has nothing for us. */
static const char *dissector_of(int link_type)
{
    switch (link_type) {
    case DLT_USER2: return "udp";
    case DLT_USER5: return "ngap";
    case DLT_USER7: return "f1ap";
    case DLT_USER10: return "mac-nr-framed";
    case DLT_USER6:
    case DLT_USER8:
    case DLT_USER9: return "";
    default: return NULL;
    }
}

/* Wireshark's framings of NR over UDP begin with their names. */
static bool is_framed_nr(const carried *in)
{
    const span head = first_of(in->payload, strlen("pdcp-nr"));
    return in->protocol == IPPROTO_UDP &&
           (memmem(head.bytes, head.size, "c-nr", 4) || memmem(head.bytes, head.size, "p-nr", 4) ||
            be_at(in->segment, 2, 2) == GSMTAP_PORT);
}

static void take_network(capture *c, const packet *p)
{
    reader *r = c->reader;
    const carried in = unwrap(r, &c->fragments, p);
    if (is_framed_nr(&in)) {
        forward(c, "udp", in.segment, p);
        return;
    }
    if (in.protocol != IPPROTO_SCTP)
        flush(c); /* RRC goes before the payloads that follow it */
    if (read_fapi(r, &c->fapi, &in, p->is_cut, format_time(p->time).text))
        return;
    if (in.protocol == IPPROTO_SCTP)
        forward(c, "ip", in.ip, p);
    else if (!is_network_link(p->link_type))
        say(r, NOTE, "packets of link type %d are not read; Wireshark's export of them can be",
            p->link_type);
}

static bool take_packet(void *context, const packet *p)
{
    capture *c = context;
    reader *r = c->reader;
    const char *dissector = dissector_of(p->link_type);
    if (p->link_type == DLT_WIRESHARK_UPPER_PDU || (dissector && *dissector))
        forward(c, dissector, p->data, p);
    else if (!dissector)
        take_network(c, p);
    return r->line++ % 4096 || !r->to->progress ||
           r->to->progress(r->to->context, source_progress(c->from));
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

bool read_capture(reader *r, source *from, problem *why)
{
    capture *c = calloc(1, sizeof *c);
    if (!c)
        return NO_MEMORY(why);
    c->reader = r;
    c->from = from;
    c->fragments.what = "an IP packet";
    c->fapi.segments.what = "an nFAPI message";
    r->line = 1;
    r->is_capture = true;
    r->on_idle = flush;
    r->idle_context = c;
    const uint8_t *head = source_peek(from, 4);
    bool ok = true;
    if (head && frame_length(head) == 0x0a0d0d0a)
        read_pcapng(r, from, take_packet, c);
    else
        ok = read_pcap(c, why);
    flush(c);
    r->on_idle = NULL;
    pieces_end(r, &c->fragments);
    pieces_end(r, &c->fapi.segments);
    buffer_free(&c->text);
    buffer_free(&c->frame);
    free(c);
    return ok;
}
