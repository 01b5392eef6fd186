/* The packets that may hold RRC, on their way through tshark. */
#include "ingest/rrc_queue.h"
#include "ingest/deliver.h"

#include <stdlib.h>

enum { BATCH = 256 };

struct rrc_queue {
    reader *reader;
    rrc_message queued[BATCH];
    uint16_t ue_ids[BATCH];           /* of rrc_queue_add_downlink(); else 0 */
    bool is_ciphered[UINT16_MAX + 1]; /* by that id */
    size_t count;
    buffer text, frame, datagram;
};

rrc_queue *rrc_queue_new(reader *r)
{
    rrc_queue *q = calloc(1, sizeof *q);
    if (q)
        q->reader = r;
    return q;
}

void rrc_queue_free(rrc_queue *q)
{
    if (!q)
        return;
    buffer_free(&q->text);
    buffer_free(&q->frame);
    buffer_free(&q->datagram);
    free(q);
}

/*
 * tshark takes ciphering to begin with the UE's answer, so without the uplink it would decode
 * noise.
 */
static bool is_ciphered(rrc_queue *q, const char *text, uint16_t ue_id)
{
    if (!ue_id)
        return strstr(text, "Signalling Data") && strstr(text, "Direction: Downlink");
    if (strstr(text, "DL-CCCH-Message"))
        q->is_ciphered[ue_id] = false;
    if (q->is_ciphered[ue_id])
        return true;
    const char *algorithm =
        strstr(text, "securityModeCommand") ? after_key(text, "cipheringAlgorithm: nea") : NULL;
    q->is_ciphered[ue_id] = algorithm && *algorithm != '0';
    return false;
}

static void deliver_frame(rrc_queue *q, const char *text, size_t length, uint64_t first)
{
    const char *number = text + MIN(length, strlen("Frame "));
    uint64_t frame;
    q->frame.size = 0;
    if (!scan_number(&number, 10, &frame) || frame - first >= q->count ||
        !buffer_append(&q->frame, text, length))
        return;
    const rrc_message *m = &q->queued[frame - first];
    const char *copy = (const char *)q->frame.data;
    if (is_ciphered(q, copy, q->ue_ids[frame - first]))
        say_unread(q->reader, m,
                   "downlink RRC is ciphered, so a reconfiguration in it is missed; capture F1AP, "
                   "or run with NEA0");
    else
        deliver_rrc(q->reader, &q->frame, *m);
}

void rrc_queue_flush(rrc_queue *q)
{
    reader *r = q->reader;
    const uint64_t first = r->tshark.packets + 1 - q->count;
    problem why;
    if (q->count && !tshark_dissect(&r->tshark, &q->text, &why))
        say_on_line(r, NOTE, q->queued[0].line, why.message);
    else if (q->count)
        for (const char *text = (char *)q->text.data, *end; (end = strstr(text, TSHARK_SEPARATOR));
             text = end + strlen(TSHARK_SEPARATOR))
            deliver_frame(q, text, (size_t)(end + 1 - text), first);
    q->count = 0;
}

static void add(rrc_queue *q, const char *dissector, span bytes, uint32_t cell, uint16_t ue_id)
{
    reader *r = q->reader;
    if (!r->to->rrc)
        return;
    if (!tshark_queue(&r->tshark, dissector, bytes.bytes, bytes.size))
        say(r, ERROR, "out of memory for a packet");
    q->ue_ids[q->count] = ue_id;
    q->queued[q->count++] = message_at(r, r->line, (identity){.owner = ANY_UE, .cell = cell});
    if (q->count == BATCH)
        rrc_queue_flush(q);
}

void rrc_queue_add(rrc_queue *q, const char *dissector, span bytes)
{
    add(q, dissector, bytes, 0, 0);
}

/* Every version of tshark knows MAC-NR over UDP, by the name that the payload begins with. */
static void add_mac(rrc_queue *q, span context, span bytes, uint32_t cell, uint16_t ue_id)
{
    static const char name[] = "mac-nr";
    const size_t length = MIN(8 + strlen(name) + context.size + bytes.size, UINT16_MAX);
    const uint8_t header[8] = {0xbe, 0xef, 0xde, 0xad, (uint8_t)(length >> 8), (uint8_t)length};
    buffer *d = &q->datagram;
    d->size = 0;
    if (buffer_append(d, header, sizeof header) && buffer_append(d, name, strlen(name)) &&
        buffer_append(d, context.bytes, context.size) && buffer_append(d, bytes.bytes, bytes.size))
        add(q, "udp", (span){d->data, length}, cell, ue_id);
    else
        say(q->reader, ERROR, "out of memory for a packet");
}

void rrc_queue_add_framed_mac(rrc_queue *q, span bytes)
{
    add_mac(q, bytes, (span){0}, 0, 0);
}

void rrc_queue_add_downlink(rrc_queue *q, span pdu, uint32_t cell, uint16_t rnti, uint16_t ue_id)
{
    enum {
        TDD = 2,
        DOWNLINK = 1,
        AS_C_RNTI = 3,
        AS_SI_RNTI = 4,
        PDU_TAG = 1,
        RNTI_TAG = 2,
        UE_TAG = 3
    };
    const uint8_t context[] = {TDD,
                               DOWNLINK,
                               rnti == SI_RNTI ? AS_SI_RNTI : AS_C_RNTI,
                               RNTI_TAG,
                               (uint8_t)(rnti >> 8),
                               (uint8_t)rnti,
                               UE_TAG,
                               (uint8_t)(ue_id >> 8),
                               (uint8_t)ue_id,
                               PDU_TAG};
    add_mac(q, (span){context, sizeof context}, pdu, cell, ue_id);
}
