#include "engine/answer.h"

#include "engine/wire.h"

#include <stdlib.h>

#define INLINE static inline __attribute__((always_inline))

/* Field numbers of nrcsi.proto. Those of a report's raw fields come from its descriptors. */
enum { RESPONSE_ID = 1, RESPONSE_STATUS, RESPONSE_MESSAGE, RESPONSE_FIELD };
enum { UE_CELL = 1, UE_RNTI, UE_FRAME, UE_SLOT }; /* in both UciAnswer and Csi */
enum {
    UCI_FULL_BITS = 5,
    UCI_DROPPED,
    UCI_WARNINGS,
    UCI_REPORTS,
    UCI_ACK,
    UCI_SR,
    UCI_PART2_FAILED
};
enum { BITS_DATA = 1, BITS_LENGTH, BITS_LSB_FIRST };
enum { CSI_REPORTS = 5, CSI_MISSED, CSI_WARNINGS };
enum { REPORT_ID = 1, REPORT_CARRIER };
enum {
    REPORT_SUBBAND_CQI = 7,
    REPORT_BEAMS,
    REPORT_OMITTED,
    REPORT_PMI,
    REPORT_PRECODERS,
    REPORT_LINK,
    REPORT_FALLBACK
};
enum { REPORT_FRAME = 20, REPORT_SLOT, REPORT_PART2_FAILED };
enum { BEAM_INDEX = 1, BEAM_DB };
enum { LINK_ORDER = 1, LINK_CODE_RATE, LINK_EFFICIENCY, LINK_MCS, LINK_SUBBAND_MCS };
enum {
    PRECODERS_LAYERS = 1,
    PRECODERS_PORTS,
    PRECODERS_FORMAT,
    PRECODERS_START,
    PRECODERS_COUNT,
    PRECODERS_SOURCE,
    PRECODERS_W
};
enum { LIST_VALUES = 1 };

/* Room enough for the fields around the reports, and for all of one report but its weights. */
enum { HEAD_ROOM = 128 + 4 * MAX_UCI_REPORTS, REPORT_ROOM = 4096, MAX_LIST = 128 };

bool output_of(const Output *given, output *out, problem *why)
{
    *out = (output){0};
    if (!given)
        return true;
    *out = (output){given->indices_only, (nrcsi_weight_format)given->format, given->iq_width};
    if (!nrcsi_weights_size(out->format, 0, 1))
        return REFUSE(why, BAD_REQUEST, "output.format",
                      "output.format is %d; expected a WeightFormat", given->format);
    if (given->has_iq_width && (given->iq_width < 2 || given->iq_width > 16))
        return REFUSE(why, BAD_REQUEST, "output.iq_width", "output.iq_width is %u; expected 2-16",
                      given->iq_width);
    return true;
}

bool answer_begin(buffer *out, bool has_id, uint64_t id)
{
    uint8_t *p = buffer_room(out, HEAD_ROOM);
    if (p)
        commit(out, has_id ? put_uint(p + FRAME_HEADER, RESPONSE_ID, id) : p + FRAME_HEADER);
    return p != NULL;
}

void answer_end(buffer *out, size_t start)
{
    set_frame_length(out->data + start, out->size - start - FRAME_HEADER);
}

static uint8_t *put_string(uint8_t *p, unsigned field, const char *text)
{
    const size_t length = strlen(text);
    return length ? mempcpy(put_length(p, field, length), text, length) : p;
}

bool answer_status(buffer *out, const problem *why)
{
    uint8_t *p = buffer_room(out, HEAD_ROOM + sizeof *why);
    if (!p)
        return false;
    p = put_uint(p, RESPONSE_STATUS, why ? why->status : STATUS(OK));
    if (why)
        p = put_string(put_string(p, RESPONSE_MESSAGE, why->message), RESPONSE_FIELD, why->field);
    commit(out, p);
    return true;
}

bool answer_refusal(const Request *request, const problem *why, buffer *out)
{
    const size_t start = out->size;
    if (!answer_begin(out, request && request->has_id, request ? request->id : 0) ||
        !answer_status(out, why)) {
        out->size = start;
        return false;
    }
    answer_end(out, start);
    return true;
}

size_t list_warnings(unsigned warnings, Warning list[MAX_WARNINGS])
{
    size_t count = 0;
    for (unsigned bit = 0; bit < MAX_WARNINGS; bit++)
        if (warnings >> bit & 1)
            list[count++] = (Warning)(bit + 1);
    return count;
}

