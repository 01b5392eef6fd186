/* What a UE does: measures its channel, and picks the report that describes it best. */
#ifndef SERVICE_SIM_PHONE_H
#define SERVICE_SIM_PHONE_H

#include "sim/measurement.h"
#include "sim/type1_book.h"

enum { MAX_LAYERS = 8, MAX_WEIGHTS = MAX_PIECES * MAX_LAYERS * MAX_PORTS };

/* One for all the UEs of a configuration. */
typedef struct phone {
    const nrcsi_plan *plan;
    unsigned prbs; /* of the BWP */
    size_t rx;
    type1_book books[MAX_LAYERS + 1]; /* by rank */
    nrcsi_uci *uci;
    nrcsi_report *best;
    measurement measured;
    nrcsi_complex w[MAX_WEIGHTS];
} phone;

/* NULL, with the reason, unless the configuration has a full PMI and a CQI. */
phone *phone_new(const ReportConfig *config, size_t rx, problem *why);
void phone_free(phone *p);

/* Leaves the report in p->uci, with the rank that gives the highest rate. */
bool phone_report(phone *p, const channel *c, problem *why);

/* pick_type1.c and pick_type2.c: each sets the PMI of a report whose rank is set. */
void pick_type1(const type1_book *book, const measurement *m, nrcsi_report *report);
void pick_type2(const measurement *m, nrcsi_report *report);

#endif
