/* A report's raw fields, and access to them by nrcsi_field. */
#ifndef NRCSI_PARTS_REPORT_H
#define NRCSI_PARTS_REPORT_H

#include "parts/plan.h"

#include <stdalign.h>
#include <string.h>

enum { FIELDS = NRCSI_FIELD_CAPABILITY + 1 };

/* What a set bit of a bitmap stands for. */
typedef struct cell {
    uint8_t layer, row, tap;
} cell;

/* Entry n of each list that has one for every non-zero coefficient. */
typedef struct term {
    int16_t i17;
    int8_t i24, i25;
    cell cell; /* of i17, once the fields have been checked */
} term;

/* Only the first `plan->report_size` bytes need exist. */
struct nrcsi_report {
    const nrcsi_plan *plan;
    uint16_t count[FIELDS];
    uint16_t precoders; /* 0 until the fields have been checked */
    uint16_t group_bits[PART2_GROUPS];
    int16_t k_nz;
    int32_t padding, i11, i12;
    uint8_t omitted; /* a bit per group */
    bool x1_alone;   /* its one precoder has no X2 behind it */
    int8_t cri, rank, li, i13, i15, selection, combination, beam_set;

    /* Lists. report_reset() leaves them alone: they hold `count` values. */
    int8_t cqi[2], fill[2], m[2];
    int8_t i14[16], i23[MAX_TYPE2_RANK], i110[MAX_TYPE2_RANK];
    int8_t more_i11[MAX_RESOURCES - 1], more_i13[MAX_RESOURCES];
    int8_t beam_index[MAX_REPORTED_BEAMS], beam_code[MAX_REPORTED_BEAMS],
        capability[MAX_REPORTED_RS];
    int8_t subband_cqi1[MAX_SUBBANDS], subband_cqi2[MAX_SUBBANDS];
    int16_t strongest[MAX_TYPE2_RANK], i19[MAX_RESOURCES - 1];
    int32_t i16[MAX_TYPE2_RANK], more_i12[MAX_RESOURCES];
    /* A report has one of these, as long as its plan needs, or else its nested reports. */
    union {
        int64_t i2[MAX_SUBBANDS];
        term terms[MAX_NONZERO];
    };
};

enum {
    REPORT_HEAD = offsetof(nrcsi_report, i2),
    SMALL_REPORT = REPORT_HEAD + MAX_SUBBANDS * sizeof(int64_t),
};

/* For all the CSIs of any one report. */
typedef union report_storage {
    nrcsi_report report;
    uint8_t bytes[MAX_CSIS * SMALL_REPORT];
} report_storage;

/*
 * The bytes that a report of this plan takes. Plans that a CRI chooses among must all get the
 * largest.
 */
static inline size_t report_size_for(const nrcsi_plan *plan)
{
    if (plan->nested_count)
        return REPORT_HEAD + plan->nested_count * SMALL_REPORT;
    return REPORT_HEAD + plan->x2_capacity * sizeof(int64_t) + plan->term_capacity * sizeof(term);
}

/* A family may nest reports in its own, each with a rank, an LI and a PMI. */
INLINE nrcsi_report *nested_report(const nrcsi_report *outer, size_t k)
{
    return (nrcsi_report *)((char *)outer + REPORT_HEAD + k * SMALL_REPORT);
}

#define MEMBER(name) (((nrcsi_report *)0)->name)
/* clang-format off */
#define SCALAR(name) {#name, offsetof(nrcsi_report, name), 1, sizeof MEMBER(name), 0}
#define LIST(name) {#name, offsetof(nrcsi_report, name), COUNT(MEMBER(name)), sizeof *MEMBER(name), sizeof *MEMBER(name)}
#define TERMS(name) {#name, offsetof(nrcsi_report, terms[0].name), MAX_NONZERO, sizeof MEMBER(terms->name), sizeof(term)}
/* clang-format on */

