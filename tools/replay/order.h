/* Which way a log prints its PUSCH bits, where only its contents can tell. */
#ifndef TOOLS_REPLAY_ORDER_H
#define TOOLS_REPLAY_ORDER_H

#include "replay/choose.h"

/* Zeros are no evidence. */
typedef struct order_evidence {
    int votes; /* for a0 rightmost, less those against */
    bool is_settled, has_spoken, said_reversed;
} order_evidence;

typedef struct quality {
    int rank, cqi; /* a rank of 0 for none */
} quality;

typedef struct ue_order {
    quality sure;       /* of its last payload that was in no doubt */
    quality doubted[2]; /* of its last that was, as read and reversed */
    air_time doubted_at;
} ue_order;

void order_weigh(order_evidence *e, ue_order *ue, const chooser *c, ue_timing timing,
                 const record *found);
void order_weigh_claim(order_evidence *e, ue_order *ue, const claim *c);
/* Goes by the evidence so far, and says so. */
bool order_is_reversed(order_evidence *e, journal *j, uint64_t line);

#endif
