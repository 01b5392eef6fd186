/* Type II and its port selection, Release 15 (TS 38.214 5.2.2.2.3 and 5.2.2.2.4). */
#ifndef NRCSI_FAMILIES_TYPE2_TYPE2_H
#define NRCSI_FAMILIES_TYPE2_TYPE2_H

#include "parts/basis.h"
#include "parts/family.h"

extern const family nrcsi_type2, nrcsi_type2_port_selection;

/* By beam B l + m: the two bits that bound its amplitude. */
typedef uint8_t amplitude_limits[256];

typedef struct type2_plan {
    nrcsi_plan base;
    aperture aperture;
    float scale[3]; /* of each layer's coefficients, by rank */
    amplitude_limits allowed;
} type2_plan;

static inline const type2_plan *type2_of(const nrcsi_report *r)
{
    return (const type2_plan *)r->plan;
}

/* Of a layer's non-zero coefficients, how many get a subband amplitude. */
static inline unsigned type2_strong(const nrcsi_plan *plan, unsigned m)
{
    const unsigned k = plan->beams == 4 ? 6 : 4; /* Table 5.2.2.2.3-4 */
    return plan->config.subband_amplitude ? MIN(m, k) - 1 : 0;
}

static inline unsigned type2_phase_bits(const nrcsi_plan *plan, unsigned m)
{
    const unsigned full = plan->config.subband_amplitude ? type2_strong(plan, m) : m - 1;
    return 2 * (m - 1) + (plan->config.psk == 8 ? full : 0);
}

/* restriction.c: with 2 bits for each beam, or 1 that stands for both. Sets `plan->restricted`. */
nrcsi_status nrcsi_type2_restriction(nrcsi_plan *plan, const aperture *a, const char *key,
                                     const char *text, unsigned bits, uint8_t *allowed,
                                     nrcsi_error *error);

/* select.c */
select_fn nrcsi_type2_select;

/* matrices.c */
nrcsi_status nrcsi_type2_finish(nrcsi_report *report, unsigned *warnings, nrcsi_error *error);
build_fn nrcsi_type2_build;
void nrcsi_type2_list_beams(const nrcsi_report *r, beam_list *list);

#endif
