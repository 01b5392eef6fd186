/* How often --guess is right about simulated UEs. It prints the table of docs/import.md. */
#include "guess/guess.h"
#include "load/ue_model.h"
#include "support/unit.h"

#include <stdio.h>

enum { UES = 20, REPORTS = 80, PER_CHANNEL = 10 };

typedef struct truth {
    record payloads[REPORTS];
    int ranks[REPORTS], cqis[REPORTS];
} truth;

static candidate configuration(uint32_t ports, uint32_t n1, uint32_t n2)
{
    candidate c = {INIT(REPORT_CONFIG), INIT(CODEBOOK), .ranks = {1, 2, 3, 4}};
    SET(&c.config, id, 0);
    SET(&c.config, type, (int)NRCSI_PERIODIC);
    SET(&c.config, quantity, (int)NRCSI_CRI_RI_PMI_CQI);
    SET(&c.config, ports, MAX(ports, 2)); /* one port sends just the CQI of rank 1 */
    SET(&c.config, bwp_size, 8);
    c.config.n_ranks = MIN(ports, 4);
    c.codebook.has_type = true;
    c.codebook.type = (int)NRCSI_TYPE1_SINGLE_PANEL;
    c.codebook.n1 = n1;
    c.codebook.n2 = n2;
    return c;
}

static channel_model model = {.rx = 4, .delay_spread = 100e-9};

/* The SNR wanders by up to 1.5 dB a report, and every tenth finds new paths. */
static void simulate(ue_model *p, uint64_t seed, truth *out)
{
    rng walk = rng_for(1, seed, REPORTS);
    model.snr_db = 20 * rng_uniform(&walk) - 5;
    for (size_t i = 0; i < REPORTS; i++) {
        const channel c = {&model, p->plan, rng_for(1, seed, i / PER_CHANNEL), 0};
        problem why;
        nrcsi_payload bits;
        model.snr_db += 3 * rng_uniform(&walk) - 1.5;
        assert_true(ue_model_report(p, &c, 0, 0, &why));
        assert_ok(nrcsi_encode(p->uci, NULL, &bits, NULL));
        bits_from_bytes(&out->payloads[i].part1, bits.part1, (bits.part1_bits + 7) / 8,
                        bits.part1_bits, false);
        out->ranks[i] = (int)nrcsi_report_rank(nrcsi_uci_report(p->uci, 0));
        out->cqis[i] = nrcsi_report_cqi(nrcsi_uci_report(p->uci, 0), 0);
        if (nrcsi_plan_config(p->plan)->ranks == 1)
            bits_from_bytes(&out->payloads[i].part1, &(uint8_t){(uint8_t)(out->cqis[i] << 4)}, 1, 4,
                            false);
    }
}

static bool reads_alike(guesser *g, const ReportConfig *config, const truth *t)
{
    const nrcsi_plan *plan;
    problem why;
    bool alike = true;
    assert_true(plan_compile(config, &plan, &why));
    for (size_t i = 0; alike && i < REPORTS; i++) {
        const bit_string *bits = &t->payloads[i].part1;
        alike = nrcsi_decode(g->uci, &plan, 1, &(nrcsi_payload){.part1 = bits->bytes, bits->length},
                             NULL) == NRCSI_OK &&
                (int)nrcsi_report_rank(nrcsi_uci_report(g->uci, 0)) == t->ranks[i] &&
                nrcsi_report_cqi(nrcsi_uci_report(g->uci, 0), 0) == t->cqis[i];
    }
    nrcsi_plan_free(plan);
    return alike;
}

static bool is_same(const candidate *a, const candidate *b)
{
    return a->config.ports == (b->config.n_ranks > 1 ? b->config.ports : 1) &&
           a->codebook.n1 == b->codebook.n1 && a->codebook.mode == b->codebook.mode &&
           a->config.quantity == b->config.quantity && a->config.resources == b->config.resources;
}

TEST(most_ues_get_their_rank_and_cqi)
{
    static const uint32_t panels[][3] = {{1, 0, 0},  {2, 0, 0},  {4, 2, 1},  {8, 4, 1}, {8, 2, 2},
                                         {16, 4, 2}, {16, 8, 1}, {32, 8, 2}, {32, 4, 4}};
    static truth t;
    guesser g = {0};
    size_t all_alike = 0;
    for (size_t k = 0; k < COUNT(panels); k++) {
        candidate real = configuration(panels[k][0], panels[k][1], panels[k][2]);
        problem why;
        ue_model *p = ue_model_new(candidate_config(&real), &model, &why);
        size_t alike = 0, same = 0;
        assert_non_null(p);
        for (uint64_t seed = 0; seed < UES; seed++) {
            guessed_ue *ue = NULL;
            guess_text said;
            simulate(p, seed, &t);
            for (size_t i = 0; i < REPORTS; i++)
                assert_true(guess_add(&ue, &t.payloads[i], 0));
            assert_true(guess_settle(&g, ue, t.payloads, &said) && ue->count == 1);
            alike += reads_alike(&g, ue->reports[0], &t);
            same += is_same(&ue->chosen[0], &real);
            guessed_ue_free(ue);
        }
        printf("%2u ports (%u,%u): rank and CQI %zu, configuration %zu, of %d\n", panels[k][0],
               panels[k][1], panels[k][2], alike, same, UES);
        all_alike += alike;
        ue_model_free(p);
    }
    guesser_free(&g);
    assert_true(10 * all_alike >= 9 * COUNT(panels) * UES);
}

RUN_TESTS(cmocka_unit_test(most_ues_get_their_rank_and_cqi))
