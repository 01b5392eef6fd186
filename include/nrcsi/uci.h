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

/*
 * Makes the memory for decoding or encoding payloads of up to `max_reports` reports. The caller
 * frees it. Returns NULL if memory runs out, or unless `max_reports` is 1 to 65535. Threads: any.
 */
NRCSI_API nrcsi_uci *nrcsi_uci_new(size_t max_reports);

/* Frees `uci` and the reports in it. It may be NULL. Threads: one at a time for each `uci`. */
NRCSI_API void nrcsi_uci_free(nrcsi_uci *uci);

/*
 * Unpacks a payload (TS 38.212 6.3.1.1.2 and 6.3.2.1.2) into the reports of `plans`, which may be
 * given in any order. It does not allocate, and does not keep `payload`. After a failure, `uci`
 * holds no report.
 *
 * Returns NRCSI_PART1_LENGTH or NRCSI_PART2_LENGTH if a part does not have a length that the
 * reports can have, NRCSI_INVALID_FIELD for a value that the codebook does not define,
 * NRCSI_NO_SPACE for more plans than `uci` holds, and NRCSI_BAD_ARGUMENT for no plans or one that
 * comes twice. Threads: one at a time for each `uci`.
 */
NRCSI_API nrcsi_status nrcsi_decode(nrcsi_uci *uci, const nrcsi_plan *const *plans, size_t count,
                                    const nrcsi_payload *payload, nrcsi_error *error);

/*
 * The same as nrcsi_decode(), but it ignores Part 2. Use it to learn the size of Part 2 with the
 * functions of sizing.h. Threads: one at a time for each `uci`.
 */
NRCSI_API nrcsi_status nrcsi_decode_part1(nrcsi_uci *uci, const nrcsi_plan *const *plans,
                                          size_t count, const nrcsi_payload *payload,
                                          nrcsi_error *error);

/*
 * The number of reports in `uci`. A report with several CSIs counts once for each. Threads: one at
 * a time for each `uci`.
 */
NRCSI_API size_t nrcsi_uci_report_count(const nrcsi_uci *uci);

/*
 * A report, in priority order (TS 38.214 5.2.5). It belongs to `uci`, and is valid until that is
 * next written. Returns NULL past the last. Threads: one at a time for each `uci`.
 */
NRCSI_API const nrcsi_report *nrcsi_uci_report(const nrcsi_uci *uci, size_t index);

/*
 * The plan of a report that the UE left off a PUCCH (TS 38.213 9.2.5.2), in priority order. Returns
 * NULL past the last. Threads: one at a time for each `uci`.
 */
NRCSI_API const nrcsi_plan *nrcsi_uci_dropped(const nrcsi_uci *uci, size_t index);

/*
 * The warnings about the last payload, as a set of nrcsi_warning. Threads: one at a time for each
 * `uci`.
 */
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

/*
 * Writes what a field means, such as "2 layers", into the caller's `text`, and returns it. Call it
 * only from within the `visit` of nrcsi_explain(). Threads: that of nrcsi_explain().
 */
NRCSI_API const char *nrcsi_trace_meaning(const nrcsi_trace *trace, char *text, size_t capacity);

/*
 * The same as nrcsi_decode(), with the same statuses. It also calls `visit` on each field that has
 * bits, up to and including one that is refused. Threads: one at a time for each `uci`.
 */
NRCSI_API nrcsi_status nrcsi_explain(nrcsi_uci *uci, const nrcsi_plan *const *plans, size_t count,
                                     const nrcsi_payload *payload, nrcsi_trace_fn *visit,
                                     void *context, nrcsi_error *error);

/*
 * Empties `uci`. To build a payload: clear, add each report and set its fields, and then encode.
 * Threads: one at a time for each `uci`.
 */
NRCSI_API void nrcsi_uci_clear(nrcsi_uci *uci);

/*
 * Adds an empty report, which belongs to `uci`. For a report with several CSIs, add each
 * nrcsi_plan_csi() in turn. Returns NULL if `uci` is full. Threads: one at a time for each `uci`.
 */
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
 * Packs the reports of `uci` (TS 38.212 6.3.1.1.2 and 6.3.2.1.2), whether they were decoded or
 * built. Cutting Part 2 leaves the reports as they are. `payload` points into `uci`, and is valid
 * until that is next written. `options` may be NULL.
 *
 * Returns NRCSI_INVALID_FIELD for a report that the codebook does not allow, and NRCSI_BAD_ARGUMENT
 * for a report that comes twice, a missing CSI or bad options. Threads: one at a time for each
 * `uci`.
 */
NRCSI_API nrcsi_status nrcsi_encode(nrcsi_uci *uci, const nrcsi_encode_options *options,
                                    nrcsi_payload *payload, nrcsi_error *error);

#endif
