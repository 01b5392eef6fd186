/* In this process, the library writes each report straight into the caller's array. */
#include "python/bridge.h"

#include <string.h>

/* As python/nrcsi/stack.py reads them. */
enum { RANK, CQI, PRECODERS = CQI + 2, OMITTED, WARNINGS, STACKED_FIELDS };

static bool fit_plan(stack *s, const nrcsi_plan *plan, problem *why)
{
    const unsigned ranks = nrcsi_plan_config(plan)->ranks;
    if (nrcsi_plan_csi(plan, 0) != plan || !ranks || !nrcsi_plan_get(plan, NRCSI_PLAN_PRECODERS, 0))
        return REFUSE(
            why, BAD_REQUEST, "report",
            "report %u has several CSIs or no precoder; expected one to stack, or decode()",
            plan_number(plan));
    s->precoders = MAX(s->precoders, nrcsi_plan_get(plan, NRCSI_PLAN_PRECODERS, 0));
    s->ports = MAX(s->ports, nrcsi_plan_get(plan, NRCSI_PLAN_PORTS, 0));
    s->subbands = MAX(s->subbands, nrcsi_plan_get(plan, NRCSI_PLAN_CQI_SUBBANDS, 0));
    s->layers = MAX(s->layers, 32 - (size_t)__builtin_clz(ranks));
    return true;
}

static bool take_refusal(const Response *answer, problem *why)
{
    problem_set(why, answer->status, answer->field ? answer->field : "", "%s", message_of(answer));
    return false;
}

bool nrcsi_py_shape(bridge *b, stack *s, uint32_t rnti)
{
    DescribeRequest describe = INIT(DESCRIBE_REQUEST);
    SET(&describe, cell, s->cell);
    SET(&describe, rnti, rnti);
    const Response *answer = bridge_call(b, &REQUEST_WITH(DESCRIBE, describe, &describe));
    if (!answer || !is_ok(answer))
        return answer && take_refusal(answer, &b->why);
    for (size_t i = 0; i < answer->describe->n_reports; i++) {
        const ReportConfig *c = answer->describe->reports[i];
        const nrcsi_plan *plan = NULL;
        if (s->report < 0 ? answer->describe->n_reports > 1
                          : report_number(c->carrier, c->id) != (uint32_t)s->report)
            continue;
        const bool ok = plan_compile(c, &plan, &b->why) && fit_plan(s, plan, &b->why);
        nrcsi_plan_free(plan);
        return ok;
    }
    return REFUSE(&b->why, UNKNOWN_REPORT, "report", "report is %s; expected one of UE %u's %zu",
                  s->report < 0 ? "missing" : "unknown", rnti, answer->describe->n_reports);
}

/* Eight digits at a time. False unless they are all 0 or 1. */
static bool pack_digits(const char *digits, size_t length, uint8_t *bytes)
{
    const uint64_t zeros = 0x3030303030303030, ones = 0x0101010101010101;
    uint64_t strays = 0, word;
    for (size_t i = 0; i < length / 8; i++) {
        memcpy(&word, digits + 8 * i, 8);
        strays |= word ^= zeros;
        bytes[i] = (uint8_t)(word * 0x8040201008040201 >> 56);
    }
    word = zeros;
    memcpy(&word, digits + length / 8 * 8, length % 8);
    strays |= word ^= zeros;
    bytes[length / 8] = (uint8_t)(word * 0x8040201008040201 >> 56);
    return !(strays & ~ones);
}

static bool next_part(bridge *b, stack *s, int part, Bits *bits)
{
    const char *digits = s->digits[part], *end = memchr(digits, '\n', s->sizes[part]);
    const size_t length = end ? (size_t)(end - digits) : 0;
    uint8_t *bytes = arena_alloc(&b->memory, length / 8 + 1);
    s->digits[part] += length + (end != NULL);
    s->sizes[part] -= length + (end != NULL);
    *bits = bits_over(bytes, length);
    return bytes ? (end && pack_digits(digits, length, bytes)) ||
                       REFUSE(&b->why, BAD_REQUEST, part ? "part2" : "part1",
                              "part%d has other characters; expected a string of 0 and 1", part + 1)
                 : NO_MEMORY(&b->why);
}

