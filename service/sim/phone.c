#include "sim/phone.h"

#include "engine/engine.h"

#include <stdlib.h>

enum { DEFAULT_PRBS = 273, MAX_SUBBANDS = 19 };

static bool may_report(const phone *p, unsigned rank)
{
    /* On very few subbands, 2 K0 coefficients may not be enough for one in each layer. */
    const size_t k0 = nrcsi_plan_get(p->plan, NRCSI_PLAN_K0, 0);
    return rank <= p->rx && (!k0 || rank <= 2 * k0) &&
           nrcsi_plan_config(p->plan)->ranks >> (rank - 1) & 1;
}

static bool prepare(phone *p, const ReportConfig *config, problem *why)
{
    if (!plan_compile(config, &p->plan, why))
        return false;
    const nrcsi_config *c = nrcsi_plan_config(p->plan);
    if (!c->codebook || c->quantity > NRCSI_CRI_RI_LI_PMI_CQI ||
        (c->codebook >= NRCSI_TYPE2 && !nrcsi_plan_get(p->plan, NRCSI_PLAN_HAS_PART2, 0)))
        return REFUSE(why, BAD_CONFIG, "quantity",
                      "report %u carries no whole PMI with a CQI; expected one that does",
                      plan_number(p->plan));
    if (!may_report(p, 1 + (unsigned)__builtin_ctz(c->ranks)))
        return REFUSE(why, BAD_CONFIG, "ranks",
                      "report %u allows no rank that its subbands and %zu receive antennas can "
                      "carry; see --rx",
                      plan_number(p->plan), p->rx);
    p->prbs = c->bwp_size ? c->bwp_size : DEFAULT_PRBS;
    for (unsigned rank = 1; c->codebook < NRCSI_TYPE2 && rank <= MAX_LAYERS; rank++)
        if (may_report(p, rank) && !type1_book_init(&p->books[rank], config, rank, why))
            return false;
    p->uci = nrcsi_uci_new(1);
    p->best = nrcsi_report_new();
    return (p->uci && p->best) || NO_MEMORY(why);
}

phone *phone_new(const ReportConfig *config, size_t rx, problem *why)
{
    phone *p = calloc(1, sizeof *p);
    if (p)
        p->rx = rx;
    if (p ? prepare(p, config, why) : NO_MEMORY(why))
        return p;
    phone_free(p);
    return NULL;
}

void phone_free(phone *p)
{
    if (!p)
        return;
    for (size_t rank = 0; rank < COUNT(p->books); rank++)
        type1_book_free(&p->books[rank]);
    nrcsi_uci_free(p->uci);
    nrcsi_report_free(p->best);
    nrcsi_plan_free(p->plan);
    free(p);
}

static void set_cqi(nrcsi_report *report, int wideband, const int32_t *subbands)
{
    const size_t codewords = nrcsi_report_rank(report) > 4 ? 2 : 1,
                 count = nrcsi_plan_get(nrcsi_report_plan(report), NRCSI_PLAN_CQI_SUBBANDS, 0);
    nrcsi_report_set(report, NRCSI_FIELD_CQI, (const int64_t[]){wideband, wideband}, codewords,
                     NULL);
    for (size_t codeword = 0; count && codeword < codewords; codeword++)
        nrcsi_report_set_subband_cqi(report, codeword, subbands, count, NULL);
}

/* Checks the report, and leaves its precoders in p->w. */
static bool settle(phone *p, problem *why)
{
    nrcsi_error error;
    return succeeded(nrcsi_encode(p->uci, NULL, &(nrcsi_payload){0}, &error), &error, why) &&
           nrcsi_precoders(nrcsi_uci_report(p->uci, 0), p->w, COUNT(p->w), NULL) == NRCSI_OK;
}

static double rate_with_piece(const phone *p, const response samples[SAMPLES], size_t piece,
                              size_t rank)
{
    const size_t precoder = nrcsi_plan_get(p->plan, NRCSI_PLAN_PRECODERS, 0) > 1 ? piece : 0;
    double sum = 0;
    for (size_t k = 0; k < SAMPLES; k++)
        sum += achievable_rate(&samples[k], p->w + precoder * rank * samples->ports, rank, 0, rank);
    return sum / SAMPLES;
}

static double mean_rate(const phone *p, size_t rank)
{
    double sum = 0;
    for (size_t t = 0; t < p->measured.points; t++)
        sum += rate_with_piece(p, p->measured.samples[t], t, rank);
    return sum / (double)p->measured.points;
}

static int cqi_for(const phone *p, double efficiency)
{
    unsigned cqi = 15;
    while (cqi &&
           nrcsi_cqi_rate(nrcsi_plan_config(p->plan)->cqi_table, cqi)->efficiency > efficiency)
        cqi--;
    return (int)cqi;
}

static void rate_band(const phone *p, const channel *c, nrcsi_report *report)
{
    const size_t rank = nrcsi_report_rank(report);
    const int wideband = cqi_for(p, mean_rate(p, rank) / (double)rank);
    int32_t subbands[MAX_SUBBANDS];
    for (size_t s = 0, piece = 0; s < nrcsi_plan_get(p->plan, NRCSI_PLAN_CQI_SUBBANDS, 0); s++) {
        const nrcsi_band band = nrcsi_plan_cqi_band(p->plan, s);
        while (piece + 1 < nrcsi_plan_get(p->plan, NRCSI_PLAN_PRECODERS, 0) &&
               nrcsi_plan_pmi_band(p->plan, piece).prb_start < band.prb_start)
            piece++;
        response samples[SAMPLES];
        take_samples(c, band.prb_start, band.prb_count, samples);
        const int cqi = cqi_for(p, rate_with_piece(p, samples, piece, rank) / (double)rank);
        subbands[s] = nrcsi_plan_config(p->plan)->subband_cqi_bits == 4
                          ? cqi
                          : MIN(MAX(cqi, wideband - 1), wideband + 2);
    }
    set_cqi(report, wideband, subbands);
}

static nrcsi_report *fresh_report(phone *p)
{
    nrcsi_uci_clear(p->uci);
    return nrcsi_uci_add(p->uci, p->plan);
}

bool phone_report(phone *p, const channel *c, problem *why)
{
    measure(&p->measured, c, p->plan, p->prbs);
    double best_rate = -1;
    for (unsigned rank = 1; rank <= MAX_LAYERS; rank++) {
        if (!may_report(p, rank))
            continue;
        nrcsi_report *report = fresh_report(p);
        set_field(report, NRCSI_FIELD_RANK, rank);
        set_cqi(report, 0, (const int32_t[MAX_SUBBANDS]){0});
        if (p->books[rank].count)
            pick_type1(&p->books[rank], &p->measured, report);
        else
            pick_type2(&p->measured, report);
        if (!settle(p, why))
            return false;
        const double rate = mean_rate(p, rank);
        if (rate > best_rate)
            nrcsi_report_copy(p->best, report);
        best_rate = MAX(best_rate, rate);
    }
    nrcsi_report *report = fresh_report(p);
    nrcsi_report_copy(report, p->best);
    nrcsi_precoders(report, p->w, COUNT(p->w), NULL);
    rate_band(p, c, report);
    return settle(p, why);
}
