/*
 * Enhanced Type II and its port selections, Releases 16 and 17 (TS 38.214 5.2.2.2.5-7).
 *
 * A layer is a sparse matrix of rows by taps. Later families build on it with more rows: those of
 * several resources side by side, or of a second Doppler shift.
 */
#ifndef NRCSI_FAMILIES_ENHANCED_ENHANCED_H
#define NRCSI_FAMILIES_ENHANCED_ENHANCED_H

#include "families/type2/type2.h"

extern const family nrcsi_type2_r16, nrcsi_port_selection_r16, nrcsi_port_selection_r17;

enum { MAX_COMBINATIONS = 4, MAX_ROWS = 128 };

/* A row of a table of parameter combinations. */
typedef struct combination {
    uint8_t size; /* L; for port selection, 4 alpha */
    uint8_t p[2]; /* in sixteenths, at ranks 1-2 and 3-4; zeros where the layers share M taps */
    uint8_t beta; /* in quarters */
    uint8_t taps; /* that M */
} combination;

typedef struct enhanced_rank {
    range i15, i16;
    float scale; /* of each layer's coefficients */
} enhanced_rank;

typedef struct enhanced_plan {
    nrcsi_plan base;
    aperture aperture;
    const tap_table *taps;
    enhanced_rank by_rank[MAX_TYPE2_RANK + 1];
    bool shares_taps, has_second_cqi;
    uint8_t beta, k_nz_bits;
    uint8_t shifts; /* Q */
    uint8_t resources, combinations;
    /* By the UE's spatial combination: L of each resource, and S of each selection; 0 is all. */
    uint8_t beams[MAX_COMBINATIONS][MAX_RESOURCES], rows[MAX_COMBINATIONS][1 << MAX_RESOURCES];
    range i12[MAX_COMBINATIONS][MAX_RESOURCES], i19, i110;
    bool bars_beams; /* whatever their coefficients; `allowed` is then by orthogonal beam */
    amplitude_limits allowed[]; /* by resource */
} enhanced_plan;

#define ENHANCED_PLAN_SIZE(resources)                                                              \
    (sizeof(enhanced_plan) + (resources) * sizeof(amplitude_limits))

static inline const enhanced_plan *enhanced_of(const nrcsi_report *r)
{
    return (const enhanced_plan *)r->plan;
}

static inline const enhanced_rank *enhanced_at(const nrcsi_report *r)
{
    return &enhanced_of(r)->by_rank[r->rank];
}

/* S. */
static inline unsigned rows_of(const nrcsi_report *r)
{
    return enhanced_of(r)->rows[r->combination][r->selection];
}

static inline unsigned k0_for(const enhanced_plan *plan, unsigned rows)
{
    return CEIL_DIV(plan->beta * rows * plan->shifts * plan->base.by_rank[1].taps, 4);
}

/* The length of the bitmap. */
static inline unsigned positions_of(const nrcsi_report *r)
{
    return rank_of(r) * rows_of(r) * enhanced_of(r)->shifts * at_rank(r)->taps;
}

/* The largest K_NZ. */
static inline unsigned max_nonzero(const nrcsi_report *r)
{
    return MIN(MIN(rank_of(r), 2) * k0_for(enhanced_of(r), rows_of(r)), positions_of(r));
}

/* Above this N3, taps come from a window of 2M that i15 places. */
enum { MAX_UNWINDOWED = 19 };

static inline unsigned tap_choices(const nrcsi_plan *plan, unsigned taps)
{
    return (plan->pmi_subbands > MAX_UNWINDOWED ? 2 * taps : plan->pmi_subbands) - 1;
}

/* Whether i18 counts through the set bits of the first tap, rather than naming a row. */
static inline bool counts_set_bits(const nrcsi_report *r)
{
    return r->rank == 1 && !enhanced_of(r)->shares_taps;
}

/* A selected resource's share of a report. */
typedef struct share {
    unsigned resource, first_row, offset; /* the last is d */
    basis basis;
} share;

/* rules.c: what the later families' rules and plans are made of. */
extern const combination nrcsi_r16_combinations[8], nrcsi_r17_combinations[8];
nrcsi_status nrcsi_enhanced_check(const nrcsi_config *c, unsigned combinations, nrcsi_error *error);
nrcsi_status nrcsi_r17_check(nrcsi_config *c, nrcsi_error *error);
/* For a plan of one resource, unless the caller has set its `beams`. */
nrcsi_status nrcsi_enhanced_compile(nrcsi_plan *plan, combination row, nrcsi_error *error);
nrcsi_status nrcsi_r17_compile(nrcsi_plan *plan, const nrcsi_config *c, nrcsi_error *error);
/* One string for each resource, or NULL. */
nrcsi_status nrcsi_enhanced_restrict(nrcsi_plan *plan, const char *key, const char *const *texts,
                                     unsigned bits, nrcsi_error *error);

/* syntax.c */
extern const walks nrcsi_enhanced_walks;
size_t nrcsi_enhanced_max_part2_bits(nrcsi_report *r);
void nrcsi_enhanced_explain(const nrcsi_trace *t, text_buffer *out);

/* bitmap.c */
nrcsi_status nrcsi_enhanced_finish(nrcsi_report *report, unsigned *warnings, nrcsi_error *error);
/* The strongest coefficient's place in the bitmap; NRCSI_ABSENT if no set bit stands for it. */
int nrcsi_strongest_position(const nrcsi_report *r, unsigned layer);

/* coefficients.c */
unsigned nrcsi_shares_of(const nrcsi_report *r, share shares[MAX_RESOURCES]);
bool nrcsi_enhanced_breaks_restriction(const nrcsi_report *r);
build_fn nrcsi_enhanced_build;
void nrcsi_enhanced_list_beams(const nrcsi_report *r, beam_list *list);

/* select.c */
select_fn nrcsi_enhanced_select;

/* The members of a descriptor that all these families have alike. */
#define ENHANCED(own_traits, own_keys, resources)                                                  \
    .traits = HAS_PMI | BY_COEFFICIENT | (own_traits), .keys = KEY_COMBINATION | (own_keys),       \
    .plan_size = ENHANCED_PLAN_SIZE(resources), .finish = nrcsi_enhanced_finish,                   \
    .select = nrcsi_enhanced_select, .list_beams = nrcsi_enhanced_list_beams,                      \
    .max_part2_bits = nrcsi_enhanced_max_part2_bits

#endif
