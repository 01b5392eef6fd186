/* Joins IP fragments and nFAPI segments, which may come in any order. */
#ifndef TOOLS_INGEST_REASSEMBLY_H
#define TOOLS_INGEST_REASSEMBLY_H

#include "ingest/packet.h"

typedef struct fragment {
    uint8_t key[40];    /* identifies its packet */
    size_t place, next; /* where it goes and where the next one does, in any unit */
    bool is_last;
    span bytes;
} fragment;

enum { MAX_PARTIAL_PACKETS = 16, MAX_FRAGMENTS = 128 };

typedef struct reassembly {
    const char *what; /* such as "an IP packet" */
    struct partial_packet *partial_packets[MAX_PARTIAL_PACKETS];
    buffer joined;
} reassembly;

/*
 * Returns the joined packet, valid until the next call, if this fragment completes it. Otherwise
 * the result is empty.
 */
span reassembly_add(reader *r, reassembly *all, const fragment *p);
/* Prints a note about packets that were never completed. */
void reassembly_end(reader *r, reassembly *all);

#endif
