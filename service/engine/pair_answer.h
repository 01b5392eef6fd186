/* The results of nrcsi_pair() in the schema's terms. */
#ifndef SERVICE_ENGINE_PAIR_ANSWER_H
#define SERVICE_ENGINE_PAIR_ANSWER_H

#include "engine/answer.h"

#define REASON(NAME) NRCSI__V1__EXCLUSION__REASON__REASON_##NAME
typedef Nrcsi__V1__Exclusion__Reason Reason;

enum { MAX_PAIRED = 256 };

typedef struct candidates {
    const nrcsi_report *report[MAX_PAIRED];
    Reason reason[MAX_PAIRED]; /* where there is no report */
} candidates;

/* It points into `pairing`. Returns NULL if memory runs out. */
PairAnswer *pair_answer(const nrcsi_pairing *pairing, const PairRequest *r, const candidates *c,
                        output how, arena *memory);

#endif
