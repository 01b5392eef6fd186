/* One CSI report: what it means, and the raw fields that it was sent as. */
#ifndef NRCSI_REPORT_H
#define NRCSI_REPORT_H

#include <nrcsi/config.h>

typedef struct nrcsi_report nrcsi_report;

/* Stands for a value that the report lacks, or that the UE omitted. */
#define NRCSI_ABSENT (-1)

/*
 * Makes an empty report, into which a decoded one can be copied so that it outlasts the next
 * decode. The caller frees it. Returns NULL if memory runs out. Threads: any.
 */
NRCSI_API nrcsi_report *nrcsi_report_new(void);

/*
 * Frees a report from nrcsi_report_new() or nrcsi_report_keep(). It may be NULL. Threads: one at a
 * time for each `report`.
 */
NRCSI_API void nrcsi_report_free(nrcsi_report *report);

/*
 * Copies a report. The copy refers to the same plan, which must outlive it. Threads: one at a time
 * for each `to`.
 */
NRCSI_API void nrcsi_report_copy(nrcsi_report *to, const nrcsi_report *from);

/*
 * Makes a copy that takes no more memory than its plan needs. `kept` is NULL, or an earlier such
 * copy, which is then replaced. The caller frees the result, and may use nrcsi_report_copy() on it
 * only for a report of the same plan. Returns NULL if memory runs out, and `kept` then stays as it
 * was. Threads: one at a time for each `kept`.
 */
NRCSI_API nrcsi_report *nrcsi_report_keep(nrcsi_report *kept, const nrcsi_report *from);

/*
 * The plan that a report was decoded with. Returns NULL for an empty report, which may only be
 * copied to or freed. Threads: any, while none writes the report.
 */
NRCSI_API const nrcsi_plan *nrcsi_report_plan(const nrcsi_report *report);

/*
 * The CSI-RS resource indicator (TS 38.214 5.2.1.4.2). It is 0 where the report has none. Threads:
 * any, while none writes the report.
 */
NRCSI_API unsigned nrcsi_report_cri(const nrcsi_report *report);

/*
 * The number of layers that the rank indicator stands for (TS 38.214 5.2.1.4.2). It is 0 for RSRP
 * and SINR. Threads: any, while none writes the report.
 */
NRCSI_API unsigned nrcsi_report_rank(const nrcsi_report *report);

/*
 * The wideband CQI of codeword 0 or 1 (TS 38.214 5.2.2.1). Returns NRCSI_ABSENT if the report lacks
 * it, or the UE omitted it. Threads: any, while none writes the report.
 */
NRCSI_API int nrcsi_report_cqi(const nrcsi_report *report, size_t codeword);

/*
 * A subband's CQI as an absolute value, with any differential coding undone (TS 38.214 Table
 * 5.2.2.1-1). Returns NRCSI_ABSENT if the report lacks it, or the UE omitted it. Threads: any,
 * while none writes the report.
 */
NRCSI_API int nrcsi_report_subband_cqi(const nrcsi_report *report, size_t codeword, size_t subband);

/*
 * A beam's L1-RSRP in dBm or L1-SINR in dB (TS 38.133 10.1.6.1 and 10.1.16.1). Returns 0 unless
 * `beam` is below the count of NRCSI_FIELD_BEAM_INDEX. Threads: any, while none writes the report.
 */
NRCSI_API float nrcsi_report_beam_db(const nrcsi_report *report, size_t beam);

/*
 * The unit of nrcsi_report_beam_db(): "dBm" or "dB". The string is static. Threads: any, while none
 * writes the report.
 */
NRCSI_API const char *nrcsi_report_beam_unit(const nrcsi_report *report);

/*
 * A bit for each CSI-RS resource that the report is about, in a report with several CSIs or of
 * joint transmission (TS 38.214 5.2.1.4.2). It is 0 for other reports. Threads: any, while none
 * writes the report.
 */
NRCSI_API unsigned nrcsi_report_resources(const nrcsi_report *report);

/*
 * The rank, LI and PMI of TRP 0 or 1 of a joint CSI (TS 38.214 5.2.1.4.2). The result is a part of
 * `report`, and is not to be freed. Returns NULL for any other report. Threads: any, while none
 * writes the report.
 */
NRCSI_API nrcsi_report *nrcsi_report_trp(const nrcsi_report *report, size_t trp);

/*
 * The groups of Part 2 that the UE omitted (TS 38.214 5.2.3). Bit g is set if group g has bits and
 * is missing. Threads: any, while none writes the report.
 */
NRCSI_API unsigned nrcsi_report_omitted(const nrcsi_report *report);

