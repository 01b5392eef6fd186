/* Release 19's Type I: a single panel in mode A or B, and several panels, each as in mode A. */
#ifndef NRCSI_FAMILIES_RELEASE19_TYPE1_H
#define NRCSI_FAMILIES_RELEASE19_TYPE1_H

#include "families/release19/release19.h"
#include "families/type1/type1.h"

enum { MAX_GRID = 1024 };

typedef struct large_plan {
    nrcsi_plan base;
    panel panel;
    const binomials *binomials;
    nrcsi_complex turns[MAX_RANK + 1][4]; /* by rank: quarter turns, at the size of a weight */
    unsigned scaled_ranks;                /* soft scaling applies up to this one */
    struct {
        uint8_t allowed[MAX_GRID], scaling[MAX_GRID];
    } by_beam;
} large_plan;

static inline const large_plan *large_of(const nrcsi_report *r)
{
    return (const large_plan *)r->plan;
}

static inline bool is_mode_b(const nrcsi_plan *plan)
{
    return plan->config.mode == 2;
}

/* At ranks 5 to 8. */
static inline unsigned beams_at(unsigned rank)
{
    return rank <= 6 ? 3 : 4;
}

/* type1_matrices.c */
nrcsi_status nrcsi_large_finish(nrcsi_report *r, unsigned *warnings, nrcsi_error *error);
build_fn nrcsi_large_build;
void nrcsi_large_list_beams(const nrcsi_report *r, beam_list *list);
bool nrcsi_large_scaling(const nrcsi_report *r, float *s);
float nrcsi_large_layer_power(const nrcsi_report *r, unsigned layer);

/* type1_select.c */
select_fn nrcsi_large_select;

#endif
