/* In this process, the library writes each report straight into the caller's array. */
#include "bridge/bridge.h"

#include <stdlib.h>
#include <string.h>

/* The columns of `fields`. After these comes the number of values in each field of the PMI. */
enum { RANK, CQI, PRECODERS = CQI + 2, OMITTED, WARNINGS, CRI, LI, PMI_COUNTS };
enum { MAX_PMI_FIELDS = 32 };
/* A daemon gets this many payloads at a time, or as many as have this much of weights. */
enum { BATCH_PAYLOADS = 128, BATCH_BYTES = 1 << 20 };

struct stack {
    uint32_t cell;
    int32_t report;
    bool strict;
    size_t precoders, layers, ports, subbands, columns;
    size_t next; /* the first payload without a result */
    size_t batch_limit;
    const uint32_t *rntis;
    nrcsi_complex *w;
    int32_t *fields;     /* [payload][columns] */
    int8_t *subband_cqi; /* [payload][2][subbands] */
    json_t *refusals;    /* [[payload, refusal], ...] */
    /* By the field's place in the schema's Pmi: the library's name for it, and all its values. */
    nrcsi_field pmi_fields[MAX_PMI_FIELDS];
    buffer pmi_values[MAX_PMI_FIELDS];
};

/* The text of some payloads' Parts 1 or Parts 2 that is still to be read. */
typedef struct lines {
    const char *text;
    size_t size;
} lines;

void stack_free(stack *s)
{
    if (!s)
        return;
    for (size_t k = 0; k < MAX_PMI_FIELDS; k++)
        buffer_free(&s->pmi_values[k]);
    json_decref(s->refusals);
    free(s);
}

bool nrcsi_py_stack_begin(bridge *b, uint32_t cell, int32_t report, bool strict)
{
    const ProtobufCMessageDescriptor *pmi = DESCRIPTOR(pmi);
    stack_free(b->stack);
    stack *s = b->stack = malloc(sizeof *s);
    if (!s)
        return NO_MEMORY(&b->why);
    *s = (stack){cell,
                 report,
                 strict,
                 .columns = PMI_COUNTS + pmi->n_fields,
                 .batch_limit = BATCH_PAYLOADS,
                 .refusals = json_array()};
    for (size_t k = 0; k < pmi->n_fields; k++)
        while (strcmp(nrcsi_field_name(s->pmi_fields[k]), pmi->fields[k].name) != 0)
            s->pmi_fields[k]++;
    return true;
}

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

