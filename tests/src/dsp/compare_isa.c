/* Compares every instruction set with plain C. It does without cmocka, to cross-compile. */
#include "support/generate.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { GUARD = 16, UES = 21 };

static bool close_enough(const float *a, const float *b, size_t count, float tolerance)
{
    for (size_t i = 0; i < count; i++)
        if (!(fabsf(a[i] - b[i]) <= tolerance))
            return false;
    return true;
}

/* At an odd address, and with a guard behind the weights that must stay as it was. */
static bool same_weights(nrcsi_isa isa, const nrcsi_report *report)
{
    static nrcsi_complex w[2][1 + MAX_TEST_WEIGHTS + GUARD];
    const size_t count =
        nrcsi_precoder_count(report) * nrcsi_report_rank(report) * nrcsi_report_ports(report);
    unsigned warnings[2] = {0, 0};
    for (size_t k = 0; k < 2; k++) {
        memset(w[k], 0x40, (1 + count + GUARD) * sizeof **w);
        nrcsi_isa_set(k ? isa : NRCSI_ISA_C);
        nrcsi_precoders(report, w[k] + 1, count, &warnings[k]);
    }
    return warnings[0] == warnings[1] &&
           close_enough((float *)w[0], (float *)w[1], 2 * (1 + count + GUARD), 2e-6F);
}

static bool same_precoders(nrcsi_isa isa, rng *random, nrcsi_uci *uci, unsigned round)
{
    const nrcsi_plan *plan = random_plan(random, (nrcsi_codebook)(1 + round % 7), 0);
    const bool same = same_weights(isa, random_report(random, uci, plan, (report_shape){0}));
    nrcsi_plan_free(plan);
    return same;
}

/* Releases 18 and 19, and reports with several CSIs. */
static bool same_later_precoders(nrcsi_isa isa, rng *random, nrcsi_uci *uci, unsigned round)
{
    const nrcsi_plan *plan =
        random_later_plan(random, NRCSI_TYPE2_CJT_R18 + round % LATER_KINDS, 0);
    stored_payload stored;
    search_payload(random, uci, plan, (report_shape){0}, &stored);
    bool same = true;
    for (size_t i = 0; i < nrcsi_uci_report_count(uci); i++)
        same &= same_weights(isa, nrcsi_uci_report(uci, i));
    nrcsi_plan_free(plan);
    return same;
}

static bool same_conversion(nrcsi_isa isa, rng *random, nrcsi_uci *uci, unsigned round)
{
    (void)uci;
    static const float edges[] = {NAN,      INFINITY, -INFINITY, -0.0F,    65519.9F, 65520,
                                  0x1p-25F, 0x3p-25F, 0x1p-16F,  0x3p-16F, 1,        -1};
    float numbers[2 * 3 * 32];
    uint8_t packed[2][3 * 256] = {{0}};
    for (size_t i = 0; i < COUNT(numbers); i++)
        numbers[i] = rng_below(random, 8) ? (float)ldexp(2 * rng_uniform(random) - 1,
                                                         18 - (int)rng_below(random, 45))
                                          : edges[rng_below(random, COUNT(edges))];
    const size_t ports = 1 + rng_below(random, 32);
    const unsigned width = 2 + rng_below(random, 15);
    for (size_t k = 0; k < 2; k++) {
        nrcsi_isa_set(k ? isa : NRCSI_ISA_C);
        if (nrcsi_weights_pack((nrcsi_weight_format)(round % 6), width, (nrcsi_complex *)numbers, 3,
                               ports, packed[k], sizeof *packed) != NRCSI_OK)
            return false;
    }
    return memcmp(packed[0], packed[1], sizeof *packed) == 0;
}

static bool same_groups(const nrcsi_pairing *a, const nrcsi_pairing *b)
{
    const nrcsi_group *x = nrcsi_pairing_group(a, 0), *y = nrcsi_pairing_group(b, 0);
    return close_enough(nrcsi_pairing_correlation(a), nrcsi_pairing_correlation(b),
                        (size_t)UES * UES, 1e-5F) &&
           x && y && x->total_layers == y->total_layers && fabs(x->sum_rate - y->sum_rate) < 1e-3 &&
           close_enough((const float *)x->w, (const float *)y->w,
                        2 * x->band_count * x->total_layers * x->ports, 1e-4F);
}

static bool same_pairing(nrcsi_isa isa, rng *random, nrcsi_uci *uci, unsigned round)
{
    const nrcsi_plan *plan = plan_of(round % 2 ? type2_config() : etype2_config());
    nrcsi_report *reports[UES];
    nrcsi_pairing *pairings[2];
    for (size_t i = 0; i < UES; i++) {
        nrcsi_uci_clear(uci);
        reports[i] = nrcsi_report_new();
        nrcsi_report_copy(reports[i],
                          random_report(random, uci, plan, (report_shape){.dense = true}));
    }
    bool same = true;
    for (size_t k = 0; k < 2; k++) {
        nrcsi_isa_set(k ? isa : NRCSI_ISA_C);
        pairings[k] = nrcsi_pairing_new();
        same &= nrcsi_pair(pairings[k], (const nrcsi_report *const *)reports, NULL, UES,
                           &(nrcsi_pair_options){sizeof(nrcsi_pair_options), .max_layers = 16,
                                                 .max_groups = 1},
                           NULL) == NRCSI_OK;
    }
    same = same && same_groups(pairings[0], pairings[1]);
    for (size_t i = 0; i < UES; i++)
        nrcsi_report_free(reports[i]);
    nrcsi_pairing_free(pairings[0]);
    nrcsi_pairing_free(pairings[1]);
    nrcsi_plan_free(plan);
    return same;
}

int main(void)
{
    static const struct {
        const char *name;
        bool (*same)(nrcsi_isa isa, rng *random, nrcsi_uci *uci, unsigned round);
        unsigned rounds;
    } checks[] = {{"precoders", same_precoders, 7000},
                  {"later precoders", same_later_precoders, 360},
                  {"conversion", same_conversion, 3000},
                  {"pairing", same_pairing, 4}};
    nrcsi_uci *uci = nrcsi_uci_new(1);
    unsigned passed = 0, failed = 0;
    for (nrcsi_isa isa = NRCSI_ISA_AVX2; nrcsi_isa_name(isa); isa++)
        for (size_t c = 0; nrcsi_isa_set(isa) == NRCSI_OK && c < COUNT(checks); c++) {
            rng random = {7};
            unsigned round = 0;
            for (nrcsi_uci_clear(uci);
                 round < checks[c].rounds && checks[c].same(isa, &random, uci, round);
                 nrcsi_uci_clear(uci))
                round++;
            printf("%s %s: %u of %u rounds agree with plain C\n", nrcsi_isa_name(isa),
                   checks[c].name, round, checks[c].rounds);
            *(round == checks[c].rounds ? &passed : &failed) += 1;
        }
    nrcsi_uci_free(uci);
    printf("%u passed, %u failed\n", passed, failed);
    return failed != 0;
}
