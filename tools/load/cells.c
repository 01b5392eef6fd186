/* The simulated UEs, with every report that they will send. */
#include "load/load.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The levels that stay when the last `groups` that have any bits go. */
static unsigned levels_without(const nrcsi_uci *uci, uint64_t groups)
{
    unsigned levels = (unsigned)nrcsi_uci_level_count(uci);
    for (; levels && groups; levels--)
        groups -= nrcsi_uci_part2_bits(uci, levels) > nrcsi_uci_part2_bits(uci, levels - 1);
    return levels;
}

static Bits keep_bits(load *l, const uint8_t *bytes, size_t length)
{
    return bits_over((uint8_t *)arena_string(&l->memory, (const char *)bytes, (length + 7) / 8),
                     length);
}

/* The cut report comes second, since decoding it replaces the whole one. */
static bool make_variant(load *l, variant *v, bool cut, problem *why)
{
    ue_model *p = l->ue_model;
    const nrcsi_encode_options options = {sizeof options, NRCSI_ENCODE_CUT_LEVELS,
                                          levels_without(p->uci, cut ? l->options->omit_groups : 0),
                                          0};
    nrcsi_payload payload;
    nrcsi_error error;
    if (!succeeded(nrcsi_encode(p->uci, &options, &payload, &error), &error, why))
        return false;
    v->part1 = keep_bits(l, payload.part1, payload.part1_bits);
    v->part2 = keep_bits(l, payload.part2, payload.part2_bits);
    if (cut && !succeeded(nrcsi_decode(p->uci, &p->plan, 1, &payload, &error), &error, why))
        return false;
    const nrcsi_report *report = nrcsi_uci_report(p->uci, 0);
    v->weights = nrcsi_precoder_count(report) / p->intervals * nrcsi_report_rank(report) * p->ports;
    v->w = arena_zeroed(&l->memory, v->weights + 1, sizeof *v->w);
    v->report = nrcsi_report_keep(NULL, report);
    if (!v->report || l->memory.failed)
        return NO_MEMORY(why);
    nrcsi_precoders_in(report, 0, v->w, v->weights, NULL);
    return true;
}

static bool prepare_ue(load *l, size_t index, problem *why)
{
    const load_options *o = l->options;
    sim_ue *ue = &l->ues[index];
    ue->channel =
        (channel){&l->model, l->ue_model->plan, rng_for(o->seed, CHANNELS, index), .index = index};
    if (o->closed_loop && !channel_keep_paths(&ue->channel))
        return NO_MEMORY(why);
    if (!(ue->variants = arena_zeroed(&l->memory, l->measurements, sizeof *ue->variants)))
        return NO_MEMORY(why);
    for (size_t k = 0; k < l->measurements; k++) {
        /* A Doppler UE predicts the middle of each interval, and never errs. */
        const double step = (double)o->period / (double)l->ue_model->intervals,
                     ahead = l->ue_model->intervals > 1 ? (double)o->delay + 0.5 + step / 2 : 0;
        variant *v = ue->variants[k];
        if (!ue_model_report(l->ue_model, &ue->channel, measured_at(l, k) + ahead, step, why) ||
            !make_variant(l, v, false, why) ||
            (o->omit > 0 && !make_variant(l, v + 1, true, why))) {
            if (l->model.file)
                problem_prefix(why, "%s, UE %zu: ", l->model.file->path, index);
            return false;
        }
        const double share = 1 / (double)(l->distinct * l->measurements);
        l->part2_bits += share * v->part2.length;
        l->feedback_bits += share * (v->part1.length + v->part2.length);
    }
    return true;
}

static bool check_file(const load_options *o, problem *why)
{
    const channel_file *f = o->channels;
    const size_t slots = f->shape[AXIS_SLOT], needed = o->delay + o->period + 1;
    if (o->ues > f->shape[AXIS_UE])
        return REFUSE(why, BAD_REQUEST, "ues", "--ues is %zu; expected at most the %zu in %s",
                      (size_t)o->ues, f->shape[AXIS_UE], f->path);
    if (o->speed_kmh > 0)
        return REFUSE(why, BAD_REQUEST, "speed-kmh",
                      "--speed-kmh comes with --channels; expected the file alone to move the UEs");
    return slots == 1 || slots >= needed ||
           REFUSE(why, BAD_REQUEST, "channels",
                  "%s has %zu slots; expected 1, or at least --delay + --period + 1, which is %zu",
                  f->path, slots, needed);
}

/* How many reports each UE has. It sends them in turn, and its channel goes back with them. */
static size_t count_measurements(const load_options *o, size_t ues)
{
    const size_t slots = o->channels ? o->channels->shape[AXIS_SLOT] : 0;
    const size_t in_closed_loop =
        MIN(MAX(CLOSED_LOOP_REPORTS / MAX(ues, 1), 8), o->slots / o->period + 2);
    if (o->closed_loop && slots > 1)
        return MIN((slots - o->delay - 1) / o->period, in_closed_loop);
    if (o->speed_kmh == 0)
        return 1;
    return o->closed_loop ? in_closed_loop : MAX(MOVING_REPORTS / MAX(ues, 1), 2);
}

bool load_prepare(load *l, const load_options *o, problem *why)
{
    const channel_file *file = o->channels;
    l->options = o;
    l->model = (channel_model){file ? file->shape[AXIS_RX] : o->rx,
                               o->snr_db,
                               doppler_of(o->speed_kmh, o->carrier_ghz),
                               o->delay_spread_ns * 1e-9,
                               o->slot_us * 1e-6,
                               file,
                               o->loss_db};
    l->distinct = MIN(o->cells * o->ues, file ? file->shape[AXIS_UE] : MAX_DISTINCT);
    if ((file && !check_file(o, why)) || !(l->ue_model = ue_model_new(o->config, &l->model, why)))
        return false;
    l->measurements = count_measurements(o, l->distinct);
    l->ues = calloc(l->distinct, sizeof *l->ues);
    l->w = calloc(MAX_WEIGHTS, sizeof *l->w);
    for (size_t i = 0; l->ues && i < l->distinct; i++)
        if (!prepare_ue(l, i, why) ||
            !load_goes_on((double)i / (double)l->distinct, i, "channels measured", why))
            return false;
    return (l->ues && l->w) || NO_MEMORY(why);
}

void load_free(load *l)
{
    for (size_t i = 0; l->ues && i < l->distinct; i++)
        for (size_t k = 0; l->ues[i].variants && k < 2 * l->measurements; k++)
            nrcsi_report_free(l->ues[i].variants[k / 2][k % 2].report);
    for (size_t i = 0; l->ues && i < l->distinct; i++)
        free(l->ues[i].channel.paths);
    free(l->ues);
    free(l->w);
    free(l->rntis);
    ue_model_free(l->ue_model);
    arena_free(&l->memory);
    buffer_free(&l->pair_answers);
    for (size_t role = 0; role < ROLES; role++)
        buffer_free(&l->samples[role].bytes);
}
