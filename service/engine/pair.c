/* The `pair` request. */
#include "engine/answer.h"

#include <float.h>

#define REASON(NAME) NRCSI__V1__EXCLUSION__REASON__REASON_##NAME
typedef Nrcsi__V1__Exclusion__Reason Reason;

enum { MAX_CANDIDATES = 256, FRAMES = 1024 };

/* From this age on, a little short of 1,024 frames, only the daemon's clock can tell a CSI's age.
 */
enum { WRAP_MS = 10000 };

typedef struct candidates {
    const nrcsi_report *report[MAX_CANDIDATES];
    Reason reason[MAX_CANDIDATES]; /* where there is no report */
} candidates;

static bool check_request(const PairRequest *r, problem *why)
{
    if (r->n_rntis < 1 || r->n_rntis > MAX_CANDIDATES)
        return REFUSE(why, BAD_REQUEST, "rntis", "rntis has %zu entries; expected 1-%d", r->n_rntis,
                      MAX_CANDIDATES);
    if (r->n_weights && r->n_weights != r->n_rntis)
        return REFUSE(why, BAD_REQUEST, "weights",
                      "weights has %zu entries; expected one for each of the %zu rntis",
                      r->n_weights, r->n_rntis);
    if (!r->max_layers)
        return REFUSE(why, BAD_REQUEST, "max_layers", "max_layers is 0; expected 1-16");
    if (r->slots_per_frame < 10 || r->slots_per_frame > 640)
        return REFUSE(why, BAD_REQUEST, "slots_per_frame", "slots_per_frame is %u; expected 10-640",
                      r->slots_per_frame);
    if (r->has_frame && r->slot >= r->slots_per_frame)
        return REFUSE(why, BAD_REQUEST, "slot",
                      "slot is %u; expected less than slots_per_frame, %u", r->slot,
                      r->slots_per_frame);
    if (r->has_max_age_slots && !r->has_frame)
        return REFUSE(why, BAD_REQUEST, "frame",
                      "frame is missing; max_age_slots needs it to count from");
    for (size_t i = 1; i < r->n_rntis; i++)
        for (size_t k = 0; k < i; k++)
            if (r->rntis[i] == r->rntis[k])
                return REFUSE(why, BAD_REQUEST, "rntis",
                              "rntis has %u twice; expected each UE once", r->rntis[i]);
    return true;
}

static bool is_stale(const engine *e, const PairRequest *r, const kept *csi)
{
    const int64_t age_ms = (e->now_ns - csi->arrival_ns) / 1000000;
    if (r->has_max_age_ms && age_ms > r->max_age_ms)
        return true;
    if (!r->has_frame || !csi->has_slot)
        return false;
    /* Frame numbers wrap. CSI up to a frame ahead of the scheduler's clock is new, not ancient. */
    const int64_t per_frame = r->slots_per_frame, cycle = FRAMES * per_frame;
    const int64_t elapsed = ((int64_t)r->frame - csi->frame) * per_frame + r->slot - csi->slot;
    const int64_t age = ((elapsed + per_frame) % cycle + cycle) % cycle - per_frame;
    return (age_ms < WRAP_MS ? age : MAX(age, age_ms * per_frame / 10)) > r->max_age_slots;
}

/* The newest precoder that is fresh and that the UE reported whole. */
static bool find_csi(const engine *e, const PairRequest *r, size_t i, candidates *c, problem *why)
{
    const ue *u = ue_find(e, r->cell, r->rntis[i]);
    c->report[i] = NULL;
    c->reason[i] = u || e->defaults.count ? REASON(NO_CSI) : REASON(UNKNOWN_UE);
    for (size_t k = u ? u->csi_count : 0; k-- > 0 && !c->report[i];) {
        const kept *csi = &u->csi[k];
        if (csi->grade == NO_PRECODER || (r->has_carrier && csi->number / 48 != r->carrier))
            continue;
        if (r->has_frame && csi->has_slot && csi->slot >= r->slots_per_frame)
            return REFUSE(why, BAD_REQUEST, "slots_per_frame",
                          "slots_per_frame is %u; expected more, since rnti %u reported in slot %u",
                          r->slots_per_frame, r->rntis[i], csi->slot);
        if (is_stale(e, r, csi))
            c->reason[i] = c->reason[i] == REASON(FILLED) ? REASON(FILLED) : REASON(STALE);
        else if (csi->grade == FILLED)
            c->reason[i] = REASON(FILLED);
        else
            c->report[i] = csi->report;
    }
    return true;
}

/* An array of new messages, as protobuf-c wants it. NULL without memory. */
static void *new_messages(const ProtobufCMessageDescriptor *type, size_t count, arena *memory)
{
    void **list = arena_zeroed(memory, count, sizeof *list);
    for (size_t i = 0; list && i < count; i++)
        list[i] = message_new(type, memory);
    return memory->failed ? NULL : list;
}

static FloatList **float_rows(const float *values, size_t rows, size_t columns, arena *memory)
{
    FloatList **list = new_messages(DESCRIPTOR(float_list), rows, memory);
    for (size_t i = 0; list && i < rows; i++) {
        list[i]->values = (float *)values + i * columns;
        list[i]->n_values = columns;
    }
    return list;
}

