#include "support/unit.h"

static const nrcsi_complex sample[4] = {{0.5F, -0.25F}, {1, -1}, {1e9F, -1e9F}, {NAN, 0x1p-20F}};

static void expect_words(nrcsi_weight_format format, const int *expected)
{
    int16_t words[8];
    assert_ok(nrcsi_weights_pack(format, 0, sample, 1, 4, words, sizeof words));
    for (size_t i = 0; i < COUNT(words); i++)
        assert_int_equal(words[i], (int16_t)expected[i]);
    assert_int_equal(nrcsi_weights_pack(format, 0, sample, 1, 4, words, sizeof words - 1),
                     NRCSI_NO_SPACE);
}

TEST(sixteen_bit_formats_scale_and_saturate)
{
    expect_words(NRCSI_Q15, (int[]){16384, -8192, 32767, -32768, 32767, -32768, 0, 0});
    expect_words(NRCSI_Q15_UNIT_PORTS, (int[]){32767, -16384, 32767, -32768, 32767, -32768, 0, 0});
    expect_words(NRCSI_FLOAT16, (int[]){0x3800, 0xb400, 0x3c00, 0xbc00, 0x7bff, 0xfbff, 0, 0x0010});
}

static void expect_extension(nrcsi_weight_format format, unsigned width, nrcsi_complex z,
                             const uint8_t *expected, size_t size)
{
    uint8_t bytes[8];
    assert_int_equal(nrcsi_weights_size(format, width, 1), size);
    assert_ok(nrcsi_weights_pack(format, width, &z, 1, 1, bytes, sizeof bytes));
    assert_memory_equal(bytes, expected, size);
}

TEST(section_extension_1_has_its_header_and_big_endian_bits)
{
    expect_extension(NRCSI_ORAN, 0, sample[0], (uint8_t[]){1, 2, 0x00, 0x40, 0x00, 0xe0, 0x00, 0},
                     8);
    expect_extension(NRCSI_ORAN, 4, sample[1], (uint8_t[]){1, 1, 0x40, 0x78}, 4);
    /* 16384 needs 16 bits, so the exponent is 7: 128 and -64 in 9 bits. */
    expect_extension(NRCSI_ORAN_BFP, 9, sample[0], (uint8_t[]){1, 2, 0x91, 7, 0x40, 0x70, 0x00, 0},
                     8);
    /* -16384 needs only 15: 128 and -256. */
    expect_extension(NRCSI_ORAN_BFP, 9, (nrcsi_complex){0.25F, -0.5F},
                     (uint8_t[]){1, 2, 0x91, 6, 0x40, 0x40, 0x00, 0}, 8);
    assert_int_equal(nrcsi_weights_size(NRCSI_ORAN_BFP, 0, 32), 76);
    assert_int_equal(nrcsi_weights_size(NRCSI_ORAN, 17, 32), 0);
}

RUN_TESTS(cmocka_unit_test(sixteen_bit_formats_scale_and_saturate),
          cmocka_unit_test(section_extension_1_has_its_header_and_big_endian_bits))
