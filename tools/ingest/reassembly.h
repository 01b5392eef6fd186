/* Joins IP fragments and nFAPI segments, which may come in any order. */
#ifndef TOOLS_INGEST_REASSEMBLY_H
#define TOOLS_INGEST_REASSEMBLY_H

#include "ingest/packet.h"

typedef struct piece {
    uint8_t key[40];    /* tells its whole from others */
    size_t place, next; /* where it goes and where the next one does, in any unit */
    bool is_last;
    span bytes;
} piece;

enum { MAX_WHOLES = 16, MAX_PIECES_OF_WHOLE = 128 };

typedef struct pieces {
    const char *what; /* such as "an IP packet" */
    struct whole *wholes[MAX_WHOLES];
    buffer joined;
} pieces;

/* The whole, until the next call, if this piece completes it; else it has no bytes. */
span pieces_add(reader *r, pieces *all, const piece *p);
/* Notes those that never became whole. */
void pieces_end(reader *r, pieces *all);

#endif
