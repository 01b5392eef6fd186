/* Puts a configuration file in force, a step at a time. */
#include "engine/state.h"

#include <stdlib.h>

/* What a file says of a UE. It is kept, to tell what the next file changes. */
typedef struct file_entry {
    table_entry entry;
    report_list list;
    bool changed;     /* since the file in force */
    report_list copy; /* for the UE, if it has changed */
} file_entry;

struct loading {
    const Configuration *file;
    enum { COMPILING, COUNTING, APPLYING, SWEEPING, FINISHED } phase;
    size_t next; /* a report, then a UE, of the file; later a shard */
    size_t joining, leaving;
    bool failed;
    problem why;
    report_list defaults;
    shards *ues; /* the new file's, until they change places with the old one's */
};

static void forget_entry(engine *e, shards *ues, file_entry *f)
{
    list_free(e, &f->list);
    list_free(e, &f->copy);
    shards_delete(ues, &f->entry);
}

static bool compile_ue(engine *e, loading *l, const ConfigureRequest *entry, problem *why)
{
    const uint64_t key = ue_key(entry->cell, entry->rnti);
    if (!entry->has_rnti || shards_find(l->ues, key))
        return REFUSE(why, BAD_CONFIG, "rnti", "rnti is %s; expected one of its own for each UE",
                      entry->has_rnti ? "repeated" : "missing");
    file_entry *f = shards_obtain(l->ues, key, sizeof *f);
    if (!f)
        return NO_MEMORY(why);
    if (!list_compile(e, entry->reports, entry->n_reports, "reports", &f->list, why))
        return false;
    const file_entry *before = e->file_entry ? shards_find(e->file_entry, key) : NULL;
    f->changed = !before || !list_equal(&before->list, &f->list);
    l->joining += f->changed && !shards_find(&e->ues, key);
    return !f->changed || list_copy(&f->copy, &f->list, why);
}

static void compile_next(engine *e, loading *l)
{
    const Configuration *file = l->file;
    const size_t index = l->next++, ue_index = index - file->n_reports;
    if (index < file->n_reports) {
        l->failed =
            !list_extend(e, file->reports, file->n_reports, "reports", &l->defaults, &l->why);
    } else if (ue_index < file->n_ues) {
        l->failed = !compile_ue(e, l, file->ues[ue_index], &l->why);
        if (l->failed)
            problem_within(&l->why, "ues", ue_index);
    }
    if (l->failed || index == file->n_reports + file->n_ues) {
        l->phase = l->failed ? SWEEPING : COUNTING;
        l->next = 0;
    }
}

/* Whether a UE has a configuration of its own once that file is in force. */
static bool has_own_reports(const ue *u, const shards *file)
{
    const file_entry *f = file ? shards_find(file, u->entry.key) : NULL;
    return u->origin == FROM_CLIENT || (f && (f->changed || u->origin == FROM_FILE));
}

/* The limit applies to the UEs that there will be, though for a moment there are old and new. */
static void count_next(engine *e, loading *l)
{
    const bool may_pass = l->joining && e->ues.count + l->joining > e->options.max_ues;
    for (const ue *u = table_first(&e->ues.part[l->next]); may_pass && u; u = table_next(&u->entry))
        l->leaving += !has_own_reports(u, l->ues) && !ue_keeps_csi(u, &l->defaults);
    if (may_pass && ++l->next < SHARDS)
        return;
    const size_t count = e->ues.count + l->joining - MIN(l->leaving, e->ues.count);
    if (may_pass && count > e->options.max_ues)
        l->failed = !REFUSE(&l->why, EXHAUSTED, "ues",
                            "there would be %zu UEs; expected at most %zu (--max-ues)", count,
                            e->options.max_ues);
    l->phase = l->failed ? SWEEPING : APPLYING;
    l->next = 0;
}

/* What a client did, by `configure` or `release`, stands until the file changes that UE's entry. */
static void apply_shard(engine *e, loading *l, size_t shard)
{
    for (file_entry *f = table_first(&l->ues->part[shard]), *next; f; f = next) {
        next = table_next(&f->entry);
        ue *u = f->changed ? shards_obtain(&e->ues, f->entry.key, sizeof *u) : NULL;
        if (u) {
            ue_give_list(e, u, &f->copy, FROM_FILE);
            f->changed = false;
        } else if (f->changed) { /* the next reload will try it again */
            l->failed = !NO_MEMORY(&l->why);
            forget_entry(e, l->ues, f);
        }
    }
    e->most_ues = MAX(e->most_ues, e->ues.count);
}

static void apply_next(engine *e, loading *l)
{
    apply_shard(e, l, l->next);
    if (++l->next < SHARDS)
        return;
    SWAP(e->defaults, l->defaults);
    SWAP(e->file_entry, l->ues);
    l->phase = SWEEPING;
    l->next = 0;
}

static void free_shard(engine *e, shards *ues, size_t shard)
{
    for (file_entry *f; ues && (f = table_first(&ues->part[shard]));)
        forget_entry(e, ues, f);
}

/* Drops what the file in force no longer has, and the entries that hold nothing. */
static void sweep_next(engine *e, loading *l)
{
    for (ue *u = table_first(&e->ues.part[l->next]), *next; u; u = next) {
        next = table_next(&u->entry);
        if (has_own_reports(u, e->file_entry)) {
            if (!u->reports.count)
                ue_give_list(e, u, &(report_list){0}, u->origin);
        } else if (ue_keeps_csi(u, &e->defaults)) {
            ue_give_list(e, u, &(report_list){0}, FROM_DEFAULTS);
        } else {
            ue_delete(e, u);
        }
    }
    free_shard(e, l->ues, l->next);
    if (++l->next == SHARDS)
        l->phase = FINISHED;
}

loading *loading_new(const Configuration *file)
{
    loading *l = calloc(1, sizeof *l);
    shards *ues = l ? calloc(1, sizeof *ues) : NULL;
    if (!ues) {
        free(l);
        return NULL;
    }
    l->file = file;
    l->ues = ues;
    return l;
}

bool loading_advance(engine *e, loading *l, int64_t until_ns)
{
    do {
        if (l->phase == COMPILING)
            compile_next(e, l);
        else if (l->phase == COUNTING)
            count_next(e, l);
        else if (l->phase == APPLYING)
            apply_next(e, l);
        else if (l->phase == SWEEPING)
            sweep_next(e, l);
    } while (l->phase != FINISHED && !is_past(until_ns));
    return l->phase == FINISHED;
}

bool loading_end(engine *e, loading *l, problem *why)
{
    loading_advance(e, l, NEVER);
    const bool ok = !l->failed;
    if (!ok)
        *why = l->why;
    list_free(e, &l->defaults);
    free(l->ues);
    free(l);
    return ok;
}

bool engine_load(engine *e, const Configuration *file, problem *why)
{
    loading *l = loading_new(file);
    return l ? loading_end(e, l, why) : NO_MEMORY(why);
}

void forget_file(engine *e)
{
    for (size_t shard = 0; shard < SHARDS; shard++)
        free_shard(e, e->file_entry, shard);
    free(e->file_entry);
    list_free(e, &e->defaults);
}
