#include "replay/choose.h"

#include <string.h>

/* Sets of reports are masks over the first 64 that could be on the channel. */
typedef struct search {
    const chooser *chooser;
    outcome *outcome;
    const configured_report *eligible[64];
    size_t count;
    uint64_t tried;      /* the last set decoded */
    uint64_t fitting[2]; /* the first two that decoded */
    size_t fits;
    uint64_t near_miss; /* the first of the right length that did not */
} search;

static void note(const chooser *c, const outcome *o, const char *text)
{
    if (c->journal)
        journal_note(c->journal, o->record->line, "%s", text);
}

static size_t csi_bits(const outcome *o)
{
    return o->part1.length -
           MIN((uint64_t)o->request.ack_bits + o->request.sr_bits, o->part1.length);
}

/* Fewer than 3 bits are padded to 3, unless HARQ-ACK or SR is beside them (TS 38.212 6.3.1.1.2). */
static size_t least_csi_bits(const outcome *o)
{
    return o->part1.length == 3 && csi_bits(o) == 3 ? 1 : csi_bits(o);
}

static unsigned id_bit(const nrcsi_plan *csi)
{
    return 1U << nrcsi_plan_get(csi, NRCSI_PLAN_SUB_CONFIG, 0) >> 1;
}

unsigned triggered_ids(const nrcsi_plan *plan, unsigned wanted)
{
    unsigned own = 0;
    for (size_t k = 0; wanted && nrcsi_plan_csi(plan, k); k++)
        own |= id_bit(nrcsi_plan_csi(plan, k));
    return nrcsi_plan_config(plan)->type == NRCSI_PERIODIC ? 0 : own & wanted;
}

size_t triggered_part1_bits(const nrcsi_plan *plan, uint32_t pucch_format, unsigned wanted)
{
    const unsigned ids = triggered_ids(plan, wanted);
    size_t bits = plan_part1_bits(plan, pucch_format);
    plan = pucch_format == 2 ? nrcsi_plan_on_format2(plan) : plan;
    for (size_t k = 0; ids && nrcsi_plan_csi(plan, k); k++)
        bits -=
            ids & id_bit(nrcsi_plan_csi(plan, k)) ? 0 : plan_part1_bits(nrcsi_plan_csi(plan, k), 0);
    return bits;
}

static void add_triggers(const chooser *c, outcome *o)
{
    UciRequest *q = &o->request;
    const report_list *list = engine_reports(c->engine, q->cell, q->rnti);
    q->sub_configs = o->trigger_list;
    q->n_sub_configs = 0;
    for (size_t i = 0; i < MAX(q->n_reports, 1) && q->n_sub_configs < COUNT(o->triggers); i++) {
        const configured_report *report = q->n_reports  ? list_find(list, q->reports[i])
                                          : list->count ? list->items
                                                        : NULL;
        unsigned ids = report ? triggered_ids(report->plan, c->options->sub_configs) : 0;
        if (!ids)
            continue;
        Trigger *t = q->sub_configs[q->n_sub_configs] = &o->triggers[q->n_sub_configs];
        *t = (Trigger)INIT(TRIGGER);
        SET(t, report, report->number);
        for (t->ids = o->ids[q->n_sub_configs++]; ids; ids &= ids - 1)
            t->ids[t->n_ids++] = (uint32_t)__builtin_ctz(ids);
    }
}

static void decode(const chooser *c, outcome *o)
{
    if (c->options->sub_configs && !(o->record->request && o->record->request->n_sub_configs))
        add_triggers(c, o);
    o->uci = engine_decode(c->engine, &o->request, &o->why);
}

static bool decode_set(search *s, uint64_t set)
{
    outcome *o = s->outcome;
    o->request.n_reports = 0;
    for (uint64_t rest = set; rest; rest &= rest - 1)
        o->numbers[o->request.n_reports++] = s->eligible[__builtin_ctzll(rest)]->number;
    s->tried = set;
    decode(s->chooser, o);
    return o->uci != NULL;
}

static void try_set(search *s, uint64_t set)
{
    if (!set || s->fits == 2 || set == s->fitting[0])
        return;
    if (decode_set(s, set))
        s->fitting[s->fits++] = set;
    else if (!s->near_miss && s->outcome->why.status != STATUS(PART1_LENGTH))
        s->near_miss = set;
}

