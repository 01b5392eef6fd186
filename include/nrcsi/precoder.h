/* Precoding matrices, and the formats that radios take them in. */
#ifndef NRCSI_PRECODER_H
#define NRCSI_PRECODER_H

#include <nrcsi/report.h>

typedef enum nrcsi_source {
    NRCSI_REPORTED = 1,
    NRCSI_PARTIAL, /* Release 16 and 17 without group 2 */
    NRCSI_FILLED,  /* X2 is missing: the subband before, or i2 = 0 */
} nrcsi_source;

/*
 * How many precoders the report yields: one for each PMI subband and interval, or one wideband
 * precoder, or none. Threads: any, while none writes the report.
 */
NRCSI_API size_t nrcsi_precoder_count(const nrcsi_report *report);

/*
 * The length of a layer's vector: the ports of all the resources that the precoder spans. Threads:
 * any, while none writes the report.
 */
NRCSI_API size_t nrcsi_report_ports(const nrcsi_report *report);

/*
 * The PRBs to which a precoder applies (TS 38.214 5.2.1.4). `index` must be below
 * nrcsi_precoder_count(). Threads: any, while none writes the report.
 */
NRCSI_API nrcsi_band nrcsi_precoder_band(const nrcsi_report *report, size_t index);

/*
 * How much of a precoder the UE sent. `index` must be below nrcsi_precoder_count(). Threads: any,
 * while none writes the report.
 */
NRCSI_API nrcsi_source nrcsi_precoder_source(const nrcsi_report *report, size_t index);

/*
 * Whether any of the report's precoders is NRCSI_FILLED. Threads: any, while none writes the
 * report.
 */
NRCSI_API bool nrcsi_precoders_filled(const nrcsi_report *report);

/*
 * Rebuilds the precoding matrices (TS 38.214 5.2.2.2) into the caller's w[precoder][layer][port].
 * Each precoder has a Frobenius norm of 1. Ports are ordered by polarization, then n1, then n2:
 * port = (polarization * N1 + n1) * N2 + n2. Several panels or resources follow each other. An
 * alignment of 64 bytes is fastest, but is not needed. `warnings` may be NULL, and otherwise may
 * gain NRCSI_WARN_ZERO_LAYER.
 *
 * Returns NRCSI_NO_SPACE if `capacity`, which counts weights, is too small. NRCSI_PLAN_MAX_WEIGHTS
 * is always enough. Threads: any, while none writes the report.
 */
NRCSI_API nrcsi_status nrcsi_precoders(const nrcsi_report *report, nrcsi_complex *w,
                                       size_t capacity, unsigned *warnings);

/*
 * The same for one interval of a Doppler report (TS 38.214 5.2.2.2.10), whose precoders otherwise
 * run by interval and then by band. Other reports have interval 0 alone.
 *
 * Returns NRCSI_NO_SPACE, and NRCSI_BAD_ARGUMENT for an interval past the last. Threads: any, while
 * none writes the report.
 */
NRCSI_API nrcsi_status nrcsi_precoders_in(const nrcsi_report *report, unsigned interval,
                                          nrcsi_complex *w, size_t capacity, unsigned *warnings);

/*
 * Writes the soft scaling factor s of each layer (Release 19, TS 38.214 5.2.2.2.1a), which the
 * precoders leave out. Returns how many there are: the rank, or 0 without soft scaling. Threads:
 * any, while none writes the report.
 */
NRCSI_API size_t nrcsi_layer_scaling(const nrcsi_report *report, float *s, size_t capacity);

/* Numbers are little-endian, I before Q, except in the O-RAN formats. All conversions saturate. */
typedef enum nrcsi_weight_format {
    NRCSI_FLOAT32,
    NRCSI_Q15,            /* w * 32768 */
    NRCSI_Q15_UNIT_PORTS, /* w * sqrt(ports) * 32768, as OpenAirInterface scales */
    NRCSI_FLOAT16,
    NRCSI_ORAN,     /* one section extension 1 per vector, of w * 2^(iq_width - 1) */
    NRCSI_ORAN_BFP, /* the same, of Q15 in block floating point */
} nrcsi_weight_format;

/*
 * The bytes that one layer of one precoder takes in a format. `iq_width` matters for the O-RAN
 * formats: it is 2 to 16, or 0 for 16 bits without block floating point and 9 with it. Returns 0
 * for a format or width that does not exist. Threads: any.
 */
NRCSI_API size_t nrcsi_weights_size(nrcsi_weight_format format, unsigned iq_width, size_t ports);

/*
 * Converts w[vectors][ports] into the caller's `out`, which needs no alignment.
 *
 * Returns NRCSI_NO_SPACE if `capacity`, which counts bytes, is too small, and NRCSI_BAD_ARGUMENT
 * where nrcsi_weights_size() gives 0. Threads: any.
 */
NRCSI_API nrcsi_status nrcsi_weights_pack(nrcsi_weight_format format, unsigned iq_width,
                                          const nrcsi_complex *w, size_t vectors, size_t ports,
                                          void *out, size_t capacity);

/* The IEEE 802.16m base codebooks. */
typedef enum nrcsi_direction { NRCSI_DOWNLINK, NRCSI_UPLINK } nrcsi_direction;

/*
 * The number of codewords in an IEEE 802.16m base codebook, including those that are unavailable.
 * Returns 0 if there is no such codebook. Threads: any.
 */
NRCSI_API size_t nrcsi_80216m_size(nrcsi_direction link, unsigned antennas, unsigned rank);

/*
 * Writes a codeword as w[rank][antennas], with each layer at unit norm.
 *
 * Returns NRCSI_UNAVAILABLE for a codeword that docs/codebooks.md lists as missing, and
 * NRCSI_BAD_ARGUMENT for one that does not exist. Threads: any.
 */
NRCSI_API nrcsi_status nrcsi_80216m_codeword(nrcsi_direction link, unsigned antennas, unsigned rank,
                                             size_t index, nrcsi_complex *w, nrcsi_error *error);

#endif
