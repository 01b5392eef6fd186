#include "replay/configure.h"

#include "replay/left_out.h"

#include <stdlib.h>
#include <string.h>
#include <zlib.h>

enum { GUESSING_PAYLOADS = 16 };

typedef struct remark_place {
    journal *journal;
    uint64_t line;
} remark_place;

/* A report that is left out matters only if it is sent, and then its payloads are refused. */
static void note_remark(void *context, bool loses, const char *text)
{
    (void)loses;
    const remark_place *place = context;
    journal_note(place->journal, place->line, "%s", text);
}

#define NOTES_AT(c, line) (&(remarks){note_remark, &(remark_place){(c)->chooser->journal, line}})

static void ignore_remark(void *context, bool loses, const char *text)
{
    (void)context, (void)loses, (void)text;
}

void configure_take_rrc(configurer *c, const rrc_message *m)
{
    changed_owners changed;
    resolved unused; /* for its remarks, which belong to this line */
    c->owners.file = c->chooser->journal->file;
    bool ok = owners_apply(&c->owners, m, NOTES_AT(c, m->line), &changed);
    for (size_t i = 0; ok && i < COUNT(changed.of_group) && changed.of_group[i]; i++)
        ok = owners_resolve(&c->owners, changed.of_group[i], NOTES_AT(c, m->line), &unused);
    if (!ok)
        journal_fail_for_memory(c->chooser->journal);
}

/* A file whose RRC does not prevail is read again, and has its remarks then. */
void configure_take_timed_rrc(configurer *c, const rrc_message *m, bool prevails)
{
    if (!timeline_add(&c->timeline, m, prevails,
                      prevails ? NOTES_AT(c, m->line) : &(remarks){ignore_remark, NULL}))
        journal_fail_for_memory(c->chooser->journal);
}

static void keep_left_out(const configurer *c, ue_timing *ue, const resolved *list)
{
    const size_t size = list->left_out_count * sizeof *list->left_out;
    free(ue->left_out);
    ue->left_out = size ? malloc(size) : NULL;
    ue->left_out_count = ue->left_out ? list->left_out_count : 0;
    if (ue->left_out)
        memcpy(ue->left_out, list->left_out, size);
    else if (size)
        journal_fail_for_memory(c->chooser->journal);
}

void ue_setup_compare(ue_setup *ue, const ConfigureRequest *request)
{
    buffer packed = {0};
    const uint32_t before = ue->checksum;
    if (message_frame(&request->base, &packed))
        ue->checksum = (uint32_t)crc32_z(0, packed.data, packed.size);
    ue->is_reconfigured |= before && before != ue->checksum;
    buffer_free(&packed);
}

static void put_in_force(configurer *c, ue_setup *ue, identity who, resolved list, uint64_t version)
{
    ConfigureRequest request = INIT(CONFIGURE_REQUEST);
    request.cell = who.cell;
    request.rnti = who.rnti;
    request.reports = list.reports;
    request.n_reports = list.count;
    problem why;
    if (!engine_configure(c->chooser->engine, &request, &why))
        journal_note(c->chooser->journal, 0, "%s", why.message);
    ue_setup_compare(ue, &request);
    ue->rrc_version = version;
    ue->timing.slots_per_frame = list.slots_per_frame;
    keep_left_out(c, &ue->timing, &list);
    ue->told = 0;
}

/* A UE's context, and what SIB1 had said by then. */
typedef struct rrc_source {
    owner *ue;
    const rrc_context *cell;
} rrc_source;

static bool resolve(configurer *c, rrc_source from, const remarks *to, resolved *out)
{
    arena_reset(&c->memory);
    if (rrc_resolve(&from.ue->rrc, from.cell, c->owners.bwp, &c->memory, to, out))
        return true;
    journal_fail_for_memory(c->chooser->journal);
    return false;
}

static void apply_rrc(configurer *c, ue_setup *ue, identity who, rrc_source from)
{
    resolved list;
    if (resolve(c, from, NULL, &list))
        put_in_force(c, ue, who, list, from.ue->version);
}

void configure_by_guess(configurer *c, ue_setup *ue, identity who)
{
    const guessed_ue *guessed = ue->guessed;
    put_in_force(c, ue, who,
                 (resolved){ue->guessed->reports, guessed->count,
                            .slots_per_frame = guessed->slots_per_frame},
                 0);
    ue->checksum = 0;
    ue->is_reconfigured = false;
}

static bool has_reports(const configurer *c, identity who)
{
    return engine_reports(c->chooser->engine, who.cell, who.rnti)->count > 0;
}

static int named_du(const configurer *c)
{
    return c->chooser->options->names_du ? (int)c->chooser->options->du : ANY_DU;
}

/* RRC that names no RNTI serves those that have nothing else. */
static owner *own_rrc(const configurer *c, ue_setup *ue, identity who)
{
    owner *matches[MAX_DUS];
    if (!table_count(&c->owners.table))
        return NULL;
    const size_t count = owners_matching(&c->owners, who, named_du(c), matches);
    ue->is_on_several |= count > 1;
    const bool has_other = !count && !ue->rrc_version && !ue->guessed && has_reports(c, who);
    return count ? matches[0] : has_other ? NULL : owners_sole(&c->owners);
}

/*
 * A log does not name its DU. If only one had given out the RNTI by its first payload, it is that
 * one.
 */
