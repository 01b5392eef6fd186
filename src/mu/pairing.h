/* The state of nrcsi_pair(). Only `known` and `lanes` carry over from one call to the next. */
#ifndef NRCSI_MU_PAIRING_H
#define NRCSI_MU_PAIRING_H

#include "mu/known.h"

enum { MAX_CANDIDATES = 256, MAX_SEGMENTS = 512, NO_PIECE = UINT8_MAX };

/* A candidate that has correlations. */
typedef struct ue {
    const known *known;
    const uint8_t *piece; /* by segment: the precoder that applies, or NO_PIECE */
    uint32_t candidate;   /* its place in the caller's list */
    uint32_t lane;
    float weight; /* scaled so that the largest is 1 */
    bool free;    /* has a CQI, and is in no group yet */
} ue;

/* The runs of PRBs on which no UE's precoder changes. */
typedef struct grid {
    size_t segments;
    nrcsi_band band[MAX_SEGMENTS];
} grid;

/* The UEs' layers side by side, for the kernels: zf_tile [layer][lane / TILE][segment]. */
typedef struct lanes {
    size_t ports, layers, tiles_per_layer; /* the shape that `tiles` has */
    grid grid;
    reserve tiles;
    uint64_t born[MAX_CANDIDATES]; /* of the report that each lane holds */
    size_t count;                  /* in use */
    uint8_t ue[MAX_CANDIDATES];
    float weight[MAX_CANDIDATES];
} lanes;

typedef struct member {
    uint8_t ue, layer;
} member;

/* A set of layers. */
typedef struct selection {
    size_t count;
    member member[MAX_GROUP_LAYERS];
    float rate; /* weighted */
} selection;

/* What an nrcsi_group points to. */
typedef struct group_store {
    nrcsi_group group;
    uint32_t candidates[MAX_GROUP_LAYERS], layers[MAX_GROUP_LAYERS];
    reserve arrays;
} group_store;

struct nrcsi_pairing {
    known_set known;
    lanes lanes;

    nrcsi_pair_options options;
    bool cut_short;
    size_t candidates;
    uint8_t exclusion[MAX_CANDIDATES];
    float *correlation; /* by candidate */

    size_t ues, ports, layers; /* the highest rank */
    ue ue[MAX_CANDIDATES];
    double weight_scale;
    grid grid;

    size_t group_count;
    group_store groups[MAX_CANDIDATES / 2];
    uint8_t best_first[MAX_CANDIDATES / 2];

    reserve piece_memory, step_memory, correlation_memory;
};

static inline bool goes_on(nrcsi_pairing *p)
{
    if (!p->cut_short && p->options.keep_going)
        p->cut_short = !p->options.keep_going(p->options.context);
    return !p->cut_short;
}

/* Where no UE has a BWP, the one segment has no PRBs but must still count. */
static inline float width_of(const nrcsi_pairing *p, size_t segment)
{
    return (float)MAX(p->grid.band[segment].prb_count, 1);
}

/* These two are for a segment that the UE covers. */
static inline const known_piece *piece_of(const nrcsi_pairing *p, size_t u, size_t segment)
{
    return &p->ue[u].known->piece[p->ue[u].piece[segment]];
}

static inline const nrcsi_complex *layer_of(const nrcsi_pairing *p, member m, size_t segment)
{
    const ue *u = &p->ue[m.ue];
    return u->known->h + (u->piece[segment] * u->known->rank + m.layer) * p->ports;
}

/* Whether every member has a precoder on a segment. */
static inline bool covers(const nrcsi_pairing *p, const selection *group, size_t segment)
{
    for (size_t k = 0; k < group->count; k++)
        if (p->ue[group->member[k].ue].piece[segment] == NO_PIECE)
            return false;
    return true;
}

static inline size_t tile_size(const nrcsi_pairing *p)
{
    return sizeof(zf_tile) + p->ports * sizeof(tile_row);
}

static inline zf_tile *tile_of(const nrcsi_pairing *p, size_t layer, size_t lane, size_t segment)
{
    const size_t tile = layer * p->lanes.tiles_per_layer + lane / TILE;
    return (zf_tile *)((char *)p->lanes.tiles.memory +
                       (tile * p->grid.segments + segment) * tile_size(p));
}

/* segments.c: sets the grid, and each UE's `piece`. */
nrcsi_status nrcsi_cut_segments(nrcsi_pairing *p, nrcsi_error *error);

/* lanes.c: gives UE u lane u, and writes those that held another report. */
nrcsi_status nrcsi_lanes_fill(nrcsi_pairing *p, nrcsi_error *error);
/* Closes the gaps that UEs no longer free have left, so that the search has fewer tiles. */
void nrcsi_lanes_drop_taken(nrcsi_pairing *p);

/* correlate.c: computes those that are not kept, and fills in `correlation`. */
void nrcsi_correlate(nrcsi_pairing *p);

/* greedy.c */
nrcsi_status nrcsi_prepare_search(nrcsi_pairing *p, nrcsi_error *error);
/* The best group that grows from UE `seed`; empty if none beats a member alone. */
selection nrcsi_grow_group(nrcsi_pairing *p, size_t seed);
/* The weighted rate of a UE alone on at most `layers` layers, on the segments marked or its own. */
float nrcsi_rate_alone(const nrcsi_pairing *p, const bool *marked, size_t u, size_t layers);
/* The best of those among a group's members, on the group's segments. */
float nrcsi_best_member_rate(const nrcsi_pairing *p, const selection *group);

/* rzf.c */
nrcsi_status nrcsi_solve_group(const nrcsi_pairing *p, const selection *chosen, group_store *out,
                               nrcsi_error *error);

#endif
