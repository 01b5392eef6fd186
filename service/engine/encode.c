/* The `encode` request. */
#include "engine/answer.h"

enum { MAX_LIST = 128 };

static bool set_raw(nrcsi_report *report, nrcsi_field field, const void *message,
                    const ProtobufCFieldDescriptor *place, problem *why)
{
    const void *value = (const char *)message + place->offset,
               *quantifier = (const char *)message + place->quantifier_offset;
    int64_t values[MAX_LIST];
    size_t count;
    if (place->label == PROTOBUF_C_LABEL_REPEATED) {
        const void *list = *(const void *const *)value;
        count = *(const size_t *)quantifier;
        if (count > MAX_LIST)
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

static bool set_beams(nrcsi_report *report, const Report *given, problem *why)
{
    int64_t indices[MAX_LIST];
    float db[MAX_LIST];
    const size_t count = MIN(given->n_beams, MAX_LIST);
    for (size_t i = 0; i < count; i++) {
        indices[i] = given->beams[i]->index;
        db[i] = given->beams[i]->db;
    }
    nrcsi_error error;
    return succeeded(nrcsi_report_set_beam_db(report, db, count, &error), &error, why) &&
           succeeded(nrcsi_report_set(report, NRCSI_FIELD_BEAM_INDEX, indices, count, &error),
                     &error, why);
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

static bool fill_report(const engine *e, nrcsi_report *report, const Report *given, problem *why)
{
    for (nrcsi_field f = 0; (size_t)f < RAW_FIELDS; f++) {
        if (e->raw[f].in_report && !set_raw(report, f, given, e->raw[f].in_report, why))
            return false;
        if (e->raw[f].in_pmi && given->pmi &&
            !set_raw(report, f, given->pmi, e->raw[f].in_pmi, why))
            return false;
    }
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

static bool build_reports(engine *e, scope *s, const EncodeRequest *request, problem *why)
{
    uint32_t numbers[MAX_UCI_REPORTS];
    if (request->n_reports < 1 || request->n_reports > MAX_UCI_REPORTS)
        return REFUSE(why, BAD_REQUEST, "reports", "reports has %zu entries; expected 1-%d",
                      request->n_reports, MAX_UCI_REPORTS);
    for (size_t i = 0; i < request->n_reports; i++) {
        const Report *given = request->reports[i];
        if (given->id > 47 || given->carrier > 31)
            return REFUSE(why, UNKNOWN_REPORT, "reports",
                          "reports[%zu] has id %u on carrier %u; expected 0-47 on 0-31", i,
                          given->id, given->carrier);
        numbers[i] = report_number(given->carrier, given->id);
    }
    if (!scope_select(s, numbers, request->n_reports, why))
        return false;
    nrcsi_uci_clear(e->uci);
    for (size_t i = 0; i < request->n_reports; i++) {
        const bool format2 = request->pucch_format == 2 || request->reports[i]->wideband_fallback;
        nrcsi_report *report =
            nrcsi_uci_add(e->uci, format2 ? nrcsi_plan_on_format2(s->plans[i]) : s->plans[i]);
        if (!fill_report(e, report, request->reports[i], why))
            return false;
    }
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
