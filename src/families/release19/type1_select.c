/*
 * Selection for Release 19's Type I. There are too many X1s to try, so only those on the strongest
 * beams are tried.
 */
#include "families/release19/type1.h"
#include "families/type1/select.h"

#include <stdlib.h>

enum { FIRST_BEAMS = 24, PANEL_BEAMS = 10 };

typedef struct ranked {
    float power;
    unsigned beam;
} ranked;

/* The allowed beams, the strongest first. */
typedef struct ranking {
    size_t count;
    ranked of[MAX_GRID];
} ranking;

static int by_power(const void *a, const void *b)
{
    const ranked *x = a, *y = b;
    return x->power != y->power ? (x->power < y->power) - (x->power > y->power)
                                : (int)x->beam - (int)y->beam;
}

static void rank_beams(const pmi_search *s, size_t g, ranking *out)
{
    const large_plan *plan = large_of(&s->report);
    const panel *p = &plan->panel;
    out->count = 0;
    for (unsigned beam = 0; beam < p->a * p->b; beam++)
        if (plan->by_beam.allowed[beam])
            out->of[out->count++] = (ranked){
                nrcsi_beam_power(&s->measured, s->measured.band, p, beam, 2 * g * p->elements),
                beam};
    qsort(out->of, out->count, sizeof *out->of, by_power);
}

static void set_panel(nrcsi_report *r, size_t g, unsigned beam, unsigned i13)
{
    const unsigned b = large_of(r)->panel.b;
    const size_t at = g ? g - 1 : 0;
    field_put(r, g ? NRCSI_FIELD_MORE_I11 : NRCSI_FIELD_I11, at, beam / b);
    field_put(r, g ? NRCSI_FIELD_MORE_I12 : NRCSI_FIELD_I12, at, beam % b);
    if (r->rank == 1 && r->plan->cophases)
        field_put(r, NRCSI_FIELD_MORE_I13, g, 0);
    else
        field_put(r, g ? NRCSI_FIELD_MORE_I13 : NRCSI_FIELD_I13, at, i13);
}

/* Ranks 1-4, with all panels alike. */
static void offer_mode_a(pmi_search *s, const ranking *beams, shortlist *list)
{
    nrcsi_report *r = &s->report;
    for (size_t k = 0; k < r->plan->cophases; k++)
        field_put(r, NRCSI_FIELD_I14, k, 0);
    for (size_t n = 0, offered = 0; n < beams->count && offered < FIRST_BEAMS; n++) {
        bool allowed = false;
        for (unsigned i13 = 0; i13 <= at_rank(r)->i13.max; i13++) {
            for (size_t g = 0; g <= r->plan->cophases; g++)
                set_panel(r, g, beams->of[n].beam, i13);
            allowed |= nrcsi_offer_x1(s, list) >= 0;
        }
        offered += allowed;
    }
}

/*
 * Rotates a panel's co-phase by a quarter turn. The first panel is the reference, so the others
 * turn in its place.
 */
static void turn_panel(nrcsi_report *r, size_t g)
{
    for (size_t k = 0; k < r->plan->cophases; k++)
        r->i14[k] = (int8_t)((r->i14[k] + (!g || k + 1 == g)) % 4);
}

static void vary_panel(pmi_search *s, size_t g, const ranking *beams, shortlist *list)
{
    nrcsi_report *r = &s->report;
    for (size_t n = 0; n < MIN(beams->count, PANEL_BEAMS); n++)
        for (unsigned i13 = 0; i13 <= at_rank(r)->i13.max; i13++)
            for (unsigned turns = 0; turns < 4; turns++) {
                set_panel(r, g, beams->of[n].beam, i13);
                turn_panel(r, g);
                nrcsi_offer_x1(s, list);
            }
}

/* Varies panel g of the best X1 in `from`, and of its equals if `all`. */
static void offer_panel(pmi_search *s, size_t g, shortlist from, bool all, shortlist *list)
{
    ranking beams;
    double best = 0;
    for (size_t i = 0; i < from.count; i++)
        best = MAX(best, from.merit[i]);
    rank_beams(s, g, &beams);
    for (size_t i = 0, done = 0; i < from.count && (all || !done); i++)
        if (from.merit[i] >= best * (1 - 1e-4)) {
            memcpy(&s->report, from.heads[i], REPORT_HEAD);
            vary_panel(s, g, &beams, list);
            done++;
        }
}

/* The panels join one by one, as the summary lets their ports in. Then each is varied again. */
static void offer_panels(pmi_search *s, const ranking *first, shortlist *list)
{
    measurement *m = &s->measured;
    const size_t panels = s->report.plan->config.ng;
    const cf *whole = m->band.rows;
    cf seen[SUMMARY_ROWS * MAX_PORTS] = {0};
    m->band.rows = seen;
    for (size_t g = 0; g < panels; g++) {
        for (size_t k = 0; k < m->band.height; k++)
            memcpy(seen + k * m->ports, whole + k * m->ports,
                   (g + 1) * m->ports / panels * sizeof *seen);
        const shortlist before = *list;
        list->count = 0;
        if (g)
            offer_panel(s, g, before, g == 1, list);
        else
            offer_mode_a(s, first, list);
    }
    m->band.rows = whole;
    for (size_t g = 0; g < panels; g++)
        offer_panel(s, g, *list, false, list);
}

