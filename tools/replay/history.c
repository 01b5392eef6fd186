#include "replay/history.h"

#include "engine/csi.h"
#include "replay/beam_changes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { CQI_JUMP = 4 };

static void keep_silence(span *s, double from, double to)
{
    if (to - from > s->silence[1] - s->silence[0])
        memcpy(s->silence, (double[]){from, to}, sizeof s->silence);
}

static void merge(span *s, const span *next)
{
    keep_silence(s, s->last, next->first);
    keep_silence(s, next->silence[0], next->silence[1]);
    s->first = MIN(s->first, next->first);
    s->last = MAX(s->last, next->last);
    s->count += next->count;
    for (size_t k = 0; k < LANES; k++) {
        s->low[k] = (int16_t)MIN(s->low[k], next->low[k]);
        s->high[k] = (int16_t)MAX(s->high[k], next->high[k]);
    }
    s->subbands = (uint8_t)MAX(s->subbands, next->subbands);
    for (size_t b = 0; b < next->subbands; b++)
        s->subband_cqi[b] = (uint8_t)MIN(s->subband_cqi[b], next->subband_cqi[b]);
}

static void halve(history *h)
{
    for (size_t i = 0; i < h->count; i++)
        if (i % 2)
            merge(&h->spans[i / 2], &h->spans[i]);
        else
            h->spans[i / 2] = h->spans[i];
    h->count = (h->count + 1) / 2;
    h->stride *= 2;
}

static void note(span *s, size_t lane, double value)
{
    const int16_t tenths = (int16_t)lround(fmax(fmin(10 * value, INT16_MAX), INT16_MIN));
    s->low[lane] = (int16_t)MIN(s->low[lane], tenths);
    s->high[lane] = (int16_t)MAX(s->high[lane], tenths);
}

static void note_beam(span *s, size_t lane, const nrcsi_report *report, size_t which)
{
    const int64_t index = report_beam(report, which);
    if (index != NRCSI_ABSENT)
        note(s, lane, (double)index);
}

static void note_report(span *s, const nrcsi_report *report)
{
    const nrcsi_plan *plan = nrcsi_report_plan(report);
    const unsigned rank = nrcsi_report_rank(report);
    note_beam(s, BEAM, report, BEAM_RESOURCE);
    if (!rank) {
        note(s, strcmp(nrcsi_report_beam_unit(report), "dBm") == 0 ? RSRP : SINR,
             nrcsi_report_beam_db(report, 0));
        return;
    }
    note(s, RANK, rank);
    note(s, OMITTED, __builtin_popcount(nrcsi_report_omitted(report)));
    if (nrcsi_report_cqi(report, 0) >= 0) {
        note(s, CQI, nrcsi_report_cqi(report, 0));
        note(s, RATE, report_rate(report));
    }
    note_beam(s, I11, report, BEAM_I11);
    note_beam(s, I12, report, BEAM_I12);
    const size_t subbands = MIN(nrcsi_plan_get(plan, NRCSI_PLAN_CQI_SUBBANDS, 0), MAX_SUBBANDS);
    s->subbands = (uint8_t)MAX(s->subbands, subbands);
    for (size_t b = 0; b < subbands; b++) {
        const uint8_t cqi = (uint8_t)nrcsi_report_subband_cqi(report, 0, b);
        s->subband_cqi[b] = (uint8_t)MIN(s->subband_cqi[b], cqi);
    }
}

bool history_add(table *all, const outcome *o, double seconds)
{
    const uint64_t key = ue_key(o->record->who.cell, o->record->who.rnti);
    history *h =
        table_count(all) < MAX_PLOTTED ? table_obtain(all, key, sizeof *h) : table_find(all, key);
    if (!h)
        return false;
    span s = {seconds, seconds, .count = 1};
    memset(s.subband_cqi, UINT8_MAX, sizeof s.subband_cqi);
    for (size_t k = 0; k < LANES; k++) {
        s.low[k] = INT16_MAX;
        s.high[k] = INT16_MIN;
    }
    note(&s, REFUSED, is_refused(o));
    note(&s, PHY_FAILED, o->record->failed);
    if (o->record->has_sinr)
        note(&s, UPLINK_SINR, o->record->sinr_db);
    for (size_t i = 0; o->uci && i < nrcsi_uci_report_count(o->uci); i++)
        note_report(&s, nrcsi_uci_report(o->uci, i));
    h->stride = MAX(h->stride, 1);
    if (h->count && h->spans[h->count - 1].count < h->stride) {
        merge(&h->spans[h->count - 1], &s);
    } else {
        if (h->count == MAX_SPANS)
            halve(h);
        h->spans[h->count++] = s;
    }
    const int before = h->last_cqi;
    h->last_cqi = s.low[CQI] <= s.high[CQI] ? s.low[CQI] / 10 + 1 : before;
    return before && abs(h->last_cqi - before) >= CQI_JUMP;
}

static double tidy(double seconds)
{
    return isfinite(seconds) && fabs(seconds) < 1e12 ? round(seconds * 1e5) / 1e5 : 0;
}

void history_write(history *h, size_t most, FILE *out)
{
    while (h->count > most)
        halve(h);
    for (const span *s = h->spans; s < h->spans + h->count; s++) {
        fprintf(out, "%c[%.12g,%.12g,%zu,[%.12g,%.12g],\"", s == h->spans ? '[' : ',',
                tidy(s->first), tidy(s->last), (size_t)s->count, tidy(s->silence[0]),
                tidy(s->silence[1]));
        for (size_t b = 0; b < s->subbands; b++)
            fputc("0123456789abcdef-"[MIN(s->subband_cqi[b], 16)], out);
        fputc('"', out);
        for (size_t k = 0; k < LANES; k++)
            fprintf(out, s->low[k] <= s->high[k] ? ",%g,%g" : ",null,null", s->low[k] / 10.0,
                    s->high[k] / 10.0);
        fputc(']', out);
    }
    fputc(']', out);
}
