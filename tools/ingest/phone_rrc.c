/* A phone's RRC, as SCAT and QCSuper put it into captures. tshark 4.0 knows neither framing. */
#include "ingest/phone_rrc.h"

#include "rrc/raw.h"

#include <netinet/in.h>

enum { GSMTAP_PORT = 4729, QCSUPER_PORT = 47928 };

/* Both number these channels alike. */
static rrc_kind kind_on(uint32_t channel)
{
    return channel == 2   ? RRC_BCCH
           : channel == 3 ? RRC_DL_CCCH
           : channel == 4 ? RRC_DL_DCCH
                          : RRC_ANY;
}

static void add(rrc_queue *q, rrc_kind kind, span bytes)
{
    if (kind != RRC_ANY)
        rrc_queue_add(q, rrc_dissector(kind), bytes);
}

/*
 * The header's length is rounded, so only the tag that ends its metadata tells where the message
 * begins.
 */
static void read_gsmtap3(rrc_queue *q, span bytes)
{
    enum { NR_RRC = 0x0503, RECONFIGURATION = 0x0201, SIB1 = 0x0207, END_OF_METADATA = 0xfffe };
    const uint32_t subtype = be_at(bytes, 6, 2);
    span rest = skip(bytes, 8);
    while (rest.size && be_at(rest, 0, 2) != END_OF_METADATA)
        rest = skip(rest, 4 + be_at(rest, 2, 2));
    if (be_at(bytes, 4, 2) == NR_RRC)
        add(q,
            subtype == RECONFIGURATION ? RRC_RECONFIGURATION
            : subtype == SIB1          ? RRC_SIB1
                                       : kind_on(subtype),
            skip(rest, 2));
}

/* Qualcomm's log record 0xB821, by its version. */
static const struct record_layout {
    uint8_t version, channel_at, message_at, reconfiguration;
} layouts[] = {{9, 17, 24, 9},  {12, 16, 23, 9},  {14, 16, 23, 9},  {17, 24, 31, 9},
               {19, 24, 32, 9}, {20, 24, 32, 10}, {23, 24, 35, 10}, {24, 24, 35, 10},
               {25, 24, 32, 9}, {26, 24, 35, 11}, {28, 24, 35, 11}};

static void read_qcsuper(reader *r, rrc_queue *q, span bytes)
{
    enum { SEGMENT_AT = 34 };
    const uint32_t version = number_at(bytes, 0, 4, false);
    const struct record_layout *l = layouts;
    while (l < layouts + COUNT(layouts) && l->version != version)
        l++;
    if (l == layouts + COUNT(layouts) ||
        (l->message_at > SEGMENT_AT && be_at(bytes, SEGMENT_AT, 1))) {
        say(r, NOTE,
            "QCSuper's RRC record of version %u is unknown or in segments, and is not read; "
            "capture with SCAT",
            version);
        return;
    }
    const uint32_t channel = be_at(bytes, l->channel_at, 1);
    add(q, channel == l->reconfiguration ? RRC_RECONFIGURATION : kind_on(channel),
        skip(bytes, l->message_at));
}

bool read_phone_rrc(reader *r, rrc_queue *q, const transport_payload *c)
{
    const uint32_t port = c->protocol == IPPROTO_UDP ? be_at(c->segment, 2, 2) : 0;
    if (port == GSMTAP_PORT && be_at(c->payload, 0, 1) == 3)
        read_gsmtap3(q, c->payload);
    else if (port == GSMTAP_PORT)
        rrc_queue_add(q, "udp", c->segment);
    else if (port == QCSUPER_PORT && be_at(c->segment, 0, 2) == QCSUPER_PORT)
        read_qcsuper(r, q, c->payload);
    else
        return false;
    return true;
}
