/* The simulated UEs, and who does what in which slot. */
#include "sim/load.h"
#include "text/progress.h"

#include <stdlib.h>

/* Streams of random numbers. */
enum { CHANNELS, CUTS, CANDIDATES };

/* Rates are judged on every so many PRBs: finer than any subband, so that their width costs. */
enum { JUDGE_STEP = 4 };

double rate_on_bands(const load *l, const channel *c, const Precoders *p, size_t first,
                     size_t count)
{
    double sum = 0, points = 0;
    for (size_t b = 0; b < p->n_prb_start; b++) {
        const nrcsi_complex *w = (const nrcsi_complex *)p->w.data + b * p->layers * p->ports;
        const uint32_t end = p->prb_start[b] + (p->prb_count[b] ? p->prb_count[b] : l->phone->prbs);
        for (uint32_t prb = p->prb_start[b]; prb < end; prb += JUDGE_STEP) {
            const double width = MIN(JUDGE_STEP, end - prb);
            response at;
            channel_at(c, prb + width / 2, &at);
            sum += width * achievable_rate(&at, w, p->layers, first, count);
            points += width;
        }
    }
    return points > 0 ? sum / points : 0;
}

static double rate_alone(const load *l, const channel *c, const nrcsi_report *report)
{
    uint32_t starts[MAX_PIECES], counts[MAX_PIECES];
    const Precoders p = {.layers = nrcsi_report_rank(report),
                         .ports = (uint32_t)c->ports,
                         .n_prb_start = nrcsi_precoder_count(report),
                         .prb_start = starts,
                         .prb_count = counts,
                         .w.data = (uint8_t *)l->phone->w};
    for (size_t b = 0; b < p.n_prb_start; b++) {
        starts[b] = nrcsi_precoder_band(report, b).prb_start;
        counts[b] = nrcsi_precoder_band(report, b).prb_count;
    }
    nrcsi_precoders(report, l->phone->w, COUNT(l->phone->w), NULL);
    return rate_on_bands(l, c, &p, 0, p.layers);
}

/* The levels that stay when the last `groups` that have any bits go. */
static unsigned levels_without(const nrcsi_uci *uci, uint64_t groups)
{
    unsigned levels = (unsigned)nrcsi_uci_level_count(uci);
    for (; levels && groups; levels--)
        groups -= nrcsi_uci_part2_bits(uci, levels) > nrcsi_uci_part2_bits(uci, levels - 1);
    return levels;
}

/* The cut report comes second, since decoding it replaces the whole one. */
static bool make_variant(load *l, sim_ue *ue, bool cut, problem *why)
{
    phone *p = l->phone;
    variant *v = &ue->variants[cut];
    const nrcsi_encode_options options = {sizeof options, NRCSI_ENCODE_CUT_LEVELS,
                                          levels_without(p->uci, cut ? l->options->omit_groups : 0),
                                          0};
    nrcsi_payload payload;
    nrcsi_error error;
    if (!succeeded(nrcsi_encode(p->uci, &options, &payload, &error), &error, why))
        return false;
    bits_from_bytes(&v->part1, payload.part1, (payload.part1_bits + 7) / 8, payload.part1_bits,
                    false);
    bits_from_bytes(&v->part2, payload.part2, (payload.part2_bits + 7) / 8, payload.part2_bits,
                    false);
    if (cut && !succeeded(nrcsi_decode(p->uci, &p->plan, 1, &payload, &error), &error, why))
        return false;
    v->report = nrcsi_report_new();
    if (!v->report)
        return NO_MEMORY(why);
    nrcsi_report_copy(v->report, nrcsi_uci_report(p->uci, 0));
    /* Without a precoder of its own, a report leaves the last one in force. */
    v->rate_alone = nrcsi_precoder_count(v->report) ? rate_alone(l, &ue->channel, v->report)
                                                    : ue->variants[0].rate_alone;
    return true;
}

bool load_prepare(load *l, const load_options *o, problem *why)
{
    const size_t count = o->cells * o->ues;
    l->options = o;
    l->phone = phone_new(o->config, o->rx, why);
    if (!l->phone)
        return false;
    l->ues = calloc(count, sizeof *l->ues);
    for (size_t i = 0; l->ues && i < count; i++) {
        sim_ue *ue = &l->ues[i];
        rng random = rng_for(o->seed, CHANNELS, i);
        if (!channel_init(&ue->channel, nrcsi_plan_config(l->phone->plan), o->rx, o->snr_db,
                          &random))
            return NO_MEMORY(why);
        if (!phone_report(l->phone, &ue->channel, why) || !make_variant(l, ue, false, why) ||
            (o->omit > 0 && !make_variant(l, ue, true, why)))
            return false;
        l->results.part2_bits += ue->variants[0].part2.length / (double)count;
        progress_show((double)i / (double)count, i, "channels measured");
    }
    return l->ues || NO_MEMORY(why);
}

void load_free(load *l)
{
    for (size_t i = 0; l->ues && i < l->options->cells * l->options->ues; i++) {
        channel_free(&l->ues[i].channel);
        nrcsi_report_free(l->ues[i].variants[0].report);
        nrcsi_report_free(l->ues[i].variants[1].report);
    }
    free(l->ues);
    phone_free(l->phone);
    buffer_free(&l->pair_answers);
}

bool is_cut(const load *l, uint64_t slot, size_t ue)
{
    rng random = rng_for(l->options->seed, CUTS + 4 * slot, ue);
    return rng_uniform(&random) < l->options->omit;
}

/* Selection sampling: each subset is as likely as any other. */
size_t candidates_at(const load *l, uint64_t slot, size_t cell, uint32_t *indices)
{
    const load_options *o = l->options;
    const size_t wanted = MIN(o->candidates, o->ues);
    rng random = rng_for(o->seed, CANDIDATES + 4 * slot, cell);
    for (uint32_t u = 0, count = 0; count < wanted; u++)
        if (rng_below(&random, o->ues - u) < wanted - count)
            indices[count++] = u;
    return wanted;
}
