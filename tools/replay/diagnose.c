#include "replay/diagnose.h"

#include <limits.h>
#include <stdarg.h>
#include <string.h>

enum { MAX_TRIALS = 1000, MAX_LEAD = 24 };

static PRINTF(2) void advise(outcome *o, const char *format, ...)
{
    const size_t used = strlen(o->why.message);
    va_list args;
    va_start(args, format);
    vsnprintf(o->why.message + used, sizeof o->why.message - used, format, args);
    va_end(args);
}

static bool fits(const chooser *c, ue_timing ue, const record *variant, outcome *trial)
{
    choose_on_trial(c, ue, variant, trial);
    return is_clean(trial);
}

static bool fits_in_other_order(const chooser *c, ue_timing ue, const record *found)
{
    record variant;
    outcome trial;
    record_in_other_order(&variant, found);
    return fits(c, ue, &variant, &trial);
}

static const char *other_order(const record *found)
{
    return found->part1.was_lsb_first ? "msb" : "lsb";
}

static bool try_leading_bits(const chooser *c, ue_timing ue, outcome *o)
{
    record variant = *o->record;
    outcome trial;
    variant.sr_bits = 0;
    for (variant.ack_bits = 1; variant.channel != ON_PUSCH && variant.ack_bits <= MAX_LEAD;
         variant.ack_bits++)
        if (fits(c, ue, &variant, &trial)) {
            advise(o, "; it fits with --ack-bits %u, if HARQ-ACK and SR come first",
                   variant.ack_bits);
            return true;
        }
    return false;
}

static bool try_other_reports(const chooser *c, ue_timing ue, outcome *o)
{
    replay_options options = *c->options;
    record variant = *o->record;
    outcome trial;
    options.report_count = 0;
    variant.request = NULL;
    variant.channel = ON_EITHER;
    variant.at.known = false;
    if (!fits(&(chooser){&options, c->engine, NULL}, ue, &variant, &trial))
        return false;
    advise(o, "; it fits with --reports");
    unsigned last = UINT_MAX; /* a report with several CSIs is named once */
    for (size_t i = 0; i < nrcsi_uci_report_count(trial.uci); i++) {
        const unsigned number = plan_number(nrcsi_report_plan(nrcsi_uci_report(trial.uci, i)));
        if (number != last)
            advise(o, "%c%u", i ? ',' : ' ', number);
        last = number;
    }
    return true;
}

/* A trigger picks among sub-configurations outside the payload. */
static bool try_sub_configs(const chooser *c, ue_timing ue, outcome *o)
{
    const report_list *list = engine_reports(c->engine, o->request.cell, o->request.rnti);
    replay_options options = *c->options;
    unsigned all = 0, fitting = 0, first = 0;
    for (size_t i = 0; i < list->count; i++)
        all |= triggered_ids(list->items[i].plan, UINT_MAX);
    for (unsigned ids = all; ids; ids = (ids - 1) & all) {
        outcome trial;
        options.sub_configs = ids;
        if (fits(&(chooser){&options, c->engine, NULL}, ue, o->record, &trial)) {
            first = ids;
            fitting++;
        }
    }
    for (unsigned rest = first; rest; rest &= rest - 1)
        advise(o, "%s%d", rest == first ? "; it fits with --sub-configs " : ",",
               __builtin_ctz(rest));
    if (fitting > 1)
        advise(o, ", one of %u choices that do", fitting);
    return fitting > 0;
}

void diagnose_refusal(const chooser *c, ue_timing ue, outcome *o)
{
    if (o->why.status == STATUS(UNKNOWN_UE)) {
        *strchrnul(o->why.message, ';') = '\0';
        if (c->options->guess)
            advise(o, ", and no Type I or beam report fits its payloads");
        advise(o, "; %s; or give --config%s", o->record->advice,
               c->options->guess ? "" : ", or try --guess");
    } else if (fits_in_other_order(c, ue, o->record)) {
        advise(o, "; it fits with --%sbit-order %s", o->record->channel == ON_PUSCH ? "pusch-" : "",
               other_order(o->record));
    } else if (!try_other_reports(c, ue, o) && !try_sub_configs(c, ue, o) &&
               o->why.status == STATUS(PART1_LENGTH)) {
        try_leading_bits(c, ue, o);
    }
}

void diagnose_warning(diagnosis *d, const chooser *c, ue_timing ue, const outcome *o)
{
    if (d->warned == MAX_TRIALS)
        return;
    d->on_pusch_alone = (d->on_pusch_alone || !d->warned) && o->record->channel == ON_PUSCH;
    d->warned++;
    d->cured += fits_in_other_order(c, ue, o->record);
    d->cure = other_order(o->record);
}

/* The other bit order removes about half of such warnings by chance alone. */
void diagnosis_report(const diagnosis *d)
{
    if (d->warned && 10 * d->cured >= 9 * d->warned)
        complain("note: of %u payloads with warnings, %u have none with --%sbit-order %s",
                 d->warned, d->cured, d->on_pusch_alone ? "pusch-" : "", d->cure);
}
