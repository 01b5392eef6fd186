/* Type I: the i1 that collects the most power over the band, then the best i2 on each subband. */
#include "sim/phone.h"

#include <math.h>

/* The geometric mean over the layers, in logs: a codeword with one useless layer must not win. */
static float merit(const response *r, const nrcsi_complex *w, size_t rank)
{
    float sum = 0;
    for (size_t l = 0; l < rank; l++, w += r->ports) {
        float power = 1e-12F;
        for (size_t k = 0; k < r->rx; k++) {
            cf y = 0;
            for (size_t p = 0; p < r->ports; p++)
                y += r->h[k][p] * to_cf(w[p]);
            power += power_of(y);
        }
        sum += logf(power);
    }
    return sum;
}

static size_t best_among(const type1_book *book, const response *r, size_t first, size_t count)
{
    size_t best = first;
    float highest = -INFINITY;
    for (size_t i = first; i < first + count; i++) {
        const float value = book->words[i].restricted
                                ? -INFINITY
                                : merit(r, book->w + i * book->rank * book->ports, book->rank);
        best = value > highest ? i : best;
        highest = fmaxf(highest, value);
    }
    return best;
}

void pick_type1(const type1_book *book, const measurement *m, nrcsi_report *report)
{
    const size_t best = best_among(book, &m->band, 0, book->count),
                 first = best - best % book->i2_values;
    const size_t pieces = nrcsi_plan_get(nrcsi_report_plan(report), NRCSI_PLAN_PRECODERS, 0);
    int64_t i2[MAX_PIECES];
    for (size_t t = 0; t < pieces; t++)
        i2[t] =
            book->words[pieces > 1 ? best_among(book, &m->at[t], first, book->i2_values) : best].i2;
    type1_set_i1(book, &book->words[best], report);
    nrcsi_report_set(report, NRCSI_FIELD_I2, i2, pieces, NULL);
}
