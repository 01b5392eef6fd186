/* A phone's RRC, as SCAT or QCSuper frames it. */
#ifndef TOOLS_INGEST_PHONE_RRC_H
#define TOOLS_INGEST_PHONE_RRC_H

#include "ingest/network.h"
#include "ingest/rrc_queue.h"

/* Returns whether the packet is such RRC, which is then queued. */
bool read_phone_rrc(reader *r, rrc_queue *q, const transport_payload *c);

#endif