static Precoders *group_precoders(const nrcsi_group *g, uint32_t bwp_start, output how,
                                  arena *memory)
{
    const size_t vectors = g->band_count * g->total_layers,
                 bytes = vectors * nrcsi_weights_size(how.format, how.iq_width, g->ports);
    Precoders *p = message_new(DESCRIPTOR(precoders), memory);
    uint32_t *bands = arena_zeroed(memory, 2 * g->band_count, sizeof *bands);
    uint8_t *w = how.indices_only ? NULL : arena_alloc(memory, bytes);
    if (!p || !bands || memory->failed)
        return NULL;
    SET(p, layers, (uint32_t)g->total_layers);
    SET(p, ports, (uint32_t)g->ports);
    SET(p, format, (Nrcsi__V1__WeightFormat)how.format);
    p->prb_start = bands;
    p->prb_count = bands + g->band_count;
    p->n_prb_start = p->n_prb_count = g->band_count;
    for (size_t b = 0; b < g->band_count; b++) {
        p->prb_start[b] = g->bands[b].prb_start - bwp_start;
        p->prb_count[b] = g->bands[b].prb_count;
    }
    if (w) {
        nrcsi_weights_pack(how.format, how.iq_width, g->w, vectors, g->ports, w, bytes);
        SET(p, w, ((ProtobufCBinaryData){bytes, w}));
    }
    return p;
}

static void fill_group(Group *out, const nrcsi_group *g, const PairRequest *r, const candidates *c,
                       output how, arena *memory)
{
    out->rntis = arena_zeroed(memory, g->members, sizeof *out->rntis);
    out->mcs = new_messages(DESCRIPTOR(int_list), g->band_count, memory);
    if (!out->rntis || !out->mcs)
        return;
    uint32_t bwp_start = g->bands[0].prb_start;
    for (size_t m = 0; m < g->members; m++) {
        out->rntis[m] = r->rntis[g->candidates[m]];
        bwp_start =
            MIN(bwp_start,
                nrcsi_plan_config(nrcsi_report_plan(c->report[g->candidates[m]]))->bwp_start);
    }
    for (size_t b = 0; b < g->band_count; b++) {
        out->mcs[b]->values = (int32_t *)g->mcs + b * g->total_layers;
        out->mcs[b]->n_values = g->total_layers;
    }
    out->layers = (uint32_t *)g->layers;
    out->n_rntis = out->n_layers = g->members;
    out->sinr_db = float_rows(g->sinr_db, g->band_count, g->total_layers, memory);
    out->n_sinr_db = out->n_mcs = g->band_count;
    out->precoders = group_precoders(g, bwp_start, how, memory);
    SET(out, bwp_start, bwp_start);
    SET(out, sum_rate, (float)g->sum_rate);
    SET(out, weighted_rate, (float)g->weighted_rate);
    SET(out, single_user_rate, (float)g->single_user_rate);
}

static PairAnswer *build_answer(engine *e, const PairRequest *r, const candidates *c, output how)
{
    arena *memory = &e->memory;
    PairAnswer *answer = message_new(DESCRIPTOR(pair_answer), memory);
    if (!answer)
        return NULL;
    answer->n_correlation = r->skip_correlation ? 0 : r->n_rntis;
    answer->correlation = float_rows(nrcsi_pairing_correlation(e->pairing), answer->n_correlation,
                                     r->n_rntis, memory);
    answer->n_groups = nrcsi_pairing_group_count(e->pairing);
    answer->groups = new_messages(DESCRIPTOR(group), answer->n_groups, memory);
    for (size_t g = 0; answer->groups && g < answer->n_groups; g++)
        fill_group(answer->groups[g], nrcsi_pairing_group(e->pairing, g), r, c, how, memory);

    answer->excluded = new_messages(DESCRIPTOR(exclusion), r->n_rntis, memory);
    for (size_t i = 0; answer->excluded && i < r->n_rntis; i++) {
        const nrcsi_exclusion reason = nrcsi_pairing_exclusion(e->pairing, i);
        if (reason == NRCSI_INCLUDED)
            continue;
        Exclusion *excluded = answer->excluded[answer->n_excluded++];
        SET(excluded, rnti, r->rntis[i]);
        SET(excluded, reason, c->report[i] ? (Reason)reason : c->reason[i]);
    }
    return memory->failed ? NULL : answer;
}

bool handle_pair(engine *e, const PairRequest *request, Response *response, problem *why)
{
    output how;
    if (!check_request(request, why) || !output_of(request->output, &how, why))
        return false;
    if (!e->pairing)
        e->pairing = nrcsi_pairing_new();
    if (!e->pairing)
        return NO_MEMORY(why);
    candidates c;
    for (size_t i = 0; i < request->n_rntis; i++)
        if (!find_csi(e, request, i, &c, why))
            return false;
    const nrcsi_pair_options options = {sizeof options,
                                        request->max_layers,
                                        request->max_groups,
                                        request->max_correlation == 0 ? DBL_MIN
                                                                      : request->max_correlation,
                                        request->regularization,
                                        NULL,
                                        NULL};
    nrcsi_error error;
    if (!succeeded(nrcsi_pair(e->pairing, c.report, request->n_weights ? request->weights : NULL,
                              request->n_rntis, &options, &error),
                   &error, why))
        return false;
    response->body_case = RESPONSE(PAIR);
    response->pair = build_answer(e, request, &c, how);
    return response->pair || NO_MEMORY(why);
}
