/* Converts weights to the formats that PHYs and radios take. */
#include "dsp/dsp.h"

#include <math.h>
#include <string.h>

/* Numbers converted at a time, through a buffer because the output may be unaligned. */
enum { CHUNK = 512 };

static unsigned width_of(nrcsi_weight_format format, unsigned iq_width)
{
    return iq_width ? iq_width : format == NRCSI_ORAN_BFP ? 9 : 16;
}

size_t nrcsi_weights_size(nrcsi_weight_format format, unsigned iq_width, size_t ports)
{
    if (format == NRCSI_FLOAT32 || has_16_bit_parts(format))
        return ports * (format == NRCSI_FLOAT32 ? 8 : 4);
    const size_t width = width_of(format, iq_width);
    if (!is_oran_format(format) || width < 2 || width > 16 || 2 * ports > CHUNK)
        return 0;
    const size_t words = CEIL_DIV((format == NRCSI_ORAN_BFP ? 32 : 24) + 2 * ports * width, 32);
    return words <= UINT8_MAX ? 4 * words : 0;
}

static void pack_16_bits(nrcsi_weight_format format, const float *in, size_t count, size_t ports,
                         uint8_t *out)
{
    const float scale = 32768 * (format == NRCSI_Q15_UNIT_PORTS ? sqrtf((float)ports) : 1);
    for (size_t at = 0; at < count; at += CHUNK) {
        uint16_t chunk[CHUNK];
        const size_t n = MIN(CHUNK, count - at);
        if (format == NRCSI_FLOAT16)
            kernels()->to_half(chunk, in + at, n);
        else
            kernels()->to_q15((int16_t *)chunk, in + at, n, scale);
        memcpy(out + 2 * at, chunk, 2 * n);
    }
}

/* The smallest shift at which every value fits in `width` bits. */
static unsigned block_exponent(const int16_t *values, size_t count, unsigned width)
{
    unsigned magnitudes = 0;
    for (size_t i = 0; i < count; i++)
        magnitudes |= (unsigned)(values[i] < 0 ? ~values[i] : values[i]);
    const unsigned needed = lg(magnitudes + 1) + 1;
    return needed > width ? needed - width : 0;
}

/* One O-RAN section extension 1, with the ef bit clear. */
static void pack_extension(bool bfp, unsigned width, const float *in, size_t count, uint8_t *out,
                           size_t size)
{
    int16_t values[CHUNK];
    const int limit = 1 << (width - 1);
    kernels()->to_q15(values, in, count, bfp ? 32768.0F : (float)limit);
    const unsigned exponent = bfp ? block_exponent(values, count, width) : 0;

    memset(out, 0, size);
    *out++ = 1;
    *out++ = (uint8_t)(size / 4);
    *out++ = (uint8_t)(width % 16 << 4 | bfp);
    if (bfp)
        *out++ = (uint8_t)exponent;
    uint32_t pending = 0;
    unsigned bits = 0;
    for (size_t i = 0; i < count; i++) {
        const int mantissa = MIN(MAX(values[i] >> exponent, -limit), limit - 1);
        pending = pending << width | ((uint32_t)mantissa & ((1U << width) - 1));
        for (bits += width; bits >= 8; bits -= 8)
            *out++ = (uint8_t)(pending >> (bits - 8));
    }
    if (bits)
        *out = (uint8_t)(pending << (8 - bits));
}

nrcsi_status nrcsi_weights_pack(nrcsi_weight_format format, unsigned iq_width,
                                const nrcsi_complex *w, size_t vectors, size_t ports, void *out,
                                size_t capacity)
{
    const size_t size = nrcsi_weights_size(format, iq_width, ports);
    if (!size)
        return NRCSI_BAD_ARGUMENT;
    if (vectors > capacity / size)
        return NRCSI_NO_SPACE;
    if (!vectors)
        return NRCSI_OK;
    if (format == NRCSI_FLOAT32)
        memcpy(out, w, vectors * size);
    else if (has_16_bit_parts(format))
        pack_16_bits(format, (const float *)w, 2 * vectors * ports, ports, out);
    else
        for (size_t v = 0; v < vectors; v++)
            pack_extension(format == NRCSI_ORAN_BFP, width_of(format, iq_width),
                           (const float *)(w + v * ports), 2 * ports, (uint8_t *)out + v * size,
                           size);
    return NRCSI_OK;
}
