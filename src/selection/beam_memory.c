#include "selection/beam_memory.h"

#include <string.h>

/* Whether w is `*factor` times the beam. A beam whose first entry is zero matches nothing. */
static bool is_multiple(const cf *w, const cf *beam, size_t count, cf *factor)
{
    const float power = power_of(beam[0]);
    if (power == 0)
        return false;
    *factor = 1;
    if (memcmp((const void *)w, (const void *)beam, count * sizeof *w) == 0)
        return true;
    *factor = nrcsi_inner(w, beam, 1) / power;
    quad error = {0};
    for (size_t p = 0; p < count; p += 2) {
        const quad apart = *(const quad *)(w + p) - scaled(*factor, *(const quad *)(beam + p));
        error += apart * apart;
    }
    return error[0] + error[1] + error[2] + error[3] <= 1e-11F * (float)count * power_of(w[0]);
}

/* Adds what is received of one layer on one polarization, whose ports begin at `h.rows`. */
static void add_polarization(remembered_beam *last, matrices h, size_t ports, const cf *w,
                             received *y)
{
    cf factor;
    if (!is_multiple(w, last->w, ports / 2, &factor)) {
        memcpy(last->w, w, ports / 2 * sizeof *w);
        for (size_t k = 0; k < h.height; k++)
            last->y.at[k] = nrcsi_dot(h.rows + k * ports, w, ports / 2);
        factor = 1;
    }
    add_row(y->at, factor, last->y.at, COUNT(y->at));
}

double nrcsi_rate_remembering(const measurement *m, matrices h, const cf *w, size_t rank,
                              beam_memory *memory)
{
    if (h.count != 1 || m->ports % 4)
        return nrcsi_rate_on(m, h, w, rank);
    for (size_t l = 0; memory->rows != h.rows && l < MAX_RANK; l++)
        memory->beams[0][l].w[0] = memory->beams[1][l].w[0] = 0;
    memory->rows = h.rows;
    received y[MAX_RANK];
    for (size_t l = 0; l < rank; l++) {
        y[l] = (received){0};
        for (size_t half = 0; half < 2; half++) {
            const size_t first = half * m->ports / 2;
            add_polarization(&memory->beams[half][l], (matrices){h.rows + first, 1, h.height},
                             m->ports, w + l * m->ports + first, &y[l]);
        }
    }
    return nrcsi_rate_of(y, rank, h.height, m->snr);
}
