/* Holds payloads back, in order, while later ones may yet tell how to read them. */
#ifndef TOOLS_REPLAY_LOOKAHEAD_H
#define TOOLS_REPLAY_LOOKAHEAD_H

#include "replay/configure.h"
#include "replay/order.h"

/* A payload, or the producer's own values. */
typedef struct event {
    void *ue; /* the caller's */
    ue_setup *setup;
    double seconds;
    const record *record; /* one of these two */
    const claim *claim;
} event;

typedef struct lookahead {
    configurer *configurer;
    void (*pass)(void *context, const event *e);
    void *context;
    order_evidence order;
    guesser guesser;
    buffer held;
    bool awaits_guess;
    int64_t held_since_ns;
} lookahead;

void lookahead_take(lookahead *l, ue_order *order, const event *e);
/* Passes on all that is held; when idle, only once it has waited a while. */
void lookahead_flush(lookahead *l);
void lookahead_idle(lookahead *l);
void lookahead_close(lookahead *l);

#endif
