/* The spatial basis of every Type II family: L orthogonal beams, or L ports. */
#include "codebook/codebook.h"

#include <math.h>

void nrcsi_basis_plan(nrcsi_plan *plan, unsigned rank)
{
    const nrcsi_config *c = &plan->config;
    rank_plan *at = &plan->by_rank[rank];
    if (is_r17(plan)) {
        at->i12 = range_of(binomial(c->ports / 2, plan->beams));
    } else if (selects_ports(c)) {
        at->i11 = range_of(CEIL_DIV(c->ports, 2 * c->sampling_size));
    } else {
        at->i11 = range_of(O1 * plan->panel.b / c->n2);
        at->i12 = range_of(binomial(plan->panel.elements, plan->beams));
    }
    /* The basis is orthogonal, so a layer's norm is its coefficients' times a basis vector's. */
    at->scale = (float)(1 / sqrt(rank * (selects_ports(c) ? 1 : plan->panel.elements)));
}

/* TS 38.214 5.2.2.2.3. */
static void choose_beams(const nrcsi_report *r, basis *out)
{
    const nrcsi_plan *plan = r->plan;
    const unsigned n1 = plan->config.n1, i11 = (unsigned)r->i11;
    const unsigned q1 = plan->config.n2 > 1 ? i11 / 4 : i11, q2 = plan->config.n2 > 1 ? i11 % 4 : 0;
    const nrcsi_complex *centres =
        plan->panel.beams + plan->panel.a * plan->panel.b * plan->panel.elements;
    uint8_t n[MAX_BEAMS];
    nrcsi_unrank((uint32_t)r->i12, plan->panel.elements, plan->beams, n);
    for (unsigned i = 0; i < plan->beams; i++) {
        const unsigned n2 = quotient(n[i], plan->panel.by_n1);
        out->beam[i] = (uint8_t)((O1 * (n[i] - n2 * n1) + q1) * plan->panel.b + 4 * n2 + q2);
        out->vector[i] = plan->panel.beams + (size_t)out->beam[i] * plan->panel.elements;
        out->centre[i] = centres[out->beam[i]];
    }
}

/* 5.2.2.2.4 takes consecutive ports; 5.2.2.2.7 any. */
static void choose_ports(const nrcsi_report *r, basis *out)
{
    const nrcsi_plan *plan = r->plan;
    const unsigned half = plan->config.ports / 2,
                   first = (unsigned)r->i11 * plan->config.sampling_size;
    uint8_t ports[MAX_BEAMS];
    for (unsigned i = 0; i < plan->beams; i++)
        ports[i] = (uint8_t)((first + i) % half);
    if (is_r17(plan))
        nrcsi_unrank((uint32_t)r->i12, half, plan->beams, ports);
    for (unsigned i = 0; i < plan->beams; i++)
        out->vector[i] = nrcsi_port_vector(ports[i]);
}

void nrcsi_basis_of(const nrcsi_report *report, basis *out)
{
    if (selects_ports(&report->plan->config))
        choose_ports(report, out);
    else
        choose_beams(report, out);
}

void nrcsi_basis_combine(const nrcsi_report *report, const basis *basis, const coef_row *rows,
                         unsigned layer, nrcsi_complex *w)
{
    const nrcsi_plan *plan = report->plan;
    const size_t ports = plan->config.ports;
    const size_t stride = rank_of(report) * ports;
    w += layer * ports;
    for (size_t pol = 0; pol < 2; pol++, w += ports / 2, rows += plan->beams)
        if (plan->panel.beams)
            kernels()->combine_beams(w, stride, rows, basis->vector, basis->centre, plan->beams,
                                     ports / 2, plan->pieces);
        else
            kernels()->combine(w, stride, rows, basis->vector, plan->beams, ports / 2,
                               plan->pieces);
}
