/* Checks answers against what the UEs sent, and rates groups on the true channels. */
#include "load/load.h"

#include <math.h>
#include <string.h>

/* The daemon may use another instruction set. */
#define TOLERANCE 2e-5F

static bool same_weights(const variant *sent, const Precoders *got)
{
    if ((got ? got->w.len : 0) != sent->weights * sizeof *sent->w)
        return false;
    if (!got || !sent->weights || memcmp(got->w.data, sent->w, got->w.len) == 0)
        return true;
    unsigned far = 0;
    for (size_t i = 0; i < 2 * sent->weights; i++)
        far |= !(fabsf(((const float *)got->w.data)[i] - ((const float *)sent->w)[i]) <= TOLERANCE);
    return !far;
}

static bool is_right(const variant *v, uint32_t rnti, const Response *answer)
{
    const nrcsi_report *sent = v->report;
    if (!is_ok(answer) || answer->body_case != RESPONSE(UCI) || answer->uci->rnti != rnti ||
        answer->uci->n_reports != 1)
        return false;
    const Report *got = answer->uci->reports[0];
    return got->rank == nrcsi_report_rank(sent) && got->n_cqi &&
           got->cqi[0] == nrcsi_report_cqi(sent, 0) &&
           got->n_omitted == (size_t)__builtin_popcount(nrcsi_report_omitted(sent)) &&
           same_weights(v, got->precoders);
}

uint64_t check_batch(const load *l, request_tag t, const Response *answer, load_results *tally)
{
    const load_options *o = l->options;
    const size_t answered = answer->body_case == RESPONSE(BATCH) ? answer->batch->n_answers : 0;
    uint64_t wrong = 0;
    size_t step;
    for (size_t u = first_reporter(l, t, &step), i = 0; u < o->ues; u += step, i++) {
        const variant *sent = sent_at(l, t, u);
        wrong += i >= answered || !is_right(sent, l->rntis[u], answer->batch->answers[i]);
        tally->reports++;
        tally->omitted += nrcsi_report_omitted(sent->report) != 0;
    }
    return wrong;
}

static bool has_sound_members(const load *l, const Group *g)
{
    const unsigned table = nrcsi_plan_config(l->ue_model->plan)->mcs_table;
    const bool has_grants = l->options->target_bler > 0;
    if (g->n_rntis < (has_grants ? 1U : 2U) || g->n_rntis > MAX_GROUP_LAYERS ||
        g->n_layers != g->n_rntis || (has_grants && g->n_grants != g->n_rntis))
        return false;
    for (size_t m = 0; m < g->n_rntis; m++) {
        const Grant *grant = has_grants ? g->grants[m] : NULL;
        if (index_of(l, g->rntis[m]) == SIZE_MAX || g->layers[m] < 1 ||
            g->layers[m] > (grant && g->n_rntis > 1 ? 4U : 8U))
            return false;
        if (grant && (grant->rnti != g->rntis[m] || grant->layers != g->layers[m] ||
                      !nrcsi_mcs_rate(table, grant->mcs)))
            return false;
        for (size_t earlier = 0; earlier < m; earlier++)
            if (g->rntis[earlier] == g->rntis[m])
                return false;
    }
    return true;
}

static bool has_sound_bands(const Precoders *p)
{
    uint64_t next = 0;
    for (size_t b = 0; b < p->n_prb_start && p->n_prb_count == p->n_prb_start; b++) {
        if (p->prb_start[b] < next || (!p->prb_count[b] && p->n_prb_start > 1))
            return false;
        next = (uint64_t)p->prb_start[b] + p->prb_count[b];
    }
    return p->n_prb_count == p->n_prb_start && next <= 275;
}

