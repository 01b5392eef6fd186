/* Precoding matrices, and the formats that radios take them in. */
#ifndef NRCSI_PRECODER_H
#define NRCSI_PRECODER_H

#include <nrcsi/report.h>

typedef enum nrcsi_source {
    NRCSI_REPORTED = 1,
    NRCSI_PARTIAL, /* Release 16 and 17 without group 2 */
    NRCSI_FILLED,  /* X2 is missing: the subband before, or i2 = 0 */
} nrcsi_source;

/* How many precoders the report yields, which may be none. */
NRCSI_API size_t nrcsi_precoder_count(const nrcsi_report *report);
/* The length of a layer: the ports of all the resources that it spans. */
NRCSI_API size_t nrcsi_report_ports(const nrcsi_report *report);
/* `index` must be below that count. */
NRCSI_API nrcsi_band nrcsi_precoder_band(const nrcsi_report *report, size_t index);
NRCSI_API nrcsi_source nrcsi_precoder_source(const nrcsi_report *report, size_t index);
/* Whether any of them is NRCSI_FILLED. */
NRCSI_API bool nrcsi_precoders_filled(const nrcsi_report *report);

/*
 * Writes w[precoder][layer][port], each precoder with Frobenius norm 1. `capacity` counts weights;
 * if it is too small, the result is NRCSI_NO_SPACE. 64-byte alignment is fastest, but not needed.
 * `warnings`, unless NULL, may gain NRCSI_WARN_ZERO_LAYER.
 */
NRCSI_API nrcsi_status nrcsi_precoders(const nrcsi_report *report, nrcsi_complex *w,
                                       size_t capacity, unsigned *warnings);

/* A Doppler report's precoders run by interval, then by band. This writes one interval's alone. */
NRCSI_API nrcsi_status nrcsi_precoders_in(const nrcsi_report *report, unsigned interval,
                                          nrcsi_complex *w, size_t capacity, unsigned *warnings);

/* Release 19 soft scaling: s of each layer, which `w` leaves out. Returns how many: 0 or the rank.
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
 * The bytes that one vector (a layer of a precoder) takes; 0 for a format that does not exist.
 * `iq_width` is 2-16, or 0 for 16 without block floating point and 9 with it.
 */
NRCSI_API size_t nrcsi_weights_size(nrcsi_weight_format format, unsigned iq_width, size_t ports);

/* Converts w[vectors][ports]. `capacity` counts bytes, and `out` needs no alignment. */
NRCSI_API nrcsi_status nrcsi_weights_pack(nrcsi_weight_format format, unsigned iq_width,
                                          const nrcsi_complex *w, size_t vectors, size_t ports,
                                          void *out, size_t capacity);

/* The IEEE 802.16m base codebooks. */
typedef enum nrcsi_direction { NRCSI_DOWNLINK, NRCSI_UPLINK } nrcsi_direction;

/* The number of codewords, unavailable ones included; 0 if there is no such codebook. */
NRCSI_API size_t nrcsi_80216m_size(nrcsi_direction link, unsigned antennas, unsigned rank);

/* Writes w[rank][antennas] with unit-norm layers. A codeword not known is NRCSI_UNAVAILABLE. */
NRCSI_API nrcsi_status nrcsi_80216m_codeword(nrcsi_direction link, unsigned antennas, unsigned rank,
                                             size_t index, nrcsi_complex *w, nrcsi_error *error);

#endif
