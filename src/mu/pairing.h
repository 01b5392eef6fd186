/* The state of one nrcsi_pair() call. */
#ifndef NRCSI_MU_PAIRING_H
#define NRCSI_MU_PAIRING_H

#include "codebook/codebook.h"

enum { MAX_CANDIDATES = 256, MAX_SEGMENTS = 512 };

/* Memory that is kept from call to call, and only grows. */
typedef struct reserve {
    void *memory;
    size_t size;
} reserve;

/* At least `size` bytes, aligned for any vector, with unspecified contents. NULL without memory. */
void *nrcsi_reserve(reserve *r, size_t size);

/* A candidate that has correlations. */
typedef struct ue {
    const nrcsi_report *report;
    uint32_t candidate; /* its place in the caller's list */
    bool free;          /* has a CQI, and is in no group yet */
} ue;

/* A run of PRBs on which no UE's precoder changes. Arrays are by column unless they say. */
typedef struct segment {
    nrcsi_band band;
    tile_row *h;    /* unit-norm layers, as [column / TILE][port] */
    float *cover;   /* by UE */
    float *gain;    /* a layer's SINR if it had all the power */
    uint8_t *piece; /* by UE: the precoder that applies */
    zf_tile *tiles;
} segment;

/* A set of layers. Layer l of UE u is column l * pitch + u. */
typedef struct selection {
    size_t count;
    uint32_t column[MAX_GROUP_LAYERS];
    float rate; /* weighted */
} selection;

/* What an nrcsi_group points to. */
typedef struct group_store {
    nrcsi_group group;
    uint32_t candidates[MAX_GROUP_LAYERS], layers[MAX_GROUP_LAYERS];
    reserve arrays;
} group_store;

struct nrcsi_pairing {
    nrcsi_pair_options options;
    size_t candidates;
    uint8_t exclusion[MAX_CANDIDATES];

    size_t ues, ports;
    size_t pitch, layers; /* UEs in whole tiles; the highest rank */
    ue ue[MAX_CANDIDATES];
    float weight[MAX_CANDIDATES]; /* by UE, scaled so that the largest is 1 */
    double weight_scale;

    size_t segments;
    segment segment[MAX_SEGMENTS];
    zf_step step[MAX_SEGMENTS];
    float *correlation; /* by candidate */

    size_t group_count;
    group_store groups[MAX_CANDIDATES / 2];
    uint8_t best_first[MAX_CANDIDATES / 2];

    reserve precoder_memory, band_memory, correlation_memory, sum_memory;
    float sinr_of_cqi[4][16]; /* by table: where Shannon's capacity is the CQI's efficiency */
};

/* Where no UE has a BWP, the one segment has no PRBs but must still count. */
static inline float width_of(const segment *s)
{
    return (float)MAX(s->band.prb_count, 1);
}

static inline nrcsi_complex lane_of(const tile_row *row, size_t column)
{
    return (nrcsi_complex){row->re[column % TILE], row->im[column % TILE]};
}

static inline void load_column(const nrcsi_pairing *p, const segment *s, size_t column,
                               nrcsi_complex *h)
{
    for (size_t k = 0; k < p->ports; k++)
        h[k] = lane_of(&s->h[column / TILE * p->ports + k], column);
}

/* Whether every member has a precoder on a segment. */
static inline bool covers(const nrcsi_pairing *p, const selection *group, const segment *s)
{
    for (size_t k = 0; k < group->count; k++)
        if (s->cover[group->column[k] % p->pitch] == 0)
            return false;
    return true;
}

/* segments.c: rebuilds the UEs' precoders onto common segments, and correlates them. */
nrcsi_status nrcsi_load_segments(nrcsi_pairing *p, nrcsi_error *error);
nrcsi_status nrcsi_correlate(nrcsi_pairing *p, nrcsi_error *error);

/* greedy.c: the best group that grows from UE `seed`; empty if none beats a member alone. */
selection nrcsi_grow_group(nrcsi_pairing *p, uint32_t seed);
/* The weighted rate of a UE alone on at most `layers` layers, on the segments of `group`. */
float nrcsi_rate_alone(const nrcsi_pairing *p, const selection *group, size_t u, size_t layers);
/* The best of those among a group's members. */
float nrcsi_best_member_rate(const nrcsi_pairing *p, const selection *group);

/* rzf.c */
nrcsi_status nrcsi_solve_group(const nrcsi_pairing *p, const selection *chosen, group_store *out,
                               nrcsi_error *error);

#endif
