#include "replay/plots.h"

#include <complex.h>
#include <math.h>

enum { WIDTH = 760, LEFT = 96, RIGHT = 748 };

/* A strip of the timeline. */
typedef struct lane {
    double top, height;
} lane;

static double span_of(const history *h)
{
    return h->samples[h->count - 1].seconds - h->samples[0].seconds;
}

/* Where sample i starts; it ends where the next starts. A log without times goes by count. */
static double x_of(const history *h, size_t i)
{
    const double count = (double)h->count, span = span_of(h);
    const double share =
        i < h->count && span > 0
            ? (h->samples[i].seconds - h->samples[0].seconds) / span * (count - 1) / count
            : (double)i / count;
    return LEFT + (RIGHT - LEFT) * fmin(fmax(share, 0), 1);
}

static void frame(lane l, const char *title, FILE *out)
{
    fprintf(out,
            "<rect class='lane' x='%d' y='%g' width='%d' height='%g'/><text class='title' x='0' "
            "y='%g'>%s</text>",
            LEFT, l.top, RIGHT - LEFT, l.height, l.top + l.height / 2 + 4, title);
}

static void steps(const history *h, lane l, bool ranks, int highest, int tick, FILE *out)
{
    const double unit = (l.height - 12) / highest, zero = l.top + l.height - 6;
    frame(l, ranks ? "Rank" : "CQI", out);
    for (int v = 0; v <= highest; v += tick)
        fprintf(out,
                "<path class='grid' d='M%d %.1fH%d'/><text class='end' x='%d' y='%.1f'>%d</text>",
                LEFT, zero - v * unit, RIGHT, LEFT - 5, zero - v * unit + 4, v);
    fprintf(out, "<path class='line c%d' d='M%d", ranks, LEFT);
    for (size_t i = 0; i < h->count; i++)
        fprintf(out, "%s%.1fH%.1f", i ? "V" : " ",
                zero - unit * (ranks ? h->samples[i].rank : h->samples[i].cqi), x_of(h, i + 1));
    fputs("'/>", out);
}

static void cell(const history *h, size_t i, double top, double height, const char *style,
                 int level, FILE *out)
{
    fprintf(out, "<rect class='%s%d' x='%.1f' y='%.1f' width='%.1f' height='%.1f'/>", style, level,
            x_of(h, i), top, fmax(x_of(h, i + 1) - x_of(h, i), 0) + 0.4, height + 0.3);
}

/* A wideband CQI fills its whole column. */
static void heat_map(const history *h, lane l, FILE *out)
{
    frame(l, "Subband CQI", out);
    for (size_t i = 0; i < h->count; i++) {
        const sample *s = &h->samples[i];
        const double height = l.height / MAX(s->subbands, 1);
        for (int b = 0; b < MAX(s->subbands, 1); b++)
            cell(h, i, l.top + l.height - (b + 1) * height, height, "q",
                 s->subbands ? s->subband_cqi[b] : s->cqi, out);
    }
    fprintf(out,
            "<text class='end' x='%d' y='%g'>highest</text><text class='end' x='%d' "
            "y='%g'>lowest</text>",
            LEFT - 5, l.top + 10, LEFT - 5, l.top + l.height - 2);
}

static void omissions(const history *h, lane l, FILE *out)
{
    frame(l, "Omitted", out);
    for (int group = 0; group < PART2_GROUPS; group++) {
        const double top = l.top + group * l.height / PART2_GROUPS;
        fprintf(out, "<text class='end' x='%d' y='%g'>%d</text>", LEFT - 5, top + 10, group);
        for (size_t i = 0; i < h->count; i++)
            if (h->samples[i].omitted >> group & 1)
                cell(h, i, top + 1, l.height / PART2_GROUPS - 2, "omitted", 0, out);
    }
}

void plot_timeline(const history *h, FILE *out)
{
    int highest = 2;
    for (size_t i = 0; i < h->count; i++)
        highest = h->samples[i].rank > highest ? 2 * highest : highest;
    fprintf(out,
            "<svg class='timeline' viewBox='0 0 %d 322' role='img' aria-label='CQI, rank, subband "
            "CQI and omissions over time'>",
            WIDTH);
    steps(h, (lane){4, 84}, false, 15, 5, out);
    steps(h, (lane){96, 48}, true, highest > 4 ? 8 : highest, highest > 4 ? 4 : highest / 2, out);
    heat_map(h, (lane){152, 104}, out);
    omissions(h, (lane){264, 36}, out);
    const double span = span_of(h);
    for (int tick = 0; tick <= 4; tick++) {
        fprintf(out, "<text class='%s' x='%.1f' y='316'>", tick == 4 ? "end" : "mid",
                LEFT + (x_of(h, h->count - 1) - LEFT) * tick / 4);
        if (span > 0)
            fprintf(out, "%.*f s</text>", span < 0.1 ? 4 : 2,
                    h->samples[0].seconds + span * tick / 4);
        else
            fprintf(out, "#%zu</text>", 1 + (h->count - 1) * h->stride * (size_t)tick / 4);
    }
    fputs("</svg>", out);
}

