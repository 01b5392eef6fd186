/* All that the rest of the library knows of a codebook family. */
#ifndef NRCSI_PARTS_FAMILY_H
#define NRCSI_PARTS_FAMILY_H

#include "parts/basis.h"
#include "parts/meaning.h"
#include "parts/rules.h"
#include "parts/walk.h"

/* selection/search.h has it. */
typedef struct pmi_search pmi_search;
/* Returns false if memory runs out. */
typedef bool select_fn(pmi_search *s);

typedef enum trait {
    MEASURES_BEAMS = 1 << 0, /* goes first, in one part, and has no rank */
    HAS_PMI = 1 << 1,
    HAS_X2 = 1 << 2,
    FALLS_BACK = 1 << 3,      /* to one part, where nothing is per subband or on PUCCH format 2 */
    BY_COEFFICIENT = 1 << 4,  /* groups 1 and 2 divide the coefficients, not the subbands */
    PART1_ON_PUCCH = 1 << 5,  /* and nothing else (TS 38.214 5.2.4) */
    JOINS_RESOURCES = 1 << 6, /* into one array of ports, so there is no CRI */
    SELECTS_RESOURCES = 1 << 7,
} trait;

/* Those marked * may be NULL. */
typedef struct family {
    unsigned traits;
    unsigned keys; /* the optional ones that it takes: see rules.h */
    size_t plan_size;
    /* * If its reports have several CSIs: the key of the configuration that makes them so. */
    const char *several_csis_key;
    /* Checks a configuration that has its defaults, and settles `ranks`. */
    nrcsi_status (*check)(nrcsi_config *config, nrcsi_error *error);
    /* * Fills in a plan that has its layout and subbands. */
    nrcsi_status (*compile)(nrcsi_plan *plan, const nrcsi_config *config, nrcsi_error *error);
    const walks *walks;
    /* * Checks what spans several fields, adds warnings, and counts the precoders. */
    nrcsi_status (*finish)(nrcsi_report *report, unsigned *warnings, nrcsi_error *error);
    /* * The largest Part 2 at the report's rank, where other fields of Part 1 bear on it. */
    size_t (*max_part2_bits)(nrcsi_report *report);
    /* * The share of the power that the CQI assumes for a layer, if that is not 1 / rank. */
    float (*layer_power)(const nrcsi_report *report, unsigned layer);
    /* * Lists the beams of a report that has precoders. Pairing is fastest if they span them. */
    void (*list_beams)(const nrcsi_report *report, beam_list *list);
    /* * Writes each layer's soft scaling, and returns whether there is any. */
    bool (*scaling)(const nrcsi_report *report, float *s);
    /* * Of the fields that not every report has. */
    void (*explain)(const nrcsi_trace *field, text_buffer *out);
    /* * Proposes PMIs at the rank of the search's report. */
    select_fn *select;
} family;

static inline bool has_trait(const nrcsi_plan *plan, trait t)
{
    return plan->family->traits & t;
}

/* compile.c. A plan with an `owner` is freed with that; any other with nrcsi_plan_free(). */
nrcsi_status nrcsi_compile(const family *kind, const nrcsi_config *config, role part,
                           nrcsi_plan *owner, nrcsi_plan **plan, nrcsi_error *error);
/* Fills in the defaults and checks all that needs no subband grid, as nrcsi_compile() does. */
nrcsi_status nrcsi_validate(const family *kind, nrcsi_config *config, nrcsi_error *error);
/* Makes `plan` a whole of the CSIs in its `csi`. */
void nrcsi_plan_sum_csis(nrcsi_plan *plan);

static inline size_t measure_part2(nrcsi_report *r)
{
    r->plan->family->walks->measure_part2(r);
    return (size_t)r->group_bits[0] + r->group_bits[1] + r->group_bits[2];
}

#endif
