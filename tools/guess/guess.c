#include "guess/guess.h"

#include "guess/periods.h"
#include "guess/steadiness.h"
#include "output/describe.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_PART = 256,   /* bits; no Type I or beam report has more */
    MISFIT_COST = 24, /* on top of its bits, for a payload that is illegal or has a warning */
    AS_WELL = 4,      /* bits within which another candidate fits as well */
    OTHERS_NAMED = 4,
    FEWEST_CHANGES = 8, /* below which the payloads cannot rank the candidates that fit */
    SPLIT_GAIN = 24, /* bits by which two reports in turn must describe payloads better than one */
};

typedef struct sample_payload {
    air_time at;
    uint16_t lengths[2];
    uint8_t parts[2][MAX_PART / 8];
} sample_payload;

typedef struct scored {
    double bits;
    candidate *candidate;
} scored;

static evidence *kind_of(guessed_ue *ue, const record *found)
{
    for (evidence *e = ue->kinds; e < ue->kinds + ue->kind_count; e++)
        if (e->length == found->part1.length)
            return e;
    return NULL;
}

bool guess_add(guessed_ue **ue, const record *found, size_t lead)
{
    if (!*ue && !(*ue = calloc(1, sizeof **ue)))
        return false;
    (*ue)->highest_slot = MAX((*ue)->highest_slot, found->at.slot);
    evidence *e = kind_of(*ue, found);
    if (found->part1.length <= lead || MAX(found->part1.length, found->part2.length) > MAX_PART ||
        (e ? e->is_settled || e->count == MAX_EVIDENCE : (*ue)->kind_count == MAX_GUESSED))
        return true;
    e = e ? e : &(*ue)->kinds[(*ue)->kind_count++];
    e->length = found->part1.length;
    e->has_part2 |= found->part2.length || found->part2_failed;
    if (found->has_widths && !e->has_widths && !e->count)
        memcpy(e->widths, found->widths, sizeof e->widths);
    e->has_widths |= found->has_widths && !e->count;
    sample_payload s = {
        found->at, {(uint16_t)(e->length - lead), (uint16_t)found->part2.length}, {{0}}};
    for (size_t i = 0; i < s.lengths[0]; i++)
        s.parts[0][i / 8] |= (uint8_t)(bit_at(found->part1.bytes, lead + i) << (7 - i % 8));
    memcpy(s.parts[1], found->part2.bytes, (found->part2.length + 7) / 8);
    const bool kept = buffer_append(&e->payloads, &s, sizeof s);
    e->count += kept;
    return kept;
}

bool guess_is_pending(guessed_ue *ue, const record *found)
{
    const evidence *e = kind_of(ue, found);
    return e && !e->is_settled;
}

static void add_width(const nrcsi_trace *t, void *context)
{
    int *widths = context;
    switch (t->field) {
    case NRCSI_FIELD_CRI: widths[WIDTH_CRI] += (int)t->bits; break;
    case NRCSI_FIELD_RANK: widths[WIDTH_RI] += (int)t->bits; break;
    case NRCSI_FIELD_I11:
    case NRCSI_FIELD_I12:
    case NRCSI_FIELD_I13: widths[WIDTH_X1] += (int)t->bits; break;
    case NRCSI_FIELD_I2: widths[WIDTH_X2] += t->group > 0 ? 0 : (int)t->bits; break;
    case NRCSI_FIELD_BEAM_CODE: widths[WIDTH_RSRP] += t->index ? 0 : (int)t->bits; break;
    default: break;
    }
}

static nrcsi_payload payload_at(const evidence *e, size_t index)
{
    const sample_payload *s = (const sample_payload *)e->payloads.data + index;
    return (nrcsi_payload){s->parts[0], s->lengths[0], s->parts[1], s->lengths[1], 0};
}

/* The widths that a log prints are those of the first payload. */
static bool has_the_widths(guesser *g, const nrcsi_plan *plan, const evidence *e)
{
    int widths[WIDTHS] = {0};
    const nrcsi_payload first = payload_at(e, 0);
    nrcsi_explain(g->uci, &plan, 1, &first, add_width, widths, NULL);
    for (size_t i = 0; i < WIDTHS; i++)
        if (e->widths[i] != NRCSI_ABSENT && e->widths[i] != widths[i])
            return false;
    return true;
}

/* Infinite if more than one payload in ten does not fit. */
static double cost_of(guesser *g, const nrcsi_plan *plan, const evidence *e)
{
    steadiness model = {0};
    size_t misfits = 0;
    if (e->has_widths && !has_the_widths(g, plan, e))
        return INFINITY;
    for (size_t i = 0; i < e->count && 10 * misfits <= e->count; i++) {
        const nrcsi_payload p = payload_at(e, i);
        if (nrcsi_decode(g->uci, &plan, 1, &p, NULL) != NRCSI_OK || nrcsi_uci_warnings(g->uci)) {
            model.bits += (double)(p.part1_bits + p.part2_bits + MISFIT_COST);
            misfits++;
            continue;
        }
        /* Else a report whose Part 2 is always missing would fit anything. */
        model.bits += p.part2_bits && nrcsi_report_omitted(nrcsi_uci_report(g->uci, 0)) ? 4 : 0;
        model.has_moved = false;
        nrcsi_explain(g->uci, &plan, 1, &p, steadiness_add, &model, NULL);
    }
    return 10 * misfits <= e->count ? model.bits : INFINITY;
}

