/* The outer loop: HARQ outcomes move a UE's margins until its grants fail as often as asked. */
#include "mu/estimate.h"

/* A NACK's step falls from the first length towards the last, and is halfway after 15 outcomes. */
#define FIRST_STEP_DB 1.2F
#define LAST_STEP_DB 0.3F
#define HALFWAY_OUTCOMES 15.0F
/* Of a penalty that an outcome did not test. */
#define RETAINED 0.999F

nrcsi_status nrcsi_check_target_bler(double target_bler, nrcsi_error *error)
{
    if (target_bler >= 1e-5 && target_bler <= 0.5)
        return NRCSI_OK;
    return FAIL(error, NRCSI_BAD_ARGUMENT, "target_bler",
                "target_bler is %g; expected 1e-5 to 0.5, such as 0.1", target_bler);
}

static nrcsi_status check_outcome(const nrcsi_outcome *o, nrcsi_error *error)
{
    if (o->layers < 1 || o->layers > MAX_RANK)
        return FAIL(error, NRCSI_BAD_ARGUMENT, "layers", "layers is %u; expected 1-%d", o->layers,
                    MAX_RANK);
    if (o->group_layers < o->layers || o->group_layers > MAX_GROUP_LAYERS)
        return FAIL(error, NRCSI_BAD_ARGUMENT, "group_layers",
                    "group_layers is %u; expected %u-%d, since it includes the UE's own",
                    o->group_layers, o->layers, MAX_GROUP_LAYERS);
    return NRCSI_OK;
}

/*
 * In dB. The first steps are long, to learn a new UE quickly; later ones are short, to be steady.
 */
static float next_step(float *count, bool ack, double target_bler)
{
    const float length = LAST_STEP_DB + (FIRST_STEP_DB - LAST_STEP_DB) * HALFWAY_OUTCOMES /
                                            (HALFWAY_OUTCOMES + *count);
    *count = fminf(*count + 1, 1e4F);
    return length * (float)(ack ? target_bler / (1 - target_bler) : -1);
}

static void move(float *margin, float step, float least, float most)
{
    *margin = fminf(fmaxf(*margin + step, least), most);
}

/* The highest MCS hardly ever fails, which must not wind up the offsets that a lower CQI gets. */
static void learn_alone(float *m, const nrcsi_outcome *o, float step, bool saturated)
{
    const float multi_layer = o->layers > 1 ? 0.5F : 0;
    if (saturated)
        move(&m[HEADROOM], step * 0.8F, 0, 10);
    move(&m[OFFSET], step * (1 - multi_layer), -20, saturated ? fmaxf(m[OFFSET], 0) : 6);
    move(&m[MULTI_LAYER_OFFSET], step * multi_layer, -10,
         saturated ? fmaxf(m[MULTI_LAYER_OFFSET], 0) : 6);
}

/* Most of it goes to the leak, or a UE that groups harm would be marked down alone as well. */
static void learn_in_group(float *m, const nrcsi_outcome *o, float step)
{
    const float multi_layer = o->layers > 1 ? 0.5F : 0;
    move(&m[OFFSET], step * 0.1F, -20, 6);
    move(&m[GROUP_OFFSET], step * 0.35F, -10, 6);
    move(&m[LEAK], -step * 0.9F * (1 - multi_layer), -15, 20);
    move(&m[MULTI_LAYER_LEAK], -step * 0.9F * multi_layer, -10, 10);
}

/* A UE that is no longer tried in groups, or on several layers, must in time be tried again. */
static void forget_untried(float *m, const nrcsi_outcome *o)
{
    if (o->group_layers == o->layers) {
        m[GROUP_OFFSET] *= m[GROUP_OFFSET] < 0 ? RETAINED : 1;
        m[LEAK] *= m[LEAK] > 0 ? RETAINED : 1;
    }
    if (o->layers == 1) {
        m[MULTI_LAYER_OFFSET] *= m[MULTI_LAYER_OFFSET] < 0 ? RETAINED : 1;
        m[MULTI_LAYER_LEAK] *= m[MULTI_LAYER_LEAK] > 0 ? RETAINED : 1;
    }
}

nrcsi_status nrcsi_margins_learn(nrcsi_margins *margins, const nrcsi_report *latest,
                                 const nrcsi_outcome *outcome, double target_bler,
                                 nrcsi_error *error)
{
    float *m = margins->state;
    TRY(nrcsi_check_target_bler(target_bler, error));
    TRY(check_outcome(outcome, error));
    forget_untried(m, outcome);
    if (outcome->group_layers > outcome->layers)
        learn_in_group(m, outcome, next_step(&m[OUTCOMES_IN_GROUPS], outcome->ack, target_bler));
    else
        learn_alone(m, outcome, next_step(&m[OUTCOMES_ALONE], outcome->ack, target_bler),
                    latest && latest->plan && has_highest_cqi(latest));
    return NRCSI_OK;
}
