/* The CSI of one PUCCH or PUSCH transmission: decoding, explaining and encoding it. */
#ifndef NRCSI_UCI_H
#define NRCSI_UCI_H

#include <nrcsi/report.h>

typedef enum nrcsi_payload_flag {
    NRCSI_LSB_FIRST = 1 << 0, /* a0 is the lowest bit of byte 0, as in FAPI; else the highest */
    NRCSI_PUCCH_FORMAT_2 = 1 << 1, /* subband Type I reports fall back to wideband */
} nrcsi_payload_flag;

/* No more than (bits + 7) / 8 bytes of a part are read. An empty part may be NULL. */
typedef struct nrcsi_payload {
    const uint8_t *part1;
    size_t part1_bits;
    const uint8_t *part2;
    size_t part2_bits;
    unsigned flags; /* of nrcsi_payload_flag */
} nrcsi_payload;

typedef enum nrcsi_warning {
    NRCSI_WARN_NONZERO_PADDING = 1 << 0, /* the usual sign of a wrong configuration */
    NRCSI_WARN_RESTRICTED_PMI = 1 << 1,  /* the PMI breaks the subset restriction */
    NRCSI_WARN_RSRP_RANGE = 1 << 2,      /* the 7-bit code is outside 16-113 */
    NRCSI_WARN_ZERO_LAYER = 1 << 3,      /* from nrcsi_precoders(): a layer cancels to zeros */
} nrcsi_warning;

/* Holds the reports of one payload. Make one per thread and use it for every payload. */
typedef struct nrcsi_uci nrcsi_uci;

/* NULL without memory, or unless 1 <= max_reports <= 65535. */
NRCSI_API nrcsi_uci *nrcsi_uci_new(size_t max_reports);
NRCSI_API void nrcsi_uci_free(nrcsi_uci *uci);

/* Unpacks the reports of `plans`, given in any order. On failure `uci` holds none. */
NRCSI_API nrcsi_status nrcsi_decode(nrcsi_uci *uci, const nrcsi_plan *const *plans, size_t count,
                                    const nrcsi_payload *payload, nrcsi_error *error);

/* The same with Part 2 ignored, to learn its size: see sizing.h. */
NRCSI_API nrcsi_status nrcsi_decode_part1(nrcsi_uci *uci, const nrcsi_plan *const *plans,
                                          size_t count, const nrcsi_payload *payload,
                                          nrcsi_error *error);

/* The reports in priority order, one for each CSI, valid until `uci` is next written. NULL past the
 * last. */
NRCSI_API size_t nrcsi_uci_report_count(const nrcsi_uci *uci);
NRCSI_API const nrcsi_report *nrcsi_uci_report(const nrcsi_uci *uci, size_t index);
/* The plans of the reports that the UE left off a PUCCH, in priority order. NULL past the last. */
NRCSI_API const nrcsi_plan *nrcsi_uci_dropped(const nrcsi_uci *uci, size_t index);
/* Of nrcsi_warning. */
NRCSI_API unsigned nrcsi_uci_warnings(const nrcsi_uci *uci);

/* One field as it lies in the payload. */
typedef struct nrcsi_trace {
    const nrcsi_report *report; /* as far as it has been read, this field included */
    nrcsi_field field;
    size_t index;        /* within the field; for the bitmap, the position of the run's first bit */
    int group;           /* of Part 2, or NRCSI_ABSENT in Part 1 */
    size_t offset, bits; /* within the part */
    int64_t value;       /* as nrcsi_report_value() has it; NRCSI_ABSENT if refused, or a bitmap */
} nrcsi_trace;

typedef void nrcsi_trace_fn(const nrcsi_trace *trace, void *context);

/* Writes what the field means, such as "2 layers", and returns it. Call it from within `visit`. */
NRCSI_API const char *nrcsi_trace_meaning(const nrcsi_trace *trace, char *text, size_t capacity);

/* nrcsi_decode(), calling `visit` on each field that has bits, up to the one that is refused. */
NRCSI_API nrcsi_status nrcsi_explain(nrcsi_uci *uci, const nrcsi_plan *const *plans, size_t count,
                                     const nrcsi_payload *payload, nrcsi_trace_fn *visit,
                                     void *context, nrcsi_error *error);

/* To build a payload: clear, add each report and set its fields, then encode. */
NRCSI_API void nrcsi_uci_clear(nrcsi_uci *uci);
/* NULL if `uci` is full. A report with several CSIs takes each nrcsi_plan_csi() in turn. */
NRCSI_API nrcsi_report *nrcsi_uci_add(nrcsi_uci *uci, const nrcsi_plan *plan);

typedef enum nrcsi_encode_flag {
    NRCSI_ENCODE_LSB_FIRST = 1 << 0,
    NRCSI_ENCODE_CUT_LEVELS = 1 << 1, /* keep at most `levels` priority levels of Part 2 */
    NRCSI_ENCODE_CUT_BITS = 1 << 2,   /* keep the levels that fit in `part2_bits` */
    NRCSI_ENCODE_PAD = 1 << 3,        /* on PUCCH, bring 1 or 2 bits up to 3 */
} nrcsi_encode_flag;

typedef struct nrcsi_encode_options {
    size_t size;
    unsigned flags; /* of nrcsi_encode_flag */
    unsigned levels;
    size_t part2_bits;
} nrcsi_encode_options;

/*
 * Packs the reports of `uci`, whether decoded or built; a cut leaves them as they are. `payload`
 * points into `uci`, until that is next written. `options` may be NULL.
 */
NRCSI_API nrcsi_status nrcsi_encode(nrcsi_uci *uci, const nrcsi_encode_options *options,
                                    nrcsi_payload *payload, nrcsi_error *error);

#endif