bool nrcsi_py_stack_fit(bridge *b, uint32_t rnti)
{
    stack *s = b->stack;
    DescribeRequest describe = INIT(DESCRIBE_REQUEST);
    SET(&describe, cell, s->cell);
    SET(&describe, rnti, rnti);
    const Response *answer =
        backend_call(&b->backend, &REQUEST_WITH(DESCRIBE, describe, &describe), &b->why);
    if (!is_accepted(answer, &b->why))
        return false;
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

const char *nrcsi_py_stack_shape(bridge *b)
{
    const stack *s = b->stack;
    json_t *columns = json_pack("[ssssssss]", "rank", "cqi", "cqi", "precoders", "omitted",
                                "warnings", "cri", "li");
    for (size_t k = 0; k < DESCRIPTOR(pmi)->n_fields; k++)
        json_array_append_new(columns, json_string(DESCRIPTOR(pmi)->fields[k].name));
    return bridge_hand_over(b, json_pack("{s[III]sIso}", "w", (json_int_t)s->precoders,
                                         (json_int_t)s->layers, (json_int_t)s->ports, "subbands",
                                         (json_int_t)s->subbands, "columns", columns));
}

bool nrcsi_py_stack_into(bridge *b, const uint32_t *rntis, nrcsi_complex *w, int32_t *fields,
                         int8_t *subband_cqi)
{
    b->stack->rntis = rntis;
    b->stack->w = w;
    b->stack->fields = fields;
    b->stack->subband_cqi = subband_cqi;
    return true;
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

static bool next_part(lines *from, const char *name, arena *memory, Bits *bits, problem *why)
{
    const char *digits = from->text, *end = memchr(digits, '\n', from->size);
    const size_t length = end ? (size_t)(end - digits) : 0;
    uint8_t *bytes = arena_alloc(memory, length / 8 + 1);
    from->text += length + (end != NULL);
    from->size -= length + (end != NULL);
    *bits = bits_over(bytes, length);
    return bytes ? (end && pack_digits(digits, length, bytes)) ||
                       REFUSE(why, BAD_REQUEST, name,
                              "%s has other characters; expected a string of 0 and 1", name)
                 : NO_MEMORY(why);
}

/* A request, with what it points to. */
typedef struct payload {
    UciRequest request;
    Bits parts[2];
    uint32_t report;
    size_t index;
} payload;

static bool read_payload(bridge *b, size_t index, lines from[2], payload *p)
{
    const stack *s = b->stack;
    p->request = (UciRequest)INIT(UCI_REQUEST);
    p->index = index;
    p->report = (uint32_t)s->report;
    SET(&p->request, cell, s->cell);
    SET(&p->request, rnti, s->rntis[index]);
    p->request.reports = &p->report;
    p->request.n_reports = s->report >= 0;
    p->request.part1 = &p->parts[0];
    p->request.part2 = &p->parts[1];
    const bool first = next_part(&from[0], "part1", &b->memory, &p->parts[0], &b->why);
    return next_part(&from[1], "part2", &b->memory, &p->parts[1], &b->why) && first;
}

/* Notes that a payload was refused for the bridge's reason. Returns whether to go on. */
static bool refuse_payload(bridge *b, size_t index)
{
    if (b->stack->strict || b->why.status == STATUS(EXHAUSTED)) {
        problem_prefix(&b->why, "payload %zu: ", index);
        return false;
    }
    return json_array_append_new(b->stack->refusals, json_pack("[Io]", (json_int_t)index,
                                                               json_refusal(&b->why))) == 0 ||
           NO_MEMORY(&b->why);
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

static int64_t *reserve_pmi(stack *s, size_t field)
{
    return (int64_t *)buffer_reserve(&s->pmi_values[field], MAX_FIELD_VALUES * sizeof(int64_t));
}

static void count_pmi(stack *s, size_t index, size_t field, size_t count)
{
    s->fields[index * s->columns + PMI_COUNTS + field] = (int32_t)count;
    s->pmi_values[field].size += count * sizeof(int64_t);
}

static bool store_decoded(stack *s, size_t index, const nrcsi_uci *uci, problem *why)
{
    const nrcsi_report *r = nrcsi_uci_report(uci, 0);
    int32_t *fields = s->fields + index * s->columns;
    unsigned warnings = nrcsi_uci_warnings(uci);
    nrcsi_precoders(r, weights_at(s, index), s->precoders * s->layers * s->ports, &warnings);
    spread(s, weights_at(s, index), nrcsi_precoder_count(r), nrcsi_report_rank(r),
           nrcsi_report_ports(r));
    fields[RANK] = (int32_t)nrcsi_report_rank(r);
    fields[PRECODERS] = (int32_t)nrcsi_precoder_count(r);
    fields[OMITTED] = (int32_t)nrcsi_report_omitted(r);
    fields[WARNINGS] = (int32_t)warnings;
    fields[CRI] = (int32_t)nrcsi_report_value(r, NRCSI_FIELD_CRI, 0);
    fields[LI] = (int32_t)nrcsi_report_value(r, NRCSI_FIELD_LI, 0);
    for (size_t k = 0; k < 2 && (fields[CQI + k] = nrcsi_report_cqi(r, k)) >= 0; k++)
        for (size_t n = 0; n < s->subbands; n++)
            s->subband_cqi[(2 * index + k) * s->subbands + n] =
                (int8_t)nrcsi_report_subband_cqi(r, k, n);
    for (size_t k = 0; PMI_COUNTS + k < s->columns; k++) {
        if (!nrcsi_report_count(r, s->pmi_fields[k]))
            continue;
        int64_t *values = reserve_pmi(s, k);
        if (!values)
            return NO_MEMORY(why);
        count_pmi(s, index, k, nrcsi_report_get(r, s->pmi_fields[k], values, MAX_FIELD_VALUES));
    }
    return true;
}

static bool decode_here(bridge *b, size_t count, lines from[2])
{
    stack *s = b->stack;
    for (const size_t end = s->next + count; s->next < end; s->next++) {
        payload p;
        arena_reset(&b->memory);
        const nrcsi_uci *uci = read_payload(b, s->next, from, &p)
                                   ? engine_decode(b->backend.engine, &p.request, &b->why)
                                   : NULL;
        if (!(uci && store_decoded(s, s->next, uci, &b->why)) && !refuse_payload(b, s->next))
            return false;
    }
    return true;
}

static bool store_pmi(stack *s, size_t index, const Nrcsi__V1__Pmi *pmi, problem *why)
{
    for (size_t k = 0; pmi && PMI_COUNTS + k < s->columns; k++) {
        const ProtobufCFieldDescriptor *f = &DESCRIPTOR(pmi)->fields[k];
        const void *at = (const char *)pmi + f->offset;
        const void *quantifier = (const char *)pmi + f->quantifier_offset;
        const bool is_list = f->label == PROTOBUF_C_LABEL_REPEATED;
        const size_t count = is_list ? MIN(*(const size_t *)quantifier, MAX_FIELD_VALUES)
                                     : *(const protobuf_c_boolean *)quantifier != 0;
        int64_t *values = reserve_pmi(s, k);
        if (!values)
            return NO_MEMORY(why);
        for (size_t i = 0; i < count; i++)
            values[i] = !is_list                              ? *(const uint32_t *)at
                        : f->type == PROTOBUF_C_TYPE_SFIXED64 ? (*(const int64_t *const *)at)[i]
                                                              : (*(const int32_t *const *)at)[i];
        if (count)
            count_pmi(s, index, k, count);
    }
    return true;
}

static bool store_answer(stack *s, size_t index, const UciAnswer *answer, problem *why)
{
    const Report *r = answer->reports[0];
    const Precoders *p = r->precoders ? r->precoders : &(Precoders){0};
    int32_t *fields = s->fields + index * s->columns;
    if (p->n_prb_start > s->precoders || p->layers > s->layers || p->ports > s->ports ||
        p->w.len != p->n_prb_start * p->layers * p->ports * sizeof *s->w)
        return REFUSE(why, BAD_CONFIG, "report", "the UE was configured anew during the call");
    if (p->w.len)
        memcpy(weights_at(s, index), p->w.data, p->w.len);
    spread(s, weights_at(s, index), p->n_prb_start, p->layers, p->ports);
    fields[RANK] = (int32_t)r->rank;
    fields[PRECODERS] = (int32_t)p->n_prb_start;
    fields[OMITTED] = fields[WARNINGS] = 0;
    fields[CRI] = r->has_cri ? (int32_t)r->cri : -1;
    fields[LI] = r->has_li ? (int32_t)r->li : -1;
    for (size_t i = 0; i < r->n_omitted; i++)
        fields[OMITTED] |= 1 << r->omitted[i];
    for (size_t i = 0; i < answer->n_warnings; i++)
        fields[WARNINGS] |= 1 << answer->warnings[i] >> 1;
    for (size_t k = 0; k < MIN(r->n_cqi, 2); k++) {
        fields[CQI + k] = r->cqi[k];
        for (size_t n = 0;
             k < r->n_subband_cqi && n < MIN(s->subbands, r->subband_cqi[k]->n_values); n++)
            s->subband_cqi[(2 * index + k) * s->subbands + n] =
                (int8_t)r->subband_cqi[k]->values[n];
    }
    return store_pmi(s, index, r->pmi, why);
}

static const Response *call_batch(bridge *b, payload *payloads, size_t count)
{
    UciRequest *requests[BATCH_PAYLOADS];
    BatchRequest batch = INIT(BATCH_REQUEST);
    for (size_t i = 0; i < count; i++)
        requests[i] = &payloads[i].request;
    batch.ucis = requests;
    batch.n_ucis = count;
    return backend_call(&b->backend, &REQUEST_WITH(BATCH, batch, &batch), &b->why);
}

/* A daemon's --max-batch may be lower than our batches, which then shrink until it takes them. */
static bool send_payloads(bridge *b, payload *payloads, size_t count)
{
    stack *s = b->stack;
    while (count) {
        const size_t sent = MIN(count, s->batch_limit);
        const Response *answer = call_batch(b, payloads, sent);
        if (answer && !is_ok(answer) && sent > 1) {
            s->batch_limit = sent / 2;
            continue;
        }
        if (!is_accepted(answer, &b->why))
            return false;
        if (answer->body_case != RESPONSE(BATCH) || answer->batch->n_answers != sent)
            return REFUSE(&b->why, BAD_REQUEST, "", "the daemon did not answer the whole batch");
        for (size_t i = 0; i < sent; i++, payloads++, count--) {
            const Response *own = answer->batch->answers[i];
            if (!(is_accepted(own, &b->why) &&
                  store_answer(s, payloads->index, own->uci, &b->why)) &&
                !refuse_payload(b, payloads->index))
                return false;
        }
    }
    return true;
}

static bool decode_there(bridge *b, size_t count, lines from[2])
{
    stack *s = b->stack;
    const size_t size = s->precoders * s->layers * s->ports * sizeof *s->w;
    const size_t most = MIN(BATCH_BYTES / size + 1, BATCH_PAYLOADS);
    for (const size_t end = s->next + count; s->next < end;) {
        payload payloads[BATCH_PAYLOADS];
        size_t taken = 0;
        bool is_readable = true;
        arena_reset(&b->memory);
        while (s->next < end && taken < most && is_readable) {
            is_readable = read_payload(b, s->next++, from, &payloads[taken]);
            taken += is_readable;
        }
        const problem unreadable = b->why;
        if (!send_payloads(b, payloads, taken))
            return false;
        b->why = unreadable;
        if (!is_readable && !refuse_payload(b, s->next - 1))
            return false;
    }
    return true;
}

bool nrcsi_py_stack_add(bridge *b, size_t count, const char *parts1, size_t size1,
                        const char *parts2, size_t size2)
{
    lines from[2] = {{parts1, size1}, {parts2, size2}};
    if (!(b->backend.engine ? decode_here(b, count, from) : decode_there(b, count, from)))
        return false;
    return !(from[0].size + from[1].size) ||
           REFUSE(&b->why, BAD_REQUEST, from[0].size ? "part1" : "part2",
                  "a payload before %zu has a line break; expected only 0 and 1", b->stack->next);
}

const char *nrcsi_py_stack_end(bridge *b)
{
    stack *s = b->stack;
    json_t *pmi = json_object();
    bool ok = true;
    b->arrays.size = 0;
    for (size_t k = 0; ok && PMI_COUNTS + k < s->columns; k++) {
        const ProtobufCFieldDescriptor *f = &DESCRIPTOR(pmi)->fields[k];
        json_t *values = bridge_add_array(b, s->pmi_values[k].data, s->pmi_values[k].size);
        ok = json_object_set_new(
                 pmi, f->name, json_pack("[ob]", values, f->label == PROTOBUF_C_LABEL_REPEATED)) ==
             0;
    }
    json_t *result = ok ? json_pack("{sOsO}", "refused", s->refusals, "pmi", pmi) : NULL;
    json_decref(pmi);
    stack_free(s);
    b->stack = NULL;
    return bridge_hand_over(b, result);
}
