#include "support/unit.h"

TEST(cqi_tables_give_modulation_rate_and_efficiency)
{
    /* Table, CQI, Qm, R * 1024 and the efficiency as TS 38.214 prints it. */
    static const double rows[][5] = {{1, 1, 2, 78, 0.1523},
                                     {1, 15, 6, 948, 5.5547},
                                     {2, 12, 8, 711, 5.5547},
                                     {3, 1, 2, 30, 0.0586},
                                     {4, 14, 10, 853, 8.3301}};
    for (size_t i = 0; i < COUNT(rows); i++) {
        const nrcsi_rate rate = *nrcsi_cqi_rate((unsigned)rows[i][0], (unsigned)rows[i][1]);
        assert_near(rate.modulation_order, rows[i][2], 0);
        assert_near(rate.code_rate, rows[i][3], 0);
        assert_near(rate.efficiency, rows[i][4], 1e-4);
    }
    assert_null(nrcsi_cqi_rate(1, 0));
    assert_null(nrcsi_cqi_rate(5, 1));
    assert_null(nrcsi_mcs_rate(2, 28));
}

TEST(the_mcs_is_the_highest_that_does_not_exceed_the_cqi)
{
    static const int expected[4][16] = {
        {-1, -1, 0, 2, 4, 6, 8, 11, 13, 15, 18, 20, 22, 24, 26, 28},
        {-1, -1, 1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23, 25, 27},
        {-1, 0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28},
        {-1, -1, 1, 2, 3, 5, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26},
    };
    for (unsigned table = 1; table <= 4; table++)
        for (unsigned cqi = 0; cqi < 16; cqi++)
            assert_int_equal(nrcsi_mcs_for_cqi(table, cqi), expected[table - 1][cqi]);
}

TEST(transport_block_sizes_in_each_branch_of_the_clause)
{
    assert_int_equal(nrcsi_tbs(nrcsi_mcs_rate(3, 0), 12, 1, 1), 24);
    assert_int_equal(nrcsi_tbs(nrcsi_mcs_rate(1, 9), 132, 10, 1),
                     1800); /* 1750.5 to 1744, then the table */
    assert_int_equal(nrcsi_tbs(nrcsi_mcs_rate(1, 9), 132, 30, 1), 5248);  /* one code block */
    assert_int_equal(nrcsi_tbs(nrcsi_mcs_rate(1, 0), 156, 273, 1), 9984); /* R <= 1/4: three */
    assert_int_equal(nrcsi_tbs(nrcsi_mcs_rate(2, 27), 168, 273, 4),
                     1277992); /* at most 156 REs count */
    assert_int_equal(nrcsi_tbs(NULL, 132, 10, 1), 0);
}

TEST(the_mmse_receiver_rejects_what_its_antennas_can_tell_apart)
{
    const nrcsi_complex h[2][3] = {{{1, 0}, {0, 0}, {0, 1}}, {{0, 0}, {0, 0}, {1, 0}}},
                        w[2][3] = {{{1, 0}, {0, 0}, {0, 0}}, {{0, 0}, {0, 0}, {2, 0}}};
    float sinr[2];
    /*
     * The layers arrive as a = (1, 0) and b = (2j, 2), and a has (|a|^2 - |a^H b|^2 / (n + |b|^2))
     * / n.
     */
    assert_ok(nrcsi_mmse_sinr(*h, 2, *w, 2, 3, 0.1, sinr));
    assert_near(sinr[0], (1 - 4 / 8.1) / 0.1, 1e-4);
    assert_near(sinr[1], (8 - 4 / 1.1) / 0.1, 1e-4);
    assert_ok(nrcsi_mmse_sinr(*h, 1, *w, 2, 3, 0.1, sinr));
    assert_near(sinr[0], 1 / 4.1, 1e-6);
    assert_int_equal(nrcsi_mmse_sinr(*h, 2, *w, 2, 3, 0, sinr), NRCSI_BAD_ARGUMENT);
}

RUN_TESTS(cmocka_unit_test(the_mmse_receiver_rejects_what_its_antennas_can_tell_apart),
          cmocka_unit_test(cqi_tables_give_modulation_rate_and_efficiency),
          cmocka_unit_test(the_mcs_is_the_highest_that_does_not_exceed_the_cqi),
          cmocka_unit_test(transport_block_sizes_in_each_branch_of_the_clause))
