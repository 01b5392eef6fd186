/* The `encode` request. */
#include "engine/answer.h"

static bool set_raw(nrcsi_report *report, nrcsi_field field, const void *message,
                    const ProtobufCFieldDescriptor *place, problem *why)
{
    const void *value = (const char *)message + place->offset,
               *quantifier = (const char *)message + place->quantifier_offset;
    int64_t values[MAX_FIELD_VALUES];
    size_t count;
    if (place->label == PROTOBUF_C_LABEL_REPEATED) {
        const void *list = *(const void *const *)value;
        count = *(const size_t *)quantifier;
        if (count > MAX_FIELD_VALUES)
            return REFUSE(why, INVALID_FIELD, place->name,
                          "%s has %zu values; no report has so many", place->name, count);
        for (size_t i = 0; i < count; i++)
            values[i] = place->type == PROTOBUF_C_TYPE_SFIXED64 ? ((const int64_t *)list)[i]
                                                                : ((const int32_t *)list)[i];
    } else {
        values[0] = *(const uint32_t *)value;
        count = values[0] != 0;
    }
    nrcsi_error error;
    return succeeded(nrcsi_report_set(report, field, values, count, &error), &error, why);
}

static bool set_list(nrcsi_report *report, nrcsi_field field, const int64_t *values, size_t count,
                     problem *why)
{
    nrcsi_error error;
    return succeeded(nrcsi_report_set(report, field, values, count, &error), &error, why);
}

static bool set_beams(nrcsi_report *report, const Report *given, problem *why)
{
    const nrcsi_config *c = nrcsi_plan_config(nrcsi_report_plan(report));
    const size_t count = MIN(given->n_beams, MAX_FIELD_VALUES);
    const int64_t first_set = count ? given->beams[0]->set : 0;
    int64_t indices[MAX_FIELD_VALUES], capabilities[MAX_FIELD_VALUES];
    float db[MAX_FIELD_VALUES];
    bool has_capability = has_capability_index(c->quantity);
    for (size_t i = 0; i < count; i++) {
        const Nrcsi__V1__Beam *beam = given->beams[i];
        indices[i] = beam->index;
        db[i] = beam->db;
        capabilities[i] = beam->capability;
        has_capability |= beam->capability != 0;
        if (beam->set != (c->beam_groups ? (first_set + (int64_t)i) % 2 : 0) ||
            beam->group != (c->beam_groups ? i / 2 : 0))
            return REFUSE(why, INVALID_FIELD, "beams",
                          "beams[%zu] has group %u and set %u; expected two beams a group with "
                          "beam_groups, their sets taking turns",
                          i, beam->group, beam->set);
    }
    nrcsi_error error;
    return succeeded(nrcsi_report_set_beam_db(report, db, count, &error), &error, why) &&
           set_list(report, NRCSI_FIELD_BEAM_INDEX, indices, count, why) &&
           set_list(report, NRCSI_FIELD_BEAM_SET, &first_set, first_set != 0, why) &&
           set_list(report, NRCSI_FIELD_CAPABILITY, capabilities, has_capability ? count : 0, why);
}

static bool set_omitted(nrcsi_report *report, const Report *given, problem *why)
{
    unsigned groups = given->part2_failed ? ~0U : 0;
    for (size_t i = 0; i < given->n_omitted; i++) {
        if (given->omitted[i] >= PART2_GROUPS)
            return REFUSE(why, INVALID_FIELD, "omitted", "omitted has %u; expected 0, 1 or 2",
                          given->omitted[i]);
        groups |= 1U << given->omitted[i];
    }
    nrcsi_report_set_omitted(report, groups);
    return true;
}

static bool set_pmi(const engine *e, nrcsi_report *report, const Pmi *pmi, problem *why)
{
    for (nrcsi_field f = 0; pmi && (size_t)f < RAW_FIELDS; f++)
        if (e->raw[f].in_pmi && !set_raw(report, f, pmi, e->raw[f].in_pmi, why))
            return false;
    return true;
}

static bool set_halves(const engine *e, nrcsi_report *joint, const Report *given, problem *why)
{
    if (given->n_layers != 2)
        return REFUSE(why, INVALID_FIELD, "layers",
                      "layers has %zu values; expected one for each of two TRPs", given->n_layers);
    for (size_t trp = 0; trp < 2; trp++) {
        nrcsi_report *half = nrcsi_report_trp(joint, trp);
        const int64_t rank = given->layers[trp], li = trp ? given->li2 : given->li;
        if (!set_list(half, NRCSI_FIELD_RANK, &rank, 1, why) ||
            !set_list(half, NRCSI_FIELD_LI, &li, li != 0, why) ||
            !set_pmi(e, half, trp ? given->pmi2 : given->pmi, why))
            return false;
    }
    return set_list(joint, NRCSI_FIELD_LI, NULL, 0, why);
}

static bool fill_report(const engine *e, nrcsi_report *report, const Report *given, problem *why)
{
    for (nrcsi_field f = 0; (size_t)f < RAW_FIELDS; f++)
        if (e->raw[f].in_report && !set_raw(report, f, given, e->raw[f].in_report, why))
            return false;
    const bool is_joint = nrcsi_report_trp(report, 0) != NULL;
    if (!is_joint && (given->n_layers || given->li2 || given->pmi2))
        return REFUSE(why, INVALID_FIELD, "layers",
                      "layers, li2 or pmi2 is set; expected them only in a joint CSI");
    if (!(is_joint ? set_halves(e, report, given, why) : set_pmi(e, report, given->pmi, why)))
        return false;
    for (size_t codeword = 0; codeword < given->n_subband_cqi; codeword++) {
        const IntList *cqis = given->subband_cqi[codeword];
        nrcsi_error error;
        if (!succeeded(nrcsi_report_set_subband_cqi(report, codeword, cqis->values, cqis->n_values,
                                                    &error),
                       &error, why))
            return false;
    }
    return set_beams(report, given, why) && set_omitted(report, given, why);
}

