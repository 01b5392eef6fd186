/* From a channel to a report. The rates here are worked out afresh, in double precision. */
#include "support/unit.h"

#include <complex.h>

enum { MOST = 8 * 275 * 8 * 128 };

static float complex h[MOST], w[MAX_TEST_WEIGHTS], sent[MAX_TEST_WEIGHTS];

static nrcsi_channel channel_for(const nrcsi_plan *plan, size_t rx, double noise)
{
    const size_t prbs = nrcsi_plan_config(plan)->bwp_size,
                 intervals = nrcsi_plan_get(plan, NRCSI_PLAN_INTERVALS, 0);
    return (nrcsi_channel){sizeof(nrcsi_channel),
                           (nrcsi_complex *)h,
                           intervals ? intervals : 1,
                           prbs ? prbs : 6,
                           rx,
                           nrcsi_plan_get(plan, NRCSI_PLAN_PORTS, 0),
                           noise};
}

/* Two paths, so that it differs from PRB to PRB. */
static void draw(rng *random, const nrcsi_channel *c)
{
    const size_t matrix = c->rx * c->ports;
    for (size_t i = 0; i < matrix; i++) {
        const double complex a = rng_uniform(random) * cexp(7 * I * rng_uniform(random)),
                             b = rng_uniform(random) * cexp(7 * I * rng_uniform(random));
        for (size_t n = 0; n < c->intervals * c->prbs; n++)
            h[n * matrix + i] = (float complex)(a + b * cexp(0.1 * I * (double)n));
    }
}

static void build(const nrcsi_report *report, float complex *out)
{
    assert_ok(nrcsi_precoders(report, (nrcsi_complex *)out, MAX_TEST_WEIGHTS, NULL));
}

/* Of one precoder with at most two layers. */
static double rate_of(const nrcsi_channel *c, const nrcsi_report *report, size_t t)
{
    const size_t rank = nrcsi_report_rank(report);
    const nrcsi_band band = nrcsi_precoder_band(report, t);
    double sum = 0;
    for (size_t prb = band.prb_start; prb < (size_t)band.prb_start + band.prb_count; prb++) {
        double complex g[2][2] = {{1, 0}, {0, 1}};
        for (size_t r = 0; r < c->rx; r++) {
            double complex y[2] = {0, 0};
            for (size_t k = 0; k < rank * c->ports; k++)
                y[k / c->ports] +=
                    h[(prb * c->rx + r) * c->ports + k % c->ports] * w[t * rank * c->ports + k];
            for (size_t k = 0; k < 4; k++)
                g[k / 2][k % 2] += y[k / 2] * conj(y[k % 2]) / c->noise;
        }
        sum += log2(creal(g[0][0] * g[1][1] - g[0][1] * g[1][0]));
    }
    return sum;
}

/* Every Part 1 and X1 is some string of bits, and so is tried by decoding them all. */
static double exhaustive_rate(const nrcsi_channel *c, const nrcsi_plan *plan, nrcsi_config config)
{
    config.pmi_format = NRCSI_WIDEBAND;
    const nrcsi_plan *wide = plan_of(config);
    const size_t bits = nrcsi_plan_get(wide, NRCSI_PLAN_PART1_BITS, 0),
                 pmi_subbands = nrcsi_plan_get(plan, NRCSI_PLAN_PRECODERS, 0);
    nrcsi_uci *uci = nrcsi_uci_new(1), *own = nrcsi_uci_new(1);
    static double best[2][16][16][4][3];
    double highest = 0;
    memset(best, 0, sizeof best);
    for (uint32_t word = 0; word < 1U << (bits - 4); word++) {
        const uint32_t bytes = __builtin_bswap32(word << (36 - bits));
        if (nrcsi_decode(uci, &wide, 1, &(nrcsi_payload){(const uint8_t *)&bytes, bits, NULL, 0, 0},
                         NULL) != NRCSI_OK ||
            nrcsi_uci_warnings(uci))
            continue;
        const nrcsi_report *r = nrcsi_uci_report(uci, 0);
        int64_t x[5] = {0}, i2[3];
        nrcsi_uci_clear(own);
        nrcsi_report *copy = nrcsi_uci_add(own, plan);
        const nrcsi_field fields[] = {NRCSI_FIELD_RANK, NRCSI_FIELD_I11, NRCSI_FIELD_I12,
                                      NRCSI_FIELD_I13, NRCSI_FIELD_CQI};
        for (size_t k = 0; k < 5; k++)
            nrcsi_report_set(copy, fields[k], &x[k], nrcsi_report_get(r, fields[k], &x[k], 1),
                             NULL);
        i2[0] = i2[1] = i2[2] = nrcsi_report_value(r, NRCSI_FIELD_I2, 0);
        nrcsi_report_set(copy, NRCSI_FIELD_I2, i2, pmi_subbands, NULL);
        assert_ok(nrcsi_encode(own, NULL, &(nrcsi_payload){0}, NULL));
        build(copy, w);
        double *by_piece = best[x[0] - 1][x[1]][x[2]][x[3]];
        for (size_t t = 0; t < pmi_subbands; t++)
            by_piece[t] = fmax(by_piece[t], rate_of(c, copy, t));
        highest = fmax(highest, by_piece[0] + by_piece[1] + by_piece[2]);
    }
    nrcsi_uci_free(uci);
    nrcsi_uci_free(own);
    nrcsi_plan_free(wide);
    return highest;
}