static bool may_join(const unsigned *chosen, size_t count, unsigned beam, unsigned b, unsigned i13)
{
    for (size_t k = 0; k < count; k++) {
        const unsigned l = beam / b - chosen[k] / b, m = beam % b - chosen[k] % b;
        if (((!l || l % 4) && (!m || m % 4)) || (!k && (i13 ? m : l) % 4))
            return false;
    }
    return true;
}

/* Ranks 5-8: the strongest beams that are orthogonal, each in turn with the single layer. */
static void offer_further(pmi_search *s, const ranking *beams, unsigned first, unsigned i13,
                          shortlist *list)
{
    nrcsi_report *r = &s->report;
    const unsigned b = large_of(r)->panel.b, wanted = beams_at(rank_of(r));
    unsigned chosen[4] = {first}, count = 1;
    for (size_t n = 0; n < beams->count && count < wanted; n++)
        if (may_join(chosen, count, beams->of[n].beam, b, i13))
            chosen[count++] = beams->of[n].beam;
    set_panel(r, 0, first, i13);
    for (unsigned turn = 0; count == wanted && turn + 1 < wanted; turn++) {
        for (unsigned k = 0; k + 1 < wanted; k++) {
            const unsigned beam = chosen[1 + (k + turn) % (wanted - 1)];
            field_put(r, NRCSI_FIELD_MORE_I11, k, i13 ? beam / b : beam / b / 4);
            field_put(r, NRCSI_FIELD_MORE_I12, k, i13 ? beam % b / 4 : beam % b);
        }
        nrcsi_offer_x1(s, list);
    }
}

/* A rotation's strongest beams, by their number among its orthogonal ones. */
typedef struct rotation {
    unsigned count, n[4];
} rotation;

static void offer_rotation(pmi_search *s, const rotation *best, shortlist *list)
{
    nrcsi_report *r = &s->report;
    const unsigned rank = rank_of(r), elements = large_of(r)->panel.elements;
    if (rank > 4 && best->count == beams_at(rank)) {
        bool picked[MAX_CHOICES] = {0};
        for (size_t k = 0; k < best->count; k++)
            picked[best->n[k]] = true;
        field_put(r, NRCSI_FIELD_I12, 0,
                  nrcsi_combination_index(large_of(r)->binomials, picked, elements));
        nrcsi_offer_x1(s, list);
    }
    /* A bit for each layer after the first: whether it moves on to the next beam. */
    for (unsigned moves = 0; rank <= 4 && moves < 1U << (rank - 1); moves++) {
        if ((unsigned)__builtin_popcount(moves) >= best->count)
            continue;
        field_put(r, NRCSI_FIELD_I12, 0, 0);
        for (unsigned l = 0; l < rank; l++)
            field_put(r, NRCSI_FIELD_MORE_I12, l,
                      elements - 1 - best->n[__builtin_popcount(moves & ((1U << l) - 1))]);
        nrcsi_offer_x1(s, list);
    }
}

static void offer_mode_b(pmi_search *s, const ranking *beams, shortlist *list)
{
    const panel *p = &large_of(&s->report)->panel;
    const unsigned rank = rank_of(&s->report), wanted = rank > 4 ? beams_at(rank) : rank;
    rotation rotations[16] = {{0}};
    for (const ranked *b = beams->of; b < beams->of + beams->count; b++) {
        const unsigned l = b->beam / p->b, m = b->beam % p->b;
        rotation *own = &rotations[l % 4 * 4 + m % 4];
        if (own->count < wanted)
            own->n[own->count++] = m / 4 * p->by_n1.d + l / 4;
    }
    for (size_t i11 = 0; i11 < COUNT(rotations); i11++) {
        field_put(&s->report, NRCSI_FIELD_I11, 0, (int64_t)i11);
        offer_rotation(s, &rotations[i11], list);
    }
}

bool nrcsi_large_select(pmi_search *s)
{
    shortlist list = {0};
    ranking beams;
    beam_memory memory = {0};
    s->beams = is_mode_b(s->report.plan) ? &memory : NULL;
    rank_beams(s, 0, &beams);
    if (is_mode_b(s->report.plan))
        offer_mode_b(s, &beams, &list);
    else if (s->report.plan->cophases)
        offer_panels(s, &beams, &list);
    else if (s->report.rank <= 4)
        offer_mode_a(s, &beams, &list);
    else
        for (size_t n = 0; n < 2 * MIN(beams.count, FIRST_BEAMS); n++)
            offer_further(s, &beams, beams.of[n / 2].beam, n % 2, &list);
    nrcsi_consider_shortlist(s, &list);
    s->beams = NULL;
    return true;
}
