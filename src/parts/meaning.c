#include "parts/family.h"

#include <stdarg.h>
#include <stdio.h>

void nrcsi_say(text_buffer *out, const char *format, ...)
{
    const size_t used = strlen(out->text);
    va_list args;
    va_start(args, format);
    vsnprintf(out->text + used, out->capacity - used, format, args);
    va_end(args);
}

static void say_band(nrcsi_band band, text_buffer *out)
{
    nrcsi_say(out, "PRBs %u-%u: ", band.prb_start, band.prb_start + band.prb_count - 1);
}

void nrcsi_say_pmi_subband(const nrcsi_trace *t, text_buffer *out)
{
    if (t->report->plan->pmi_subbands > 1)
        say_band(t->report->plan->pmi_subband[t->index], out);
}

void nrcsi_say_padding(const nrcsi_trace *t, text_buffer *out)
{
    nrcsi_say(out, t->value ? "not zero: is the configuration right?" : "zeros");
}

static void say_cqi(const nrcsi_trace *t, text_buffer *out)
{
    const nrcsi_plan *plan = t->report->plan;
    const nrcsi_rate *rate = nrcsi_cqi_rate(plan->config.cqi_table, (unsigned)t->value);
    if (t->index && plan->intervals)
        nrcsi_say(out, "in interval %u, ", plan->intervals / 2U);
    if (!rate)
        nrcsi_say(out, "CQI 0: out of range");
    else if (rate->modulation_order == 2)
        nrcsi_say(out, "CQI %d: QPSK, rate %g/1024", (int)t->value, rate->code_rate);
    else
        nrcsi_say(out, "CQI %d: %uQAM, rate %g/1024", (int)t->value, 1U << rate->modulation_order,
                  rate->code_rate);
}

static void say_resources(const nrcsi_trace *t, text_buffer *out)
{
    const unsigned listed = nrcsi_report_resources(t->report),
                   set = listed ? listed : 1U << t->value;
    nrcsi_say(out, "CSI-RS resource%s", set & (set - 1) ? "s" : "");
    for (unsigned rest = set; rest; rest &= rest - 1)
        nrcsi_say(out, "%s %d", rest == set ? "" : ",", __builtin_ctz(rest));
}

static void say_rank(const nrcsi_report *r, text_buffer *out)
{
    for (size_t k = 0; k < r->plan->nested_count; k++)
        nrcsi_say(out, "%s%d", k ? " + " : "", nested_report(r, k)->rank);
    if (!r->plan->nested_count)
        nrcsi_say(out, "%d", r->rank);
    nrcsi_say(out, " layer%s", r->rank > 1 ? "s" : "");
}

static void explain(const nrcsi_trace *t, text_buffer *out)
{
    const nrcsi_report *r = t->report;
    switch (t->field) {
    case NRCSI_FIELD_CRI:
    case NRCSI_FIELD_SELECTION: say_resources(t, out); break;
    case NRCSI_FIELD_RANK: say_rank(r, out); break;
    case NRCSI_FIELD_LI: nrcsi_say(out, "layer %d is the strongest", r->li + 1); break;
    case NRCSI_FIELD_CQI: say_cqi(t, out); break;
    case NRCSI_FIELD_SUBBAND_CQI1:
    case NRCSI_FIELD_SUBBAND_CQI2:
        say_band(r->plan->subband[t->index], out);
        nrcsi_say(out, "CQI %d",
                  nrcsi_report_subband_cqi(r, t->field == NRCSI_FIELD_SUBBAND_CQI2, t->index));
        break;
    case NRCSI_FIELD_PADDING:
    case NRCSI_FIELD_FILL: nrcsi_say_padding(t, out); break;
    default:
        if (r->plan->family->explain)
            r->plan->family->explain(t, out);
    }
}

const char *nrcsi_trace_meaning(const nrcsi_trace *trace, char *text, size_t capacity)
{
    if (!capacity)
        return "";
    *text = '\0';
    text_buffer out = {text, capacity};
    if (trace->value == NRCSI_ABSENT && trace->field != NRCSI_FIELD_I17)
        nrcsi_say(&out, "not a legal value");
    else
        explain(trace, &out);
    return text;
}

const char *nrcsi_group_name(const nrcsi_plan *plan, unsigned group)
{
    static const char *const names[2][PART2_GROUPS] = {
        {"wideband", "even subbands", "odd subbands"},
        {"beams", "high-priority coefficients", "low-priority coefficients"}};
    return group < PART2_GROUPS ? names[has_trait(plan, BY_COEFFICIENT)][group] : NULL;
}
