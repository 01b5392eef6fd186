#include "sim/projection.h"

#include <math.h>
#include <string.h>

float pick_largest(const float *values, size_t count, size_t wanted, bool *picked)
{
    float sum = 0;
    memset(picked, 0, count * sizeof *picked);
    for (size_t n = 0; n < MIN(wanted, count); n++) {
        size_t best = count;
        for (size_t i = 0; i < count; i++)
            best = !picked[i] && (best == count || values[i] > values[best]) ? i : best;
        picked[best] = true;
        sum += values[best];
    }
    return sum;
}

int64_t combination_index(const bool *picked, size_t count)
{
    int64_t index = 0, k = 0;
    for (int64_t n = 0; n < (int64_t)count; n++) {
        if (!picked[count - 1 - (size_t)n])
            continue;
        int64_t binomial = 1;
        k++;
        for (int64_t i = 0; i < k; i++)
            binomial = binomial * (n - i) / (i + 1);
        index += binomial;
    }
    return index;
}

int64_t nearest_phase(cf z, unsigned steps)
{
    return (lround(cargf(z) / (2 * M_PI) * steps) + steps) % steps;
}

int64_t nearest_amplitude(float amplitude, int top, int per_octave)
{
    return top + lround(per_octave * log2(fmin(fmax(amplitude, 1e-9), 1)));
}

float mean_power(const projection *p, size_t layer, size_t coefficient)
{
    return crealf(inner(p->c[layer][coefficient], p->c[layer][coefficient], p->points)) /
           (float)p->points;
}

size_t strongest_coefficient(const projection *p, size_t layer)
{
    size_t best = 0;
    for (size_t i = 1; i < p->count; i++)
        best = mean_power(p, layer, i) > mean_power(p, layer, best) ? i : best;
    return best;
}

/* Makes vector `index` a unit vector orthogonal to those before it. */
static void orthonormalize(cf vectors[][MAX_PORTS], size_t index, size_t length)
{
    cf *v = vectors[index];
    for (size_t k = 0; k < index; k++) {
        const cf along = inner(v, vectors[k], length);
        for (size_t i = 0; i < length; i++)
            v[i] -= along * vectors[k][i];
    }
    const float norm = sqrtf(crealf(inner(v, v, length)) + 1e-30F);
    for (size_t i = 0; i < length; i++)
        v[i] /= norm;
}

/* Orthogonal iteration: each round turns the vectors towards F^H F's strongest eigenvectors. */
static void iterate(const response *f, size_t rank, cf v[][MAX_PORTS], int rounds)
{
    for (; rounds > 0; rounds--)
        for (size_t l = 0; l < rank; l++) {
            cf next[MAX_PORTS] = {0};
            for (size_t k = 0; k < f->rx; k++) {
                cf y = 0;
                for (size_t p = 0; p < f->ports; p++)
                    y += f->h[k][p] * v[l][p];
                for (size_t p = 0; p < f->ports; p++)
                    next[p] += conjf(f->h[k][p]) * y;
            }
            memcpy(v[l], next, sizeof next);
            orthonormalize(v, l, f->ports);
        }
}

/* Starting each piece from the band's layers keeps them smooth, as true eigenvectors are not. */
static void ideal_layers(const measurement *m, size_t rank,
                         cf v[MAX_PIECES][MAX_TYPE2_RANK][MAX_PORTS])
{
    cf wideband[MAX_TYPE2_RANK][MAX_PORTS] = {{0}};
    for (size_t l = 0; l < rank; l++)
        for (size_t p = 0; p < m->band.ports; p++)
            wideband[l][p] = conjf(m->band.h[l][p]);
    iterate(&m->band, rank, wideband, 20);
    for (size_t t = 0; t < m->points; t++) {
        memcpy(v[t], wideband, sizeof wideband);
        iterate(&m->at[t], rank, v[t], 1);
    }
}

/* The orthogonal beams of one rotation, by their number in i12; or the ports themselves. */
static void make_basis(const nrcsi_config *c, size_t i11, cf basis[][MAX_PORTS])
{
    const size_t half = c->ports / 2, q1 = c->n2 > 1 ? i11 / 4 : i11, q2 = c->n2 > 1 ? i11 % 4 : 0;
    for (size_t n = 0; n < half; n++)
        for (size_t k = 0; k < half; k++) {
            if (!c->n1) {
                basis[n][k] = k == (n + i11 * c->sampling_size) % half;
                continue;
            }
            const size_t l = 4 * (n % c->n1) + q1, m = 4 * (n / c->n1) + q2, a = k / c->n2,
                         b = k % c->n2;
            basis[n][k] =
                (cf)cexp(2 * M_PI * I * ((double)(a * l) / c->n1 + (double)(b * m) / c->n2) / 4);
        }
}

void project(const measurement *m, nrcsi_report *report, projection *out)
{
    const nrcsi_plan *plan = nrcsi_report_plan(report);
    const nrcsi_config *c = nrcsi_plan_config(plan);
    const size_t rank = nrcsi_report_rank(report),
                 beams = nrcsi_plan_get(plan, NRCSI_PLAN_BEAMS, 0), half = c->ports / 2;
    const size_t choices = c->sampling_size ? beams : half; /* consecutive ports leave no choice */
    cf v[MAX_PIECES][MAX_TYPE2_RANK][MAX_PORTS], basis[MAX_PORTS / 2][MAX_PORTS];
    ideal_layers(m, rank, v);
    *out = (projection){.rank = rank, .count = 2 * beams, .points = m->points};
    float best = -1;
    for (size_t i11 = 0; i11 < nrcsi_plan_get(plan, NRCSI_PLAN_I11_VALUES, (unsigned)rank); i11++) {
        float power[MAX_PORTS / 2] = {0};
        bool picked[MAX_PORTS / 2];
        make_basis(c, i11, basis);
        for (size_t n = 0; n < choices; n++)
            for (size_t k = 0; k < 2 * rank * m->points; k++)
                power[n] +=
                    power_of(inner(v[k / 2 / rank][k / 2 % rank] + k % 2 * half, basis[n], half));
        const float captured = pick_largest(power, choices, beams, picked);
        if (captured <= best)
            continue;
        best = captured;
        set_field(report, NRCSI_FIELD_I11, (int64_t)i11);
        set_field(report, NRCSI_FIELD_I12, combination_index(picked, choices));
        for (size_t n = 0, i = 0; n < choices; i += picked[n++])
            for (size_t k = 0; picked[n] && k < 2 * rank * m->points; k++)
                out->c[k / 2 % rank][i + k % 2 * beams][k / 2 / rank] =
                    inner(v[k / 2 / rank][k / 2 % rank] + k % 2 * half, basis[n], half);
    }
}