static bool is_sound(const load *l, const Group *g)
{
    const Precoders *p = g->precoders;
    if (!p || !has_sound_members(l, g) || !has_sound_bands(p))
        return false;
    size_t layers = 0;
    for (size_t m = 0; m < g->n_rntis; m++)
        layers += g->layers[m];
    const size_t count = p->n_prb_start * layers * p->ports;
    if (layers != p->layers || layers > l->options->max_layers || p->ports != l->ue_model->ports ||
        p->w.len != count * sizeof(nrcsi_complex))
        return false;
    enum { LANES = 4 }; /* apart, so that they are summed at once */
    float sums[LANES] = {0};
    for (const float *x = (const float *)p->w.data, *end = x + 2 * count; x < end; x += LANES)
        for (size_t k = 0; k < LANES; k++)
            sums[k] += x[k] * x[k];
    const float power = sums[0] + sums[1] + sums[2] + sums[3];
    return fabsf(power / (float)p->n_prb_start - 1) < 1e-3F;
}

static uint64_t count_wrong(load_results *tally, const char *fault)
{
    if (!*tally->first_fault)
        snprintf(tally->first_fault, sizeof tally->first_fault, "%s", fault);
    return 1;
}

uint64_t check_pair(const load *l, const Response *answer, load_results *tally)
{
    if (answer->status == STATUS(EXPIRED) && l->options->deadline_us) {
        tally->expired++;
        return 0;
    }
    if (!is_ok(answer))
        return count_wrong(tally, message_of(answer));
    if (answer->body_case != RESPONSE(PAIR))
        return count_wrong(tally, "the answer has no pair");
    const Group *best = answer->pair->n_groups ? answer->pair->groups[0] : NULL;
    if (best && !is_sound(l, best))
        return count_wrong(tally, "its group cannot be sent; expected simulated UEs, once each and "
                                  "each with its grant, and float32 weights of power 1");
    tally->cut_short += answer->pair->cut_short != 0;
    tally->group_sizes[best ? best->n_rntis : 0]++;
    tally->layers += best ? best->precoders->layers : 0;
    return 0;
}

/* The rate that the candidate with the best report would get if it were served alone. */
static double best_alone(const load *l, request_tag t)
{
    uint32_t indices[MAX_CANDIDATES];
    const size_t count = candidates_at(l, t, indices);
    size_t best = indices[0];
    for (size_t i = 1; i < count; i++)
        if (report_rate(report_in_force(l, t, indices[i]).report) >
            report_rate(report_in_force(l, t, best).report))
            best = indices[i];
    own_precoders own;
    const Precoders *p =
        precoders_of(l, report_in_force(l, t, best).report, interval_at(l, t), &own);
    return rate_on_bands(l, channel_when_sent(l, t, best), p, 0, p->layers);
}

static double group_rate(const load *l, request_tag t, const Group *g)
{
    double sum = 0;
    for (size_t m = 0, first = 0; m < g->n_rntis; first += g->layers[m++])
        sum += rate_on_bands(l, channel_when_sent(l, t, index_of(l, g->rntis[m])), g->precoders,
                             first, g->layers[m]);
    return sum;
}

bool judge_groups(load *l, problem *why)
{
    const buffer *kept = &l->pair_answers;
    arena memory = {0};
    bool ok = true;
    for (size_t at = 0; ok && at < kept->size; at += FRAME_HEADER + frame_length(kept->data + at)) {
        arena_reset(&memory);
        const Response *answer =
            message_unpack(DESCRIPTOR(response), kept->data + at + FRAME_HEADER,
                           frame_length(kept->data + at), &memory);
        if (!answer) {
            ok = NO_MEMORY(why);
            break;
        }
        const request_tag t = tag_of(l, answer->id);
        const double alone = best_alone(l, t);
        l->results.single_user_rate += alone;
        l->results.multi_user_rate +=
            answer->pair->n_groups ? group_rate(l, t, answer->pair->groups[0]) : alone;
        ok = load_goes_on((double)at / (double)kept->size, ++l->results.judged, "groups judged",
                          why);
    }
    arena_free(&memory);
    return ok;
}
