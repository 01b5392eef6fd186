/* Small facts about plans and reports, which the engine and the tools both need. */
#ifndef SERVICE_ENGINE_CSI_H
#define SERVICE_ENGINE_CSI_H

#include "schema/problem.h"

static inline uint32_t report_number(uint32_t carrier, uint32_t id)
{
    return REPORT_IDS * carrier + id;
}

static inline uint32_t plan_number(const nrcsi_plan *plan)
{
    return (uint32_t)nrcsi_plan_get(plan, NRCSI_PLAN_NUMBER, 0);
}

/*
 * The report from which to take a field, for an output that shows one LI and one PMI. For a joint
 * CSI it is TRP 1's.
 */
static inline const nrcsi_report *holder_of(const nrcsi_report *report, nrcsi_field field)
{
    const nrcsi_report *first = nrcsi_report_trp(report, 0);
    return first && !nrcsi_report_count(report, field) ? first : report;
}

/* NRCSI_ABSENT if neither the report nor its TRP 1 has the field. */
static inline int32_t shown_value(const nrcsi_report *report, nrcsi_field field)
{
    return (int32_t)nrcsi_report_value(holder_of(report, field), field, 0);
}

/* With beam groups the two sets take turns. NRCSI_ABSENT without them, and past the last beam. */
static inline int beam_set_of(const nrcsi_report *report, size_t beam)
{
    const int64_t first = nrcsi_report_value(report, NRCSI_FIELD_BEAM_SET, 0);
    return first == NRCSI_ABSENT || beam >= nrcsi_report_count(report, NRCSI_FIELD_BEAM_INDEX)
               ? NRCSI_ABSENT
               : (int)(((size_t)first + beam) % 2);
}

/* Bits per RE over all layers, by the wideband CQIs (TS 38.214 5.2.2.1). Negative with no CQI. */
static inline double report_rate(const nrcsi_report *report)
{
    const unsigned rank = nrcsi_report_rank(report);
    const unsigned table = nrcsi_plan_config(nrcsi_report_plan(report))->cqi_table;
    const int first = nrcsi_report_cqi(report, 0), second = nrcsi_report_cqi(report, 1);
    if (!rank || first < 0)
        return -1;
    /* Above rank 4 the second codeword has the larger half of the layers (TS 38.211 7.3.1.3). */
    const unsigned second_layers = second < 0 ? 0 : (rank + 1) / 2;
    const nrcsi_rate *a = nrcsi_cqi_rate(table, (unsigned)first);
    const nrcsi_rate *b = nrcsi_cqi_rate(table, (unsigned)MAX(second, 0));
    return (a ? (double)a->efficiency * (rank - second_layers) : 0) +
           (b ? (double)b->efficiency * second_layers : 0);
}

static inline bool check_format2(const nrcsi_plan *plan, problem *why)
{
    return !nrcsi_plan_get(plan, NRCSI_PLAN_REFUSES_FORMAT_2, 0) ||
           REFUSE(why, BAD_REQUEST, "pucch_format",
                  "pucch_format is 2; expected 3 or 4, since report %u has no one-part form",
                  plan_number(plan));
}

static inline size_t plan_part1_bits(const nrcsi_plan *plan, uint64_t pucch_format)
{
    return nrcsi_plan_get(pucch_format == 2 ? nrcsi_plan_on_format2(plan) : plan,
                          NRCSI_PLAN_PART1_BITS, 0);
}

#endif