/* Lists the set bits of a mask, each as its number plus `first`. */
static uint8_t *put_mask(uint8_t *p, unsigned field, unsigned mask, unsigned first)
{
    if (mask)
        p = put_length(p, field, (size_t)__builtin_popcount(mask));
    for (; mask; mask &= mask - 1)
        *p++ = (uint8_t)(first + (unsigned)__builtin_ctz(mask));
    return p;
}

INLINE uint8_t *put_raw(uint8_t *p, const ProtobufCFieldDescriptor *place,
                        const nrcsi_report *report, nrcsi_field field)
{
    int64_t values[MAX_LIST];
    const size_t count = nrcsi_report_get(report, field, values, COUNT(values));
    if (!count || (field == NRCSI_FIELD_PADDING && !values[0]))
        return p;
    if (place->label != PROTOBUF_C_LABEL_REPEATED)
        return put_uint(p, place->id, (uint64_t)values[0]);
    if (place->type == PROTOBUF_C_TYPE_SFIXED64)
        return mempcpy(put_length(p, place->id, count * sizeof *values), values,
                       count * sizeof *values);
    uint8_t *start = p = open_nested(p, place->id);
    for (size_t i = 0; i < count; i++)
        p = put_varint(p, zigzag(values[i]));
    return close_nested(start, p);
}

/* Unrolled, so that the library's accessor is inlined for each field's type. */
INLINE uint8_t *put_raw_run(const engine *e, uint8_t *p, const nrcsi_report *report, bool in_pmi)
{
#pragma GCC unroll 32
    for (nrcsi_field f = 0; (size_t)f < RAW_FIELDS; f++) {
        const ProtobufCFieldDescriptor *place = in_pmi ? e->raw[f].in_pmi : e->raw[f].in_report;
        if (nrcsi_report_count(report, f) && place)
            p = put_raw(p, place, report, f);
    }
    return p;
}

static uint8_t *put_raw_fields(const engine *e, uint8_t *p, const nrcsi_report *report)
{
    p = put_raw_run(e, p, report, false);
    uint8_t *start = open_nested(p, REPORT_PMI), *end = put_raw_run(e, start, report, true);
    return end == start ? p : close_nested(start, end);
}

/* The subband CQIs of a codeword; with a table, the MCS for each. All take one byte. */
static uint8_t *put_subbands(uint8_t *p, unsigned field, const int *cqis, size_t count,
                             const int8_t *mcs)
{
    p = put_length(p, field, count);
    for (size_t s = 0; s < count; s++)
        *p++ = (uint8_t)zigzag(mcs && cqis[s] >= 0 ? mcs[cqis[s]] : cqis[s]);
    return p;
}

static uint8_t *put_codeword(const engine *e, uint8_t *p, const nrcsi_report *report,
                             size_t codeword)
{
    const nrcsi_plan *plan = nrcsi_report_plan(report);
    const unsigned table = nrcsi_plan_config(plan)->cqi_table,
                   cqi = (unsigned)nrcsi_report_cqi(report, codeword);
    const size_t subbands = nrcsi_plan_get(plan, NRCSI_PLAN_CQI_SUBBANDS, 0);
    const int8_t *mcs = e->mcs[table - 1];
    int cqis[MAX_LIST];
    for (size_t s = 0; s < subbands; s++)
        cqis[s] = nrcsi_report_subband_cqi(report, codeword, s);
    if (subbands) {
        uint8_t *list = open_nested(p, REPORT_SUBBAND_CQI);
        p = close_nested(list, put_subbands(list, LIST_VALUES, cqis, subbands, NULL));
    }

    uint8_t *link = p = open_nested(p, REPORT_LINK);
    const nrcsi_rate *rate = nrcsi_cqi_rate(table, cqi);
    if (rate) {
        p = put_uint(p, LINK_ORDER, rate->modulation_order);
        p = put_float(p, LINK_CODE_RATE, rate->code_rate);
        p = put_float(p, LINK_EFFICIENCY, rate->efficiency);
    }
    if (mcs[cqi] >= 0)
        p = put_uint(p, LINK_MCS, (uint64_t)mcs[cqi]);
    return close_nested(link,
                        subbands ? put_subbands(p, LINK_SUBBAND_MCS, cqis, subbands, mcs) : p);
}

