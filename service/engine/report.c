/* Writes one Report straight to the wire. */
#include "engine/answer.h"
#include "engine/wire.h"

#include <stdlib.h>

#define INLINE static inline __attribute__((always_inline))

/* Field numbers of nrcsi.proto. Those of the raw fields come from its descriptors. */
enum { REPORT_ID = 1, REPORT_CARRIER, REPORT_LI = 5 };
enum {
    REPORT_SUBBAND_CQI = 7,
    REPORT_BEAMS,
    REPORT_OMITTED,
    REPORT_PMI,
    REPORT_PRECODERS,
    REPORT_LINK,
    REPORT_FALLBACK
};
enum {
    REPORT_FRAME = 20,
    REPORT_SLOT,
    REPORT_PART2_FAILED,
    REPORT_RESOURCES,
    REPORT_SUB_CONFIG,
    REPORT_LAYERS,
    REPORT_LI2,
    REPORT_PMI2,
    REPORT_SCALING
};
enum { BEAM_INDEX = 1, BEAM_DB, BEAM_GROUP, BEAM_SET, BEAM_CAPABILITY };
enum { LINK_ORDER = 1, LINK_CODE_RATE, LINK_EFFICIENCY, LINK_MCS, LINK_SUBBAND_MCS };
enum {
    PRECODERS_LAYERS = 1,
    PRECODERS_PORTS,
    PRECODERS_FORMAT,
    PRECODERS_START,
    PRECODERS_COUNT,
    PRECODERS_SOURCE,
    PRECODERS_W,
    PRECODERS_INTERVAL
};
enum { LIST_VALUES = 1 };

/* The most bytes that a report can take, apart from its weights. */
enum { MAX_REPORT_BYTES = 6144 };

INLINE uint8_t *put_raw(uint8_t *p, const ProtobufCFieldDescriptor *place,
                        const nrcsi_report *report, nrcsi_field field)
{
    int64_t values[MAX_FIELD_VALUES];
    const size_t count = nrcsi_report_get(report, field, values, COUNT(values));
    if (!count || (field == NRCSI_FIELD_PADDING && !values[0]))
        return p;
    if (place->label != PROTOBUF_C_LABEL_REPEATED)
        return put_uint(p, place->id, (uint64_t)values[0]);
    if (place->type == PROTOBUF_C_TYPE_SFIXED64)
        return put_bytes(p, place->id, values, count * sizeof *values);
    uint8_t *start = p = open_nested(p, place->id);
    for (size_t i = 0; i < count; i++)
        p = put_varint(p, zigzag(values[i]));
    return close_nested(start, p);
}

/* Unrolled, so that the library's accessor is inlined for each field's type. */
INLINE uint8_t *put_raw_run(const engine *e, uint8_t *p, const nrcsi_report *report, bool in_pmi)
{
#pragma GCC unroll 40
    for (nrcsi_field f = 0; (size_t)f < RAW_FIELDS; f++) {
        const ProtobufCFieldDescriptor *place = in_pmi ? e->raw[f].in_pmi : e->raw[f].in_report;
        if (place && nrcsi_report_count(report, f))
            p = put_raw(p, place, report, f);
    }
    return p;
}

static uint8_t *put_pmi(const engine *e, uint8_t *p, unsigned field, const nrcsi_report *report)
{
    uint8_t *start = open_nested(p, field), *end = put_raw_run(e, start, report, true);
    return end == start ? p : close_nested(start, end);
}

static uint8_t *put_halves(const engine *e, uint8_t *p, const nrcsi_report *joint)
{
    p = put_length(p, REPORT_LAYERS, 2);
    *p++ = (uint8_t)nrcsi_report_rank(nrcsi_report_trp(joint, 0));
    *p++ = (uint8_t)nrcsi_report_rank(nrcsi_report_trp(joint, 1));
    for (size_t trp = 0; trp < 2; trp++) {
        const nrcsi_report *half = nrcsi_report_trp(joint, trp);
        if (nrcsi_report_count(half, NRCSI_FIELD_LI))
            p = put_uint(p, trp ? REPORT_LI2 : REPORT_LI,
                         (uint64_t)nrcsi_report_value(half, NRCSI_FIELD_LI, 0));
        p = put_pmi(e, p, trp ? REPORT_PMI2 : REPORT_PMI, half);
    }
    return p;
}

