/* The `uci` and `batch` requests. */
#include "engine/answer.h"
#include "engine/wire.h"

#include <stdio.h>

/* The most that a batch's member takes, if it is refused for the answer's size. */
enum { REFUSAL_SIZE = 256 };

bool scope_open(engine *e, scope *s, uint32_t cell, uint32_t rnti, ReportConfig *const *configs,
                size_t count, problem *why)
{
    s->inline_list = (report_list){0};
    s->count = s->triggered_count = 0;
    s->ue = count ? NULL : ue_find(e, cell, rnti);
    if (s->ue) /* to be there once the payload is decoded */
        __builtin_prefetch(s->ue->csi);
    s->list = count                           ? &s->inline_list
              : s->ue && s->ue->reports.count ? &s->ue->reports
                                              : &e->defaults;
    if (count)
        return list_compile(e, configs, count, "configs", &s->inline_list, why);
    return s->list->count || refuse_unknown_ue(cell, rnti, why);
}

void scope_close(engine *e, scope *s)
{
    while (s->triggered_count)
        nrcsi_plan_free(s->triggered[--s->triggered_count]);
    if (s->inline_list.count)
        list_free(e, &s->inline_list);
}

static bool refuse_report(const report_list *list, Status status, const char *found, problem *why)
{
    char numbers[160] = "";
    for (size_t i = 0, used = 0; i < list->count && used < sizeof numbers; i++)
        used += (size_t)snprintf(numbers + used, sizeof numbers - used, "%s%u", i ? ", " : "",
                                 list->items[i].number);
    problem_set(why, status, "reports", "reports %s; expected some of the UE's: %s", found,
                numbers);
    return false;
}

bool scope_select(scope *s, const uint32_t *numbers, size_t count, problem *why)
{
    if (!count && s->list->count > 1 && !s->inline_list.count)
        return refuse_report(s->list, STATUS(BAD_REQUEST), "is missing", why);
    const size_t wanted = count ? count : s->list->count;
    if (wanted > MAX_UCI_REPORTS)
        return REFUSE(why, BAD_REQUEST, "reports", "reports has %zu entries; expected at most %d",
                      wanted, MAX_UCI_REPORTS);
    for (size_t i = 0; i < wanted; i++) {
        const configured_report *config =
            count ? list_find(s->list, numbers[i]) : &s->list->items[i];
        if (!config) {
            char found[80];
            const configured_report *meant = list_find_id(s->list, numbers[i]);
            if (meant)
                snprintf(found, sizeof found, "has %u, but id %u on carrier %u is number %u",
                         numbers[i], numbers[i], meant->number / REPORT_IDS, meant->number);
            else
                snprintf(found, sizeof found, "has %u", numbers[i]);
            return refuse_report(s->list, STATUS(UNKNOWN_REPORT), found, why);
        }
        s->plans[i] = config->plan;
    }
    s->count = wanted;
    return true;
}

static bool trigger_one(scope *s, const Trigger *t, uint64_t *done, problem *why)
{
    size_t i = 0;
    unsigned ids = 0;
    while (i < s->count && plan_number(s->plans[i]) != t->report)
        i++;
    if (i == s->count || *done >> i & 1)
        return REFUSE(why, BAD_REQUEST, "sub_configs",
                      "sub_configs names report %u; expected reports of the payload, each once",
                      t->report);
    for (size_t k = 0; k < t->n_ids; ids |= 1U << t->ids[k++])
        if (t->ids[k] >= MAX_CSIS || ids >> t->ids[k] & 1)
            return REFUSE(why, BAD_REQUEST, "sub_configs",
                          "sub_configs has id %u; expected each of 0-7 at most once", t->ids[k]);
    nrcsi_error error;
    if (!succeeded(
            nrcsi_plan_triggered(s->plans[i], ids, &s->triggered[s->triggered_count], &error),
            &error, why))
        return false;
    s->plans[i] = s->triggered[s->triggered_count++];
    *done |= 1ULL << i;
    return true;
}

bool scope_trigger(scope *s, Trigger *const *triggers, size_t count, problem *why)
{
    uint64_t done = 0;
    for (size_t k = 0; k < count; k++)
        if (!trigger_one(s, triggers[k], &done, why))
            return false;
    return true;
}

static void count_reports(engine *e, const scope *s, Status status)
{
    const size_t decoded = status == STATUS(OK) ? nrcsi_uci_report_count(e->uci) : 0;
    for (size_t i = 0; i < decoded; i++) {
        const nrcsi_report *report = nrcsi_uci_report(e->uci, i);
        e->stats.reports[nrcsi_plan_config(nrcsi_report_plan(report))->codebook][status]++;
        for (unsigned groups = e->part2_failed ? 0 : nrcsi_report_omitted(report); groups;
             groups &= groups - 1)
            e->stats.omitted[__builtin_ctz(groups)]++;
    }
    if (decoded) {
        e->stats.failed_part2 += e->part2_failed;
        for (size_t i = 0; nrcsi_uci_dropped(e->uci, i); i++)
            e->stats.dropped++;
        return;
    }
    for (size_t i = 0; i < MAX(s->count, 1); i++)
        e->stats.reports[s->count ? nrcsi_plan_config(s->plans[i])->codebook : NRCSI_NO_CODEBOOK]
                        [status]++;
}

static bool remember(engine *e, const scope *s, const UciRequest *request, problem *why)
{
    if (request->n_configs || e->options.forget_csi)
        return true;
    const uint64_t since = e->sequence;
    ue *u = s->ue ? s->ue : ue_obtain(e, request->cell, request->rnti, why);
    if (!u || !ue_store(e, u, s->list, request, why))
        return false;
    feed_publish(e, u, since);
    return true;
}