static uint8_t *put_indices(const engine *e, uint8_t *p, const nrcsi_report *report, bool failed)
{
    const nrcsi_plan *plan = nrcsi_report_plan(report);
    p = put_uint(p, REPORT_ID, nrcsi_plan_config(plan)->id);
    p = put_uint(p, REPORT_CARRIER, nrcsi_plan_config(plan)->carrier);
    p = put_raw_fields(e, p, report);
    for (size_t codeword = 0; codeword < nrcsi_report_count(report, NRCSI_FIELD_CQI); codeword++)
        p = put_codeword(e, p, report, codeword);
    for (size_t i = 0; i < nrcsi_report_count(report, NRCSI_FIELD_BEAM_INDEX); i++) {
        uint8_t *beam = open_nested(p, REPORT_BEAMS);
        p = put_uint(beam, BEAM_INDEX,
                     (uint64_t)nrcsi_report_value(report, NRCSI_FIELD_BEAM_INDEX, i));
        p = close_nested(beam, put_float(p, BEAM_DB, nrcsi_report_beam_db(report, i)));
    }
    if (failed && nrcsi_report_omitted(report))
        p = put_uint(p, REPORT_PART2_FAILED, 1);
    else
        p = put_mask(p, REPORT_OMITTED, nrcsi_report_omitted(report), 0);
    return nrcsi_plan_get(plan, NRCSI_PLAN_IS_FALLBACK, 0) ? put_uint(p, REPORT_FALLBACK, 1) : p;
}

static uint8_t *spell_bands(uint8_t *p, const nrcsi_report *report, size_t count)
{
    nrcsi_band bands[MAX_LIST];
    p = put_length(p, PRECODERS_SOURCE, count);
    for (size_t i = 0; i < count; i++) {
        bands[i] = nrcsi_precoder_band(report, i);
        *p++ = (uint8_t)nrcsi_precoder_source(report, i);
    }
    uint8_t *list = p = open_nested(p, PRECODERS_START);
    for (size_t i = 0; i < count; i++)
        p = put_varint(p, bands[i].prb_start);
    list = p = open_nested(close_nested(list, p), PRECODERS_COUNT);
    for (size_t i = 0; i < count; i++)
        p = put_varint(p, bands[i].prb_count);
    return close_nested(list, p);
}

static uint8_t *put_bands(band_fields *last, uint8_t *p, const nrcsi_report *report, size_t count)
{
    const nrcsi_plan *plan = nrcsi_report_plan(report);
    if (nrcsi_report_omitted(report))
        return spell_bands(p, report, count);
    if (last->plan != plan)
        last->size = (size_t)(spell_bands(last->bytes, report, count) - last->bytes);
    last->plan = plan;
    return mempcpy(p, last->bytes, last->size);
}

static bool reserve_weights(engine *e, size_t count)
{
    if (count > e->weight_capacity) {
        free(e->weights);
        e->weights = aligned_alloc(64, (count + 7) / 8 * 64);
        e->weight_capacity = e->weights ? count : 0;
    }
    return count <= e->weight_capacity;
}

/* Floats are built where they will be sent from. NULL without memory. */
static uint8_t *put_weights(engine *e, uint8_t *p, const nrcsi_report *report, size_t vectors,
                            size_t ports, output how, unsigned *warnings)
{
    enum { KEY_AND_LENGTH = 5 };
    const size_t bytes = vectors * nrcsi_weights_size(how.format, how.iq_width, ports);
    p = put_aligning_uint(p, PRECODERS_FORMAT, (uint8_t)how.format, KEY_AND_LENGTH);
    p = open_nested(p, PRECODERS_W);
    if (how.format == NRCSI_FLOAT32) {
        nrcsi_precoders(report, (nrcsi_complex *)p, vectors * ports, warnings);
    } else {
        if (!reserve_weights(e, vectors * ports))
            return NULL;
        nrcsi_precoders(report, e->weights, e->weight_capacity, warnings);
        nrcsi_weights_pack(how.format, how.iq_width, e->weights, vectors, ports, p, bytes);
    }
    return close_nested(p, p + bytes);
}

/* `when`, unless NULL, dates the report. */
static bool write_report(engine *e, buffer *out, unsigned field, const nrcsi_report *report,
                         const kept *when, output how, unsigned *warnings)
{
    const size_t count = how.indices_only ? 0 : nrcsi_precoder_count(report),
                 rank = nrcsi_report_rank(report);
    const size_t ports = nrcsi_plan_config(nrcsi_report_plan(report))->ports;
    const size_t bytes = count * rank * nrcsi_weights_size(how.format, how.iq_width, ports);
    uint8_t *p = buffer_room(out, REPORT_ROOM + bytes);
    if (!p)
        return false;
    uint8_t *start = open_nested(p, field);
    p = put_indices(e, start, report, when ? when->part2_failed : e->part2_failed);
    if (when && when->has_slot)
        p = put_uint(put_uint(p, REPORT_FRAME, when->frame), REPORT_SLOT, when->slot);
    if (count) {
        uint8_t *precoders = open_nested(p, REPORT_PRECODERS);
        p = put_uint(put_uint(precoders, PRECODERS_LAYERS, rank), PRECODERS_PORTS, ports);
        p = put_weights(e, put_bands(&e->bands, p, report, count), report, count * rank, ports, how,
                        warnings);
        if (!p)
            return false;
        close_nested(precoders, p);
    }
    commit(out, close_nested(start, p));
    return true;
}