static uint8_t *put_raw_fields(const engine *e, uint8_t *p, const nrcsi_report *report)
{
    const size_t sub_config = nrcsi_plan_get(nrcsi_report_plan(report), NRCSI_PLAN_SUB_CONFIG, 0);
    float s[8];
    const size_t scaled = nrcsi_layer_scaling(report, s, COUNT(s)) * sizeof *s;
    p = put_mask(put_raw_run(e, p, report, false), REPORT_RESOURCES, nrcsi_report_resources(report),
                 0);
    if (sub_config)
        p = put_uint(p, REPORT_SUB_CONFIG, sub_config - 1);
    if (scaled)
        p = put_bytes(p, REPORT_SCALING, s, scaled);
    return nrcsi_report_trp(report, 0) ? put_halves(e, p, report)
                                       : put_pmi(e, p, REPORT_PMI, report);
}

static uint8_t *put_beam(uint8_t *p, const nrcsi_report *report, size_t i)
{
    const int64_t set = beam_set_of(report, i),
                  capability = nrcsi_report_value(report, NRCSI_FIELD_CAPABILITY, i);
    uint8_t *beam = open_nested(p, REPORT_BEAMS);
    p = put_uint(beam, BEAM_INDEX, (uint64_t)nrcsi_report_value(report, NRCSI_FIELD_BEAM_INDEX, i));
    if (set != NRCSI_ABSENT)
        p = put_uint(put_uint(p, BEAM_GROUP, i / 2), BEAM_SET, (uint64_t)set);
    if (capability != NRCSI_ABSENT)
        p = put_uint(p, BEAM_CAPABILITY, (uint64_t)capability);
    return close_nested(beam, put_float(p, BEAM_DB, nrcsi_report_beam_db(report, i)));
}

/* A codeword's subband CQIs and the MCS for each, as they go on the wire: a byte apiece. */
typedef struct subband_bytes {
    uint8_t cqi[MAX_SUBBANDS], mcs[MAX_SUBBANDS];
} subband_bytes;

