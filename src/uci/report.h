/* A report's raw fields, and access to them by nrcsi_field. */
#ifndef NRCSI_UCI_REPORT_H
#define NRCSI_UCI_REPORT_H

#include "config/plan.h"

#include <string.h>

enum { FIELDS = NRCSI_FIELD_I25 + 1 };

/* What a set bit of the Release 16 and 17 bitmap stands for. */
typedef struct cell {
    uint8_t layer, coefficient, tap;
} cell;

struct nrcsi_report {
    const nrcsi_plan *plan;
    uint8_t count[FIELDS];
    uint8_t omitted;   /* a bit per group */
    uint8_t precoders; /* 0 until the fields have been checked */
    int8_t cri, rank, li, i13, i15, k_nz;
    int32_t padding, i11, i12;
    uint16_t group_bits[GROUPS];

    /* Lists. report_reset() leaves them alone: they hold `count` values. */
    int8_t cqi[2], fill[2], m[2];
    int8_t i14[16], strongest[MAX_TYPE2_RANK], i23[MAX_TYPE2_RANK];
    int8_t beam_index[MAX_REPORTED_RS], beam_code[MAX_REPORTED_RS];
    int32_t i16[MAX_TYPE2_RANK];
    int64_t i2[MAX_SUBBANDS];
    int8_t subband_cqi1[MAX_SUBBANDS], subband_cqi2[MAX_SUBBANDS];
    int16_t i17[MAX_NONZERO];
    int8_t i24[MAX_NONZERO], i25[MAX_NONZERO];
    cell cells[MAX_NONZERO]; /* by entry of i17, once the fields have been checked */
};

#define MEMBER(name) (((nrcsi_report *)0)->name)
#define SCALAR(name)                                                                               \
    {                                                                                              \
#name, offsetof(nrcsi_report, name), sizeof MEMBER(name), 1                                \
    }
#define LIST(name)                                                                                 \
    {                                                                                              \
#name, offsetof(nrcsi_report, name), sizeof MEMBER(name)[0], COUNT(MEMBER(name))           \
    }

/* In a header, so that access to a field known at compile time is a plain load or store. */
static const struct field_info {
    const char *name;
    uint16_t offset;
    uint8_t size, capacity;
} field_info[FIELDS] = {
    [NRCSI_FIELD_CRI] = SCALAR(cri),
    [NRCSI_FIELD_RANK] = SCALAR(rank),
    [NRCSI_FIELD_LI] = SCALAR(li),
    [NRCSI_FIELD_CQI] = LIST(cqi),
    [NRCSI_FIELD_SUBBAND_CQI1] = LIST(subband_cqi1),
    [NRCSI_FIELD_SUBBAND_CQI2] = LIST(subband_cqi2),
    [NRCSI_FIELD_BEAM_INDEX] = LIST(beam_index),
    [NRCSI_FIELD_BEAM_CODE] = LIST(beam_code),
    [NRCSI_FIELD_PADDING] = SCALAR(padding),
    [NRCSI_FIELD_FILL] = LIST(fill),
    [NRCSI_FIELD_I11] = SCALAR(i11),
    [NRCSI_FIELD_I12] = SCALAR(i12),
    [NRCSI_FIELD_I13] = SCALAR(i13),
    [NRCSI_FIELD_I14] = LIST(i14),
    [NRCSI_FIELD_I2] = LIST(i2),
    [NRCSI_FIELD_M] = LIST(m),
    [NRCSI_FIELD_STRONGEST] = LIST(strongest),
    [NRCSI_FIELD_K_NZ] = SCALAR(k_nz),
    [NRCSI_FIELD_I15] = SCALAR(i15),
    [NRCSI_FIELD_I16] = LIST(i16),
    [NRCSI_FIELD_I17] = LIST(i17),
    [NRCSI_FIELD_I23] = LIST(i23),
    [NRCSI_FIELD_I24] = LIST(i24),
    [NRCSI_FIELD_I25] = LIST(i25),
};

INLINE int64_t field_load(const nrcsi_report *r, nrcsi_field field, size_t index)
{
    const void *base = (const char *)r + field_info[field].offset;
    switch (field_info[field].size) {
    case 1: return ((const int8_t *)base)[index];
    case 2: return ((const int16_t *)base)[index];
    case 4: return ((const int32_t *)base)[index];
    default: return ((const int64_t *)base)[index];
    }
}

INLINE void field_store(nrcsi_report *r, nrcsi_field field, size_t index, int64_t value)
{
    void *base = (char *)r + field_info[field].offset;
    switch (field_info[field].size) {
    case 1: ((int8_t *)base)[index] = (int8_t)value; break;
    case 2: ((int16_t *)base)[index] = (int16_t)value; break;
    case 4: ((int32_t *)base)[index] = (int32_t)value; break;
    default: ((int64_t *)base)[index] = value;
    }
}

/* Stores a value, and lets the field's count cover it. */
INLINE void field_put(nrcsi_report *r, nrcsi_field field, size_t index, int64_t value)
{
    field_store(r, field, index, value);
    if (field_info[field].capacity == 1 || index >= r->count[field])
        r->count[field] = (uint8_t)(index + 1);
}

INLINE void report_reset(nrcsi_report *r, const nrcsi_plan *plan)
{
    memset(r, 0, offsetof(nrcsi_report, cqi));
    r->plan = plan;
}

static inline unsigned rank_of(const nrcsi_report *r)
{
    return (unsigned)r->rank;
}

static inline const rank_plan *at_rank(const nrcsi_report *r)
{
    return &r->plan->by_rank[r->rank];
}

/* Whether a group of Part 2, and all before it, arrived. */
static inline bool has_group(const nrcsi_report *r, unsigned group)
{
    return !(r->omitted & ((2U << group) - 1));
}

/* Writes bytes that are equal for two reports just when the reports are. Returns how many. */
enum { MAX_REPORT_KEY = sizeof(nrcsi_report) };
size_t nrcsi_report_key(const nrcsi_report *r, uint8_t key[MAX_REPORT_KEY]);

/* Refuses a field of a report. `format` continues "report 3: ". */
COLD void nrcsi_refuse_field(const nrcsi_report *r, nrcsi_field field, nrcsi_error *error,
                             const char *format, ...) __attribute__((format(printf, 4, 5)));
#define INVALID(...) (nrcsi_refuse_field(__VA_ARGS__), NRCSI_INVALID_FIELD)

/* Refuses a value that lies outside its range. */
COLD void nrcsi_refuse_value(const nrcsi_report *r, nrcsi_field field, size_t index, int64_t value,
                             int64_t min, int64_t max, nrcsi_error *error);
/* Refuses `field` ("RI" or "rank"), listing the allowed ranks. */
COLD void nrcsi_refuse_rank(const nrcsi_report *r, const char *name, int value, nrcsi_error *error);

#endif