TEST(type1_finds_what_an_exhaustive_search_does)
{
    rng random = {13};
    nrcsi_uci *uci = nrcsi_uci_new(1);
    for (unsigned n = 0; n < 72; n++) {
        nrcsi_config config = type1_config(n % 3 == 2 ? 4 : 2, n % 3 == 1 ? 2 : 1);
        config.type = NRCSI_APERIODIC;
        config.ranks = 3;
        config.mode = 1 + n / 3 % 2;
        config.cqi_format = NRCSI_WIDEBAND;
        config.pmi_format = n / 6 % 2 ? NRCSI_SUBBAND : NRCSI_WIDEBAND;
        config.bwp_size = 24;
        config.subband_size = 8;
        const nrcsi_plan *plan = plan_of(config);
        const nrcsi_channel c = channel_for(plan, 2, n % 5 ? 0.1 : 10);
        draw(&random, &c);
        assert_ok(nrcsi_select(uci, plan, &c, NULL));
        const nrcsi_report *report = nrcsi_uci_report(uci, 0);
        double rate = 0;
        build(report, w);
        for (size_t t = 0; t < nrcsi_precoder_count(report); t++)
            rate += rate_of(&c, report, t);
        config.type = NRCSI_PERIODIC;
        assert_true(fabs(rate / exhaustive_rate(&c, plan, config) - 1) < 1e-5);
        nrcsi_plan_free(plan);
    }
    nrcsi_uci_free(uci);
}

static const nrcsi_plan *any_plan(rng *random, unsigned codebook)
{
    for (;;) {
        const nrcsi_plan *plan = codebook < NRCSI_TYPE2_CJT_R18
                                     ? random_plan(random, codebook, 0)
                                     : random_later_plan(random, codebook, 0);
        const nrcsi_config *c = nrcsi_plan_config(plan);
        if (c->quantity <= NRCSI_CRI_RI_LI_PMI_CQI && c->type == NRCSI_APERIODIC)
            return plan;
        nrcsi_plan_free(plan);
    }
}

/* The channel whose rows are the report's layers. */
static void make_codeword(const nrcsi_report *report, const nrcsi_channel *c)
{
    const size_t count = nrcsi_precoder_count(report), matrix = c->rx * c->ports;
    build(report, sent);
    memset(h, 0, c->intervals * c->prbs * matrix * sizeof *h);
    for (size_t t = 0; t < count; t++) {
        const nrcsi_band band = nrcsi_precoder_band(report, t);
        float complex *to = h + (t * c->intervals / count * c->prbs + band.prb_start) * matrix;
        for (size_t n = 0; n < (band.prb_count ? band.prb_count : c->prbs) * matrix; n++)
            to[n] = conjf(sent[t * matrix + n % matrix]);
    }
}

