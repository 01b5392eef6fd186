#include "engine/pair_answer.h"

/* An array of new messages, as protobuf-c wants it. Returns NULL if memory runs out. */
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
    const bool as_it_is = how.format == NRCSI_FLOAT32;
    uint8_t *w = how.indices_only ? NULL : as_it_is ? (uint8_t *)g->w : arena_alloc(memory, bytes);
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
    if (w && !as_it_is)
        nrcsi_weights_pack(how.format, how.iq_width, g->w, vectors, g->ports, w, bytes);
    if (w)
        SET(p, w, ((ProtobufCBinaryData){bytes, w}));
    return p;
}

static void add_grants(Group *out, const nrcsi_group *g, const candidates *c, arena *memory)
{
    out->grants = new_messages(DESCRIPTOR(grant), g->members, memory);
    for (; out->grants && out->n_grants < g->members; out->n_grants++) {
        const size_t m = out->n_grants;
        const nrcsi_config *config =
            nrcsi_plan_config(nrcsi_report_plan(c->report[g->candidates[m]]));
        SET(out->grants[m], rnti, out->rntis[m]);
        SET(out->grants[m], layers, g->layers[m]);
        SET(out->grants[m], sinr_db, g->grants[m].sinr_db);
        SET(out->grants[m], mcs, g->grants[m].mcs);
        SET(out->grants[m], efficiency,
            nrcsi_mcs_rate(config->mcs_table, g->grants[m].mcs)->efficiency);
    }
}

static Reason reason_for(nrcsi_exclusion exclusion)
{
    static const Reason reasons[] = {[NRCSI_NO_PRECODER] = REASON(NO_CSI),
                                     [NRCSI_OTHER_CARRIER] = REASON(OTHER_CARRIER),
                                     [NRCSI_OTHER_PORTS] = REASON(OTHER_PORTS),
                                     [NRCSI_OTHER_CRI] = REASON(OTHER_CRI),
                                     [NRCSI_NO_CQI] = REASON(NO_CQI),
                                     [NRCSI_FILLED_PRECODER] = REASON(FILLED),
                                     [NRCSI_OUTSIDE_ALLOCATION] = REASON(OUTSIDE_ALLOCATION)};
    return reasons[exclusion];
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
    if (g->grants)
        add_grants(out, g, c, memory);
}

PairAnswer *pair_answer(const nrcsi_pairing *pairing, const PairRequest *r, const candidates *c,
                        output how, arena *memory)
{
    PairAnswer *answer = message_new(DESCRIPTOR(pair_answer), memory);
    if (!answer)
        return NULL;
    answer->n_correlation = r->skip_correlation ? 0 : r->n_rntis;
    answer->correlation =
        float_rows(nrcsi_pairing_correlation(pairing), answer->n_correlation, r->n_rntis, memory);
    answer->n_groups = nrcsi_pairing_group_count(pairing);
    answer->groups = new_messages(DESCRIPTOR(group), answer->n_groups, memory);
    for (size_t g = 0; answer->groups && g < answer->n_groups; g++)
        fill_group(answer->groups[g], nrcsi_pairing_group(pairing, g), r, c, how, memory);

    answer->excluded = new_messages(DESCRIPTOR(exclusion), r->n_rntis, memory);
    for (size_t i = 0; answer->excluded && i < r->n_rntis; i++) {
        const nrcsi_exclusion reason = nrcsi_pairing_exclusion(pairing, i);
        if (reason == NRCSI_INCLUDED)
            continue;
        Exclusion *excluded = answer->excluded[answer->n_excluded++];
        SET(excluded, rnti, r->rntis[i]);
        SET(excluded, reason, c->report[i] ? reason_for(reason) : c->reason[i]);
    }
    return memory->failed ? NULL : answer;
}
