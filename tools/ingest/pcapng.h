/* The pcapng format, whose packets may be of several link types. */
#ifndef TOOLS_INGEST_PCAPNG_H
#define TOOLS_INGEST_PCAPNG_H

#include "ingest/packet.h"

void read_pcapng(reader *r, source *from, packet_fn *take, void *context);

#endif
