/* What pairing has worked out from reports, kept for as long as they come again. */
#ifndef NRCSI_MU_KNOWN_H
#define NRCSI_MU_KNOWN_H

#include "dsp/dsp.h"
#include "parts/family.h"

enum { KEPT_REPORTS = 1024 };

typedef struct known_piece {
    nrcsi_band
        band;    /* in common PRBs; none, if the BWP was not configured: it applies everywhere */
    bool usable; /* no layer cancels */
    float gain[MAX_RANK];  /* each layer's SINR if it had all the power */
    float alone[MAX_RANK]; /* the rate of the first 1, 2, ... layers, served alone */
} known_piece;

typedef struct known {
    struct known *next; /* with the same bucket */
    uint64_t hash;
    uint64_t born, last_call; /* `born` is never 0, and never repeats */
    bool recalled;            /* since the hand last passed */
    size_t place, key_size;
    uint8_t *key;

    size_t rank, pieces;
    unsigned cqi_table, interval;
    known_piece *piece;
    nrcsi_complex *h; /* [piece][layer][port], at unit norm, readable in whole vectors */
    /* By the place of each report born no later, or NaN. A new report so voids no other's row. */
    float *correlation;
    reserve arrays;
} known;

typedef struct known_set {
    uint64_t call; /* the caller counts it up; what was recalled in this call stays */
    uint64_t births;
    size_t hand;
    known *bucket[2 * KEPT_REPORTS];
    known item[KEPT_REPORTS];
    float sinr_of_cqi[4][16]; /* by table: where Shannon's capacity is the CQI's efficiency */
} known_set;

/* On zeros. */
void nrcsi_known_init(known_set *set);
void nrcsi_known_free(known_set *set);
/* For a report that has precoders. NULL without memory. */
known *nrcsi_known_recall(known_set *set, const nrcsi_report *report, unsigned interval);

static inline float *kept_correlation(const known *a, const known *b)
{
    return a->born > b->born ? &a->correlation[b->place] : &b->correlation[a->place];
}

#endif
