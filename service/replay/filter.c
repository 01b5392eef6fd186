#include "replay/filter.h"

#include <math.h>

/* Seconds since the first payload: by the log's clock, or else by its frame numbers. Both wrap. */
static double elapsed(filter *f, const record *found, log_time t)
{
    const double cycle = t.kind == TIME_OF_DAY ? SECONDS_PER_DAY : t.kind ? 0 : 10.24;
    const unsigned slots = f->options->slots_per_frame ? f->options->slots_per_frame : 20;
    double seconds = t.kind ? t.seconds : 0.01 * (found->at.frame + (double)found->at.slot / slots);
    if (!f->has_first) {
        f->has_first = true;
        f->first_seconds = seconds;
    } else if (cycle > 0) {
        seconds += cycle * round((f->last_seconds - seconds) / cycle);
    }
    f->last_seconds = seconds;
    return seconds - f->first_seconds;
}

/* A bare number counts from the first payload, unless the log's times are bare numbers too. */
static double after_bound(log_time t, double seconds, log_time bound)
{
    return bound.kind == TIME_SECONDS && t.kind != TIME_SECONDS ? seconds - bound.seconds
                                                                : log_time_after(t, bound);
}

static bool is_in_window(filter *f, const record *found, double *seconds)
{
    const replay_options *o = f->options;
    if (!o->from.kind && !o->to.kind && o->speed == 0 && !o->html && !o->npz)
        return true;
    const log_time t = log_time_parse(found->time);
    *seconds = elapsed(f, found, t);
    if (!t.kind && (o->from.kind > TIME_SECONDS || o->to.kind > TIME_SECONDS)) {
        journal_note(f->journal, found->line,
                     "payloads without a time are outside --from and --to");
        return false;
    }
    return (!o->from.kind || after_bound(t, *seconds, o->from) >= 0) &&
           (!o->to.kind || after_bound(t, *seconds, o->to) <= 0);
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
