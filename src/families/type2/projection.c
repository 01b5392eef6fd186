#include "families/type2/projection.h"

/* Makes vector `index` a unit vector orthogonal to those before it. */
static void orthonormalize(cf vectors[][MAX_PORTS], size_t index, size_t length)
{
    cf *v = vectors[index];
    for (size_t k = 0; k < index; k++) {
        const cf along = nrcsi_inner(v, vectors[k], length);
        for (size_t i = 0; i < length; i++)
            v[i] -= along * vectors[k][i];
    }
    const float scale = 1 / sqrtf(crealf(nrcsi_inner(v, v, length)) + 1e-30F);
    for (size_t i = 0; i < length; i++)
        v[i] *= scale;
}

/* Orthogonal iteration: each round turns the vectors towards F^H F's strongest eigenvectors. */
static void iterate(matrices f, size_t ports, size_t rank, cf v[][MAX_PORTS], int rounds)
{
    cf columns[MAX_PORTS][SUMMARY_ROWS], y[SUMMARY_ROWS];
    for (size_t k = 0; k < f.height; k++)
        for (size_t p = 0; p < ports; p++)
            columns[p][k] = f.rows[k * ports + p];
    for (; rounds > 0; rounds--)
        for (size_t l = 0; l < rank; l++) {
            for (size_t k = 0; k < f.height; k++)
                y[k] = nrcsi_dot(f.rows + k * ports, v[l], ports);
            for (size_t p = 0; p < ports; p++)
                v[l][p] = nrcsi_inner(y, columns[p], f.height);
            orthonormalize(v, l, ports);
        }
}

/* Each point starts from the band's layers. */
projection *nrcsi_ideal_layers(pmi_search *s, int rounds)
{
    const measurement *m = &s->measured;
    projection *p = nrcsi_scratch_reserve(&s->scratch, sizeof *p);
    if (!p)
        return NULL;
    p->rank = rank_of(&s->report);
    p->points = m->intervals * m->points;
    p->rows = 0;
    cf wideband[MAX_TYPE2_RANK][MAX_PORTS] = {{0}};
    for (size_t l = 0; l < MIN(p->rank, m->band.height); l++)
        for (size_t i = 0; i < m->ports; i++)
            wideband[l][i] = conjf(m->band.rows[l * m->ports + i]);
    iterate(m->band, m->ports, p->rank, wideband, 20);
    for (size_t t = 0; t < p->points; t++) {
        memcpy(p->ideal[t], wideband, sizeof wideband);
        iterate(m->at[t / m->points][t % m->points], m->ports, p->rank, p->ideal[t], rounds);
    }
    return p;
}

/* Of a layer's one polarization, on choice n of a rotation. */
static cf coefficient(const aperture *a, const cf *v, unsigned i11, unsigned n)
{
    if (!a->panel.beams)
        return v[(i11 * a->d + n) % a->half];
    return nrcsi_inner(v, (const cf *)beam_vector(&a->panel, rotated_beam(&a->panel, i11, n)),
                       a->half);
}

static int8_t top_of(const aperture *a, basis_limits limits, unsigned i11, unsigned n)
{
    static const int8_t by_bits[4] = {-1, 5, 6, 7};
    if (!limits.allowed || !a->panel.beams)
        return 7;
    return by_bits[limits.by_orthogonal_beam ? 3 * (size_t)limits.allowed[n]
                                             : limits.allowed[rotated_beam(&a->panel, i11, n)]];
}

/* The power that a rotation's best choices capture. One of them must allow the full amplitude. */
static float pick_basis(const projection *p, const aperture *a, size_t beams, basis_limits limits,
                        size_t first_port, unsigned i11, bool *picked)
{
    const unsigned choices = a->d ? (unsigned)beams : a->half;
    float power[MAX_CHOICES] = {0};
    unsigned full = choices;
    for (unsigned n = 0; n < choices; n++) {
        const int8_t top = top_of(a, limits, i11, n);
        for (size_t t = 0; t < p->points; t++)
            for (size_t k = 0; k < 2 * p->rank; k++)
                power[n] += power_of(
                    coefficient(a, p->ideal[t][k / 2] + first_port + k % 2 * a->half, i11, n));
        power[n] = top < 0 ? -1e-9F : ldexpf(power[n], top - 7);
        full = top == 7 && (full == choices || power[n] > power[full]) ? n : full;
    }
    if (full == choices)
        return nrcsi_pick_largest(power, choices, beams, picked) * 1e-9F;
    const float own = power[full];
    power[full] = -1;
    const float others = nrcsi_pick_largest(power, choices, beams - 1, picked);
    picked[full] = true;
    return own + others;
}

void nrcsi_project(projection *p, const aperture *a, size_t beams, basis_limits limits,
                   size_t resource, nrcsi_report *r)
{
    const size_t first_port = 2 * resource * a->half, at = resource ? resource - 1 : 0;
    bool picked[MAX_CHOICES] = {0}, trial[MAX_CHOICES] = {0};
    unsigned i11 = 0;
    float best = -INFINITY;
    for (unsigned q = 0; q <= nrcsi_aperture_i11(a).max; q++) {
        const float captured = pick_basis(p, a, beams, limits, first_port, q, trial);
        if (captured > best) {
            best = captured;
            i11 = q;
            memcpy(picked, trial, sizeof trial);
        }
    }
    field_put(r, resource ? NRCSI_FIELD_MORE_I11 : NRCSI_FIELD_I11, at, i11);
    field_put(r, resource ? NRCSI_FIELD_MORE_I12 : NRCSI_FIELD_I12, at,
              a->d ? 0 : nrcsi_combination_index(a->binomials, picked, a->half));
    for (unsigned k = 0; k < 2 * a->half; k++) {
        const unsigned n = k % a->half;
        if (!picked[n])
            continue;
        p->top[p->rows] = top_of(a, limits, i11, n);
        p->second[p->rows] = k >= a->half;
        for (size_t l = 0; l < p->rank; l++)
            for (size_t t = 0; t < p->points; t++)
                p->c[l][p->rows][t] = coefficient(a, p->ideal[t][l] + first_port + k - n, i11, n);
        p->rows++;
    }
}

float nrcsi_row_power(const projection *p, size_t layer, size_t row)
{
    return crealf(nrcsi_inner(p->c[layer][row], p->c[layer][row], p->points));
}

size_t nrcsi_strongest_row(const projection *p, size_t layer, size_t first, size_t end)
{
    size_t best = first;
    for (size_t i = first + 1; i < end; i++)
        if (p->top[i] != p->top[best]
                ? p->top[i] > p->top[best]
                : nrcsi_row_power(p, layer, i) > nrcsi_row_power(p, layer, best))
            best = i;
    return best;
}
