/* Packets that may hold RRC, which go to tshark in batches. */
#ifndef TOOLS_INGEST_RRC_QUEUE_H
#define TOOLS_INGEST_RRC_QUEUE_H

#include "ingest/packet.h"

typedef struct rrc_queue rrc_queue;

enum { SI_RNTI = 0xffff };

rrc_queue *rrc_queue_new(reader *r);
void rrc_queue_free(rrc_queue *q);
/* With no dissector, the bytes are an "exported PDU", which names its own. */
void rrc_queue_add(rrc_queue *q, const char *dissector, span bytes);
/* A MAC PDU behind Wireshark's context for it. */
void rrc_queue_add_framed_mac(rrc_queue *q, span bytes);
/*
 * A downlink MAC PDU of a capture that has no uplink. `ue_id` is new for each connection, and not
 * 0.
 */
void rrc_queue_add_downlink(rrc_queue *q, span pdu, uint32_t cell, uint16_t rnti, uint16_t ue_id);
/* Delivers all that has been added. */
void rrc_queue_flush(rrc_queue *q);

#endif