/* The share of each layer sent that lies in the span of those selected. */
static double similarity(const nrcsi_report *report, const nrcsi_channel *c)
{
    const size_t count = nrcsi_precoder_count(report), rank = nrcsi_report_rank(report);
    double sum = 0;
    build(report, w);
    for (size_t v = 0; v < count * rank; v++) {
        float complex *own = w + v * c->ports;
        for (const float complex *before = own - v % rank * c->ports; before < own;
             before += c->ports) {
            float complex along = 0;
            for (size_t p = 0; p < c->ports; p++)
                along += own[p] * conjf(before[p]);
            for (size_t p = 0; p < c->ports; p++)
                own[p] -= along * before[p];
        }
        const double norm = sqrt(power_in((nrcsi_complex *)own, c->ports));
        for (size_t p = 0; p < c->ports; p++)
            own[p] *= norm > 1e-4 ? (float)(1 / norm) : 0;
        for (size_t l = 0; l < c->rx; l++)
            sum += pow(overlap((nrcsi_complex *)own,
                               (nrcsi_complex *)sent + (v / rank * c->rx + l) * c->ports, c->ports),
                       2);
    }
    return sum / (double)count;
}

TEST(a_codeword_comes_back_in_every_codebook)
{
    enum { CASES = 40 };
    rng random = {14};
    nrcsi_uci *uci = nrcsi_uci_new(1);
    bool good = true;
    for (unsigned kind = NRCSI_TYPE1_SINGLE_PANEL; kind < SEVERAL_CSIS; kind++) {
        double sum = 0;
        bool is_type1 = false;
        for (unsigned n = 0; n < CASES;) {
            const nrcsi_plan *plan = any_plan(&random, kind);
            stored_payload payload;
            if (kind < NRCSI_TYPE2_CJT_R18)
                random_payload(&random, uci, plan, (report_shape){0}, &payload);
            else
                search_payload(&random, uci, plan, (report_shape){0}, &payload);
            const nrcsi_report *report = nrcsi_uci_report(uci, 0);
            const nrcsi_channel c = channel_for(plan, nrcsi_report_rank(report), 1e-4);
            is_type1 = !nrcsi_plan_get(plan, NRCSI_PLAN_BEAMS, 0);
            if (!(nrcsi_uci_warnings(uci) & NRCSI_WARN_RESTRICTED_PMI) &&
                nrcsi_report_ports(report) == c.ports && !nrcsi_layer_scaling(report, NULL, 0)) {
                make_codeword(report, &c);
                nrcsi_error error = {0};
                if (nrcsi_select(uci, plan, &c, &error) != NRCSI_OK)
                    fail_msg("codebook %u: %s", kind, error.message);
                assert_int_equal(nrcsi_uci_warnings(uci), 0);
                sum += similarity(nrcsi_uci_report(uci, 0), &c);
                n++;
            }
            nrcsi_plan_free(plan);
        }
        print_message("codebook %u: %.4f\n", kind, sum / CASES);
        good &= sum / CASES >= (is_type1 ? 0.999 : 0.85);
    }
    assert_true(good);
    nrcsi_uci_free(uci);
}

static void expect_refusal(const nrcsi_plan *plan, nrcsi_channel c, const char *words)
{
    nrcsi_uci *uci = nrcsi_uci_new(1);
    nrcsi_error error;
    assert_int_equal(nrcsi_select(uci, plan, &c, &error), NRCSI_BAD_ARGUMENT);
    assert_non_null(strstr(error.message, words));
    assert_int_equal(nrcsi_uci_report_count(uci), 0);
    nrcsi_uci_free(uci);
}

TEST(a_bad_channel_is_refused_by_its_cause)
{
    const nrcsi_plan *plan = plan_of(type2_config());
    nrcsi_channel c = channel_for(plan, 2, 1);
    memset(h, 0, sizeof h);
    expect_refusal(plan, c, "all zeros");
    h[33] = NAN;
    expect_refusal(plan, c, "PRB 0, receive antenna 1, port 1");
    expect_refusal(plan, channel_for(plan, 17, 1), "17 receive antennas; expected 1-16");
    expect_refusal(plan, channel_for(plan, 2, 0), "noise is 0");
    c.ports = 16;
    expect_refusal(plan, c, "16 ports; expected 32");
    nrcsi_plan_free(plan);
}

RUN_TESTS(cmocka_unit_test(type1_finds_what_an_exhaustive_search_does),
          cmocka_unit_test(a_codeword_comes_back_in_every_codebook),
          cmocka_unit_test(a_bad_channel_is_refused_by_its_cause))
