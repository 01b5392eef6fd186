/* The `sizing` request. */
#include "engine/state.h"

static const Pucch *pucch_of(const SizingRequest *request)
{
    return request->channel_case == NRCSI__V1__SIZING_REQUEST__CHANNEL_PUCCH ? request->pucch
                                                                             : NULL;
}

static nrcsi_pucch library_pucch(const Pucch *p)
{
    return (nrcsi_pucch){.size = sizeof(nrcsi_pucch),
                         .max_code_rate = p->max_code_rate,
                         .format = p->format,
                         .prbs = p->prbs,
                         .symbols = p->symbols,
                         .hopping = p->hopping != 0,
                         .additional_dmrs = p->additional_dmrs != 0,
                         .pi2_bpsk = p->pi2_bpsk != 0,
                         .spreading_factor = p->spreading_factor,
                         .ack_bits = p->ack_bits,
                         .sr_bits = p->sr_bits};
}

static nrcsi_pusch library_pusch(const Pusch *p)
{
    nrcsi_pusch pusch = {
        .size = sizeof pusch,
        .code_rate = p->code_rate,
        .alpha = p->alpha,
        .prbs = p->prbs,
        .symbols = p->symbols,
        .ptrs_res = p->ptrs_res,
        .ptrs_res_early = p->ptrs_res_early,
        .layers = p->layers,
        .modulation_order = p->modulation_order,
        .tbs = p->tbs,
        .code_block_bits = p->code_block_bits,
        .ack_bits = p->ack_bits,
        .beta_ack_index = p->beta_ack_index,
        .beta_csi1_index = p->beta_csi1_index,
        .beta_csi2_index = p->beta_csi2_index,
        .two_betas = 1,
        .beta_csi1_index2 = p->has_beta_csi1_index2 ? p->beta_csi1_index2 : p->beta_csi1_index,
        .beta_csi2_index2 = p->has_beta_csi2_index2 ? p->beta_csi2_index2 : p->beta_csi2_index};
    /* A symbol beyond the slot stays beyond it, to be refused. */
    for (size_t i = 0; i < p->n_dmrs_symbols; i++)
        pusch.dmrs_symbols |= 1U << MIN(p->dmrs_symbols[i], 14);
    return pusch;
}

/* What is known before any bit is. */
static bool size_part1(scope *s, const SizingRequest *request, SizingAnswer *answer, problem *why)
{
    nrcsi_fit fit = {.kept = s->count};
    for (size_t i = 0; i < s->count; i++) {
        if (request->pucch_format == 2 && !check_format2(s->plans[i], why))
            return false;
        fit.bits += plan_part1_bits(s->plans[i], request->pucch_format);
    }
    if (pucch_of(request)) {
        const nrcsi_pucch pucch = library_pucch(request->pucch);
        nrcsi_error error;
        if (!succeeded(nrcsi_fit_pucch_part1(s->plans, s->count, &pucch, &fit, &error), &error,
                       why))
            return false;
    }
    SET(answer, part1_bits, (uint32_t)fit.bits);
    sort_by_priority(s->plans, s->count);
    for (size_t i = fit.kept; i < s->count; i++)
        answer->dropped[answer->n_dropped++] = plan_number(s->plans[i]);
    return true;
}

static bool fit_channel(const nrcsi_uci *uci, const SizingRequest *request, SizingAnswer *answer,
                        problem *why)
{
    nrcsi_fit fit = {0};
    nrcsi_error error;
    nrcsi_status status;
    if (pucch_of(request)) {
        const nrcsi_pucch pucch = library_pucch(request->pucch);
        status = nrcsi_fit_pucch(uci, &pucch, &fit, &error);
    } else {
        const nrcsi_pusch pusch = library_pusch(request->pusch);
        status = nrcsi_fit_pusch(uci, &pusch, &fit, &error);
    }
    SET(answer, levels, (uint32_t)fit.kept);
    SET(answer, part2_bits, (uint32_t)fit.bits);
    return succeeded(status, &error, why);
}

static bool size_part2(engine *e, const scope *s, const SizingRequest *request,
                       SizingAnswer *answer, problem *why)
{
    nrcsi_payload payload;
    nrcsi_error error;
    if (!payload_of(request->part1, NULL,
                    pucch_of(request) ? request->pucch->format : request->pucch_format, &payload,
                    why) ||
        !succeeded(nrcsi_decode_part1(e->uci, s->plans, s->count, &payload, &error), &error, why))
        return false;
    SET(answer, part1_bits, (uint32_t)payload.part1_bits);
    SET(answer, part2_full_bits, (uint32_t)nrcsi_uci_part2_bits(e->uci, SIZE_MAX));
    for (size_t i = 0; nrcsi_uci_dropped(e->uci, i); i++)
        answer->dropped[answer->n_dropped++] = plan_number(nrcsi_uci_dropped(e->uci, i));
    for (size_t level = 0; level < nrcsi_uci_level_count(e->uci); level++)
        answer->level_bits[answer->n_level_bits++] =
            (uint32_t)nrcsi_uci_part2_bits(e->uci, level + 1);
    return !request->channel_case || fit_channel(e->uci, request, answer, why);
}

bool handle_sizing(engine *e, const SizingRequest *request, Response *response, problem *why)
{
    SizingAnswer *answer = message_new(DESCRIPTOR(sizing_answer), &e->memory);
    uint32_t *lists =
        arena_zeroed(&e->memory, (1 + 2 * MAX_CSIS) * MAX_UCI_REPORTS + 1, sizeof *lists);
    if (!answer || !lists)
        return NO_MEMORY(why);
    answer->dropped = lists;
    answer->level_bits = lists + MAX_UCI_REPORTS;
    response->body_case = RESPONSE(SIZING);
    response->sizing = answer;

    scope s;
    const bool ok = scope_open(e, &s, request->cell, request->rnti, request->configs,
                               request->n_configs, why) &&
                    scope_select(&s, request->reports, request->n_reports, why) &&
                    scope_trigger(&s, request->sub_configs, request->n_sub_configs, why) &&
                    (request->part1 ? size_part2(e, &s, request, answer, why)
                                    : size_part1(&s, request, answer, why));
    scope_close(e, &s);
    return ok;
}