static size_t part1_bits(const search *s, size_t i)
{
    return triggered_part1_bits(s->eligible[i]->plan, s->outcome->request.pucch_format,
                                s->chooser->options->sub_configs);
}

/* Tries each way to add `more` reports from `pool` that fills `bits` exactly. */
static void try_subsets(search *s, uint64_t chosen, uint64_t pool, unsigned more, size_t bits)
{
    if (!more && !bits)
        try_set(s, chosen);
    for (; more && pool && s->fits < 2; pool &= pool - 1) {
        const size_t own = part1_bits(s, (size_t)__builtin_ctzll(pool));
        if (own <= bits)
            try_subsets(s, chosen | (pool & -pool), pool & (pool - 1), more - 1, bits - own);
    }
}

/* The fewest reports that have the length are the likeliest. */
static void try_by_length(search *s, uint64_t pool)
{
    const unsigned most = __builtin_popcountll(pool) <= 16 ? 4 : 2;
    for (unsigned size = 1; size <= most && !s->fits && !s->near_miss; size++)
        for (size_t bits = least_csi_bits(s->outcome); bits <= csi_bits(s->outcome); bits++)
            try_subsets(s, 0, pool, size, bits);
    size_t together = 0;
    for (uint64_t rest = pool; rest; rest &= rest - 1)
        together += part1_bits(s, (size_t)__builtin_ctzll(rest));
    if (!s->fits && !s->near_miss && together == csi_bits(s->outcome))
        try_set(s, pool);
}

static uint64_t due_at(const search *s, air_time at, unsigned slots_per_frame)
{
    uint64_t due = 0;
    for (size_t i = 0; i < s->count; i++) {
        const configured_report *c = s->eligible[i];
        due |= (uint64_t)(c->periodicity &&
                          ((uint64_t)at.frame * slots_per_frame + at.slot) % c->periodicity ==
                              c->offset)
               << i;
    }
    return due;
}

static unsigned known_slots(const chooser *c, const ue_timing *ue)
{
    return c->options->slots_per_frame ? c->options->slots_per_frame : ue->slots_per_frame;
}

bool is_due(const chooser *c, const ue_timing *ue, air_time at, uint32_t periodicity,
            uint32_t offset)
{
    const unsigned known = known_slots(c, ue);
    for (unsigned slots = known ? known : 10;
         at.known && periodicity && slots <= (known ? known : 80); slots *= 2)
        if ((known || slots > ue->highest_slot) &&
            ((uint64_t)at.frame * slots + at.slot) % periodicity == offset)
            return true;
    return false;
}

/* Returns the reports that timing does not rule out. Without a numerology, each one is tried. */
static uint64_t try_by_timing(search *s, const ue_timing *ue, uint64_t all)
{
    const air_time at = s->outcome->record->at;
    const unsigned known = known_slots(s->chooser, ue);
    uint64_t possible = 0;
    for (size_t i = 0; i < s->count; i++)
        possible |= (uint64_t)!s->eligible[i]->periodicity << i;
    for (unsigned slots = known ? known : 10; at.known && slots <= (known ? known : 80);
         slots *= 2) {
        const uint64_t due = known || slots > ue->highest_slot ? due_at(s, at, slots) : 0;
        try_set(s, due);
        possible |= due;
    }
    return at.known ? possible : all;
}

static void describe_set(const search *s, uint64_t set, bool with_sizes, char *text,
                         size_t capacity)
{
    *text = '\0';
    for (size_t used = 0; set && used < capacity; set &= set - 1) {
        const size_t i = (size_t)__builtin_ctzll(set);
        if (with_sizes)
            used += (size_t)snprintf(text + used, capacity - used, "%sreport %u needs %zu",
                                     used ? ", " : "", s->eligible[i]->number, part1_bits(s, i));
        else
            used += (size_t)snprintf(text + used, capacity - used, "%s%u", used ? "," : "",
                                     s->eligible[i]->number);
    }
}