static bool decode_bits(engine *e, const scope *s, const UciRequest *request, problem *why)
{
    const Bits *part2 = request->part2_failed ? NULL : request->part2;
    const bool has_lead = request->ack_bits || request->sr_bits;
    uint8_t csi[MAX_PART_BITS / 8];
    nrcsi_payload payload;
    nrcsi_error error;
    if (!payload_of(request->part1, part2, request->pucch_format, &payload, why) ||
        (has_lead && !skip_ack_and_sr(request, &payload, csi, why)) ||
        !succeeded(nrcsi_decode(e->uci, s->plans, s->count, &payload, &error), &error, why))
        return false;
    if (has_lead && !payload.part2_bits &&
        nrcsi_report_count(nrcsi_uci_report(e->uci, 0), NRCSI_FIELD_FILL))
        return REFUSE(why, PART1_LENGTH, "part1",
                      "Part 1 has 3 bits after HARQ-ACK and SR, beside which it is not padded");
    e->part2_failed = request->part2_failed;
    e->warnings =
        nrcsi_uci_warnings(e->uci) |
        (has_stray_bits(request->part1) || has_stray_bits(part2) ? WARN_BITS_PAST_LENGTH : 0U);
    return true;
}

/* Before the reports are kept, so that a refusal changes nothing. */
static bool check_answer_size(const engine *e, output how, size_t bytes_left, problem *why)
{
    size_t size = e->answer_limit - bytes_left;
    for (size_t i = 0; i < nrcsi_uci_report_count(e->uci); i++)
        size += report_size_bound(nrcsi_uci_report(e->uci, i), how);
    return size <= e->answer_limit ||
           refuse_answer_size(size, e->answer_limit,
                              bytes_left < e->answer_limit ? "ucis" : "output", why);
}

/* `bytes_left` is what is left of the answer's limit. */
static bool decode(engine *e, const UciRequest *request, output how, size_t bytes_left,
                   problem *why)
{
    /* Inline plans must outlive the call, since the reports point to them. */
    scope *s = &e->decoded;
    scope_close(e, s);
    const bool ok =
        scope_open(e, s, request->cell, request->rnti, request->configs, request->n_configs, why) &&
        scope_select(s, request->reports, request->n_reports, why) &&
        scope_trigger(s, request->sub_configs, request->n_sub_configs, why) &&
        decode_bits(e, s, request, why) && check_answer_size(e, how, bytes_left, why) &&
        remember(e, s, request, why);
    count_reports(e, s, ok ? STATUS(OK) : why->status);
    return ok;
}

const nrcsi_uci *engine_decode(engine *e, const UciRequest *request, problem *why)
{
    return decode(e, request, (output){.indices_only = true}, e->answer_limit, why) ? e->uci : NULL;
}

bool handle_uci(engine *e, const UciRequest *request, size_t bytes_left, buffer *out,
                Status *status)
{
    problem why;
    output how;
    const bool ok =
        output_of(request->output, &how, &why) && decode(e, request, how, bytes_left, &why);
    *status = ok ? STATUS(OK) : why.status;
    return answer_status(out, ok ? NULL : &why) &&
           answer_uci(e, out, request, ok ? e->uci : NULL, how);
}

static void take_defaults(UciRequest *uci, const BatchRequest *batch)
{
    if (!uci->has_cell)
        uci->cell = batch->cell;
    if (!uci->has_frame && batch->has_frame)
        SET(uci, frame, batch->frame);
    if (!uci->has_slot && batch->has_slot)
        SET(uci, slot, batch->slot);
    if (!uci->output)
        uci->output = batch->output;
}

static bool open_field(buffer *out, unsigned field, size_t *start)
{
    uint8_t *p = buffer_reserve(out, 8);
    if (p)
        *start = commit(out, open_nested(p, field));
    return p != NULL;
}

/* `used` counts what is written, and the refusals that the later members may need. */
static bool answer_member(engine *e, const UciRequest *uci, size_t used, buffer *out)
{
    enum { BATCH_ANSWERS = 1 };
    size_t start;
    Status status;
    if (!open_field(out, BATCH_ANSWERS, &start) ||
        !handle_uci(e, uci, e->answer_limit - MIN(used, e->answer_limit), out, &status))
        return false;
    close_at(out, start);
    return true;
}

progress handle_batch(engine *e, task *t, int64_t until_ns, buffer *out, problem *why)
{
    const BatchRequest *request = t->request->batch;
    if (request->n_ucis > e->options.max_batch)
        return (progress)REFUSE(why, BAD_REQUEST, "ucis",
                                "ucis has %zu entries; expected at most %zu (--max-batch)",
                                request->n_ucis, e->options.max_batch);
    if (!t->next && (!answer_status(out, NULL) || !open_field(out, RESPONSE(BATCH), &t->list)))
        return (progress)NO_MEMORY(why);
    while (t->next < request->n_ucis) {
        UciRequest uci = *request->ucis[t->next++];
        take_defaults(&uci, request);
        const size_t reserved = (request->n_ucis - t->next + 1) * REFUSAL_SIZE;
        if (!answer_member(e, &uci, out->size - t->frame + reserved, out))
            return (progress)NO_MEMORY(why);
        if (t->next < request->n_ucis && (t->next % 4 == 0 || uci.n_configs) && is_past(until_ns))
            return TASK_UNFINISHED;
    }
    close_at(out, t->list);
    return TASK_ANSWERED;
}