static uint8_t *put_codeword(const engine *e, uint8_t *p, const nrcsi_report *report,
                             size_t codeword)
{
    const nrcsi_plan *plan = nrcsi_report_plan(report);
    const unsigned table = nrcsi_plan_config(plan)->cqi_table,
                   cqi = (unsigned)nrcsi_report_cqi(report, codeword);
    const size_t subbands = nrcsi_plan_get(plan, NRCSI_PLAN_CQI_SUBBANDS, 0);
    const int8_t *mcs = e->mcs[nrcsi_plan_config(plan)->mcs_table - 1][table - 1];
    subband_bytes each;
    for (size_t s = 0; s < subbands; s++) {
        const int own = nrcsi_report_subband_cqi(report, codeword, s);
        each.cqi[s] = (uint8_t)zigzag(own);
        each.mcs[s] = (uint8_t)zigzag(own < 0 ? own : mcs[own]);
    }
    if (subbands) {
        uint8_t *list = open_nested(p, REPORT_SUBBAND_CQI);
        p = close_nested(list, put_bytes(list, LIST_VALUES, each.cqi, subbands));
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
    return close_nested(link, subbands ? put_bytes(p, LINK_SUBBAND_MCS, each.mcs, subbands) : p);
}

static uint8_t *put_indices(const engine *e, uint8_t *p, const nrcsi_report *report, bool failed)
{
    const nrcsi_plan *plan = nrcsi_report_plan(report);
    p = put_uint(p, REPORT_ID, nrcsi_plan_config(plan)->id);
    p = put_uint(p, REPORT_CARRIER, nrcsi_plan_config(plan)->carrier);
    p = put_raw_fields(e, p, report);
    for (size_t codeword = 0; codeword < nrcsi_report_count(report, NRCSI_FIELD_CQI); codeword++)
        p = put_codeword(e, p, report, codeword);
    for (size_t i = 0; i < nrcsi_report_count(report, NRCSI_FIELD_BEAM_INDEX); i++)
        p = put_beam(p, report, i);
    if (failed && nrcsi_report_omitted(report))
        p = put_uint(p, REPORT_PART2_FAILED, 1);
    else
        p = put_mask(p, REPORT_OMITTED, nrcsi_report_omitted(report), 0);
    return nrcsi_plan_get(plan, NRCSI_PLAN_IS_FALLBACK, 0) ? put_uint(p, REPORT_FALLBACK, 1) : p;
}

static uint8_t *write_bands(uint8_t *p, const nrcsi_report *report, size_t count)
{
    nrcsi_band bands[MAX_PRECODERS];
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

/* The precoders wanted of a report. */
typedef struct extent {
    size_t count, ports;
    size_t each;       /* of an interval; 0 if it has none */
    unsigned interval; /* the first */
} extent;

static extent extent_of(const nrcsi_report *report, output how)
{
    const size_t intervals = nrcsi_plan_get(nrcsi_report_plan(report), NRCSI_PLAN_INTERVALS, 0);
    extent x = {how.indices_only ? 0 : nrcsi_precoder_count(report), nrcsi_report_ports(report), 0,
                0};
    x.each = intervals ? x.count / intervals : 0;
    if (intervals && how.one_interval) {
        x.count = x.each;
        x.interval = (unsigned)MIN(how.interval, intervals - 1);
    }
    return x;
}

static uint8_t *put_bands(band_fields *last, uint8_t *p, const nrcsi_report *report, extent x)
{
    const nrcsi_plan *plan = nrcsi_report_plan(report);
    const size_t count = x.count;
    if (x.each)
        p = put_length(p, PRECODERS_INTERVAL, count);
    for (size_t i = 0; x.each && i < count; i++)
        *p++ = (uint8_t)(x.interval + i / x.each);
    if (x.each || nrcsi_report_omitted(report))
        return write_bands(p, report, count);
    if (last->plan != plan)
        last->size = (size_t)(write_bands(last->bytes, report, count) - last->bytes);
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

static void build(const nrcsi_report *report, extent x, nrcsi_complex *w, unsigned *warnings)
{
    if (x.count == x.each)
        nrcsi_precoders_in(report, x.interval, w, SIZE_MAX, warnings);
    else
        nrcsi_precoders(report, w, SIZE_MAX, warnings);
}

/* Floats are built where they will be sent from. Returns NULL if memory runs out. */
static uint8_t *put_weights(engine *e, uint8_t *p, const nrcsi_report *report, extent x, output how,
                            unsigned *warnings)
{
    const size_t vectors = x.count * nrcsi_report_rank(report), ports = x.ports;
    enum { KEY_AND_LENGTH = 5 };
    const size_t bytes = vectors * nrcsi_weights_size(how.format, how.iq_width, ports);
    p = put_aligning_uint(p, PRECODERS_FORMAT, (uint8_t)how.format, KEY_AND_LENGTH);
    p = open_nested(p, PRECODERS_W);
    if (how.format == NRCSI_FLOAT32) {
        build(report, x, (nrcsi_complex *)p, warnings);
    } else {
        if (!reserve_weights(e, vectors * ports))
            return NULL;
        build(report, x, e->weights, warnings);
        nrcsi_weights_pack(how.format, how.iq_width, e->weights, vectors, ports, p, bytes);
    }
    return close_nested(p, p + bytes);
}

static size_t size_bound(const nrcsi_report *report, extent x, output how)
{
    return MAX_REPORT_BYTES + x.count * nrcsi_report_rank(report) *
                                  nrcsi_weights_size(how.format, how.iq_width, x.ports);
}

size_t report_size_bound(const nrcsi_report *report, output how)
{
    return size_bound(report, extent_of(report, how), how);
}

bool write_report(engine *e, buffer *out, unsigned field, const nrcsi_report *report,
                  const stored_csi *when, output how, unsigned *warnings)
{
    const extent x = extent_of(report, how);
    const size_t count = x.count, rank = nrcsi_report_rank(report), ports = x.ports;
    uint8_t *p = buffer_reserve(out, size_bound(report, x, how));
    if (!p)
        return false;
    uint8_t *start = open_nested(p, field);
    p = put_indices(e, start, report, when ? when->part2_failed : e->part2_failed);
    if (when && when->has_slot)
        p = put_uint(put_uint(p, REPORT_FRAME, when->frame), REPORT_SLOT, when->slot);
    if (count) {
        uint8_t *precoders = open_nested(p, REPORT_PRECODERS);
        p = put_uint(put_uint(precoders, PRECODERS_LAYERS, rank), PRECODERS_PORTS, ports);
        p = put_weights(e, put_bands(&e->bands, p, report, x), report, x, how, warnings);
        if (!p)
            return false;
        close_nested(precoders, p);
    }
    commit(out, close_nested(start, p));
    return true;
}
