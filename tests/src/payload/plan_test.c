#include "support/unit.h"

static void expect_refusal(nrcsi_config config, const char *field, const char *message)
{
    const nrcsi_plan *plan;
    nrcsi_error error;
    assert_int_equal(nrcsi_plan_new(&config, &plan, &error), NRCSI_BAD_CONFIG);
    assert_null(plan);
    assert_string_equal(error.field, field);
    assert_non_null(strstr(error.message, message));
}

#define REFUSED(base, key, value, field, message)                                                  \
    do {                                                                                           \
        nrcsi_config c = base;                                                                     \
        c.key = value;                                                                             \
        expect_refusal(c, field, message);                                                         \
    } while (0)

TEST(refusals_name_the_key_the_value_and_what_was_expected)
{
    REFUSED(type1_config(2, 1), id, 48, "id", "id is 48; expected 0-47");
    REFUSED(type1_config(2, 1), ports, 8, "ports", "ports is 8; expected 4");
    REFUSED(type1_config(2, 1), n1, 5, "codebook.n1", "(5,1); expected (2,1)");
    REFUSED(type1_config(2, 1), ranks, 0x11, "ranks", "ranks has 5; expected at most 4");
    REFUSED(type1_config(2, 1), beams, 2, "codebook.beams", "none for this codebook");
    REFUSED(type1_config(2, 1), quantity, NRCSI_CRI_RSRP, "codebook", "expected none");
    REFUSED(type1_config(2, 1), subset_restriction, "1111111x", "codebook.subset_restriction",
            "character 8");
    REFUSED(type2_config(), type, NRCSI_PERIODIC, "type", "periodic");
    REFUSED(type2_config(), subband_size, 8, "subband_size", "expected 16 or 32 for 273 PRBs");
    REFUSED(type2_config(), reporting_band, "101", "reporting_band", "has 3 bits; expected 18");
    REFUSED(etype2_config(), quantity, NRCSI_CRI_RI_LI_PMI_CQI, "quantity", "cri-RI-PMI-CQI");
}

static void expect_band(nrcsi_band band, unsigned start, unsigned count)
{
    assert_int_equal(band.prb_start, start);
    assert_int_equal(band.prb_count, count);
}

TEST(subbands_align_to_common_prb_0_and_empty_halves_vanish)
{
    nrcsi_config c = etype2_config();
    c.bwp_start = 13; /* common PRBs 13-42: subbands 13-15, 16-23, 24-31, 32-39 and 40-42 */
    c.bwp_size = 30;
    c.subband_size = 8;
    c.r = 2;
    c.reporting_band = "11011";
    const nrcsi_plan *plan = plan_of(c);
    assert_int_equal(nrcsi_plan_get(plan, NRCSI_PLAN_CQI_SUBBANDS, 0), 4);
    assert_int_equal(nrcsi_plan_get(plan, NRCSI_PLAN_PRECODERS, 0), 6);
    expect_band(nrcsi_plan_cqi_band(plan, 2), 19, 8);
    expect_band(nrcsi_plan_pmi_band(plan, 0), 0, 3);
    expect_band(nrcsi_plan_pmi_band(plan, 2), 7, 4);
    expect_band(nrcsi_plan_pmi_band(plan, 5), 27, 3);
    expect_band(nrcsi_plan_pmi_band(plan, 6), 0, 0);
    nrcsi_plan_free(plan);
}

TEST(structs_of_other_releases_are_served_unless_they_use_something_new)
{
    struct {
        nrcsi_config known;
        size_t later;
    } newer = {type1_config(2, 1), 0};
    const nrcsi_plan *plan;
    newer.known.size = sizeof newer;
    assert_ok(nrcsi_plan_new(&newer.known, &plan, NULL));
    nrcsi_plan_free(plan);
    newer.later = 1;
    assert_int_equal(nrcsi_plan_new(&newer.known, &plan, NULL), NRCSI_UNAVAILABLE);

    nrcsi_config older = type1_config(2, 1);
    older.size = offsetof(nrcsi_config, reporting_band);
    older.subset_restriction = "not read";
    assert_ok(nrcsi_plan_new(&older, &plan, NULL));
    nrcsi_plan_free(plan);
    older.size = 0;
    assert_int_equal(nrcsi_plan_new(&older, &plan, NULL), NRCSI_BAD_ARGUMENT);
}

RUN_TESTS(cmocka_unit_test(refusals_name_the_key_the_value_and_what_was_expected),
          cmocka_unit_test(subbands_align_to_common_prb_0_and_empty_halves_vanish),
          cmocka_unit_test(structs_of_other_releases_are_served_unless_they_use_something_new))
