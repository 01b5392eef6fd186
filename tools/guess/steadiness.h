/*
 * How many bits a UE's reports take to describe, each from the one before. The right configuration
 * cuts payloads into fields that move slowly and padding that is free, and so takes the fewest.
 */
#ifndef TOOLS_GUESS_STEADINESS_H
#define TOOLS_GUESS_STEADINESS_H

#include "common/util.h"

#include <nrcsi/nrcsi.h>

enum { TRACKS = 48, MAX_STEP = 4 };

/* One field, at one width. */
typedef struct track {
    uint32_t key;
    int64_t last;
    /* By whether a field before it has moved, since they move together. The last step is a jump. */
    unsigned total[2], steps[2][2 * MAX_STEP + 2];
} track;

/* Zeros are a new one. */
typedef struct steadiness {
    track tracks[TRACKS];
    size_t count;
    bool has_moved; /* in this report; the caller clears it */
    double bits;
} steadiness;

/* For nrcsi_explain(). */
void steadiness_add(const nrcsi_trace *field, void *steadiness);

#endif
