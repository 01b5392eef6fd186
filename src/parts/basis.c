#include "parts/basis.h"

#include <math.h>

bool nrcsi_panel_init(panel *p, const nrcsi_config *c)
{
    if (c->n1)
        *p = (panel){O1 * c->n1, c->n2 > 1 ? 4 * c->n2 : 1, c->n1 * c->n2, divider_of(c->n1),
                     nrcsi_beam_table(c->n1, c->n2)};
    return !c->n1 || p->beams;
}

void nrcsi_beam_list_add(beam_list *list, size_t g, size_t beam)
{
    for (size_t i = 0; i < list->count[g]; i++)
        if (list->beam[g][i] == beam)
            return;
    list->beam[g][list->count[g]++] = (uint16_t)beam;
}

bool nrcsi_aperture_init(aperture *a, const nrcsi_config *c)
{
    *a = (aperture){
        .half = c->ports / 2, .d = c->sampling_size, .binomials = nrcsi_binomial_table()};
    return a->binomials && nrcsi_panel_init(&a->panel, c);
}

range nrcsi_aperture_i11(const aperture *a)
{
    return range_of(a->d              ? CEIL_DIV(a->half, a->d)
                    : !a->panel.beams ? 1
                    : a->panel.b > 1  ? 4 * O1
                                      : O1);
}

range nrcsi_aperture_i12(const aperture *a, unsigned beams)
{
    return range_of(a->d ? 1 : binomial(a->binomials, a->half, beams));
}

/* The basis is orthogonal, so a layer's norm is its coefficients' times a basis vector's. */
float nrcsi_aperture_scale(const aperture *a, unsigned rank)
{
    return (float)(1 / sqrt(rank * (a->panel.beams ? a->half : 1)));
}

/* TS 38.214 5.2.2.2.3 takes beams, 5.2.2.2.4 consecutive ports, and 5.2.2.2.7 any. */
void nrcsi_basis_of(const aperture *a, unsigned beams, unsigned i11, unsigned i12, basis *out)
{
    const panel *p = &a->panel;
    uint8_t n[MAX_BEAMS] = {0};
    out->count = beams;
    if (!a->d)
        nrcsi_unrank(a->binomials, i12, a->half, beams, n);
    for (unsigned i = 0; i < beams && !p->beams; i++)
        out->vector[i] = nrcsi_port_vector(a->d ? (i11 * a->d + i) % a->half : n[i]);
    for (unsigned i = 0; i < beams && p->beams; i++) {
        out->beam[i] = (uint16_t)rotated_beam(p, i11, n[i]);
        out->vector[i] = beam_vector(p, out->beam[i]);
        out->centre[i] = beam_vector(p, (size_t)p->a * p->b)[out->beam[i]];
    }
}

void nrcsi_basis_list(const aperture *a, const basis *b, size_t g, beam_list *list)
{
    if (!a->panel.beams)
        return;
    list->panel = &a->panel;
    for (size_t i = 0; i < b->count; i++)
        nrcsi_beam_list_add(list, g, b->beam[i]);
}

void nrcsi_basis_combine(const aperture *a, const basis *b, const coef_row *rows,
                         size_t pmi_subbands, nrcsi_complex *w, size_t stride)
{
    if (a->panel.beams) {
        kernels()->combine_beams(w, stride, rows, b->vector, b->centre, b->count, a->half,
                                 pmi_subbands);
        return;
    }
    for (size_t pol = 0; pol < 2; pol++, w += a->half, rows += b->count)
        kernels()->combine(w, stride, rows, b->vector, b->count, a->half, pmi_subbands);
}

void nrcsi_basis_explain(const aperture *a, unsigned beams, bool is_i11, int value,
                         text_buffer *out)
{
    const bool flat = a->panel.b == 1;
    if (!is_i11)
        nrcsi_say(out, "choice %d of %u among %u %s", value, beams, a->half,
                  a->panel.beams ? "orthogonal beams" : "ports");
    else if (a->d)
        nrcsi_say(out, "the ports from %u on", (unsigned)value * a->d);
    else
        nrcsi_say(out, "rotation q1 = %d, q2 = %d", flat ? value : value / 4, flat ? 0 : value % 4);
}
