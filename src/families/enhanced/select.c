/*
 * Selection for enhanced Type II and the families built on it. A layer's phase is free at each
 * point, and decides how well it compresses: it is first that of the strongest row, and then that
 * of the report just made.
 */
#include "families/enhanced/compress.h"

enum { REFINEMENTS = 4 };

static cf phase_of(cf z)
{
    return power_of(z) > 1e-30F ? z / cabsf(z) : 1;
}

static void turn_back(projection *p, size_t l, size_t t, cf phase, size_t ports)
{
    for (size_t i = 0; i < p->rows; i++)
        p->c[l][i][t] *= conjf(phase);
    for (size_t i = 0; i < ports; i++)
        p->ideal[t][l][i] *= conjf(phase);
}

/* exp(-j 2 pi t d / (O3 N3)). */
static cf undelay(const nrcsi_report *r, size_t t, size_t d)
{
    const nrcsi_complex z =
        enhanced_of(r)
            ->taps->fine[t * d * 4 / r->plan->config.o3 % (4 * (size_t)r->plan->pmi_subbands)];
    return z.re - I * z.im;
}

/* The offset that lines the last resource's rows, from `first`, up with the first resource's. */
static size_t pick_delay(const projection *p, size_t first, const nrcsi_report *r)
{
    const size_t first_rows = 2 * (size_t)enhanced_of(r)->beams[r->combination][0];
    float power[4 * MAX_PMI_SUBBANDS] = {0};
    size_t best = 0;
    for (size_t l = 0; l < p->rank; l++) {
        const cf *own = p->c[l][nrcsi_strongest_row(p, l, first, p->rows)],
                 *reference = p->c[l][nrcsi_strongest_row(p, l, 0, first_rows)];
        for (size_t d = 0; d <= enhanced_of(r)->i19.max; d++) {
            cf sum = 0;
            for (size_t t = 0; t < p->points; t++)
                sum += own[t] * conjf(reference[t]) * undelay(r, t, d);
            power[d] += power_of(sum);
        }
    }
    for (size_t d = 1; d <= enhanced_of(r)->i19.max; d++)
        best = power[d] > power[best] ? d : best;
    return best;
}

static void project_resources(projection *p, nrcsi_report *r)
{
    const enhanced_plan *plan = enhanced_of(r);
    p->rows = 0;
    for (size_t n = 0; n < plan->resources; n++) {
        const size_t first = p->rows;
        nrcsi_project(
            p, &plan->aperture, plan->beams[r->combination][n],
            (basis_limits){r->plan->restricted ? plan->allowed[n] : NULL, plan->bars_beams}, n, r);
        if (!n || r->plan->config.mode == 2)
            continue;
        const size_t d = pick_delay(p, first, r);
        field_put(r, NRCSI_FIELD_I19, n - 1, (int64_t)d);
        for (size_t l = 0; l < p->rank; l++)
            for (size_t i = first; i < p->rows; i++)
                for (size_t t = 0; t < p->points; t++)
                    p->c[l][i][t] *= undelay(r, t, d);
    }
}

static void refine(pmi_search *s, projection *p)
{
    const size_t ports = s->measured.ports;
    for (size_t l = 0; l < p->rank; l++) {
        const cf *reference = p->c[l][nrcsi_strongest_row(p, l, 0, p->rows)];
        for (size_t t = 0; t < p->points; t++)
            turn_back(p, l, t, phase_of(reference[t]), ports);
    }
    for (int round = 0; round < REFINEMENTS; round++) {
        nrcsi_compress(p, &s->report);
        if (!nrcsi_consider(s))
            return;
        for (size_t v = 0; v < p->points * p->rank; v++) {
            const size_t t = v / p->rank, l = v % p->rank;
            turn_back(p, l, t, phase_of(nrcsi_inner(p->ideal[t][l], s->w + v * ports, ports)),
                      ports);
        }
    }
}

bool nrcsi_enhanced_select(pmi_search *s)
{
    nrcsi_report *r = &s->report;
    const enhanced_plan *plan = enhanced_of(r);
    if (plan->resources > 1 && !r->plan->config.restricted_cmr)
        field_put(r, NRCSI_FIELD_SELECTION, 0, (1 << plan->resources) - 1);
    for (size_t k = 0; k < COUNT(projection_rounds); k++) {
        projection *p = nrcsi_ideal_layers(s, projection_rounds[k]);
        if (!p)
            return false;
        for (int64_t choice = 0; choice < plan->combinations; choice++) {
            field_put(r, NRCSI_FIELD_COMBINATION, 0, choice);
            /* On very few subbands, 2 K0 coefficients may not be enough for one in each layer. */
            if (max_nonzero(r) < p->rank)
                continue;
            project_resources(p, r);
            refine(s, p);
        }
    }
    return true;
}
