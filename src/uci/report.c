/* A report as callers see it: raw fields, and the meaning of its CQI and beam codes. */
#include "uci/report.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

void nrcsi_refuse_field(const nrcsi_report *r, nrcsi_field field, nrcsi_error *error,
                        const char *format, ...)
{
    if (!error)
        return;
    char detail[sizeof error->message];
    va_list args;
    va_start(args, format);
    vsnprintf(detail, sizeof detail, format, args);
    va_end(args);
    nrcsi_set_error(error, NRCSI_INVALID_FIELD, field_info[field].name, "report %u: %s",
                    plan_number(r->plan), detail);
}

void nrcsi_refuse_value(const nrcsi_report *r, nrcsi_field field, size_t index, int64_t value,
                        int64_t min, int64_t max, nrcsi_error *error)
{
    char subscript[24] = "", found[24] = "missing", upper[24] = "";
    if (field_info[field].capacity > 1)
        snprintf(subscript, sizeof subscript, "[%zu]", index);
    if (value != NRCSI_ABSENT)
        snprintf(found, sizeof found, "%" PRId64, value);
    if (max != min)
        snprintf(upper, sizeof upper, "-%" PRId64, max);
    if (max < min) /* K_NZ, where 2 K0 is less than the rank */
        nrcsi_refuse_field(r, field, error,
                           "%s is %s; no value is legal at rank %d with these subbands",
                           field_info[field].name, found, r->rank);
    else
        nrcsi_refuse_field(r, field, error, "%s%s is %s; expected %" PRId64 "%s",
                           field_info[field].name, subscript, found, min, upper);
}

void nrcsi_refuse_rank(const nrcsi_report *r, const char *name, int value, nrcsi_error *error)
{
    char ranks[2 * MAX_RANK + 1] = "";
    char *end = ranks;
    for (unsigned v = 1; v <= MAX_RANK; v++)
        if (allows_rank(r->plan, v)) {
            *end++ = ' ';
            *end++ = (char)('0' + v);
        }
    nrcsi_refuse_field(r, NRCSI_FIELD_RANK, error,
                       "%s is %d; expected one that gives an allowed rank:%s", name, value, ranks);
}

nrcsi_report *nrcsi_report_new(void)
{
    return calloc(1, sizeof(nrcsi_report));
}

void nrcsi_report_free(nrcsi_report *report)
{
    free(report);
}

void nrcsi_report_copy(nrcsi_report *to, const nrcsi_report *from)
{
    *to = *from;
}

size_t nrcsi_report_key(const nrcsi_report *r, uint8_t key[MAX_REPORT_KEY])
{
    memcpy(key, &r->plan->serial, sizeof r->plan->serial);
    size_t size = sizeof r->plan->serial;
    key[size++] = r->omitted;
    for (nrcsi_field f = 0; (unsigned)f < FIELDS; f++) {
        const size_t bytes = (size_t)r->count[f] * field_info[f].size;
        key[size++] = r->count[f];
        if (bytes)
            memcpy(key + size, (const char *)r + field_info[f].offset, bytes);
        size += bytes;
    }
    return size;
}

const nrcsi_plan *nrcsi_report_plan(const nrcsi_report *report)
{
    return report->plan;
}

unsigned nrcsi_report_cri(const nrcsi_report *report)
{
    return (unsigned)report->cri;
}

unsigned nrcsi_report_rank(const nrcsi_report *report)
{
    return rank_of(report);
}

unsigned nrcsi_report_omitted(const nrcsi_report *report)
{
    return report->omitted;
}

void nrcsi_report_set_omitted(nrcsi_report *report, unsigned groups)
{
    report->omitted = (uint8_t)(groups & ((1U << GROUPS) - 1));
    report->precoders = 0;
}

const char *nrcsi_field_name(nrcsi_field field)
{
    return (unsigned)field < FIELDS ? field_info[field].name : NULL;
}

size_t nrcsi_report_count(const nrcsi_report *report, nrcsi_field field)
{
    return (unsigned)field < FIELDS ? report->count[field] : 0;
}

int64_t nrcsi_report_value(const nrcsi_report *report, nrcsi_field field, size_t index)
{
    return index < nrcsi_report_count(report, field) ? field_load(report, field, index)
                                                     : NRCSI_ABSENT;
}

size_t nrcsi_report_get(const nrcsi_report *report, nrcsi_field field, int64_t *values,
                        size_t capacity)
{
    const size_t count = nrcsi_report_count(report, field);
    for (size_t i = 0; i < MIN(count, capacity); i++)
        values[i] = field_load(report, field, i);
    return count;
}

nrcsi_status nrcsi_report_set(nrcsi_report *report, nrcsi_field field, const int64_t *values,
                              size_t count, nrcsi_error *error)
{
    if ((unsigned)field >= FIELDS)
        return FAIL(error, NRCSI_BAD_ARGUMENT, "field", "field is %u; expected 0-%d", field,
                    FIELDS - 1);
    const struct field_info *info = &field_info[field];
    if (count > info->capacity)
        return INVALID(report, field, error, "%s has %zu values; no report has more than %u",
                       info->name, count, info->capacity);
    const int64_t largest = INT64_MAX >> (64 - 8 * info->size);
    for (size_t i = 0; i < count; i++)
        if (values[i] < NRCSI_ABSENT || values[i] > largest)
            return INVALID(report, field, error, "%s is %" PRId64 "; no report has such a value",
                           info->name, values[i]);

    for (size_t i = 0; i < info->capacity; i++)
        field_store(report, field, i, i < count ? values[i] : 0);
    report->count[field] = (uint8_t)count;
    report->precoders = 0;
    return NRCSI_OK;
}