/* The raw fields. Each is a list, of at most one value unless it says otherwise. */
typedef enum nrcsi_field {
    NRCSI_FIELD_CRI,
    NRCSI_FIELD_RANK,
    NRCSI_FIELD_LI,
    NRCSI_FIELD_CQI,          /* per codeword */
    NRCSI_FIELD_SUBBAND_CQI1, /* per subband: the first codeword's code as sent */
    NRCSI_FIELD_SUBBAND_CQI2,
    NRCSI_FIELD_BEAM_INDEX, /* per beam: CRI or SSBRI */
    NRCSI_FIELD_BEAM_CODE,  /* per beam: 7 bits for the best, then 4-bit steps below it */
    NRCSI_FIELD_PADDING,    /* the padding inside the report, as a number */
    NRCSI_FIELD_FILL,       /* first report: each bit that brought a short payload up to 3 */
    NRCSI_FIELD_I11,
    NRCSI_FIELD_I12,
    NRCSI_FIELD_I13, /* Type I */
    NRCSI_FIELD_I14, /* multi-panel co-phases; Release 15 Type II: k per layer and coefficient */
    NRCSI_FIELD_I2,  /* per PMI subband: all of X2 as one number */
    NRCSI_FIELD_M,   /* Release 15 Type II, per layer: the number of non-zero amplitudes */
    NRCSI_FIELD_STRONGEST, /* per layer: i13 of Release 15 Type II, i18 of Release 16 and 17 */
    NRCSI_FIELD_K_NZ,
    NRCSI_FIELD_I15,
    NRCSI_FIELD_I16, /* per layer; one for all in Release 17 */
    NRCSI_FIELD_I17, /* the positions of the bitmap's set bits, in the order sent */
    NRCSI_FIELD_I23, /* per layer: the weaker polarization's amplitude */
    NRCSI_FIELD_I24, /* amplitudes, in the order sent */
    NRCSI_FIELD_I25, /* phases, in the order sent */
    /* Of each further resource, panel or beam. docs/later-releases.md has the details. */
    NRCSI_FIELD_MORE_I11,
    NRCSI_FIELD_MORE_I12,
    NRCSI_FIELD_MORE_I13,
    NRCSI_FIELD_I19,         /* joint transmission: the delay of each further resource */
    NRCSI_FIELD_I110,        /* Doppler, per layer: the second shift, less 1 */
    NRCSI_FIELD_SELECTION,   /* joint transmission: a bit for each resource selected */
    NRCSI_FIELD_COMBINATION, /* joint transmission: a place in spatial_combinations */
    NRCSI_FIELD_BEAM_SET,    /* beam groups: the set of the first beam; the sets alternate */
    NRCSI_FIELD_CAPABILITY,  /* per beam */
} nrcsi_field;

/*
 * The name of a field, such as "i11". The string is static. Returns NULL past the last field.
 * Threads: any.
 */
NRCSI_API const char *nrcsi_field_name(nrcsi_field field);

/* Whether a field can have more than one value. Threads: any. */
NRCSI_API bool nrcsi_field_is_list(nrcsi_field field);

/*
 * How many values a raw field has in this report (TS 38.212 6.3.1.1.2 and 6.3.2.1.2). Threads: any,
 * while none writes the report.
 */
NRCSI_API size_t nrcsi_report_count(const nrcsi_report *report, nrcsi_field field);

/*
 * One value of a raw field. Returns NRCSI_ABSENT past the field's count, and for a subband that the
 * UE omitted. Threads: any, while none writes the report.
 */
NRCSI_API int64_t nrcsi_report_value(const nrcsi_report *report, nrcsi_field field, size_t index);

/*
 * Copies at most `capacity` values of a raw field, and returns how many the field has. Threads:
 * any, while none writes the report.
 */
NRCSI_API size_t nrcsi_report_get(const nrcsi_report *report, nrcsi_field field, int64_t *values,
                                  size_t capacity);

/*
 * Sets a raw field of a report that is to be encoded. nrcsi_encode() checks the values against the
 * codebook, and the report has no precoders until it has done so. A single field that is left unset
 * is 0. In a multi-TRP report, set the CRI first, since it decides what the other fields are.
 *
 * Returns NRCSI_INVALID_FIELD for too many values or one that the field cannot hold, and
 * NRCSI_BAD_ARGUMENT for an unknown field. Threads: one at a time for each `report`.
 */
NRCSI_API nrcsi_status nrcsi_report_set(nrcsi_report *report, nrcsi_field field,
                                        const int64_t *values, size_t count, nrcsi_error *error);

/*
 * Marks groups of Part 2 as omitted, so that nrcsi_encode() leaves them out. `groups` is as
 * nrcsi_report_omitted() gives it. Threads: one at a time for each `report`.
 */
NRCSI_API void nrcsi_report_set_omitted(nrcsi_report *report, unsigned groups);

/*
 * Sets a codeword's subband CQIs from absolute values (TS 38.214 Table 5.2.2.1-1). Set the wideband
 * CQI first. Codes that are already set stay where they give the same CQI.
 *
 * Returns NRCSI_INVALID_FIELD if the report cannot carry those CQIs. Threads: one at a time for
 * each `report`.
 */
NRCSI_API nrcsi_status nrcsi_report_set_subband_cqi(nrcsi_report *report, size_t codeword,
                                                    const int32_t *cqi, size_t count,
                                                    nrcsi_error *error);

/*
 * Sets the beams' codes from dBm or dB (TS 38.133 10.1.6.1 and 10.1.16.1).
 *
 * Returns NRCSI_INVALID_FIELD unless each value lies on one of the report's steps. Threads: one at
 * a time for each `report`.
 */
NRCSI_API nrcsi_status nrcsi_report_set_beam_db(nrcsi_report *report, const float *db, size_t count,
                                                nrcsi_error *error);

/* Where a coefficient lies in a Release 15 Type II i2. Shifts count from the lowest bit. */
typedef struct nrcsi_i2_slot {
    uint8_t phase_shift, phase_bits, amplitude_shift, amplitude_bits;
} nrcsi_i2_slot;

/*
 * Finds one coefficient's bits within the i2 of a Release 15 Type II report (TS 38.214 5.2.2.2.3).
 * The rank and the fields `strongest` and `i14` must be set. The result is all zeros for a
 * coefficient that i2 does not carry. Threads: any, while none writes the report.
 */
NRCSI_API nrcsi_i2_slot nrcsi_report_i2_slot(const nrcsi_report *report, unsigned layer,
                                             unsigned coefficient);

#endif