/* In a header, so that access to a field known at compile time is a plain load or store. */
static const struct field_info {
    const char *name;
    uint16_t offset, capacity;
    uint8_t size, stride;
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
    [NRCSI_FIELD_I17] = TERMS(i17),
    [NRCSI_FIELD_I23] = LIST(i23),
    [NRCSI_FIELD_I24] = TERMS(i24),
    [NRCSI_FIELD_I25] = TERMS(i25),
    [NRCSI_FIELD_MORE_I11] = LIST(more_i11),
    [NRCSI_FIELD_MORE_I12] = LIST(more_i12),
    [NRCSI_FIELD_MORE_I13] = LIST(more_i13),
    [NRCSI_FIELD_I19] = LIST(i19),
    [NRCSI_FIELD_I110] = LIST(i110),
    [NRCSI_FIELD_SELECTION] = SCALAR(selection),
    [NRCSI_FIELD_COMBINATION] = SCALAR(combination),
    [NRCSI_FIELD_BEAM_SET] = SCALAR(beam_set),
    [NRCSI_FIELD_CAPABILITY] = LIST(capability),
};

INLINE void *field_at(const nrcsi_report *r, nrcsi_field field, size_t index)
{
    return (char *)r + field_info[field].offset + index * field_info[field].stride;
}

INLINE int64_t field_load(const nrcsi_report *r, nrcsi_field field, size_t index)
{
    const void *at = field_at(r, field, index);
    switch (field_info[field].size) {
    case 1: return *(const int8_t *)at;
    case 2: return *(const int16_t *)at;
    case 4: return *(const int32_t *)at;
    default: return *(const int64_t *)at;
    }
}

INLINE void field_store(nrcsi_report *r, nrcsi_field field, size_t index, int64_t value)
{
    void *at = field_at(r, field, index);
    switch (field_info[field].size) {
    case 1: *(int8_t *)at = (int8_t)value; break;
    case 2: *(int16_t *)at = (int16_t)value; break;
    case 4: *(int32_t *)at = (int32_t)value; break;
    default: *(int64_t *)at = value;
    }
}

/* Stores a value, and lets the field's count cover it. */
INLINE void field_put(nrcsi_report *r, nrcsi_field field, size_t index, int64_t value)
{
    field_store(r, field, index, value);
    if (field_info[field].capacity == 1 || index >= r->count[field])
        r->count[field] = (uint16_t)(index + 1);
}

INLINE void report_reset(nrcsi_report *r, const nrcsi_plan *plan)
{
    /* In two steps, each of which is a few vector stores and not a string instruction. */
    memset(r, 0, 64);
    memset((char *)r + 64, 0, offsetof(nrcsi_report, cqi) - 64);
    r->plan = plan;
}

/* Gives a report the plan that a CRI picks, and empties the reports nested in it. */
void nrcsi_report_adopt(nrcsi_report *r, const nrcsi_plan *plan, size_t cri);
/* The RI code for its rank and for those of its nested reports; -1 if there is none. */
int nrcsi_report_ri_code(const nrcsi_report *r);
/* A report with nothing but the ranks of an RI code. */
nrcsi_report *nrcsi_report_at_ri(report_storage *storage, const nrcsi_plan *plan, unsigned code);

/* Of a resource, panel or beam after the first. */
static inline bool is_of_further_beam(nrcsi_field field)
{
    return field == NRCSI_FIELD_MORE_I11 || field == NRCSI_FIELD_MORE_I12 ||
           field == NRCSI_FIELD_MORE_I13 || field == NRCSI_FIELD_I19;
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

/* Writes bytes that are equal for two reports of one plan just when they are. Returns how many. */
enum { MAX_REPORT_KEY = sizeof(nrcsi_report) };
size_t nrcsi_report_key(const nrcsi_report *r, uint8_t *key);

/* refuse.c. `format` continues "report 3: ". */
COLD void nrcsi_refuse_field(const nrcsi_report *r, nrcsi_field field, nrcsi_error *error,
                             const char *format, ...) __attribute__((format(printf, 4, 5)));
#define INVALID(...) (nrcsi_refuse_field(__VA_ARGS__), NRCSI_INVALID_FIELD)

/* Refuses a value that lies outside its range. */
COLD void nrcsi_refuse_value(const nrcsi_report *r, nrcsi_field field, size_t index, int64_t value,
                             int64_t min, int64_t max, nrcsi_error *error);
/* Refuses `field` ("RI" or "rank"), listing the allowed ranks. */
COLD void nrcsi_refuse_rank(const nrcsi_report *r, const char *name, int value, nrcsi_error *error);

#endif