int nrcsi_report_cqi(const nrcsi_report *report, size_t codeword)
{
    return (int)nrcsi_report_value(report, NRCSI_FIELD_CQI, codeword);
}

static nrcsi_field subband_field(size_t codeword)
{
    return codeword ? NRCSI_FIELD_SUBBAND_CQI2 : NRCSI_FIELD_SUBBAND_CQI1;
}

/* Table 5.2.2.1-1. Its open ends, "+2 or more" and "-1 or less", are taken as +2 and -1. */
static int absolute_cqi(const nrcsi_report *report, int wideband, int code)
{
    if (report->plan->config.subband_cqi_bits == 4)
        return code;
    const int cqi = wideband + ((code + 1) & 3) - 1;
    return MIN(MAX(cqi, 0), 15);
}

int nrcsi_report_subband_cqi(const nrcsi_report *report, size_t codeword, size_t subband)
{
    if (codeword >= report->count[NRCSI_FIELD_CQI] ||
        subband >= report->count[subband_field(codeword)])
        return NRCSI_ABSENT;
    const int8_t *codes = codeword ? report->subband_cqi2 : report->subband_cqi1;
    return report->cqi[codeword] < 0 || codes[subband] < 0
               ? NRCSI_ABSENT
               : absolute_cqi(report, report->cqi[codeword], codes[subband]);
}

static int64_t subband_code(const nrcsi_report *report, int wideband, int cqi)
{
    for (int code = 0; code < 1 << report->plan->config.subband_cqi_bits; code++)
        if (absolute_cqi(report, wideband, code) == cqi)
            return code;
    return NRCSI_ABSENT;
}

nrcsi_status nrcsi_report_set_subband_cqi(nrcsi_report *report, size_t codeword, const int32_t *cqi,
                                          size_t count, nrcsi_error *error)
{
    const nrcsi_field field = subband_field(codeword);
    const int wideband = nrcsi_report_cqi(report, codeword);
    const size_t subbands = nrcsi_plan_get(report->plan, NRCSI_PLAN_CQI_SUBBANDS, 0);
    if (wideband < 0)
        return INVALID(report, field, error,
                       "subband_cqi[%zu] is set; expected a cqi for that codeword", codeword);
    if (wideband > 15)
        return INVALID(report, NRCSI_FIELD_CQI, error, "cqi[%zu] is %d; expected 0-15", codeword,
                       wideband);
    if (count != subbands)
        return INVALID(report, field, error, "subband_cqi[%zu] has %zu values; expected %zu",
                       codeword, count, subbands);

    int64_t codes[MAX_SUBBANDS];
    size_t present = 0;
    for (size_t i = 0; i < count; i++) {
        const bool agrees = nrcsi_report_subband_cqi(report, codeword, i) == cqi[i];
        codes[i] =
            agrees ? nrcsi_report_value(report, field, i) : subband_code(report, wideband, cqi[i]);
        if (codes[i] < 0 && cqi[i] != NRCSI_ABSENT)
            return INVALID(report, field, error,
                           "subband_cqi[%zu][%zu] is %d; expected 0-15, and with 2 bits from 1 "
                           "below the cqi of %d to 2 above",
                           codeword, i, cqi[i], wideband);
        present += codes[i] >= 0;
    }
    return nrcsi_report_set(report, field, codes, present ? count : 0, error);
}

/* TS 38.133 10.1.6.1 and 10.1.16.1: the best beam is `origin + step * code`. */
typedef struct beam_scale {
    float origin, step, step_below;
} beam_scale;

static beam_scale scale_of(const nrcsi_report *report)
{
    const bool sinr = report->plan->config.quantity >= NRCSI_CRI_SINR;
    return sinr ? (beam_scale){-23.5F, 0.5F, 1} : (beam_scale){-157, 1, 2};
}

float nrcsi_report_beam_db(const nrcsi_report *report, size_t beam)
{
    if (beam >= report->count[NRCSI_FIELD_BEAM_CODE])
        return 0;
    const beam_scale scale = scale_of(report);
    const float best = scale.origin + scale.step * (float)report->beam_code[0];
    return beam ? best - scale.step_below * (float)report->beam_code[beam] : best;
}

nrcsi_status nrcsi_report_set_beam_db(nrcsi_report *report, const float *db, size_t count,
                                      nrcsi_error *error)
{
    const nrcsi_field field = NRCSI_FIELD_BEAM_CODE;
    if (count > MAX_REPORTED_RS)
        return INVALID(report, field, error, "beams has %zu entries; expected %u", count,
                       report->plan->config.reported_rs);
    const beam_scale scale = scale_of(report);
    int64_t codes[MAX_REPORTED_RS];
    for (size_t i = 0; i < count; i++) {
        const float from = i ? db[0] : scale.origin, step = i ? -scale.step_below : scale.step;
        const float code = (db[i] - from) / step, last = i ? 15 : 127;
        if (!(code >= 0 && code <= last && code == floorf(code)))
            return INVALID(report, field, error,
                           "beams[%zu].db is %g; expected %g to %g in steps of %g", i, db[i], from,
                           from + step * last, fabsf(step));
        codes[i] = (int64_t)code;
    }
    return nrcsi_report_set(report, field, codes, count, error);
}
