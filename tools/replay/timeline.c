#include "replay/timeline.h"

#include <math.h>
#include <string.h>

/* Time zones are whole quarters of an hour apart; a UE reports within a minute of its setup. */
enum { ZONE_STEP = 900, SOON = 60 };

typedef struct timed_ue {
    table_entry entry;
    buffer epochs; /* by time */
} timed_ue;

static size_t count_of(const timed_ue *u)
{
    return u->epochs.size / sizeof(epoch);
}

/* Without two dates, the shorter way round the clock. */
static double time_between(log_time t, log_time other)
{
    const double after = log_time_after(t, other);
    return t.kind == TIME_OF_DAY || other.kind == TIME_OF_DAY ? remainder(after, SECONDS_PER_DAY)
                                                              : after;
}

static size_t count_until(const timed_ue *u, log_time t)
{
    const epoch *epochs = (const epoch *)u->epochs.data;
    size_t low = 0, high = count_of(u);
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (time_between(t, epochs[middle].from) >= 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool add_epoch(timeline *t, const owner *o, const rrc_message *m, bool prevails)
{
    if (!o || (!o->rrc.count && !table_find(&t->ues, o->entry.key)))
        return true;
    epoch e = {log_time_scan(&(const char *){m->time}), m->is_captured, prevails, .ue = *o};
    e.from.has_zone |= m->is_captured;
    e.ue.version = ~o->version; /* to stay apart from those of a log's own RRC */
    timed_ue *u = table_obtain(&t->ues, o->entry.key, sizeof *u);
    if (!u || !buffer_reserve(&u->epochs, sizeof e) || !rrc_context_copy(&e.ue.rrc, &o->rrc))
        return false;
    const size_t place = e.from.kind ? count_until(u, e.from) : count_of(u);
    epoch *at = (epoch *)u->epochs.data + place;
    memmove(at + 1, at, (count_of(u) - place) * sizeof e);
    *at = e;
    u->epochs.size += sizeof e;
    return rrc_context_copy(&at->cell, &t->owners.cell);
}

bool timeline_add(timeline *t, const rrc_message *m, bool prevails, const remarks *to)
{
    changed_owners changed;
    resolved unused; /* for its remarks, which belong to this line */
    bool ok = owners_apply(&t->owners, m, to, &changed);
    for (size_t i = 0; ok && i < COUNT(changed.of_group) && changed.of_group[i]; i++)
        ok = owners_resolve(&t->owners, changed.of_group[i], to, &unused) &&
             add_epoch(t, changed.of_group[i], m, prevails);
    return ok;
}

/* A capture's times are in UTC. A log's may be in any zone, or on another clock. */
static void align(timeline *t, journal *j, const record *found, double lead)
{
    const double zone = ZONE_STEP * round(lead / ZONE_STEP);
    const double offset = fabs(lead - zone) <= SOON ? zone : fmin(lead, 0);
    t->is_aligned = true;
    t->offset = found->is_captured ? -offset : offset;
    if (t->offset != 0)
        journal_note(j, found->line,
                     "the log's clock is taken to be %+.0f s from the capture's, going by a UE's "
                     "first payload",
                     t->offset);
}

/* A payload's time on the clock of the RRC. */
static log_time on_same_clock(timeline *t, journal *j, const record *found, log_time now,
                              const epoch *first)
{
    now.has_zone |= found->is_captured;
    if (found->is_captured == first->is_captured || (now.has_zone && first->from.has_zone))
        return now;
    if (!t->is_aligned)
        align(t, j, found, time_between(now, first->from));
    const double shift = found->is_captured ? t->offset : -t->offset;
    now.seconds += shift;
    now.day_first += shift;
    return now;
}

epoch *timeline_find(timeline *t, const owner *o, journal *j, const record *found, bool *has_begun)
{
    const timed_ue *u = table_find(&t->ues, o->entry.key);
    if (!u || !count_of(u))
        return NULL;
    epoch *epochs = (epoch *)u->epochs.data, *last = &epochs[count_of(u) - 1];
    const log_time now = log_time_parse(found->time);
    *has_begun = last->prevails;
    if (!now.kind || !epochs->from.kind ||
        (now.kind == TIME_SECONDS) != (epochs->from.kind == TIME_SECONDS)) {
        if (count_of(u) > 1 && last->prevails)
            journal_note(j, found->line,
                         "the payloads and the RRC have no clock in common, so each UE has its "
                         "last configuration");
        return last;
    }
    const size_t begun = count_until(u, on_same_clock(t, j, found, now, epochs));
    *has_begun = begun > 0;
    return &epochs[begun ? begun - 1 : 0];
}

static void release_ue(void *entry)
{
    timed_ue *u = entry;
    for (size_t i = 0; i < count_of(u); i++) {
        rrc_context_clear(&((epoch *)u->epochs.data)[i].ue.rrc);
        rrc_context_clear(&((epoch *)u->epochs.data)[i].cell);
    }
    buffer_free(&u->epochs);
}

void timeline_free(timeline *t)
{
    table_clear(&t->ues, release_ue);
    owners_free(&t->owners);
}