/* A sub-report goes by its id, and any other CSI by how many of its report came before it. */
static const nrcsi_plan *csi_for(const nrcsi_plan *plan, Report *const *reports, size_t index)
{
    const Report *given = reports[index];
    if (!nrcsi_plan_get(nrcsi_plan_csi(plan, 0), NRCSI_PLAN_SUB_CONFIG, 0)) {
        size_t place = 0;
        for (size_t i = 0; nrcsi_plan_csi(plan, 1) && i < index; i++)
            place += reports[i]->id == given->id && reports[i]->carrier == given->carrier;
        return given->sub_config ? NULL : nrcsi_plan_csi(plan, place);
    }
    size_t k = 0;
    while (nrcsi_plan_csi(plan, k) && nrcsi_plan_get(nrcsi_plan_csi(plan, k), NRCSI_PLAN_SUB_CONFIG,
                                                     0) != given->sub_config + 1ULL)
        k++;
    return nrcsi_plan_csi(plan, k);
}

static bool add_report(engine *e, scope *s, const EncodeRequest *request, size_t i, problem *why)
{
    const Report *given = request->reports[i];
    const uint32_t number = report_number(given->carrier, given->id);
    if (given->id > 47 || given->carrier > 31)
        return REFUSE(why, UNKNOWN_REPORT, "reports",
                      "reports[%zu] has id %u on carrier %u; expected 0-47 on 0-31", i, given->id,
                      given->carrier);
    const bool format2 = request->pucch_format == 2 || given->wideband_fallback;
    if (!scope_select(s, &number, 1, why) || (format2 && !check_format2(s->plans[0], why)))
        return false;
    const nrcsi_plan *csi =
        csi_for(format2 ? nrcsi_plan_on_format2(s->plans[0]) : s->plans[0], request->reports, i);
    if (!csi)
        return REFUSE(why, BAD_REQUEST, "reports",
                      "reports[%zu] is a CSI or sub_config that report %u does not have", i,
                      number);
    nrcsi_report *report = nrcsi_uci_add(e->uci, csi);
    if (!report)
        return REFUSE(
            why, BAD_REQUEST, "reports",
            "reports has %zu entries; expected those of 1-%d reports, each one's in order",
            request->n_reports, MAX_UCI_REPORTS);
    return fill_report(e, report, given, why);
}

static bool build_reports(engine *e, scope *s, const EncodeRequest *request, problem *why)
{
    if (!request->n_reports)
        return REFUSE(why, BAD_REQUEST, "reports", "reports has 0 entries; expected 1-%d",
                      MAX_UCI_REPORTS);
    nrcsi_uci_clear(e->uci);
    for (size_t i = 0; i < request->n_reports; i++)
        if (!add_report(e, s, request, i, why))
            return false;
    return true;
}

static Bits *bits_of(engine *e, const uint8_t *bytes, size_t length, bool lsb_first)
{
    Bits *bits = arena_alloc(&e->memory, sizeof *bits);
    if (!bits)
        return NULL;
    *bits = bits_over(bytes, length);
    SET(bits, lsb_first, lsb_first);
    return bits;
}

static bool encode(engine *e, const EncodeRequest *request, Response *response, problem *why)
{
    const nrcsi_encode_options options = {
        .size = sizeof options,
        .flags = (request->lsb_first ? NRCSI_ENCODE_LSB_FIRST : 0U) |
                 (request->pad ? NRCSI_ENCODE_PAD : 0U) |
                 (request->has_levels ? NRCSI_ENCODE_CUT_LEVELS : 0U) |
                 (request->has_part2_bits ? NRCSI_ENCODE_CUT_BITS : 0U),
        .levels = request->levels,
        .part2_bits = request->part2_bits,
    };
    nrcsi_payload payload;
    nrcsi_error error;
    if (!succeeded(nrcsi_encode(e->uci, &options, &payload, &error), &error, why))
        return false;
    EncodeAnswer *answer = message_new(DESCRIPTOR(encode_answer), &e->memory);
    Warning *warnings = arena_alloc(&e->memory, MAX_WARNINGS * sizeof *warnings);
    if (!answer || !warnings)
        return NO_MEMORY(why);
    answer->part1 = bits_of(e, payload.part1, payload.part1_bits, request->lsb_first);
    answer->part2 = bits_of(e, payload.part2, payload.part2_bits, request->lsb_first);
    SET(answer, part2_full_bits, (uint32_t)nrcsi_uci_part2_bits(e->uci, SIZE_MAX));
    answer->warnings = warnings;
    answer->n_warnings = list_warnings(nrcsi_uci_warnings(e->uci), warnings);
    response->body_case = RESPONSE(ENCODE);
    response->encode = answer;
    return !e->memory.failed || NO_MEMORY(why);
}

bool handle_encode(engine *e, const EncodeRequest *request, Response *response, problem *why)
{
    scope s;
    const bool ok = scope_open(e, &s, request->cell, request->rnti, request->configs,
                               request->n_configs, why) &&
                    build_reports(e, &s, request, why) && encode(e, request, response, why);
    scope_close(e, &s);
    return ok;
}
