/* The configurations that a guess is made among. */
#ifndef TOOLS_GUESS_CANDIDATES_H
#define TOOLS_GUESS_CANDIDATES_H

#include "engine/engine.h"

typedef struct candidate {
    ReportConfig config;
    Codebook codebook;
    uint32_t ranks[8];
    uint32_t part1_bits;
    bool has_part2;
    double rarity; /* in bits: how unusual it is in networks */
} candidate;

/* Its configuration, which points into it. */
ReportConfig *candidate_config(candidate *c);
/* Appends each legal one. Subband reports are among them if the BWP is known. */
bool candidates_list(nrcsi_band bwp, buffer *out);

#endif
