#include "guess/steadiness.h"

#include <math.h>
#include <stdlib.h>

/* The weight of what is expected of a field, in reports. */
#define PRIOR 4.0

enum { JUMP = 2 * MAX_STEP + 1 };

static int64_t values_of(const nrcsi_trace *t)
{
    const nrcsi_plan *plan = nrcsi_report_plan(t->report);
    const unsigned rank = nrcsi_report_rank(t->report);
    switch (t->field) {
    case NRCSI_FIELD_I11: return (int64_t)nrcsi_plan_get(plan, NRCSI_PLAN_I11_VALUES, rank);
    case NRCSI_FIELD_I12: return (int64_t)nrcsi_plan_get(plan, NRCSI_PLAN_I12_VALUES, rank);
    case NRCSI_FIELD_LI: return rank;
    default: return (int64_t)1 << t->bits;
    }
}

/*
 * Levels change gradually, and so do beams, which wrap around. Other fields are labels, which stay
 * or jump.
 */
static bool is_level(nrcsi_field field)
{
    return field == NRCSI_FIELD_CQI || field == NRCSI_FIELD_BEAM_CODE || field == NRCSI_FIELD_RANK;
}

static int reach_of(nrcsi_field field, int64_t values)
{
    const bool drifts = is_level(field) || field == NRCSI_FIELD_I11 || field == NRCSI_FIELD_I12;
    return drifts ? (int)MIN(MAX_STEP, values / 4) : 0;
}

static track *track_of(steadiness *s, const nrcsi_trace *t, int64_t values)
{
    const uint32_t key =
        (uint32_t)t->field << 24 | (uint32_t)MIN(t->index, 3) << 16 | (uint32_t)values;
    for (size_t i = 0; i < s->count; i++)
        if (s->tracks[i].key == key)
            return &s->tracks[i];
    if (s->count < TRACKS)
        s->tracks[s->count++] = (track){.key = key, .last = t->value};
    return NULL;
}

/* A prior that halves with each step away, and leaves some chance of a jump. */
static double step_cost(steadiness *s, track *k, const nrcsi_trace *t, int64_t values)
{
    const int reach = reach_of(t->field, values);
    int64_t step = t->value - k->last;
    if (!is_level(t->field))
        step = (step + values + values / 2) % values - values / 2;
    const size_t slot = llabs(step) <= reach ? (size_t)(step + MAX_STEP) : JUMP;
    const double jump = is_level(t->field) ? 0.05 : s->has_moved ? 0.5 : 0.15;
    const double expected =
        slot == JUMP ? jump : (1 - jump) * exp2((double)-llabs(step)) / (3 - exp2(1 - reach));
    const double chance =
        (k->steps[s->has_moved][slot]++ + PRIOR * expected) / (k->total[s->has_moved]++ + PRIOR);
    s->has_moved |= step != 0;
    k->last = t->value;
    return -log2(chance) +
           (slot == JUMP ? log2((double)MAX(values - 2 * (int64_t)reach - 1, 1)) : 0);
}

void steadiness_add(const nrcsi_trace *field, void *context)
{
    steadiness *s = context;
    if (field->field == NRCSI_FIELD_PADDING || field->field == NRCSI_FIELD_FILL || field->value < 0)
        return;
    const int64_t values = MAX(values_of(field), 1);
    track *k = values > 1 ? track_of(s, field, values) : NULL;
    s->bits += k ? step_cost(s, k, field, values) : log2((double)values);
    /*
     * A UE that stays connected is seldom out of range, and one that gets little asks for one
     * layer.
     */
    if (field->field == NRCSI_FIELD_CQI)
        s->bits += !field->value + (field->value < 3 && nrcsi_report_rank(field->report) > 1);
}
