/* How stale a report is, judged by how far it differs from the UE's report before it. */
#include "mu/estimate.h"

/* Without an earlier report; and with an equal one, since a codebook hides small changes. */
#define UNKNOWN_STALENESS 0.4F
#define LEAST_STALENESS 0.1F
/* Two reports differ by about this once the fading is over, since the paths' directions stay. */
#define FULL_CHANGE 0.65F
/* From a UE's measurement to the arrival of its report. */
#define REPORT_DELAY_MS 4.0F

static bool can_be_compared(const nrcsi_report *previous, const nrcsi_report *report)
{
    return previous && previous->plan && previous->precoders == report->precoders &&
           !nrcsi_precoders_filled(previous) &&
           nrcsi_pairing_key(previous) == nrcsi_pairing_key(report) &&
           previous->plan->intervals == report->plan->intervals;
}

/*
 * The share of the layers' power that lies outside the other report's layers. A Doppler report's
 * first interval follows the previous one's last. Returns NaN if memory runs out.
 */
static float change_from(const nrcsi_report *previous, const nrcsi_report *r,
                         scratch_memory *scratch)
{
    const size_t ports = r->plan->ports, count = precoders_per_interval(r);
    nrcsi_complex *now =
        nrcsi_scratch_reserve(scratch, (layer_weights(r) + layer_weights(previous)) * sizeof *now);
    if (!now)
        return NAN;
    nrcsi_complex *before = now + layer_weights(r);
    nrcsi_unit_layers(r, 0, now);
    nrcsi_unit_layers(previous, MAX(r->plan->intervals, 1U) - 1, before);
    float inside = 0;
    for (size_t n = 0; n < (size_t)rank_of(r) * rank_of(previous); n++) {
        const nrcsi_complex *a[MAX_PMI_SUBBANDS], *b[MAX_PMI_SUBBANDS];
        float re[MAX_PMI_SUBBANDS], im[MAX_PMI_SUBBANDS];
        for (size_t t = 0; t < count; t++) {
            a[t] = now + (t * rank_of(r) + n % rank_of(r)) * ports;
            b[t] = before + (t * rank_of(previous) + n / rank_of(r)) * ports;
        }
        kernels()->port_products(re, im, a, b, count, ports);
        for (size_t t = 0; t < count; t++)
            inside += re[t] * re[t] + im[t] * im[t];
    }
    return fmaxf(1 - inside / (float)(count * MIN(rank_of(r), rank_of(previous))), 0);
}

/* The time since the UE measured, over the time between its two reports. */
static float relative_age(const nrcsi_report *report, const nrcsi_ue_history *history)
{
    if (!(history->spacing_ms > 0))
        return 1;
    const float age = fmaxf(history->age_ms, 0);
    /* A prediction is as good as it was the last time, until the next one is due. */
    if (report->plan->intervals > 1)
        return fmaxf(age / history->spacing_ms, 1);
    return (age + REPORT_DELAY_MS) / history->spacing_ms;
}

float nrcsi_staleness(const nrcsi_report *report, cached_report *cached,
                      const nrcsi_ue_history *history, scratch_memory *scratch)
{
    const nrcsi_report *previous = history->previous;
    if (!can_be_compared(previous, report))
        return UNKNOWN_STALENESS;
    const uint64_t hash = nrcsi_report_hash(previous);
    if (isnan(cached->change) || cached->previous_hash != hash) {
        cached->change = change_from(previous, report, scratch);
        cached->previous_hash = hash;
    }
    if (isnan(cached->change))
        return NAN;
    /* For a short time, the correlation of fading falls with the square of the time. */
    const float kept = fminf(fmaxf(1 - cached->change / FULL_CHANGE, 0.05F), 1),
                age = relative_age(report, history);
    return 1 - (1 - LEAST_STALENESS) * powf(kept, age * age);
}
