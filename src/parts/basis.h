/* A panel's DFT beams, and the L beams or ports that every Type II family combines. */
#ifndef NRCSI_PARTS_BASIS_H
#define NRCSI_PARTS_BASIS_H

#include "parts/meaning.h"
#include "parts/plan.h"
#include "parts/tables.h"

/* The oversampled DFT beams of a panel (TS 38.214 5.2.2.2.1). */
typedef struct panel {
    unsigned a, b;     /* N1 O1 and N2 O2 */
    unsigned elements; /* N1 N2 */
    divider by_n1;
    const nrcsi_complex *beams; /* [a][b][elements], then [a][b]: their phases at the centre */
} panel;

/* Leaves it empty if the configuration has none. Returns false if memory runs out. */
bool nrcsi_panel_init(panel *p, const nrcsi_config *c);

/* B l + m, for l and m less than one turn beyond the grid. */
INLINE size_t beam_number(const panel *p, unsigned l, unsigned m)
{
    l -= l >= p->a ? p->a : 0;
    m -= m >= p->b ? p->b : 0;
    return l * p->b + m;
}

/* Orthogonal beam n of the rotation i11 (5.2.2.2.3). */
INLINE size_t rotated_beam(const panel *p, unsigned i11, unsigned n)
{
    const unsigned q1 = p->b > 1 ? i11 / 4 : i11, q2 = p->b > 1 ? i11 % 4 : 0,
                   n2 = quotient(n, p->by_n1);
    return (O1 * (n - n2 * p->by_n1.d) + q1) * p->b + 4 * n2 + q2;
}

INLINE const nrcsi_complex *beam_vector(const panel *p, size_t beam)
{
    return p->beams + beam * p->elements;
}

/* Orthogonal beams that carry a report's layers, by panel or resource. A zeroed list is empty. */
typedef struct beam_list {
    const panel *panel;
    uint8_t count[MAX_RESOURCES];
    uint16_t beam[MAX_RESOURCES][MAX_PANEL_BEAMS]; /* B l + m */
} beam_list;

/* Adds a beam of panel g, unless the list has it. */
void nrcsi_beam_list_add(beam_list *list, size_t g, size_t beam);

/* What one resource's basis is chosen from: beams, or else ports, consecutive ones if d is set. */
typedef struct aperture {
    panel panel;
    unsigned half; /* of the ports */
    unsigned d;
    const binomials *binomials;
} aperture;

bool nrcsi_aperture_init(aperture *a, const nrcsi_config *c);
range nrcsi_aperture_i11(const aperture *a);
range nrcsi_aperture_i12(const aperture *a, unsigned beams);
/* The norm that a layer's coefficients must have. */
float nrcsi_aperture_scale(const aperture *a, unsigned rank);

typedef struct basis {
    unsigned count;
    const nrcsi_complex *vector[MAX_BEAMS];
    /* Unset for port selection: */
    nrcsi_complex centre[MAX_BEAMS];
    uint16_t beam[MAX_BEAMS]; /* B l + m */
} basis;

void nrcsi_basis_of(const aperture *a, unsigned beams, unsigned i11, unsigned i12, basis *out);
/* Adds the basis as the beams of resource g. Port selection has none. */
void nrcsi_basis_list(const aperture *a, const basis *b, size_t g, beam_list *list);
/*
 * Writes one resource's ports of a layer, `stride` apart by PMI subband, from its 2L coefficients.
 */
void nrcsi_basis_combine(const aperture *a, const basis *b, const coef_row *rows,
                         size_t pmi_subbands, nrcsi_complex *w, size_t stride);
void nrcsi_basis_explain(const aperture *a, unsigned beams, bool is_i11, int value,
                         text_buffer *out);

#endif
