/* Predicts what a UE omits. All in integers, so that no threshold moves by a rounding. */
#include "payload/uci.h"

#include <math.h>

/* TS 38.213 Tables 9.3-1 and 9.3-2, in thousandths. */
static const int32_t beta_ack[] = {1000,  2000,   2500,  3125,  4000,  5000,  6250,
                                   8000,  10000,  12625, 15875, 20000, 31000, 50000,
                                   80000, 126000, 600,   400,   200,   100,   50};
static const int32_t beta_csi[] = {1125, 1250, 1375, 1625, 1750, 2000,  2250,  2500,  2875, 3125,
                                   3500, 4000, 5000, 6250, 8000, 10000, 12625, 15875, 20000};

enum { MAX_UCI_BITS = 1706 };

static nrcsi_status expect_in(bool holds, const char *key, double value, const char *expected,
                              nrcsi_error *error)
{
    return holds ? NRCSI_OK
                 : FAIL(error, NRCSI_BAD_ARGUMENT, key, "%s is %.10g; expected %s", key, value,
                        expected);
}

/* Uses the `error` in scope. */
#define EXPECT_IN(channel, key, holds, expected)                                                   \
    TRY(expect_in(holds, #channel "." #key, (channel)->key, expected, error))

/* TS 38.212 6.3.1.2. */
static int64_t with_crc(size_t bits)
{
    return (int64_t)bits + (bits <= 11 ? 0 : bits <= 19 ? 6 : 11);
}

/* A ratio in hundredths, if it is one of those listed; else 0. */
static int64_t listed_percent(double ratio, const uint8_t *list, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (fabs(100 * ratio - list[i]) < 1e-3)
            return list[i];
    return 0;
}

/* The smallest LDPC lifting size that is at least `wanted` (Table 5.3.2-1): j 2^n for j <= 15. */
static int64_t lifting_size(int64_t wanted)
{
    int64_t step = 1;
    while (wanted > 16 * step)
        step *= 2;
    return MAX(CEIL_DIV(wanted, step) * step, 2);
}

/* The sum of K_r (6.2.1, 6.2.2 and 5.2.2). */
static int64_t code_block_bits(int64_t tbs, double rate)
{
    const bool graph2 = tbs <= 292 || (tbs <= 3824 && rate <= 0.67) || rate <= 0.25;
    const int64_t b = tbs + (tbs > 3824 ? 24 : 16), k_cb = graph2 ? 3840 : 8448;
    const int64_t blocks = b <= k_cb ? 1 : CEIL_DIV(b, k_cb - 24);
    const int64_t k = CEIL_DIV(blocks == 1 ? b : b + 24 * blocks, blocks);
    const int64_t k_b = !graph2 ? 22 : b > 640 ? 10 : b > 560 ? 9 : b > 192 ? 8 : 6;
    return blocks * (graph2 ? 10 : 22) * lifting_size(CEIL_DIV(k, k_b));
}

/* A PUSCH in the terms of 6.3.2.4.1. */
typedef struct pusch_resources {
    int64_t res, late_res; /* that can carry UCI: all, and from the symbol after the first DM-RS */
    int64_t alpha;         /* in hundredths */
    int64_t rate;          /* in 2048ths */
    int64_t qm, layers;
    int64_t data_bits; /* the sum of K_r; 0 without UL-SCH */
} pusch_resources;

static nrcsi_status count_res(const nrcsi_pusch *pusch, pusch_resources *u, nrcsi_error *error)
{
    EXPECT_IN(pusch, prbs, pusch->prbs >= 1 && pusch->prbs <= 275, "1-275");
    EXPECT_IN(pusch, symbols, pusch->symbols >= 1 && pusch->symbols <= 14, "1-14");
    EXPECT_IN(pusch, dmrs_symbols, pusch->dmrs_symbols && !(pusch->dmrs_symbols >> pusch->symbols),
              "at least one symbol, all within the allocation");
    for (unsigned l = 0; l < pusch->symbols; l++) {
        const int64_t res = pusch->dmrs_symbols >> l & 1 ? 0 : 12 * (int64_t)pusch->prbs;
        u->res += res;
        u->late_res += pusch->dmrs_symbols & ((1U << l) - 1) ? res : 0;
    }
    EXPECT_IN(pusch, ptrs_res_early,
              pusch->ptrs_res_early <= MIN(pusch->ptrs_res, u->res - u->late_res),
              "no more than ptrs_res, or than the REs before the DM-RS");
    EXPECT_IN(pusch, ptrs_res, pusch->ptrs_res - pusch->ptrs_res_early <= u->late_res,
              "no more than the allocation has");
    u->res -= pusch->ptrs_res;
    u->late_res -= pusch->ptrs_res - pusch->ptrs_res_early;
    return NRCSI_OK;
}

static nrcsi_status read_pusch(const nrcsi_pusch *pusch, pusch_resources *u, nrcsi_error *error)
{
    static const uint8_t scalings[] = {50, 65, 80, 100};
    const unsigned qm = pusch->modulation_order;
    *u = (pusch_resources){.qm = qm, .layers = MAX(pusch->layers, 1)};
    u->alpha = pusch->alpha == 0 ? 100 : listed_percent(pusch->alpha, scalings, COUNT(scalings));
    TRY(count_res(pusch, u, error));
    EXPECT_IN(pusch, alpha, u->alpha, "0.5, 0.65, 0.8 or 1");
    EXPECT_IN(pusch, code_rate, pusch->code_rate >= 1 && pusch->code_rate < 1024,
              "R * 1024, from 1 to 1023");
    EXPECT_IN(pusch, modulation_order, qm == 1 || qm == 2 || qm == 4 || qm == 6 || qm == 8,
              "1, 2, 4, 6 or 8");
    EXPECT_IN(pusch, layers, pusch->layers <= 4, "1-4");
    EXPECT_IN(pusch, ack_bits, pusch->ack_bits <= MAX_UCI_BITS, "0-1706");
    EXPECT_IN(pusch, beta_ack_index, pusch->beta_ack_index < COUNT(beta_ack), "0-20");
    EXPECT_IN(pusch, beta_csi1_index, pusch->beta_csi1_index < COUNT(beta_csi), "0-18");
    EXPECT_IN(pusch, beta_csi2_index, pusch->beta_csi2_index < COUNT(beta_csi), "0-18");
    EXPECT_IN(pusch, beta_csi1_index2, pusch->beta_csi1_index2 < COUNT(beta_csi), "0-18");
    EXPECT_IN(pusch, beta_csi2_index2, pusch->beta_csi2_index2 < COUNT(beta_csi), "0-18");
    u->rate = llround(2 * pusch->code_rate);
    u->data_bits = pusch->code_block_bits;
    if (!u->data_bits && pusch->tbs)
        u->data_bits = code_block_bits(pusch->tbs, pusch->code_rate / 1024);
    return NRCSI_OK;
}

/* TS 38.213 9.3: each part has one for up to 11 bits, and one above. */
static int64_t beta_of(const nrcsi_pusch *pusch, unsigned part, size_t bits)
{
    if (pusch->two_betas && bits > 11)
        return beta_csi[part == 1 ? pusch->beta_csi1_index2 : pusch->beta_csi2_index2];
    return beta_csi[part == 1 ? pusch->beta_csi1_index : pusch->beta_csi2_index];
}

/* The first term of each Q': the symbols per layer that `bits` of UCI ask for. */
static int64_t symbols_wanted(const pusch_resources *u, size_t bits, int64_t beta)
{
    if (u->data_bits)
        return CEIL_DIV(with_crc(bits) * beta * u->res, 1000 * u->data_bits);
    return CEIL_DIV(with_crc(bits) * beta * 2048, 1000 * u->rate * u->qm);
}

/* The symbols per layer that HARQ-ACK and Part 1 leave to Part 2. */
static int64_t symbols_left(const pusch_resources *u, const nrcsi_pusch *pusch, size_t part1_bits)
{
    /* Up to 2 HARQ-ACK bits puncture REs reserved for 2 (6.2.7), which only Part 1 must avoid. */
    const int64_t ack_wanted =
        symbols_wanted(u, MAX(pusch->ack_bits, 2), beta_ack[pusch->beta_ack_index]);
    const int64_t ack = MIN(ack_wanted, CEIL_DIV(u->alpha * u->late_res, 100));
    const int64_t all = u->data_bits ? CEIL_DIV(u->alpha * u->res, 100) : u->res;
    const int64_t csi1_wanted = symbols_wanted(u, part1_bits, beta_of(pusch, 1, part1_bits));
    return all - (pusch->ack_bits > 2 ? ack : 0) - MIN(csi1_wanted, all - ack);
}

/* TS 38.214 5.2.3. */
static bool fits_pusch(const pusch_resources *u, size_t bits, int64_t beta, int64_t left)
{
    if (u->data_bits)
        return symbols_wanted(u, bits, beta) <= left;
    return with_crc(bits) * beta * 2048 < 1000 * u->rate * u->layers * left * u->qm;
}

/* Reports configured for PUCCH keep their padding when they move to PUSCH (TS 38.214 5.2.3). */
static size_t on_air(const nrcsi_uci *uci, size_t bits)
{
    return nrcsi_uci_on_pucch(uci) ? padded(bits) : bits;
}

nrcsi_status nrcsi_fit_pusch(const nrcsi_uci *uci, const nrcsi_pusch *given, nrcsi_fit *fit,
                             nrcsi_error *error)
{
    nrcsi_pusch pusch;
    pusch_resources u;
    TRY(nrcsi_import_struct(&pusch, sizeof pusch, given, error));
    TRY(read_pusch(&pusch, &u, error));
    const int64_t left = symbols_left(&u, &pusch, nrcsi_uci_part1_bits(uci));
    for (fit->kept = uci->dropped ? 0 : nrcsi_uci_level_count(uci);; fit->kept--) {
        fit->bits = on_air(uci, nrcsi_uci_part2_bits(uci, fit->kept));
        if (!fit->bits || fits_pusch(&u, fit->bits, beta_of(&pusch, 2, fit->bits), left))
            return NRCSI_OK;
    }
}

/* A PUCCH in the terms of TS 38.213 9.2.5.2. */
typedef struct pucch_resources {
    int64_t res;       /* E */
    int64_t per_re;    /* Qm r, in hundredths */
    size_t other_bits; /* HARQ-ACK and SR */
} pucch_resources;

/* TS 38.211 Table 6.4.1.3.3.2-1. */
static unsigned long_dmrs_symbols(const nrcsi_pucch *pucch)
{
    if (pucch->symbols == 4)
        return pucch->hopping ? 2 : 1;
    return pucch->symbols >= 10 && pucch->additional_dmrs ? 4 : 2;
}

static nrcsi_status read_pucch(const nrcsi_pucch *given, pucch_resources *out, nrcsi_error *error)
{
    static const uint8_t rates[] = {8, 15, 25, 35, 45, 60, 80}; /* Table 9.2.5.2-1 */
    nrcsi_pucch copy;
    TRY(nrcsi_import_struct(&copy, sizeof copy, given, error));
    const nrcsi_pucch *pucch = &copy;
    const int64_t rate = listed_percent(pucch->max_code_rate, rates, COUNT(rates));
    const int64_t prbs = MAX(pucch->prbs, 1), symbols = pucch->symbols;
    const unsigned spreading = pucch->format == 4 ? pucch->spreading_factor : 1;
    const bool is_short = pucch->format == 2;
    EXPECT_IN(pucch, format, pucch->format >= 2 && pucch->format <= 4, "2, 3 or 4");
    EXPECT_IN(pucch, max_code_rate, rate, "0.08, 0.15, 0.25, 0.35, 0.45, 0.6 or 0.8");
    EXPECT_IN(pucch, prbs, prbs <= 16, "1-16");
    EXPECT_IN(pucch, symbols,
              is_short ? symbols >= 1 && symbols <= 2 : symbols >= 4 && symbols <= 14,
              is_short ? "1 or 2" : "4-14");
    EXPECT_IN(pucch, spreading_factor, pucch->format != 4 || spreading == 2 || spreading == 4,
              "2 or 4");
    EXPECT_IN(pucch, ack_bits, pucch->ack_bits <= MAX_UCI_BITS, "0-1706");
    EXPECT_IN(pucch, sr_bits, pucch->sr_bits <= 4, "0-4");

    out->res = is_short ? prbs * 8 * symbols
                        : prbs * (12 / spreading) * (symbols - long_dmrs_symbols(pucch));
    out->per_re = (pucch->pi2_bpsk && !is_short ? 1 : 2) * rate;
    out->other_bits = (size_t)pucch->ack_bits + pucch->sr_bits;
    return NRCSI_OK;
}

/*
 * TS 38.213 9.2.5.2: the size that the first levels would have if every report had its assumed
 * rank.
 */
static size_t assumed_bits(const nrcsi_uci *uci, size_t levels)
{
    size_t bits = 0;
    for (const entry *e = uci->entries; e < uci->entries + uci->count; e++) {
        report_storage storage;
        nrcsi_report *assumed = &storage.report;
        nrcsi_report_copy(assumed, e->report);
        if (assumed->plan->assumed_cri)
            nrcsi_report_adopt(assumed, assumed->plan, assumed->plan->assumed_cri);
        assumed->rank = (int8_t)assumed->plan->assumed_rank;
        for (size_t k = 0; k < assumed->plan->nested_count; k++)
            nested_report(assumed, k)->rank = (int8_t)assumed->plan->nested[k]->assumed_rank;
        measure_part2(assumed);
        for (unsigned group = 0; group < PART2_GROUPS; group++)
            bits += e->level[group] < levels ? assumed->group_bits[group] : 0;
    }
    return padded(bits);
}

nrcsi_status nrcsi_fit_pucch(const nrcsi_uci *uci, const nrcsi_pucch *pucch, nrcsi_fit *fit,
                             nrcsi_error *error)
{
    pucch_resources c;
    TRY(read_pucch(pucch, &c, error));
    const int64_t u = 100 * with_crc(c.other_bits + nrcsi_uci_part1_bits(uci));
    const int64_t capacity = (c.res - CEIL_DIV(u, c.per_re)) * c.per_re;
    fit->kept = uci->dropped ? 0 : nrcsi_uci_level_count(uci);
    /* When all fits, no rounding of Part 1 up to whole REs applies. */
    if (u + 100 * with_crc(assumed_bits(uci, fit->kept)) > c.res * c.per_re)
        while (fit->kept && 100 * with_crc(assumed_bits(uci, fit->kept)) > capacity)
            fit->kept--;
    fit->bits = padded(nrcsi_uci_part2_bits(uci, fit->kept));
    return NRCSI_OK;
}

/* The plan that follows `after` in priority order; the first if that is NULL. */
static const nrcsi_plan *next_plan(const nrcsi_plan *const *plans, size_t count,
                                   const nrcsi_plan *after)
{
    const nrcsi_plan *next = NULL;
    for (size_t i = 0; i < count; i++)
        if ((!after || plans[i]->priority > after->priority) &&
            (!next || plans[i]->priority < next->priority))
            next = plans[i];
    return next;
}

nrcsi_status nrcsi_fit_pucch_part1(const nrcsi_plan *const *plans, size_t count,
                                   const nrcsi_pucch *pucch, nrcsi_fit *fit, nrcsi_error *error)
{
    pucch_resources c;
    TRY(read_pucch(pucch, &c, error));
    *fit = (nrcsi_fit){0};
    for (const nrcsi_plan *plan = NULL; (plan = next_plan(plans, count, plan));) {
        if (!plan->on_pucch)
            return FAIL(error, NRCSI_BAD_ARGUMENT, "reports",
                        "report %u is configured for PUSCH; expected reports for PUCCH",
                        plan_number(plan));
        if (pucch->format == 2 && plan->refuses_format2)
            return nrcsi_refuse_format2(plan, error);
        const size_t bits = fit->bits + (pucch->format == 2 ? plan->on_format2 : plan)->part1_bits;
        if (100 * with_crc(c.other_bits + bits) > c.res * c.per_re)
            break;
        *fit = (nrcsi_fit){fit->kept + 1, bits};
    }
    /* TS 38.212 6.3.1.1.3 pads nothing beside HARQ-ACK or SR. */
    fit->bits = c.other_bits ? fit->bits : padded(fit->bits);
    return NRCSI_OK;
}
