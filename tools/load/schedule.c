/*
 * Which UEs report and are paired in each slot. It follows from the seed alone, so the sender and
 * the checker share no state.
 */
#include "files/input.h"
#include "load/load.h"
#include "output/progress.h"

#include <unistd.h>

/* A Doppler cell's UEs are triggered together, so that their intervals are the same slots. */
size_t first_reporter(const load *l, request_tag t, size_t *step)
{
    const load_options *o = l->options;
    *step = l->ue_model->intervals > 1 ? 1 : o->period;
    if (l->ue_model->intervals == 1)
        return t.slot % o->period;
    return t.slot % o->period == t.cell % o->period ? 0 : o->ues;
}

/* The slots since the UE's last report, as if the schedule had always run. */
static uint64_t since_report(const load *l, request_tag t, size_t u)
{
    const uint64_t period = l->options->period;
    return (t.slot + period - (l->ue_model->intervals > 1 ? t.cell : u) % period) % period;
}

unsigned interval_at(const load *l, request_tag t)
{
    return (unsigned)(since_report(l, t, 0) * l->ue_model->intervals / l->options->period);
}

static size_t measurement_in(const load *l, uint64_t slot)
{
    return (slot / l->options->period + 1) % l->measurements;
}

const variant *sent_at(const load *l, request_tag t, size_t u)
{
    rng random = rng_for(l->options->seed, CUTS + 4 * t.slot, t.cell * l->options->ues + u);
    return &ue_at(l, t.cell, u)
                ->variants[measurement_in(l, t.slot)][rng_uniform(&random) < l->options->omit];
}

in_force report_in_force(const load *l, request_tag t, size_t u)
{
    const load_options *o = l->options;
    const uint64_t since = since_report(l, t, u);
    /* A report without a whole precoder leaves an earlier one in force. */
    for (uint64_t age = since, n = 0; age <= t.slot && n < 64; age += o->period, n++) {
        const variant *v = sent_at(l, (request_tag){t.slot - age, t.cell, false}, u);
        if (v->weights && !nrcsi_precoders_filled(v->report))
            return (in_force){v->report, measured_at(l, measurement_in(l, t.slot - age)) +
                                             (double)(o->delay + age + 1)};
    }
    const uint64_t age =
        since > t.slot ? since : since + ((t.slot - since) / o->period + 1) * o->period;
    return (in_force){ue_at(l, t.cell, u)->variants[0][0].report, (double)(o->delay + age + 1)};
}

/* Selection sampling: each subset is as likely as any other. */
size_t candidates_at(const load *l, request_tag t, uint32_t *indices)
{
    const load_options *o = l->options;
    const size_t wanted = MIN(o->candidates, o->ues);
    rng random = rng_for(o->seed, CANDIDATES + 4 * t.slot, t.cell);
    for (uint32_t u = 0, count = 0; count < wanted; u++)
        if (rng_below(&random, o->ues - u) < wanted - count)
            indices[count++] = u;
    return wanted;
}

bool load_goes_on(double fraction, uint64_t count, const char *what, problem *why)
{
    static int64_t next_line_ns; /* in a log, where no bar is drawn */
    if (is_past(next_line_ns)) {
        if (next_line_ns && !isatty(STDERR_FILENO))
            complain("%.0f%%, %zu %s", 100 * fraction, (size_t)count, what);
        next_line_ns = now_ns() + 5000000000;
    }
    progress_show(fraction, count, what);
    return !inputs_interrupted() || REFUSE(why, EXHAUSTED, "", "interrupted");
}
