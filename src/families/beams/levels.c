/* The beams' codes as dBm or dB. */
#include "families/beams/beams.h"

#include <math.h>

/* TS 38.133 10.1.6.1 and 10.1.16.1: the best beam is `origin + step * code`. */
typedef struct beam_scale {
    float origin, step, step_below;
} beam_scale;

static beam_scale scale_of(const nrcsi_report *report)
{
    return is_sinr_quantity(report->plan->config.quantity) ? (beam_scale){-23.5F, 0.5F, 1}
                                                           : (beam_scale){-157, 1, 2};
}

float nrcsi_report_beam_db(const nrcsi_report *report, size_t beam)
{
    if (beam >= report->count[NRCSI_FIELD_BEAM_CODE])
        return 0;
    const beam_scale scale = scale_of(report);
    const float best = scale.origin + scale.step * (float)report->beam_code[0];
    return beam ? best - scale.step_below * (float)report->beam_code[beam] : best;
}

nrcsi_status nrcsi_report_set_beam_db(nrcsi_report *report, const float *db, size_t count,
                                      nrcsi_error *error)
{
    const nrcsi_field field = NRCSI_FIELD_BEAM_CODE;
    if (count > MAX_REPORTED_BEAMS)
        return INVALID(report, field, error, "beams has %zu entries; expected %u", count,
                       beams_reported(&report->plan->config));
    const beam_scale scale = scale_of(report);
    int64_t codes[MAX_REPORTED_BEAMS];
    for (size_t i = 0; i < count; i++) {
        const float from = i ? db[0] : scale.origin, step = i ? -scale.step_below : scale.step;
        const float code = (db[i] - from) / step, last = i ? 15 : 127;
        if (!(code >= 0 && code <= last && code == floorf(code)))
            return INVALID(report, field, error,
                           "beams[%zu].db is %g; expected %g to %g in steps of %g", i, db[i], from,
                           from + step * last, fabsf(step));
        codes[i] = (int64_t)code;
    }
    return nrcsi_report_set(report, field, codes, count, error);
}

const char *nrcsi_report_beam_unit(const nrcsi_report *report)
{
    return is_sinr_quantity(report->plan->config.quantity) ? "dB" : "dBm";
}
