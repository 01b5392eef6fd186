/* From a frame down to what its transport carries. */
#include "ingest/network.h"

#include <netinet/in.h>
#include <pcap/pcap.h>

/* As files have it, which is not DLT_RAW. */
enum { LINKTYPE_RAW = 101 };

/* A tag follows the header, and ends with the next EtherType. */
static int after_vlan_tags(span frame, size_t type_at, size_t size)
{
    for (uint32_t type = be_at(frame, type_at, 2);
         type == 0x8100 || type == 0x88a8 || type == 0x9100; size += 4)
        type = be_at(frame, size + 2, 2);
    return (int)size;
}

/* Returns the size of the link's header, or -1. */
static int link_header(span frame, int link_type)
{
    switch (link_type) {
    case DLT_EN10MB: return after_vlan_tags(frame, 12, 14);
    case DLT_LINUX_SLL: return after_vlan_tags(frame, 14, 16);
    case DLT_LINUX_SLL2: return after_vlan_tags(frame, 0, 20);
    case DLT_NULL:
    case DLT_LOOP: return 4;
    case LINKTYPE_RAW:
    case DLT_RAW:
    case DLT_IPV4:
    case DLT_IPV6: return 0;
    default: return -1;
    }
}

bool is_network_link(int link_type)
{
    return link_header((span){0}, link_type) >= 0;
}

/* SCTP's fragments are left to tshark. */
static void reassemble(reader *r, reassembly *fragments, transport_payload *c, uint32_t id,
                       size_t offset, bool more)
{
    if ((!offset && !more) || c->protocol == IPPROTO_SCTP)
        return;
    fragment p = {.place = offset, offset + c->segment.size, !more, c->segment};
    memcpy(mempcpy(p.key, c->flow, 32), &id, sizeof id);
    p.key[36] = (uint8_t)c->protocol;
    c->segment = reassembly_add(r, fragments, &p);
    c->protocol = c->segment.size ? c->protocol : IPPROTO_NONE;
}

static void unwrap_ipv4(reader *r, reassembly *fragments, transport_payload *c)
{
    const size_t header = 4 * (be_at(c->ip, 0, 1) & 15), length = be_at(c->ip, 2, 2);
    const uint32_t field = be_at(c->ip, 6, 2);
    if (header < 20 || length < header)
        return;
    c->protocol = (int)be_at(c->ip, 9, 1);
    c->segment = skip(first_of(c->ip, length), header);
    memcpy(c->flow, c->ip.bytes + 12, 8);
    reassemble(r, fragments, c, be_at(c->ip, 4, 2), 8 * (field & 0x1fff), field & 0x2000);
}

static void unwrap_ipv6(reader *r, reassembly *fragments, transport_payload *c)
{
    c->protocol = (int)be_at(c->ip, 6, 1);
    c->segment = first_of(skip(c->ip, 40), be_at(c->ip, 4, 2));
    memcpy(c->flow, c->ip.bytes + 8, 32);
    while (c->segment.size && (c->protocol == IPPROTO_HOPOPTS || c->protocol == IPPROTO_ROUTING ||
                               c->protocol == IPPROTO_DSTOPTS || c->protocol == IPPROTO_FRAGMENT)) {
        const span header = c->segment;
        const bool is_fragment = c->protocol == IPPROTO_FRAGMENT;
        c->protocol = (int)be_at(header, 0, 1);
        c->segment = skip(header, is_fragment ? 8 : 8 * (be_at(header, 1, 1) + 1));
        if (is_fragment) {
            reassemble(r, fragments, c, be_at(header, 4, 4), be_at(header, 2, 2) & 0xfff8,
                       be_at(header, 2, 2) & 1);
            return;
        }
    }
}

transport_payload unwrap(reader *r, reassembly *fragments, const packet *p)
{
    const int link = link_header(p->data, p->link_type);
    transport_payload c = {IPPROTO_RAW, .ip = skip(p->data, (size_t)MAX(link, 0))};
    const uint32_t version = link < 0 ? 0 : be_at(c.ip, 0, 1) >> 4;
    c.segment = c.ip; /* some captures put FAPI straight into a frame */
    if (version == 4 && c.ip.size >= 20)
        unwrap_ipv4(r, fragments, &c);
    else if (version == 6 && c.ip.size >= 40)
        unwrap_ipv6(r, fragments, &c);
    const size_t header = c.protocol == IPPROTO_UDP    ? 8
                          : c.protocol == IPPROTO_TCP  ? 4 * (be_at(c.segment, 12, 1) >> 4)
                          : c.protocol == IPPROTO_SCTP ? 12
                                                       : 0;
    if (header && c.segment.size >= 4)
        memcpy(c.flow + 32, c.segment.bytes, 4);
    c.payload = c.segment.size ? skip(c.segment, header) : (span){p->data.bytes, 0};
    return c;
}

/* RFC 9260 3.2 and 3.3.1; I-DATA is RFC 8260's. */
bool next_sctp_data(span *chunks, sctp_data *out)
{
    enum { DATA = 0, I_DATA = 64 };
    for (size_t length; (length = be_at(*chunks, 2, 2)) >= 4;) {
        const span chunk = first_of(*chunks, length);
        const uint32_t type = be_at(chunk, 0, 1);
        const size_t header = type == DATA ? 16 : 20;
        *chunks = skip(*chunks, (length + 3) / 4 * 4);
        if (type != DATA && type != I_DATA)
            continue;
        *out = (sctp_data){skip(chunk, header), be_at(chunk, header - 4, 4), chunk.size == length};
        return true;
    }
    return false;
}