/* The model is rough, and its errors add up with the payloads just as the evidence does. */
static double doubt_of(const evidence *e)
{
    return fmax(1, sqrt((double)e->count / 4));
}

/* Puts those that fit in order, and returns how many do; -1 if memory runs out. */
static ptrdiff_t score_all(guesser *g, const evidence *e, scored *out)
{
    const double doubt = doubt_of(e);
    ptrdiff_t count = 0;
    candidate *all = (candidate *)g->candidates.data;
    for (candidate *c = all; c < all + g->candidates.size / sizeof *c; c++) {
        const nrcsi_plan *plan;
        problem why;
        if (c->part1_bits != payload_at(e, 0).part1_bits || c->has_part2 != e->has_part2)
            continue;
        if (!plan_compile(candidate_config(c), &plan, &why))
            return -1;
        const scored s = {c->rarity + cost_of(g, plan, e) / doubt, c};
        nrcsi_plan_free(plan);
        ptrdiff_t place = isfinite(s.bits) ? count++ : -1;
        for (; place > 0 && out[place - 1].bits > s.bits; place--)
            out[place] = out[place - 1];
        if (place >= 0)
            out[place] = s;
    }
    return count;
}

static void name_candidate(candidate *c, FILE *out)
{
    const nrcsi_plan *plan;
    problem why;
    if (plan_compile(candidate_config(c), &plan, &why)) {
        describe_plan(plan, out);
        nrcsi_plan_free(plan);
    }
    if (c->codebook.has_mode)
        fputs(", mode 2", out);
    if (c->config.n_ranks && c->config.ports > 1)
        fprintf(out, ", ranks to %zu", c->config.n_ranks);
    if (c->config.reported_rs > 1)
        fprintf(out, ", %u beams", c->config.reported_rs);
    if (c->config.subband_size)
        fprintf(out, ", subband%s%s by %u PRBs", c->config.cqi_format ? " CQI" : "",
                c->config.pmi_format ? " PMI" : "", c->config.subband_size);
}

static size_t count_changes(const evidence *e)
{
    const sample_payload *s = (const sample_payload *)e->payloads.data;
    size_t changes = 0;
    for (size_t i = 1; i < e->count; i++)
        changes += memcmp(s[i].parts, s[i - 1].parts, sizeof s->parts) != 0;
    return changes;
}

static void tell_others(const evidence *e, const scored *ranked, size_t count, FILE *out)
{
    const bool are_steady = count_changes(e) < FEWEST_CHANGES;
    size_t close = 1;
    while (close < count && (are_steady || ranked[close].bits < ranked[0].bits + AS_WELL))
        close++;
    if (close == 1 && count > 1)
        fprintf(out, ". %zu other candidates fit less well", count - 1);
    else if (close == 1)
        fputs(". No other candidate fits", out);
    else
        fputs(are_steady ? ". The payloads hardly change, so these fit as well: "
                         : ". These fit as well: ",
              out);
    for (size_t i = 1; i < MIN(close, 1 + OTHERS_NAMED); i++) {
        fputs(i > 1 ? "; " : "", out);
        name_candidate(ranked[i].candidate, out);
    }
    if (close > 1 + OTHERS_NAMED)
        fprintf(out, "; and %zu more", close - 1 - OTHERS_NAMED);
}

static void tell(const evidence *e, period p, unsigned slots_per_frame, const scored *ranked,
                 size_t count, guess_text *said)
{
    FILE *out = fmemopen(said->text[said->count++], sizeof *said->text - 1, "w");
    if (!out)
        return;
    fprintf(out, "guessed from %zu payloads of %u bits", e->count, e->length);
    if (p.periodicity)
        fprintf(out, ", every %u slots at offset %u, with %u slots in a frame: ", p.periodicity,
                p.offset, slots_per_frame);
    else
        fputs(", taken as one report for want of a period: ", out);
    name_candidate(ranked[0].candidate, out);
    fputs(ranked[0].candidate->config.n_ranks ? "; CQI table 1 is assumed" : "; it may be cri-RSRP",
          out);
    tell_others(e, ranked, count, out);
    fclose(out);
}

/* The payloads of one length, while they are divided among reports. */
typedef struct length_analysis {
    guesser *guesser;
    guessed_ue *ue;
    unsigned slots_per_frame;
    scored *ranked;
    guess_text *said;
    bool failed;
} length_analysis;

static uint32_t slot_of(const length_analysis *s, air_time at)
{
    return at.frame % 1024 * s->slots_per_frame + at.slot;
}

