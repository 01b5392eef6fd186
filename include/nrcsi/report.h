/* One CSI report: what it means, and the raw fields that it was sent as. */
#ifndef NRCSI_REPORT_H
#define NRCSI_REPORT_H

#include <nrcsi/config.h>

typedef struct nrcsi_report nrcsi_report;

/* Stands for a value that the report lacks, or that the UE omitted. */
#define NRCSI_ABSENT (-1)

/* An empty report, to keep a copy beyond the next decode. NULL without memory. */
NRCSI_API nrcsi_report *nrcsi_report_new(void);
NRCSI_API void nrcsi_report_free(nrcsi_report *report);
NRCSI_API void nrcsi_report_copy(nrcsi_report *to, const nrcsi_report *from);
/*
 * A copy in no more memory than it needs, in place of an earlier such copy or of NULL. It is freed
 * as any report, but only one of the same plan can be copied to it. NULL without memory, and then
 * `kept` stays.
 */
NRCSI_API nrcsi_report *nrcsi_report_keep(nrcsi_report *kept, const nrcsi_report *from);

/* NULL for an empty report, on which only nrcsi_report_copy() and _free() may be used. */
NRCSI_API const nrcsi_plan *nrcsi_report_plan(const nrcsi_report *report);
NRCSI_API unsigned nrcsi_report_cri(const nrcsi_report *report);
/* The number of layers; 0 for RSRP and SINR. */
NRCSI_API unsigned nrcsi_report_rank(const nrcsi_report *report);
/* 0-15 or NRCSI_ABSENT. Subband CQIs are absolute. */
NRCSI_API int nrcsi_report_cqi(const nrcsi_report *report, size_t codeword);
NRCSI_API int nrcsi_report_subband_cqi(const nrcsi_report *report, size_t codeword, size_t subband);
/* RSRP in dBm or SINR in dB, of a beam below the count of NRCSI_FIELD_BEAM_INDEX; else 0. */
NRCSI_API float nrcsi_report_beam_db(const nrcsi_report *report, size_t beam);
NRCSI_API const char *nrcsi_report_beam_unit(const nrcsi_report *report); /* "dBm" or "dB" */
/* A bit for each resource of one of several CSIs, or of joint transmission; 0 for other reports. */
NRCSI_API unsigned nrcsi_report_resources(const nrcsi_report *report);
/* The rank, LI and PMI of TRP 0 or 1 of a joint CSI, as a part of it; NULL for any other. */
NRCSI_API nrcsi_report *nrcsi_report_trp(const nrcsi_report *report, size_t trp);
/* Bit g is set if group g of Part 2 has bits and is missing. */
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
    /* Of each further resource, panel or beam. docs/codebooks.md has the details. */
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

/* Such as "i11"; NULL past the last field. */
NRCSI_API const char *nrcsi_field_name(nrcsi_field field);
NRCSI_API bool nrcsi_field_is_list(nrcsi_field field);

NRCSI_API size_t nrcsi_report_count(const nrcsi_report *report, nrcsi_field field);
/* NRCSI_ABSENT past the count, and for an omitted subband. */
NRCSI_API int64_t nrcsi_report_value(const nrcsi_report *report, nrcsi_field field, size_t index);
/* Copies at most `capacity` values, and returns how many the field has. */
NRCSI_API size_t nrcsi_report_get(const nrcsi_report *report, nrcsi_field field, int64_t *values,
                                  size_t capacity);

/*
 * Setters, for the encoder. nrcsi_encode() checks the values against the codebook, and the report
 * has no precoders until it has. A single field that is left unset is 0. In a multi-TRP report the
 * CRI comes first, since it decides what the others are.
 */
NRCSI_API nrcsi_status nrcsi_report_set(nrcsi_report *report, nrcsi_field field,
                                        const int64_t *values, size_t count, nrcsi_error *error);
NRCSI_API void nrcsi_report_set_omitted(nrcsi_report *report, unsigned groups);
/* From absolute CQIs, once the wideband CQI is set. Codes already set stay where they agree. */
NRCSI_API nrcsi_status nrcsi_report_set_subband_cqi(nrcsi_report *report, size_t codeword,
                                                    const int32_t *cqi, size_t count,
                                                    nrcsi_error *error);
/* From dBm or dB, which must lie on the report's steps. */
NRCSI_API nrcsi_status nrcsi_report_set_beam_db(nrcsi_report *report, const float *db, size_t count,
                                                nrcsi_error *error);

/* Where a coefficient lies in a Release 15 Type II i2. Shifts count from the lowest bit. */
typedef struct nrcsi_i2_slot {
    uint8_t phase_shift, phase_bits, amplitude_shift, amplitude_bits;
} nrcsi_i2_slot;

/* Needs the rank, strongest and i14 fields. All zeros for a coefficient that i2 does not carry. */
NRCSI_API nrcsi_i2_slot nrcsi_report_i2_slot(const nrcsi_report *report, unsigned layer,
                                             unsigned coefficient);

#endif
