/*
 * Selecting Type I: X1s are ranked on the band's summary, and the best get an X2 on each PMI
 * subband.
 */
#ifndef NRCSI_FAMILIES_TYPE1_SELECT_H
#define NRCSI_FAMILIES_TYPE1_SELECT_H

#include "families/type1/type1.h"
#include "selection/search.h"

enum { SHORTLIST = 16 };

typedef struct shortlist {
    size_t count;
    double merit[SHORTLIST];
    uint8_t heads[SHORTLIST][REPORT_HEAD];
} shortlist;

/* Offers the X1 in `s->report`. Returns its merit, which is negative if it is not allowed. */
double nrcsi_offer_x1(pmi_search *s, shortlist *list);
void nrcsi_consider_shortlist(pmi_search *s, const shortlist *list);

#endif
