/* Type I, from the indices to the matrices. */
#include "families/release19/type1.h"

#include <math.h>

/* Each layer's B l + m. */
typedef struct layer_beams {
    size_t of[MAX_RANK];
} layer_beams;

static void mode_a_beams(const nrcsi_report *r, unsigned g, size_t beams[4])
{
    static const beam_step offsets[2][4] = {{{0, 0}, {4, 0}, {0, 4}, {8, 0}},
                                            {{4, 0}, {0, 4}, {4, 4}, {8, 0}}};
    const panel *p = &large_of(r)->panel;
    const unsigned l = (unsigned)(g ? r->more_i11[g - 1] : r->i11),
                   m = (unsigned)(g ? r->more_i12[g - 1] : r->i12);
    beams[0] = beam_number(p, l, m);
    if (r->rank > 1 && r->rank <= 4) {
        const beam_step step = offsets[r->rank > 2][g ? r->more_i13[g - 1] : r->i13];
        beams[1] = beam_number(p, l + step.l, m + step.m);
    }
    for (unsigned k = 1; r->rank > 4 && k < beams_at(rank_of(r)); k++) {
        const unsigned x = (unsigned)r->more_i11[k - 1], y = (unsigned)r->more_i12[k - 1];
        beams[k] = r->i13 ? beam_number(p, x, 4 * y + m % 4) : beam_number(p, 4 * x + l % 4, y);
    }
}

/* On panel g. */
static layer_beams beams_of(const nrcsi_report *r, unsigned g)
{
    const large_plan *plan = large_of(r);
    const unsigned rank = rank_of(r), elements = plan->panel.elements;
    const bool by_layer = is_mode_b(r->plan) && rank <= 4;
    size_t beams[4] = {0};
    uint8_t n[4] = {0};
    layer_beams out = {{0}};
    if (!is_mode_b(r->plan))
        mode_a_beams(r, g, beams);
    else if (!by_layer)
        nrcsi_unrank(plan->binomials, (uint32_t)r->i12, elements, beams_at(rank), n);
    for (unsigned k = 0; is_mode_b(r->plan) && k < (by_layer ? rank : beams_at(rank)); k++)
        beams[k] = rotated_beam(&plan->panel, (unsigned)r->i11,
                                by_layer ? elements - 1 - (unsigned)r->more_i12[k] : n[k]);
    for (unsigned l = 0; l < rank; l++)
        out.of[l] = beams[by_layer ? l : layers_at[rank].beam[l]];
    return out;
}

void nrcsi_large_list_beams(const nrcsi_report *r, beam_list *list)
{
    list->panel = &large_of(r)->panel;
    for (unsigned g = 0; g < r->plan->config.ng; g++) {
        const layer_beams beams = beams_of(r, g);
        for (unsigned l = 0; l < rank_of(r); l++)
            nrcsi_beam_list_add(list, g, beams.of[l]);
    }
}

static nrcsi_status check_orthogonal(const nrcsi_report *r, nrcsi_error *error)
{
    const size_t b = large_of(r)->panel.b;
    size_t beams[4] = {0};
    mode_a_beams(r, 0, beams);
    for (size_t k = 1; k < beams_at(rank_of(r)); k++)
        for (size_t j = 0; j < k; j++) {
            const size_t l = beams[k] / b - beams[j] / b, m = beams[k] % b - beams[j] % b;
            if ((!l || l % 4) && (!m || m % 4))
                return INVALID(
                    r, NRCSI_FIELD_MORE_I11, error,
                    "beam %zu is (%zu,%zu); expected one orthogonal to beam %zu, (%zu,%zu)", k,
                    beams[k] / b, beams[k] % b, j, beams[j] / b, beams[j] % b);
        }
    return NRCSI_OK;
}

nrcsi_status nrcsi_large_finish(nrcsi_report *r, unsigned *warnings, nrcsi_error *error)
{
    if (!r->count[NRCSI_FIELD_I11])
        return NRCSI_OK;
    if (!is_mode_b(r->plan) && r->rank > 4)
        TRY(check_orthogonal(r, error));
    type1_count_precoders(r);
    for (size_t g = 0; r->rank == 1 && g < r->count[NRCSI_FIELD_MORE_I13]; g++)
        *warnings |= r->more_i13[g] ? NRCSI_WARN_NONZERO_PADDING : 0U;
    for (unsigned g = 0; r->plan->restricted && g < r->plan->config.ng; g++) {
        const layer_beams beams = beams_of(r, g);
        for (unsigned l = 0; l < rank_of(r); l++)
            *warnings |= large_of(r)->by_beam.allowed[beams.of[l]] ? 0U : NRCSI_WARN_RESTRICTED_PMI;
    }
    return NRCSI_OK;
}