/* A layer's gain towards (u, v) at half-wavelength spacing, over polarizations and band. */
static double gain_towards(const history *h, size_t layer, double u, double v)
{
    const nrcsi_config *c = &h->config;
    const size_t elements = (size_t)c->n1 * c->n2;
    double complex steering[128];
    for (size_t p = 0; p < c->ports; p++) {
        const size_t x = p / (2 * elements) * c->n1 + p % elements / c->n2, y = p % c->n2;
        steering[p] = cexp(-I * M_PI * ((double)x * u + (double)y * v));
    }
    double gain = 0;
    for (size_t t = 0; t < h->precoders; t++) {
        const nrcsi_complex *w = h->w + (t * h->rank + layer) * c->ports;
        double complex field[2] = {0, 0};
        for (size_t p = 0; p < c->ports; p++)
            field[p / elements % 2] += (w[p].re + I * w[p].im) * steering[p];
        gain += creal(field[0] * conj(field[0]) + field[1] * conj(field[1]));
    }
    return gain;
}

enum { CENTRE_X = 150, CENTRE_Y = 150, RADIUS = 125, RANGE_DB = 30, ANGLES = 91 };

static void polar_point(char command, double degrees, double radius, FILE *out)
{
    fprintf(out, "%c%.1f %.1f", command, CENTRE_X + radius * sin(degrees * M_PI / 180),
            CENTRE_Y - radius * cos(degrees * M_PI / 180));
}

static void polar_grid(FILE *out)
{
    for (int db = 0; db < RANGE_DB; db += 10) {
        const int r = RADIUS * (RANGE_DB - db) / RANGE_DB;
        fprintf(out,
                "<path class='grid' d='M%d %dA%d %d 0 0 1 %d %d'/><text class='mid' x='%d' "
                "y='%d'>%d dB</text>",
                CENTRE_X - r, CENTRE_Y, r, r, CENTRE_X + r, CENTRE_Y, CENTRE_X + r, CENTRE_Y + 14,
                -db);
    }
    for (int degrees = -90; degrees <= 90; degrees += 30) {
        fprintf(out, "<path class='grid' d='M%d %d", CENTRE_X, CENTRE_Y);
        polar_point('L', degrees, RADIUS, out);
        fprintf(out, "'/><text class='mid' x='%.0f' y='%.0f'>%d&deg;</text>",
                CENTRE_X + (RADIUS + 13) * sin(degrees * M_PI / 180),
                CENTRE_Y - (RADIUS + 8) * cos(degrees * M_PI / 180), degrees);
    }
}

static void beam_pattern(const history *h, FILE *out)
{
    double gains[MAX_RANK][ANGLES] = {{0}}, peak = 1e-30;
    const int elevations = h->config.n2 > 1 ? 4 * (int)h->config.n2 : 1;
    for (size_t l = 0; l < h->rank; l++)
        for (int a = 0; a < ANGLES; a++)
            for (int e = 0; e < elevations; e++) {
                gains[l][a] = fmax(gains[l][a], gain_towards(h, l, sin((2 * a - 90) * M_PI / 180),
                                                             2.0 * e / elevations));
                peak = fmax(peak, gains[l][a]);
            }
    polar_grid(out);
    for (size_t l = h->rank; l-- > 0;) {
        fprintf(out, "<path class='line c%zu' d='", l);
        for (int a = 0; a < ANGLES; a++)
            polar_point(a ? 'L' : 'M', 2 * a - 90,
                        RADIUS * fmax(1 + 10 * log10(gains[l][a] / peak + 1e-12) / RANGE_DB, 0),
                        out);
        fputs("'/>", out);
    }
}

static void port_powers(const history *h, FILE *out)
{
    const size_t ports = h->config.ports;
    double power[128] = {0}, peak = 1e-30;
    for (size_t i = 0; i < h->precoders * h->rank * ports; i++) {
        power[i % ports] += h->w[i].re * h->w[i].re + h->w[i].im * h->w[i].im;
        peak = fmax(peak, power[i % ports]);
    }
    const double width = 2.0 * RADIUS / (double)ports;
    for (size_t p = 0; p < ports; p++)
        fprintf(out, "<rect class='q8' x='%.1f' y='%.1f' width='%.1f' height='%.1f'/>",
                CENTRE_X - RADIUS + width * (double)p, CENTRE_Y - RADIUS * power[p] / peak,
                0.8 * width, RADIUS * power[p] / peak);
    fprintf(out, "<text class='mid' x='%d' y='%d'>power by port, 0 to %zu</text>", CENTRE_X,
            CENTRE_Y + 14, ports - 1);
}

void plot_beams(const history *h, FILE *out)
{
    fputs("<svg viewBox='0 0 304 190' role='img' aria-label='Beam pattern'>", out);
    if (h->config.n1)
        beam_pattern(h, out);
    else
        port_powers(h, out);
    for (size_t l = 0; h->config.n1 && l < h->rank; l++)
        fprintf(out, "<path class='line c%zu' d='M%zu 181h12'/><text x='%zu' y='185'>%zu</text>", l,
                48 + 32 * l, 63 + 32 * l, l + 1);
    fputs(h->config.n1 ? "<text x='10' y='185'>layer</text></svg>" : "</svg>", out);
}