/* Those in a period's slots, or else those outside them. The caller frees `payloads`. */
static evidence select_payloads(length_analysis *s, const evidence *all, period p, bool inside)
{
    evidence part = *all;
    part.payloads = (buffer){0};
    part.count = 0;
    for (size_t i = 0; i < all->count && !s->failed; i++) {
        const sample_payload *one = (const sample_payload *)all->payloads.data + i;
        if ((one->at.known && is_in_period(p, slot_of(s, one->at))) != inside)
            continue;
        s->failed = !buffer_append(&part.payloads, one, sizeof *one);
        part.count += !s->failed;
    }
    /* The widths that were printed are those of the first. */
    part.has_widths &=
        part.count && memcmp(part.payloads.data, all->payloads.data, sizeof(sample_payload)) == 0;
    return part;
}

static period period_of(const length_analysis *s, const evidence *e)
{
    uint32_t slots[MAX_EVIDENCE];
    size_t count = 0;
    for (const sample_payload *one = (const sample_payload *)e->payloads.data;
         count < e->count && one[count].at.known; count++)
        slots[count] = slot_of(s, one[count].at);
    return find_period(slots, count, 1024 * s->slots_per_frame);
}

static size_t rank_candidates(length_analysis *s, const evidence *e)
{
    const ptrdiff_t count = e->count && !s->failed ? score_all(s->guesser, e, s->ranked) : 0;
    s->failed |= count < 0;
    return (size_t)MAX(count, 0);
}

/* What the best candidate takes to describe the payloads in a period's slots. */
static double least_cost(length_analysis *s, const evidence *all, period p)
{
    evidence part = select_payloads(s, all, p, true);
    const double bits = rank_candidates(s, &part)
                            ? (s->ranked->bits - s->ranked->candidate->rarity) * doubt_of(&part) +
                                  s->ranked->candidate->rarity
                            : INFINITY;
    buffer_free(&part.payloads);
    return bits;
}

/* Two reports half a period apart have the slots of one, and only their contents tell. */
static period split_if_two(length_analysis *s, const evidence *all, period p, size_t count)
{
    const period even = {2 * p.periodicity, p.offset},
                 odd = {2 * p.periodicity, p.offset + p.periodicity};
    const bool is_two =
        p.periodicity != 16 && p.periodicity != 320 && count >= 8 &&
        least_cost(s, all, even) + least_cost(s, all, odd) + SPLIT_GAIN < least_cost(s, all, p);
    return is_two ? even : p;
}

static void choose_for(length_analysis *s, const evidence *e, period p, bool is_alone)
{
    guessed_ue *ue = s->ue;
    const size_t count = ue->count < MAX_GUESSED ? rank_candidates(s, e) : 0;
    if (!count)
        return;
    tell(e, p, s->slots_per_frame, s->ranked, count, s->said);
    ue->chosen[ue->count] = *s->ranked[0].candidate;
    ReportConfig *config = ue->reports[ue->count] = candidate_config(&ue->chosen[ue->count]);
    config->id = (uint32_t)ue->count++;
    if (is_alone || !p.periodicity)
        return;
    SET(config, periodicity, p.periodicity);
    SET(config, offset, p.offset);
    ue->slots_per_frame = s->slots_per_frame;
}

/*
 * Assigns payloads to one period after another. A few that fit no period are taken to be of the
 * same reports.
 */
static void choose_for_each(length_analysis *s, evidence *rest)
{
    const size_t all = rest->count;
    for (size_t round = 0; round < MAX_OF_A_LENGTH && 10 * rest->count > all && !s->failed;
         round++) {
        period p = period_of(s, rest);
        if (!p.periodicity) {
            choose_for(s, rest, p, round == 0);
            return;
        }
        p = split_if_two(s, rest, p, rest->count);
        evidence own = select_payloads(s, rest, p, true),
                 others = select_payloads(s, rest, p, false);
        choose_for(s, &own, p, round == 0 && 10 * others.count <= all);
        buffer_free(&own.payloads);
        buffer_free(&rest->payloads);
        *rest = others;
    }
}

bool guess_settle_kind(guesser *g, guessed_ue *ue, evidence *kind, guess_text *said)
{
    *said = (guess_text){0};
    kind->is_settled = true;
    if (!g->uci && (!candidates_list(g->bwp, &g->candidates) || !(g->uci = nrcsi_uci_new(1))))
        return false;
    length_analysis s = {g, ue, g->slots_per_frame ? g->slots_per_frame : ue->slots_per_frame,
                         calloc(g->candidates.size / sizeof(candidate), sizeof(scored)),
                         .said = said};
    if (!s.slots_per_frame)
        for (s.slots_per_frame = 10; s.slots_per_frame <= MIN(ue->highest_slot, 639);)
            s.slots_per_frame *= 2;
    s.failed = !s.ranked;
    choose_for_each(&s, kind);
    free(s.ranked);
    buffer_free(&kind->payloads);
    return !s.failed;
}

bool guess_settle(guesser *g, guessed_ue *ue, const record *like, guess_text *said)
{
    return guess_settle_kind(g, ue, kind_of(ue, like), said);
}

void guessed_ue_free(guessed_ue *ue)
{
    for (size_t i = 0; ue && i < ue->kind_count; i++)
        buffer_free(&ue->kinds[i].payloads);
    free(ue);
}

void guesser_free(guesser *g)
{
    buffer_free(&g->candidates);
    nrcsi_uci_free(g->uci);
}