/* A layer's f, in quarter turns, is `flip` plus the bits of X2 at `shift` under `mask`. */
typedef struct cophase {
    unsigned shift, mask, flip;
} cophase;

static cophase mode_b_cophase(const nrcsi_report *r, const layer_beams *beams, unsigned layer)
{
    const unsigned rank = rank_of(r);
    if (rank <= 4) {
        /* Without an X2, two layers on one beam are kept apart. */
        unsigned earlier = 0;
        for (unsigned l = 0; r->x1_alone && l < layer; l++)
            earlier += beams->of[l] == beams->of[layer];
        return (cophase){2 * (rank - 1 - layer), 3, 2 * earlier};
    }
    /* A beam has 2 bits, less 1 if it has a second layer. */
    const struct layers *at = &layers_at[rank];
    unsigned own = 3, later = 3 * (beams_at(rank) - 1 - at->beam[layer]);
    for (unsigned l = 0; l < rank; l++) {
        own -= at->beam[l] == at->beam[layer];
        later -= at->beam[l] > at->beam[layer];
    }
    return (cophase){later, (1U << own) - 1, at->flip[layer]};
}

static cophase cophase_of(const nrcsi_report *r, const layer_beams *beams, unsigned g,
                          unsigned layer)
{
    if (is_mode_b(r->plan))
        return mode_b_cophase(r, beams, layer);
    const struct layers *at = &layers_at[r->rank];
    const unsigned bits = r->rank == 1 ? 2 : 1;
    return (cophase){bits * (r->plan->config.ng - 1 - g), at->phi[layer] * ((1U << bits) - 1),
                     at->flip[layer]};
}

void nrcsi_large_build(const nrcsi_report *r, unsigned interval, nrcsi_complex *w,
                       unsigned *warnings)
{
    (void)interval, (void)warnings;
    const panel *p = &large_of(r)->panel;
    const nrcsi_complex *turns = large_of(r)->turns[r->rank];
    const size_t ng = r->plan->config.ng, pairs = ng * rank_of(r);
    beam_block blocks[2 * 4 * 4] = {{0}};
    cophase phases[4 * 4] = {{0}};
    for (unsigned g = 0; g < ng; g++) {
        const layer_beams beams = beams_of(r, g);
        const unsigned turn = g ? (unsigned)r->i14[g - 1] : 0;
        for (unsigned l = 0; l < rank_of(r); l++) {
            const size_t k = l * ng + g;
            blocks[2 * k] = blocks[2 * k + 1] =
                (beam_block){beam_vector(p, beams.of[l]), turns[turn]};
            phases[k] = cophase_of(r, &beams, g, l);
            phases[k].flip += turn;
        }
    }
    for (unsigned t = 0; t < r->precoders; t++, w += 2 * pairs * p->elements) {
        const unsigned x2 = type1_x2(r, t);
        for (size_t k = 0; k < pairs; k++)
            blocks[2 * k + 1].factor =
                turns[((x2 >> phases[k].shift & phases[k].mask) + phases[k].flip) % 4];
        kernels()->spread(w, blocks, 2 * pairs, p->elements);
    }
}

/* The square of s (TS 38.214 5.2.2.2.1a). */
static float power_cut(const nrcsi_report *r, unsigned layer)
{
    static const float divisors[8] = {16, 12, 8, 6, 4, 3, 2, 1};
    const large_plan *plan = large_of(r);
    return rank_of(r) > plan->scaled_ranks
               ? 1
               : 1 / divisors[plan->by_beam.scaling[beams_of(r, 0).of[layer]]];
}

bool nrcsi_large_scaling(const nrcsi_report *r, float *s)
{
    for (unsigned l = 0; l < MIN(rank_of(r), large_of(r)->scaled_ranks); l++)
        s[l] = sqrtf(power_cut(r, l));
    return rank_of(r) <= large_of(r)->scaled_ranks;
}

float nrcsi_large_layer_power(const nrcsi_report *r, unsigned layer)
{
    return power_cut(r, layer) / (float)r->rank;
}
