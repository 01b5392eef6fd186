/* Type I, single panel and multi-panel (TS 38.214 5.2.2.2.1-2), and reports with no PMI. */
#ifndef NRCSI_FAMILIES_TYPE1_TYPE1_H
#define NRCSI_FAMILIES_TYPE1_TYPE1_H

#include "parts/basis.h"
#include "parts/family.h"

extern const family nrcsi_no_pmi, nrcsi_type1_single_panel, nrcsi_type1_multi_panel;

/*
 * Tables 5.2.2.2.1-5 to -12. A layer is [beam; f beam], where f is phi or 1, and may be negated.
 * In quarter turns, f = phi * n + flip.
 */
static const struct layers {
    uint8_t beam[MAX_RANK], phi[MAX_RANK], flip[MAX_RANK];
} layers_at[MAX_RANK + 1] = {
    [1] = {{0}, {1}, {0}},
    [2] = {{0, 1}, {1, 1}, {0, 2}},
    [3] = {{0, 1, 0}, {1, 1, 1}, {0, 0, 2}},
    [4] = {{0, 1, 0, 1}, {1, 1, 1, 1}, {0, 0, 2, 2}},
    [5] = {{0, 0, 1, 1, 2}, {1, 1, 0, 0, 0}, {0, 2, 0, 2, 0}},
    [6] = {{0, 0, 1, 1, 2, 2}, {1, 1, 1, 1, 0, 0}, {0, 2, 0, 2, 0, 2}},
    [7] = {{0, 0, 1, 2, 2, 3, 3}, {1, 1, 1, 0, 0, 0, 0}, {0, 2, 0, 0, 2, 0, 2}},
    [8] = {{0, 0, 1, 1, 2, 2, 3, 3}, {1, 1, 1, 1, 0, 0, 0, 0}, {0, 2, 0, 2, 0, 2, 0, 2}},
};

/* A step from the first beam, in oversampled beams. */
typedef struct beam_step {
    uint8_t l, m;
} beam_step;

typedef struct type1_rank {
    nrcsi_complex roots[8];       /* the eighth roots of 1, at the size of a weight */
    beam_step steps[4][MAX_RANK]; /* by i13 and layer */
    bool split;                   /* at ranks 3-4 on 16 ports or more: half-length beams */
    bool fine;                    /* mode 2 at ranks 1-2: i2 also picks among four beams */
} type1_rank;

typedef struct type1_plan {
    nrcsi_plan base;
    panel panel;
    type1_rank by_rank[MAX_RANK + 1];
    uint8_t allowed[256]; /* by beam B l + m, or by codeword with two ports */
} type1_plan;

static inline const type1_plan *type1_of(const nrcsi_report *r)
{
    return (const type1_plan *)r->plan;
}

static inline const type1_rank *type1_at(const nrcsi_report *r)
{
    return &type1_of(r)->by_rank[r->rank];
}

/* The X2 of a PMI subband; for an omitted odd subband, that of the one before; 0 if none came. */
static inline unsigned type1_x2(const nrcsi_report *r, unsigned pmi_subband)
{
    return r->count[NRCSI_FIELD_I2]
               ? (unsigned)r->i2[has_group(r, 2) ? pmi_subband : pmi_subband & ~1U]
               : 0;
}

/* X1 alone still gives a beam. */
static inline void type1_count_precoders(nrcsi_report *r)
{
    r->x1_alone = !r->count[NRCSI_FIELD_I2];
    r->precoders = (uint16_t)(r->x1_alone ? r->count[NRCSI_FIELD_I11] : r->plan->pmi_subbands);
}

/* syntax.c */
extern const walks nrcsi_type1_walks;
bool nrcsi_type1_read_word(nrcsi_report *report, uint64_t word);

/* matrices.c */
nrcsi_status nrcsi_type1_finish(nrcsi_report *report, unsigned *warnings, nrcsi_error *error);
build_fn *nrcsi_type1_builder(const nrcsi_plan *plan);
void nrcsi_type1_list_beams(const nrcsi_report *r, beam_list *list);

/* select.c */
select_fn nrcsi_type1_select;

/* type1.c */
void nrcsi_type1_explain(const nrcsi_trace *t, text_buffer *out);

#endif
