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

static size_t count_until(const timed_ue *u, log_time t)
{
    const epoch *epochs = (const epoch *)u->epochs.data;
    size_t low = 0, high = count_of(u);
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (log_time_after(t, epochs[middle].from) >= 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool timeline_add(timeline *t, const rrc_message *m, const remarks *to)
{
    const owner *o = owners_apply(&t->owners, m, to);
    resolved list;
    if (!o || !owners_resolve(&t->owners, o, to, &list))
        return false;
    const uint64_t key = has_rnti(m->who) ? m->who.rnti : ANY_UE;
    if (!list.count && (key == ANY_UE || !table_find(&t->ues, key)))
        return true;
    ConfigureRequest request = INIT(CONFIGURE_REQUEST);
    request.reports = list.reports;
    request.n_reports = list.count;
    /* Versions count down, to stay apart from those of a log's own RRC. */
    epoch e = {log_time_parse(m->time), ~o->version, list.slots_per_frame, {0}};
    timed_ue *u = table_obtain(&t->ues, key, sizeof *u);
    if (!u || !buffer_room(&u->epochs, sizeof e) || !message_frame(&request.base, &e.frame))
        return false;
    const size_t place = count_until(u, e.from);
    epoch *at = (epoch *)u->epochs.data + place;
    memmove(at + 1, at, (count_of(u) - place) * sizeof e);
    *at = e;
    u->epochs.size += sizeof e;
    return true;
}

/* A capture is in UTC, and a log in local time or worse. */
static void align(timeline *t, journal *j, uint64_t line_number, double lead)
{
    const double zone = ZONE_STEP * round(lead / ZONE_STEP);
    t->is_aligned = true;
    t->offset = fabs(lead - zone) <= SOON ? zone : fmin(lead, 0);
    if (t->offset != 0)
        journal_note(j, line_number,
                     "the log's clock is taken to be %+.0f s from the capture's, going by a UE's "
                     "first payload",
                     t->offset);
}

const epoch *timeline_find(timeline *t, journal *j, const record *found)
{
    const timed_ue *u = table_find(&t->ues, found->who.rnti);
    if (!u && owners_sole(&t->owners))
        u = table_first(&t->ues);
    if (!u || !count_of(u))
        return NULL;
    const epoch *epochs = (const epoch *)u->epochs.data;
    log_time now = log_time_parse(found->time);
    if (now.kind < TIME_OF_DAY) {
        if (count_of(u) > 1)
            journal_note(
                j, found->line,
                "the log has no time of day, so each UE has the capture's last configuration");
        return &epochs[count_of(u) - 1];
    }
    if (!t->is_aligned)
        align(t, j, found->line, log_time_after(now, epochs[0].from));
    now.seconds += (now.kind == TIME_OF_DAY ? SECONDS_PER_DAY : 0) - t->offset;
    now.seconds = now.kind == TIME_OF_DAY ? fmod(now.seconds, SECONDS_PER_DAY) : now.seconds;
    const size_t begun = count_until(u, now);
    return &epochs[begun ? begun - 1 : 0];
}

static void release_ue(void *entry)
{
    timed_ue *u = entry;
    for (size_t i = 0; i < count_of(u); i++)
        buffer_free(&((epoch *)u->epochs.data)[i].frame);
    buffer_free(&u->epochs);
}

void timeline_free(timeline *t)
{
    table_clear(&t->ues, release_ue);
    owners_free(&t->owners);
}
