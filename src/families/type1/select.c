#include "families/type1/select.h"

/* Up to this many ports, every codeword is tried on every PRB. */
enum { EXHAUSTIVE_PORTS = 8 };
/* A longer X2 is a row of co-phases, which are tried two bits at a time. */
enum { WHOLE_X2_BITS = 5 };

static void set_x2(nrcsi_report *r, unsigned x2)
{
    for (size_t t = 0; t < r->plan->pmi_subbands; t++)
        field_put(r, NRCSI_FIELD_I2, t, x2);
}

typedef struct choice {
    unsigned x2;
    double rate;
} choice;

static void try_x2(pmi_search *s, matrices h, unsigned x2, choice *best)
{
    set_x2(&s->report, x2);
    if (!nrcsi_search_build(s, 1))
        return;
    const size_t rank = rank_of(&s->report);
    const double rate = s->beams ? nrcsi_rate_remembering(&s->measured, h, s->w, rank, s->beams)
                                 : nrcsi_rate_on(&s->measured, h, s->w, rank);
    if (rate > best->rate)
        *best = (choice){x2, rate};
}

static choice best_x2(pmi_search *s, matrices h)
{
    const unsigned bits = at_rank(&s->report)->i2_bits;
    choice best = {0, -1};
    for (unsigned x2 = 0; x2 < 1U << (bits > WHOLE_X2_BITS ? 0 : bits); x2++)
        try_x2(s, h, x2, &best);
    /* At most twice along the row, and no further once every place has been tried in vain. */
    for (unsigned step = 0, in_vain = 0;
         bits > WHOLE_X2_BITS && step < 2 * (bits - 1) && in_vain < bits - 1; step++) {
        const unsigned from = best.x2;
        for (unsigned flip = 1; flip < 4; flip++)
            try_x2(s, h, from ^ flip << step % (bits - 1), &best);
        in_vain = best.x2 == from ? in_vain + 1 : 1;
    }
    return best;
}

static void consider_x1(pmi_search *s)
{
    const measurement *m = &s->measured;
    const nrcsi_plan *plan = s->report.plan;
    unsigned x2[MAX_SUBBANDS];
    for (size_t t = 0; t < plan->pmi_subbands; t++)
        x2[t] = best_x2(s, m->ports <= EXHAUSTIVE_PORTS
                               ? nrcsi_measured(m, 0, nrcsi_plan_pmi_band(plan, t))
                           : plan->pmi_subbands > 1 ? m->at[0][t]
                                                    : m->band)
                    .x2;
    for (size_t t = 0; t < plan->pmi_subbands; t++)
        field_put(&s->report, NRCSI_FIELD_I2, t, x2[t]);
    nrcsi_consider(s);
}

double nrcsi_offer_x1(pmi_search *s, shortlist *list)
{
    const double merit = best_x2(s, s->measured.band).rate;
    size_t at = list->count;
    if (at == SHORTLIST)
        for (size_t i = at = 0; i < SHORTLIST; i++)
            at = list->merit[i] < list->merit[at] ? i : at;
    if (merit >= 0 && (at == list->count || merit > list->merit[at])) {
        list->merit[at] = merit;
        memcpy(list->heads[at], &s->report, REPORT_HEAD);
        list->count += at == list->count;
    }
    return merit;
}

void nrcsi_consider_shortlist(pmi_search *s, const shortlist *list)
{
    for (size_t i = 0; i < list->count; i++) {
        memcpy(&s->report, list->heads[i], REPORT_HEAD);
        consider_x1(s);
    }
}

/* False past the last. */
static bool set_x1(nrcsi_report *r, size_t number)
{
    const rank_plan *at = at_rank(r);
    static const nrcsi_field fields[] = {NRCSI_FIELD_I11, NRCSI_FIELD_I12, NRCSI_FIELD_I13};
    const range ranges[] = {at->i11, at->i12, at->i13};
    for (unsigned k = 0; r->plan->config.n1 && k < COUNT(ranges); number /= ranges[k++].max + 1)
        field_put(r, fields[k], 0, (int64_t)(number % (ranges[k].max + 1)));
    for (size_t k = 0; k < r->plan->cophases; k++, number /= 4)
        field_put(r, NRCSI_FIELD_I14, k, (int64_t)(number % 4));
    return !number;
}

/* The rate is concave in the covariance, so a wideband codeword's merit bounds it from above. */
static void try_all(pmi_search *s, const shortlist *list)
{
    nrcsi_consider_shortlist(s, list);
    for (size_t number = 0; set_x1(&s->report, number); number++)
        if (s->report.plan->pmi_subbands > 1 ||
            best_x2(s, s->measured.band).rate > s->best_rate - 1e-3)
            consider_x1(s);
}

bool nrcsi_type1_select(pmi_search *s)
{
    shortlist list = {0};
    for (size_t number = 0; set_x1(&s->report, number); number++)
        nrcsi_offer_x1(s, &list);
    if (s->measured.ports <= EXHAUSTIVE_PORTS)
        try_all(s, &list);
    else
        nrcsi_consider_shortlist(s, &list);
    return true;
}
