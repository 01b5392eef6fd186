#include "engine/outcomes.h"

#include <stdlib.h>

enum { MAX_OUTCOMES = 4096 };

static bool learn(nrcsi_margins *margins, const nrcsi_report *latest, const Outcome *o,
                  double target_bler, problem *why)
{
    const nrcsi_outcome outcome = {o->layers, o->group_layers, o->ack};
    nrcsi_error error;
    return succeeded(nrcsi_margins_learn(margins, latest, &outcome, target_bler, &error), &error,
                     why);
}

static bool check_one(const Outcome *o, double target_bler, problem *why)
{
    const char *missing = !o->has_rnti           ? "rnti"
                          : !o->has_layers       ? "layers"
                          : !o->has_group_layers ? "group_layers"
                          : !o->has_ack          ? "ack"
                                                 : NULL;
    if (missing)
        return REFUSE(why, BAD_REQUEST, missing, "%s is missing; it is required", missing);
    return learn(&(nrcsi_margins){0}, NULL, o, target_bler, why);
}

bool outcomes_check(const PairRequest *r, problem *why)
{
    if (r->n_outcomes && !r->has_target_bler)
        return REFUSE(why, BAD_REQUEST, "target_bler",
                      "target_bler is missing; outcomes need it to steer by");
    if (r->n_outcomes > MAX_OUTCOMES)
        return REFUSE(why, BAD_REQUEST, "outcomes", "outcomes has %zu entries; expected at most %d",
                      r->n_outcomes, MAX_OUTCOMES);
    for (size_t i = 0; i < r->n_outcomes; i++)
        if (!check_one(r->outcomes[i], r->target_bler, why)) {
            problem_within(why, "outcomes", i);
            return false;
        }
    return true;
}

static const nrcsi_report *newest_whole_report(const ue *u)
{
    for (size_t k = u->csi_count; k-- > 0;)
        if (u->csi[k].completeness == REPORTED)
            return u->csi[k].report;
    return NULL;
}

static bool count_one(ue *u, const Outcome *o, double target_bler, problem *why)
{
    if (!u->margins && !(u->margins = calloc(1, sizeof *u->margins)))
        return NO_MEMORY(why);
    return learn(u->margins, newest_whole_report(u), o, target_bler, why);
}

bool outcomes_count(engine *e, const PairRequest *r, buffer *unknown, problem *why)
{
    for (size_t i = 0; i < r->n_outcomes; i++) {
        const Outcome *o = r->outcomes[i];
        ue *u = ue_find(e, r->cell, o->rnti);
        if (u ? !count_one(u, o, r->target_bler, why)
              : !buffer_append(unknown, &o->rnti, sizeof o->rnti) && !NO_MEMORY(why))
            return false;
    }
    return true;
}