static const owner *settle_du(configurer *c, ue_setup *ue, const record *found,
                              owner *const *matches, size_t count)
{
    journal *j = c->chooser->journal;
    if (ue->on_du_in != j->file) {
        size_t begun = 0;
        for (size_t i = 0; i < count; i++) {
            bool has_begun;
            if (timeline_find(&c->timeline, matches[i], j, found, &has_begun) && has_begun &&
                !begun++)
                ue->on_du = matches[i];
        }
        ue->on_du = begun == 1 ? ue->on_du : NULL;
        ue->on_du_in = j->file;
        if (ue->on_du)
            journal_note(j, found->line,
                         "several DUs have an RNTI of this log; it is taken to be DU %u's, which "
                         "alone had it then (--du)",
                         ue->on_du->du);
    }
    ue->is_on_several = !ue->on_du;
    return ue->on_du;
}

static epoch *timed_rrc(configurer *c, ue_setup *ue, const record *found)
{
    owner *matches[MAX_DUS];
    bool has_begun;
    if (!table_count(&c->timeline.ues))
        return NULL;
    const size_t count = owners_matching(&c->timeline.owners, found->who, named_du(c), matches);
    const owner *o = count > 1 ? settle_du(c, ue, found, matches, count)
                     : count   ? matches[0]
                               : owners_sole(&c->timeline.owners);
    epoch *e = o ? timeline_find(&c->timeline, o, c->chooser->journal, found, &has_begun) : NULL;
    return e && (e->prevails || (count && has_begun)) ? e : NULL;
}

static rrc_source follow_rrc(configurer *c, ue_setup *ue, const record *found)
{
    ue->is_on_several = false;
    rrc_source from = {own_rrc(c, ue, found->who), &c->owners.cell};
    /* A log may have a UE's setup alone, and a capture its reconfigurations too. */
    epoch *e = timed_rrc(c, ue, found);
    if (e && (e->prevails || !from.ue || from.ue->file != c->chooser->journal->file))
        from = (rrc_source){&e->ue, e->cell.count ? &e->cell : &c->owners.cell};
    if (from.ue && from.ue->version != ue->rrc_version) {
        apply_rrc(c, ue, found->who, from);
        ue->guesses_left = rrc_has_guesses(&from.ue->rrc) ? GUESSING_PAYLOADS : 0;
    }
    if (ue->rrc_version && ue->guessed) {
        guessed_ue_free(ue->guessed);
        ue->guessed = NULL;
    }
    return from;
}

bool configure_for(configurer *c, ue_setup *ue, const record *found)
{
    follow_rrc(c, ue, found);
    return !ue->guessed && (has_reports(c, found->who) ||
                            remote_fetch_configuration(c->remote, found->who, &ue->told));
}

/* A Part 2 at rank 1 has the same length with and without an LI, and so proves nothing. */
static void settle_guesses(ue_setup *ue, owner *from, const nrcsi_uci *uci, bool by_length)
{
    for (size_t i = 0; i < nrcsi_uci_report_count(uci); i++) {
        const nrcsi_report *report = nrcsi_uci_report(uci, i);
        const nrcsi_plan *plan = nrcsi_report_plan(report);
        if (by_length || !nrcsi_plan_get(plan, NRCSI_PLAN_HAS_PART2, 0) ||
            (nrcsi_report_rank(report) > 1 && !nrcsi_report_omitted(report)))
            rrc_settle_guess(&from->rrc, plan_number(plan));
    }
    if (!rrc_has_guesses(&from->rrc))
        ue->guesses_left = 0;
}

static void try_other_quantities(configurer *c, ue_setup *ue, rrc_source from, outcome *o)
{
    const bool was_reconfigured = ue->is_reconfigured;
    ue->guesses_left--;
    for (bool more = true; more && !o->uci;) {
        more = rrc_next_guess(&from.ue->rrc);
        from.ue->version = ++c->owners.versions;
        apply_rrc(c, ue, o->record->who, from);
        choose_and_decode(c->chooser, &ue->timing, o);
    }
    ue->is_reconfigured = was_reconfigured; /* another guess is no change at the UE */
    resolved unused;
    if (o->uci && resolve(c, from, NOTES_AT(c, o->record->line), &unused))
        settle_guesses(ue, from.ue, o->uci, true);
}

void configure_and_decode(configurer *c, ue_setup *ue, outcome *o)
{
    const rrc_source from = follow_rrc(c, ue, o->record);
    if (ue->is_on_several) {
        problem_set(&o->why, STATUS(BAD_REQUEST), "du",
                    "several DUs have a UE with this RNTI; say with --du which one "
                    "received the payloads");
        return;
    }
    choose_and_decode(c->chooser, &ue->timing, o);
    if (!o->uci && o->why.status == STATUS(UNKNOWN_UE) &&
        remote_fetch_configuration(c->remote, o->record->who, &ue->told))
        choose_and_decode(c->chooser, &ue->timing, o);
    const bool is_guessing = from.ue && ue->guesses_left;
    if (is_guessing && o->uci)
        settle_guesses(ue, from.ue, o->uci, false);
    else if (is_guessing &&
             (o->why.status == STATUS(PART1_LENGTH) || o->why.status == STATUS(PART2_LENGTH)))
        try_other_quantities(c, ue, from, o);
    check_left_out(c->chooser, &ue->timing, o);
}

void ue_setup_free(ue_setup *ue)
{
    guessed_ue_free(ue->guessed);
    free(ue->timing.left_out);
}

void configure_close(configurer *c)
{
    owners_free(&c->owners);
    timeline_free(&c->timeline);
    arena_free(&c->memory);
}
