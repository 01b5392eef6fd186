#include "replay/filter.h"

#include <math.h>

/* A time as one number, in UTC and by the reading of its date that is nearest to the last time. */
static double seconds_of(filter *f, log_time t)
{
    const bool follows =
        t.kind == TIME_DATED && f->last.kind == TIME_DATED &&
        (log_time_is_ambiguous(t) || log_time_is_ambiguous(f->last) || f->date_order);
    const double seconds =
        follows ? f->last_seconds + log_time_after(t, f->last) : t.seconds - t.zone_seconds;
    f->first = f->first.kind ? f->first : t;
    f->last = t;
    return seconds;
}

/* Seconds since the first payload: by the log's clock, or else by its frame numbers. Both wrap. */
static double elapsed(filter *f, const record *found, log_time t)
{
    if (!t.kind && f->last.kind) /* among payloads that have one */
        return f->last_seconds - f->first_seconds;
    const double cycle = t.kind == TIME_OF_DAY ? SECONDS_PER_DAY : t.kind ? 0 : 10.24;
    const unsigned slots = f->options->slots_per_frame ? f->options->slots_per_frame : 20;
    const bool is_first = !f->has_first || (t.kind && !f->last.kind);
    double seconds =
        t.kind ? seconds_of(f, t) : 0.01 * (found->at.frame + (double)found->at.slot / slots);
    if (is_first)
        f->first_seconds = seconds - (f->last_seconds - f->first_seconds);
    else if (cycle > 0)
        seconds += cycle * round((f->last_seconds - seconds) / cycle);
    f->has_first = true;
    f->last_seconds = seconds;
    return seconds - f->first_seconds;
}

static bool compares_by_day(log_time t, log_time bound)
{
    return bound.kind >= TIME_OF_DAY && (t.kind != TIME_DATED || bound.kind != TIME_DATED);
}

/*
 * A bare number counts from the first payload, unless the log's times are bare numbers too. A time
 * of day is on the log's first day, or if that would be over 12 hours before the log begins, on the
 * next.
 */
static double after_bound(const filter *f, log_time t, double seconds, log_time bound)
{
    if (bound.kind == TIME_SECONDS && t.kind != TIME_SECONDS)
        return seconds - bound.seconds;
    const double after = log_time_after(t, bound);
    if (!compares_by_day(t, bound))
        return after;
    const double lead = log_time_after(f->first, bound);
    const double roughly = seconds + (lead > SECONDS_PER_DAY / 2.0 ? lead - SECONDS_PER_DAY : lead);
    return after + SECONDS_PER_DAY * round((roughly - after) / SECONDS_PER_DAY);
}

/* Two times of day make a window on every day, which may cross midnight. */
static bool is_between(const filter *f, log_time t, double seconds, log_time from, log_time to)
{
    if (!compares_by_day(t, from) || !compares_by_day(t, to))
        return (!from.kind || after_bound(f, t, seconds, from) >= 0) &&
               (!to.kind || after_bound(f, t, seconds, to) <= 0);
    const double since = log_time_after(t, from), until = log_time_after(t, to);
    return since >= until ? since >= 0 && until <= 0 : since >= 0 || until <= 0;
}

static void note_assumptions(const filter *f, const record *found, log_time t, log_time bound)
{
    if (bound.kind == TIME_DATED && log_time_is_ambiguous(t))
        journal_note(f->journal, found->line,
                     "a date may have its day or its month first; the one nearer to --from and "
                     "--to is taken");
    if (bound.has_zone && !t.has_zone && !found->is_captured)
        journal_note(f->journal, found->line,
                     "the log names no time zone, so its times are taken as UTC");
}

static bool is_in_window(filter *f, const record *found, double *seconds)
{
    const replay_options *o = f->options;
    log_time t = log_time_parse_cached(&f->times, found->time);
    f->date_order = t.order ? t.order : f->date_order;
    t = log_time_in_order(t, f->date_order);
    *seconds = elapsed(f, found, t);
    if (!o->from.kind && !o->to.kind)
        return true;
    if (!t.kind && *found->time) {
        journal_error(
            f->journal, found->line,
            "the time cannot be read, so --from and --to cannot judge it; expected one such as "
            "2025-03-01T15:08:25.5, 15:08:25 or 12.5");
        return false;
    }
    if (!t.kind && (o->from.kind > TIME_SECONDS || o->to.kind > TIME_SECONDS)) {
        journal_note(f->journal, found->line,
                     "payloads without a time are outside --from and --to");
        return false;
    }
    note_assumptions(f, found, t, o->from);
    note_assumptions(f, found, t, o->to);
    return is_between(f, t, *seconds, log_time_in_order(o->from, f->date_order),
                      log_time_in_order(o->to, f->date_order));
}

bool filter_wants_ue(const filter *f, identity who)
{
    bool wanted = !f->options->rnti_count;
    for (size_t i = 0; i < f->options->rnti_count; i++)
        wanted |= f->options->rntis[i] == who.rnti;
    return wanted;
}

bool filter_wants(filter *f, const record *found, double *seconds)
{
    return is_in_window(f, found, seconds) && filter_wants_ue(f, found->who);
}

void filter_keep_pace(filter *f, double seconds)
{
    if (f->options->speed == 0 || inputs_interrupted())
        return;
    if (!f->start_ns) /* what the filters skipped takes no time */
        f->start_ns = now_ns() - (int64_t)(fmin(fmax(seconds / f->options->speed, 0), 1e9) * 1e9);
    const double wait = seconds / f->options->speed - (double)(now_ns() - f->start_ns) * 1e-9;
    if (wait <= 0)
        return;
    fflush(stdout);
    nanosleep(&(struct timespec){(time_t)fmin(wait, 1e9), (long)(fmod(wait, 1) * 1e9)}, NULL);
}
