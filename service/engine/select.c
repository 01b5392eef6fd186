#include "engine/select.h"

#include "engine/state.h"

#include <stdlib.h>
#include <string.h>

struct selection {
    struct written_config *owner;
    const nrcsi_plan *plan;
    bool lsb_first;
    nrcsi_channel channel;
    nrcsi_complex h[];
};

static bool check_channel(const SelectRequest *r, problem *why)
{
    const Channel *c = r->channel;
    if (!c || c->n_shape < 3 || c->n_shape > 4)
        return REFUSE(why, BAD_REQUEST, "channel",
                      "channel has %zu axes; expected [PRB, receive antenna, port], after an "
                      "axis of intervals for Doppler",
                      c ? c->n_shape : 0);
    double values = 2;
    for (size_t i = 0; i < c->n_shape; i++)
        values *= c->shape[i];
    if (values != (double)c->n_h)
        return REFUSE(why, BAD_REQUEST, "channel",
                      "channel.h has %zu numbers; expected %.0f, two for each entry of its shape",
                      c->n_h, values);
    return r->has_noise ||
           REFUSE(why, BAD_REQUEST, "noise", "noise is missing; expected a power above 0");
}

static selection *copy(const configured_report *config, const SelectRequest *r)
{
    const Channel *c = r->channel;
    const uint32_t *last = c->shape + c->n_shape - 3;
    selection *s = malloc(sizeof *s + c->n_h * sizeof *c->h);
    if (!s)
        return NULL;
    *s = (selection){config->owner,
                     config->plan,
                     r->lsb_first,
                     {sizeof s->channel, s->h, c->n_shape == 4 ? c->shape[0] : 1, last[0], last[1],
                      last[2], r->noise, r->implementation_loss_db,
                      .receiver = (nrcsi_receiver)r->receiver}};
    if (c->n_h)
        memcpy(s->h, c->h, c->n_h * sizeof *c->h);
    plan_hold(s->owner);
    return s;
}

selection *selection_new(engine *e, const SelectRequest *r, problem *why)
{
    scope in;
    selection *s = NULL;
    if (scope_open(e, &in, r->cell, r->rnti, r->configs, r->n_configs, why) &&
        (r->has_report || in.list->count == 1 ||
         REFUSE(why, BAD_REQUEST, "report", "report is missing; expected one of the UE's %zu",
                in.list->count)) &&
        scope_select(&in, &r->report, r->has_report != 0, why) && check_channel(r, why)) {
        s = copy(r->has_report ? list_find(in.list, r->report) : in.list->items, r);
        if (!s)
            (void)NO_MEMORY(why);
    }
    scope_close(e, &in);
    return s;
}

void selection_free(engine *e, selection *s)
{
    plan_release(e, s->owner);
    free(s);
}

static bool answer(const selection *s, nrcsi_uci *uci, Response response, buffer *out, problem *why)
{
    const nrcsi_encode_options options = {.size = sizeof options,
                                          .flags = s->lsb_first ? NRCSI_ENCODE_LSB_FIRST : 0};
    nrcsi_payload payload;
    nrcsi_error error;
    if (!succeeded(nrcsi_select(uci, s->plan, &s->channel, &error), &error, why) ||
        !succeeded(nrcsi_encode(uci, &options, &payload, &error), &error, why))
        return false;
    Bits parts[2] = {bits_over(payload.part1, payload.part1_bits),
                     bits_over(payload.part2, payload.part2_bits)};
    EncodeAnswer body = INIT(ENCODE_ANSWER);
    SET(&parts[0], lsb_first, s->lsb_first);
    SET(&parts[1], lsb_first, s->lsb_first);
    SET(&body, part2_full_bits, (uint32_t)payload.part2_bits);
    body.part1 = &parts[0];
    body.part2 = &parts[1];
    response.body_case = RESPONSE(SELECT);
    response.select = &body;
    return message_frame(&response.base, out) || NO_MEMORY(why);
}

bool selection_run(const selection *s, Response *response, buffer *out, problem *why)
{
    nrcsi_uci *uci = nrcsi_uci_new(1);
    const bool ok = uci ? answer(s, uci, *response, out, why) : NO_MEMORY(why);
    nrcsi_uci_free(uci);
    return ok;
}