static void refuse(search *s, uint64_t all, bool by_timing)
{
    outcome *o = s->outcome;
    char first[240], second[96];
    o->uci = NULL;
    o->has_request = false;
    describe_set(s, s->fits ? s->fitting[0] : all, !s->fits, first, sizeof first);
    describe_set(s, s->fitting[1], false, second, sizeof second);
    if (s->fits)
        problem_set(&o->why, STATUS(BAD_REQUEST), "reports",
                    "ambiguous: the %u bits fit both reports %s and reports %s; settle it with "
                    "--reports, or with %s",
                    o->part1.length, first, second,
                    by_timing ? "--scs" : "periodicity and offset in the configuration");
    else
        problem_set(&o->why, STATUS(PART1_LENGTH), "part1", "Part 1 has %u bits; %s",
                    o->part1.length,
                    all ? first : "the UE has no report of that kind for that channel");
}

static void choose(search *s, const ue_timing *ue)
{
    const uint64_t all = s->count == 64 ? UINT64_MAX : (1ULL << s->count) - 1;
    const uint64_t possible = try_by_timing(s, ue, all);
    const bool by_timing = s->fits > 0;
    /* On PUSCH, an aperiodic report displaces those that were due. */
    const uint64_t due_miss = s->near_miss;
    if (s->outcome->record->channel != ON_PUCCH)
        s->near_miss = 0;
    try_by_length(s, possible);
    s->near_miss = due_miss ? due_miss : s->near_miss;
    if (!s->fits && !s->near_miss && possible != all) {
        try_by_length(s, all);
        if (s->fits == 1)
            note(s->chooser, s->outcome,
                 "a payload came in a slot where its report was not due, so its length "
                 "alone chose it");
    }
    const uint64_t chosen = s->fits ? s->fitting[0] : s->near_miss;
    if (s->fits == 2 || !chosen)
        refuse(s, all, by_timing);
    else if (s->tried != chosen)
        decode_set(s, chosen);
}

static bool may_be_in(const record *found, const nrcsi_config *report)
{
    return (found->channel != ON_PUCCH || is_sent_on_pucch(report->type)) &&
           (found->kind == OF_ANY_KIND ||
            (found->kind == OF_BEAMS) == is_beam_quantity(report->quantity));
}

static void attempt(const chooser *c, const ue_timing *ue, outcome *o)
{
    const report_list *list = engine_reports(c->engine, o->request.cell, o->request.rnti);
    const UciRequest *named = o->record->request;
    o->has_request = true;
    o->request.reports = o->numbers;
    o->request.n_reports = 0;
    if (named && (named->n_reports || named->n_configs)) {
        o->request.reports = named->reports;
        o->request.n_reports = named->n_reports;
    } else if (c->options->report_count) {
        o->request.n_reports = c->options->report_count;
        for (size_t i = 0; i < o->request.n_reports; i++)
            o->numbers[i] = list_number_meant(list, c->options->reports[i]);
    } else if (list->count > 1) {
        search s = {.chooser = c, .outcome = o};
        for (size_t i = 0; i < list->count && s.count < COUNT(s.eligible); i++)
            if (may_be_in(o->record, nrcsi_plan_config(list->items[i].plan)))
                s.eligible[s.count++] = &list->items[i];
        choose(&s, ue);
        return;
    }
    decode(c, o);
}

void choose_and_decode(const chooser *c, ue_timing *ue, outcome *o)
{
    const record *found = o->record;
    ue->highest_slot = MAX(ue->highest_slot, found->at.slot);
    o->request.pucch_format = found->pucch_format;
    attempt(c, ue, o);
    const bool format_unknown = !found->pucch_format && found->channel == ON_PUCCH;
    if (o->uci || o->why.status != STATUS(PART1_LENGTH) || !format_unknown)
        return;
    o->request.pucch_format = 2;
    attempt(c, ue, o);
    if (o->uci) {
        note(c, o,
             "the log does not give the PUCCH format; assuming 2, on which subband reports "
             "are wideband");
        return;
    }
    o->request.pucch_format = 0;
    attempt(c, ue, o);
}

void choose_on_trial(const chooser *c, ue_timing ue, const record *variant, outcome *o)
{
    outcome_begin(o, variant, c->options);
    choose_and_decode(&(chooser){c->options, c->engine, NULL}, &ue, o);
}