static bool close_with_warnings(buffer *out, size_t start, unsigned field, unsigned warnings)
{
    uint8_t *p = buffer_room(out, HEAD_ROOM);
    if (!p)
        return false;
    commit(out, put_mask(p, field, warnings, 1));
    close_at(out, start);
    return true;
}

static uint8_t *put_dropped(uint8_t *p, const nrcsi_uci *uci)
{
    if (!nrcsi_uci_dropped(uci, 0))
        return p;
    uint8_t *list = p = open_nested(p, UCI_DROPPED);
    for (size_t i = 0; nrcsi_uci_dropped(uci, i); i++)
        p = put_varint(p, plan_number(nrcsi_uci_dropped(uci, i)));
    return close_nested(list, p);
}

static uint8_t *put_bit_run(uint8_t *p, unsigned field, const Bits *from, size_t first,
                            size_t count)
{
    if (!count)
        return p;
    uint8_t *start = open_nested(p, field);
    p = put_length(start, BITS_DATA, (count + 7) / 8);
    copy_bit_run(p, from, first, count);
    p = put_uint(p + (count + 7) / 8, BITS_LENGTH, count);
    return close_nested(start, put_uint(p, BITS_LSB_FIRST, from->lsb_first != 0));
}

static uint8_t *put_phy_fields(uint8_t *p, const UciRequest *request)
{
    p = put_bit_run(p, UCI_ACK, request->part1, 0, request->ack_bits);
    p = put_bit_run(p, UCI_SR, request->part1, request->ack_bits, request->sr_bits);
    return request->part2_failed ? put_uint(p, UCI_PART2_FAILED, 1) : p;
}

bool answer_uci(engine *e, buffer *out, const UciRequest *request, const nrcsi_uci *uci, output how)
{
    uint8_t *p = buffer_room(out, HEAD_ROOM + MAX_PART_BITS / 8);
    if (!p)
        return false;
    p = open_nested(p, RESPONSE(UCI));
    const size_t start = commit(out, p);
    p = put_uint(put_uint(p, UE_CELL, request->cell), UE_RNTI, request->rnti);
    if (request->has_frame)
        p = put_uint(p, UE_FRAME, request->frame);
    if (request->has_slot)
        p = put_uint(p, UE_SLOT, request->slot);
    if (uci)
        p = put_phy_fields(
            put_dropped(put_uint(p, UCI_FULL_BITS, nrcsi_uci_part2_bits(uci, SIZE_MAX)), uci),
            request);
    commit(out, p);

    unsigned warnings = uci ? e->warnings : 0;
    for (size_t i = 0; uci && i < nrcsi_uci_report_count(uci); i++)
        if (!write_report(e, out, UCI_REPORTS, nrcsi_uci_report(uci, i), NULL, how, &warnings))
            return false;
    return close_with_warnings(out, start, UCI_WARNINGS, warnings);
}

/* Whether a newer precoder has come, so that a report is kept for pairing alone. */
static bool is_superseded(const ue *u, const kept *k)
{
    for (const kept *newer = k + 1; newer < u->csi + u->csi_count; newer++)
        if (newer->number == k->number && newer->place == k->place && newer->grade != NO_PRECODER)
            return true;
    return false;
}

bool answer_csi(engine *e, buffer *out, unsigned body, const ue *u, uint64_t since, uint64_t missed,
                output how)
{
    uint8_t *p = buffer_room(out, HEAD_ROOM);
    if (!p)
        return false;
    p = open_nested(p, body);
    const size_t start = commit(out, p);
    p = put_uint(put_uint(p, UE_CELL, u->entry.key >> 32), UE_RNTI, (uint32_t)u->entry.key);
    if (u->csi_count && u->csi[u->csi_count - 1].has_slot) {
        const kept *newest = &u->csi[u->csi_count - 1];
        p = put_uint(put_uint(p, UE_FRAME, newest->frame), UE_SLOT, newest->slot);
    }
    commit(out, body == RESPONSE(PUSH) ? put_uint(p, CSI_MISSED, missed) : p);

    unsigned warnings = 0;
    for (size_t i = 0; i < u->csi_count; i++) {
        const kept *k = &u->csi[i];
        if (k->sequence < since || is_superseded(u, k))
            continue;
        warnings |= k->warnings;
        if (!write_report(e, out, CSI_REPORTS, k->report, k, how, &warnings))
            return false;
    }
    return close_with_warnings(out, start, CSI_WARNINGS, warnings);
}
