/* The state of nrcsi_pair(). Only the cache and the memory carry over from one call to the next. */
#ifndef NRCSI_MU_PAIRING_H
#define NRCSI_MU_PAIRING_H

#include "mu/cache.h"
#include "mu/estimate.h"

enum { NO_BAND = UINT8_MAX };
/* A BWP may begin at common PRB 2473, and have 275. */
enum { COMMON_PRBS = 2473 + MAX_PRBS };

/* Float rounding must not decide a correlation at its limit, nor a tie between rates. */
#define CORRELATION_SLACK 1e-5
#define RATE_SLACK 1e-4F

/* A candidate that has correlations. */
typedef struct ue {
    const nrcsi_report *report;
    cached_report *cached;
    uint32_t candidate; /* its place in the caller's list */
    float weight;       /* scaled so that the largest is 1 */
    bool free;          /* has a CQI, and is in no group yet */

    const uint8_t *band; /* by segment: which of its own applies, or NO_BAND */
    bool covers_grid;
    report_rows rows; /* by segment */
    link_estimate link;
    nrcsi_complex *h; /* as nrcsi_unit_layers() writes it; NULL until the ports are needed */
} ue;

/* The segments: the runs of PRBs on which no UE's precoder or CQI changes. */
typedef struct grid {
    size_t segments, tiles;
    nrcsi_band band[MAX_SEGMENTS];
    float width[MAX_SEGMENTS]; /* where no UE has a BWP, the one segment has no PRBs but counts 1 */
} grid;

/* Layers [first, first + count) of a UE. */
typedef struct layer_run {
    uint8_t ue, first, count;
} layer_run;

/* A group as the search finds it: one layer after another. */
typedef struct layer_list {
    size_t count;
    layer_run layer[MAX_GROUP_LAYERS];
    float rate; /* weighted */
} layer_list;

/* What an nrcsi_group points to. */
typedef struct group_store {
    nrcsi_group group;
    uint32_t candidates[MAX_GROUP_LAYERS], layers[MAX_GROUP_LAYERS];
    nrcsi_grant grants[MAX_GROUP_LAYERS];
    scratch_memory arrays;
} group_store;

struct nrcsi_pairing {
    report_cache cache;

    nrcsi_pair_options options;
    bool cut_short;
    size_t candidates;
    uint8_t exclusion[MAX_CANDIDATES];
    float *correlation; /* by candidate */

    size_t ues, ports, highest_rank;
    ue ue[MAX_CANDIDATES];
    double weight_scale;
    grid grid;
    nrcsi_complex *next_h; /* the unused part of `layer_memory` */
    tile_row *products;    /* large enough for any two UEs, or for a group */

    size_t group_count;
    group_store groups[MAX_CANDIDATES];
    uint8_t best_first[MAX_CANDIDATES];

    scratch_memory grid_memory, layer_memory, product_memory, search_memory, system_memory,
        correlation_memory;
};

static inline bool goes_on(nrcsi_pairing *p)
{
    if (!p->cut_short && p->options.keep_going)
        p->cut_short = !p->options.keep_going(p->options.context);
    return !p->cut_short;
}

static inline bool asks_for_grants(const nrcsi_pairing *p)
{
    return p->options.target_bler > 0;
}

static inline bool has_allocation(const nrcsi_pairing *p)
{
    return p->options.allocation.prb_start || p->options.allocation.prb_count;
}

static inline const float *gain_row(const nrcsi_pairing *p, size_t u, size_t layer)
{
    return p->ue[u].rows.gain + layer * p->grid.tiles * TILE;
}

/* options.c: checks a call's arguments, and fills in the defaults. */
nrcsi_status nrcsi_read_options(nrcsi_pair_options *options, const nrcsi_pair_options *given,
                                const double *weights, size_t count, nrcsi_error *error);

/* admit.c: sets `exclusion`, and lists the candidates that have correlations in `ue`. */
nrcsi_status nrcsi_admit(nrcsi_pairing *p, const nrcsi_report *const *reports, nrcsi_error *error);

/* segments.c: sets the grid, and each UE's `band` and `rows`. */
nrcsi_status nrcsi_cut_segments(nrcsi_pairing *p, nrcsi_error *error);
/* Writes each segment's width where all the layers have a precoder, else 0. Returns their sum. */
float nrcsi_shared_widths(const nrcsi_pairing *p, const layer_run *layers, size_t count,
                          float width[MAX_SEGMENTS]);

/* products.c */
nrcsi_status nrcsi_prepare_products(nrcsi_pairing *p, nrcsi_error *error);
/* Writes the inner products a^H b as out[layer of b][layer of a][tile]. */
void nrcsi_products(nrcsi_pairing *p, tile_row *out, layer_run a, layer_run b);
/* A layer by port, on a segment that its UE covers. */
const nrcsi_complex *nrcsi_layer_on(nrcsi_pairing *p, size_t u, size_t layer, size_t segment);

/* correlate.c: computes those that are not cached, and fills in `correlation`. */
void nrcsi_correlate(nrcsi_pairing *p);
/* One of them, which is computed now if it was skipped. */
float nrcsi_correlation_of(nrcsi_pairing *p, size_t u, size_t v);

/* greedy.c */
nrcsi_status nrcsi_prepare_search(nrcsi_pairing *p, nrcsi_error *error);
/* The best group that grows from UE `seed`; empty if none beats a member alone. */
layer_list nrcsi_grow_group(nrcsi_pairing *p, size_t seed);
/* The group that the caller named. Refused if zero forcing cannot separate its layers. */
nrcsi_status nrcsi_named_group(nrcsi_pairing *p, layer_list *group, nrcsi_error *error);

/* alone.c: a UE's best layers, up to `most_layers`, on the PRBs that it shares with `others`. */
layer_list nrcsi_serve_alone(const nrcsi_pairing *p, size_t u, size_t most_layers,
                             const layer_list *others);
/* The best of those rates among a group's members. */
float nrcsi_best_member_rate(const nrcsi_pairing *p, const layer_list *group);

/* groups.c */
nrcsi_status nrcsi_form_groups(nrcsi_pairing *p, nrcsi_error *error);

/* power.c: how a group's members share the power, and what each may expect of its share. */
typedef struct member_link {
    float power;        /* of each of its layers */
    float offset;       /* a factor on its SINR */
    float interference; /* from what no report shows, over the noise */
    float lambda;       /* the regularization of its layers */
} member_link;

void nrcsi_share_power(const nrcsi_pairing *p, const layer_run *members, size_t count,
                       member_link *links);

/* rzf.c */
nrcsi_status nrcsi_solve_group(nrcsi_pairing *p, const layer_list *chosen, group_store *out,
                               nrcsi_error *error);

#endif
