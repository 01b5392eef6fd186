/* The search for the best report. A family proposes PMIs at one rank, and the best is kept. */
#ifndef NRCSI_SELECTION_SEARCH_H
#define NRCSI_SELECTION_SEARCH_H

#include "parts/family.h"
#include "selection/beam_memory.h"

struct pmi_search {
    measurement measured;
    nrcsi_report report, best;
    double best_rate;       /* negative until there is one */
    cf *w;                  /* the precoders that were last built */
    beam_memory *beams;     /* NULL unless the family lends one */
    scratch_memory scratch; /* the family's */
};

/*
 * Builds `s->report`'s first `most` precoders as the CQI assumes them. False if it is not allowed.
 */
bool nrcsi_search_build(pmi_search *s, size_t most);
/* The rate of layers [first, first + count) of `s->w`, in the mean over a band of one interval. */
double nrcsi_search_rate(const pmi_search *s, size_t interval, nrcsi_band band, size_t first,
                         size_t count);
/* Keeps `s->report` if it is allowed, which it returns, and the best so far. */
bool nrcsi_consider(pmi_search *s);

/* The power that `h` gets from a vector on the ports from `first`, and on as many after them. */
float nrcsi_beam_power(const measurement *m, matrices h, const panel *p, size_t beam, size_t first);
/* Marks the `wanted` largest of `count` values, and returns their sum. */
float nrcsi_pick_largest(const float *values, size_t count, size_t wanted, bool *picked);
/* The index by which TS 38.214 5.2.2.2.3 names a choice among `count`. */
int64_t nrcsi_combination_index(const binomials *table, const bool *picked, size_t count);

#endif