/* Moves w[precoders][rank][ports] out to the stack's shape, in place, with zeros between. */
static void spread(const stack *s, nrcsi_complex *w, size_t precoders, size_t rank, size_t ports)
{
    size_t end = s->precoders * s->layers * s->ports;
    if (precoders * rank * ports == end)
        return;
    for (size_t v = precoders * rank; v-- > 0;) {
        const size_t at = (v / rank * s->layers + v % rank) * s->ports;
        memmove(w + at, w + v * ports, ports * sizeof *w);
        memset(w + at + ports, 0, (end - at - ports) * sizeof *w);
        end = at;
    }
    memset(w, 0, end * sizeof *w);
}

static nrcsi_complex *weights_at(const stack *s, size_t index)
{
    return s->w + index * s->precoders * s->layers * s->ports;
}

static bool decode_here(bridge *b, const stack *s, const UciRequest *request)
{
    const nrcsi_uci *uci = engine_decode(b->backend.engine, request, &b->why);
    if (!uci)
        return false;
    const nrcsi_report *r = nrcsi_uci_report(uci, 0);
    int32_t *fields = s->fields + s->next * STACKED_FIELDS;
    unsigned warnings = nrcsi_uci_warnings(uci);
    nrcsi_precoders(r, weights_at(s, s->next), s->precoders * s->layers * s->ports, &warnings);
    spread(s, weights_at(s, s->next), nrcsi_precoder_count(r), nrcsi_report_rank(r),
           nrcsi_report_ports(r));
    fields[RANK] = (int32_t)nrcsi_report_rank(r);
    fields[PRECODERS] = (int32_t)nrcsi_precoder_count(r);
    fields[OMITTED] = (int32_t)nrcsi_report_omitted(r);
    fields[WARNINGS] = (int32_t)warnings;
    for (size_t k = 0; k < 2 && (fields[CQI + k] = nrcsi_report_cqi(r, k)) >= 0; k++)
        for (size_t n = 0; n < s->subbands; n++)
            s->subband_cqi[(2 * s->next + k) * s->subbands + n] =
                (int8_t)nrcsi_report_subband_cqi(r, k, n);
    return true;
}

static bool decode_there(bridge *b, const stack *s, UciRequest *request)
{
    const Response *answer = bridge_call(b, &REQUEST_WITH(UCI, uci, request));
    if (!answer || !is_ok(answer))
        return answer && take_refusal(answer, &b->why);
    const Report *r = answer->uci->reports[0];
    const Precoders *p = r->precoders ? r->precoders : &(Precoders){0};
    int32_t *fields = s->fields + s->next * STACKED_FIELDS;
    if (p->n_prb_start > s->precoders || p->layers > s->layers || p->ports > s->ports ||
        p->w.len != p->n_prb_start * p->layers * p->ports * sizeof *s->w)
        return REFUSE(&b->why, BAD_CONFIG, "report", "the UE was configured anew during the call");
    if (p->w.len)
        memcpy(weights_at(s, s->next), p->w.data, p->w.len);
    spread(s, weights_at(s, s->next), p->n_prb_start, p->layers, p->ports);
    fields[RANK] = (int32_t)r->rank;
    fields[PRECODERS] = (int32_t)p->n_prb_start;
    fields[OMITTED] = fields[WARNINGS] = 0;
    for (size_t i = 0; i < r->n_omitted; i++)
        fields[OMITTED] |= 1 << r->omitted[i];
    for (size_t i = 0; i < answer->uci->n_warnings; i++)
        fields[WARNINGS] |= 1 << answer->uci->warnings[i] >> 1;
    for (size_t k = 0; k < MIN(r->n_cqi, 2); k++) {
        fields[CQI + k] = r->cqi[k];
        for (size_t n = 0;
             k < r->n_subband_cqi && n < MIN(s->subbands, r->subband_cqi[k]->n_values); n++)
            s->subband_cqi[(2 * s->next + k) * s->subbands + n] =
                (int8_t)r->subband_cqi[k]->values[n];
    }
    return true;
}

bool nrcsi_py_stack(bridge *b, stack *s)
{
    Bits parts[2];
    UciRequest request = INIT(UCI_REQUEST);
    SET(&request, cell, s->cell);
    request.reports = &(uint32_t){(uint32_t)s->report};
    request.n_reports = s->report >= 0;
    request.part1 = &parts[0];
    request.part2 = &parts[1];
    for (; s->next < s->count; s->next++) {
        arena_reset(&b->memory);
        SET(&request, rnti, s->rntis[s->next]);
        const bool first = next_part(b, s, 0, &parts[0]), second = next_part(b, s, 1, &parts[1]);
        if (!first || !second ||
            !(b->backend.engine ? decode_here(b, s, &request) : decode_there(b, s, &request)))
            return false;
    }
    return true;
}
