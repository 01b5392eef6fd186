/* Reads a pcap or pcapng file, and hands each packet to the reader of its protocol. */
#ifndef TOOLS_INGEST_CAPTURE_H
#define TOOLS_INGEST_CAPTURE_H

#include "ingest/dialect.h"

bool is_capture(source *from);
bool read_capture(reader *r, source *from, problem *why);

#endif
