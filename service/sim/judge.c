/* Checks answers against what the UEs sent, and rates groups on the true channels. */
#include "sim/load.h"
#include "text/progress.h"

#include <math.h>

/* The daemon may use another instruction set. */
#define TOLERANCE 2e-5F

static bool same_weights(const load *l, const nrcsi_report *sent, const Precoders *got)
{
    const size_t count = nrcsi_precoder_count(sent) * nrcsi_report_rank(sent) *
                         nrcsi_plan_config(l->phone->plan)->ports;
    if ((got ? got->w.len : 0) != count * sizeof(nrcsi_complex))
        return false;
    nrcsi_precoders(sent, l->phone->w, COUNT(l->phone->w), NULL);
    const float *expected = (const float *)l->phone->w;
    unsigned far = 0;
    for (size_t i = 0; got && i < 2 * count; i++)
        far |= !(fabsf(((const float *)got->w.data)[i] - expected[i]) <= TOLERANCE);
    return !far;
}

static bool is_right(const load *l, const nrcsi_report *sent, uint32_t rnti, const Response *answer)
{
    if (!is_ok(answer) || answer->body_case != RESPONSE(UCI) || answer->uci->rnti != rnti ||
        answer->uci->n_reports != 1)
        return false;
    const Report *got = answer->uci->reports[0];
    return got->rank == nrcsi_report_rank(sent) && got->n_cqi &&
           got->cqi[0] == nrcsi_report_cqi(sent, 0) &&
           got->n_omitted == (size_t)__builtin_popcount(nrcsi_report_omitted(sent)) &&
           same_weights(l, sent, got->precoders);
}

uint64_t check_batch(const load *l, ticket t, const Response *answer, load_results *tally)
{
    const load_options *o = l->options;
    const size_t answered = answer->body_case == RESPONSE(BATCH) ? answer->batch->n_answers : 0;
    uint64_t wrong = 0;
    for (size_t u = t.slot % o->period, i = 0; u < o->ues; u += o->period, i++) {
        const size_t ue = t.cell * o->ues + u;
        const nrcsi_report *sent = l->ues[ue].variants[is_cut(l, t.slot, ue)].report;
        wrong += i >= answered ||
                 !is_right(l, sent, (uint32_t)(FIRST_RNTI + u), answer->batch->answers[i]);
        tally->reports++;
        tally->omitted += nrcsi_report_omitted(sent) != 0;
    }
    return wrong;
}

static bool is_sound(const load *l, const Group *g)
{
    const Precoders *p = g->precoders;
    if (!p || g->n_rntis < 2 || g->n_rntis > MAX_GROUP || g->n_layers != g->n_rntis ||
        p->n_prb_count != p->n_prb_start)
        return false;
    size_t layers = 0;
    for (size_t m = 0; m < g->n_rntis; m++) {
        if (g->rntis[m] - FIRST_RNTI >= l->options->ues)
            return false;
        layers += g->layers[m];
    }
    const size_t count = p->n_prb_start * layers * p->ports;
    if (layers != p->layers || layers > l->options->max_layers ||
        p->ports != l->ues[0].channel.ports || p->w.len != count * sizeof(nrcsi_complex))
        return false;
    float power = 0;
    for (size_t i = 0; i < count; i++)
        power += power_of(to_cf(((const nrcsi_complex *)p->w.data)[i]));
    return fabsf(power / (float)p->n_prb_start - 1) < 1e-3F;
}

uint64_t check_pair(const load *l, const Response *answer, load_results *tally)
{
    if (answer->status == STATUS(EXPIRED) && l->options->deadline_us) {
        tally->expired++;
        return 0;
    }
    if (!is_ok(answer) || answer->body_case != RESPONSE(PAIR))
        return 1;
    const Group *best = answer->pair->n_groups ? answer->pair->groups[0] : NULL;
    if (best && !is_sound(l, best))
        return 1;
    tally->cut_short += answer->pair->cut_short != 0;
    tally->group_sizes[best ? best->n_rntis : 0]++;
    tally->layers += best ? best->precoders->layers : 0;
    return 0;
}

/* The best that any one candidate would get, alone, on the report that it last sent. */
static double best_alone(const load *l, ticket t)
{
    const load_options *o = l->options;
    uint32_t indices[MAX_CANDIDATES];
    double best = 0;
    for (size_t i = candidates_at(l, t.slot, t.cell, indices); i-- > 0;) {
        const size_t ue = t.cell * o->ues + indices[i], phase = indices[i] % o->period;
        const bool cut = t.slot >= phase && is_cut(l, t.slot - (t.slot - phase) % o->period, ue);
        best = fmax(best, l->ues[ue].variants[cut].rate_alone);
    }
    return best;
}

static double group_rate(const load *l, size_t cell, const Group *g)
{
    double sum = 0;
    for (size_t m = 0, first = 0; m < g->n_rntis; first += g->layers[m++])
        sum += rate_on_bands(l, &l->ues[cell * l->options->ues + g->rntis[m] - FIRST_RNTI].channel,
                             g->precoders, first, g->layers[m]);
    return sum;
}

void judge_groups(load *l)
{
    const buffer *kept = &l->pair_answers;
    arena memory = {0};
    for (size_t at = 0; at < kept->size; at += FRAME_HEADER + frame_length(kept->data + at)) {
        arena_reset(&memory);
        const Response *answer =
            message_unpack(DESCRIPTOR(response), kept->data + at + FRAME_HEADER,
                           frame_length(kept->data + at), &memory);
        if (!answer)
            break;
        const ticket t = ticket_of(l, answer->id);
        const double alone = best_alone(l, t);
        l->results.single_user_rate += alone;
        l->results.multi_user_rate +=
            answer->pair->n_groups ? group_rate(l, t.cell, answer->pair->groups[0]) : alone;
        progress_show((double)at / (double)kept->size, ++l->results.judged, "groups judged");
    }
    arena_free(&memory);
}
