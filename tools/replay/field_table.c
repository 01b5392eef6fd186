#include "replay/field_table.h"

#include "output/describe.h"
#include "text/bit_string.h"

#include <stdio.h>

typedef struct field_table {
    const nrcsi_payload *payload; /* with a0 in the highest bit */
    FILE *out;
    const nrcsi_report *report; /* of the last row */
    int group;
} field_table;

static void begin_row(FILE *out, const uint8_t *bytes, size_t offset, size_t bits, const char *name)
{
    char place[48], digits[65];
    snprintf(place, sizeof place, bits > 1 ? "%zu-%zu" : "%zu", offset, offset + bits - 1);
    fprintf(out, "  %-9s %-16s %-16s ", place, bits_to_digits(digits, bytes, offset, bits), name);
}

/* Where an X2 has parts: the phases of all layers come first, then their amplitude bits. */
static void split_i2(FILE *out, const uint8_t *bytes, const nrcsi_trace *t)
{
    const unsigned count = 2 * (unsigned)nrcsi_plan_get(nrcsi_report_plan(t->report),
                                                        NRCSI_PLAN_BEAMS, 0),
                   all = count * nrcsi_report_rank(t->report);
    for (unsigned k = 0; all && k < 2 * all; k++) {
        const unsigned layer = k % all / count, i = k % count;
        const nrcsi_i2_slot slot = nrcsi_report_i2_slot(t->report, layer, i);
        const unsigned shift = k < all ? slot.phase_shift : slot.amplitude_shift,
                       bits = k < all ? slot.phase_bits : slot.amplitude_bits;
        if (!bits || shift + bits > t->bits)
            continue;
        const int code = (int)(t->value >> shift & ((1 << bits) - 1));
        begin_row(out, bytes, t->offset + t->bits - shift - bits, bits,
                  k < all ? "  i21" : "  i22");
        fprintf(out, "layer %u, coefficient %u: ", layer + 1, i);
        if (k < all)
            fprintf(out, "phase of %d degrees\n", 360 * code >> bits);
        else
            fprintf(out, "amplitude times %s\n", code ? "1" : "0.707");
    }
}

static void print_field(const nrcsi_trace *t, void *context)
{
    field_table *table = context;
    FILE *out = table->out;
    const nrcsi_plan *plan = nrcsi_report_plan(t->report);
    const uint8_t *bytes = t->group < 0 ? table->payload->part1 : table->payload->part2;
    if (table->report != t->report || table->group != t->group) {
        fprintf(out, "\nPart %d, report %u", t->group < 0 ? 1 : 2, plan_number(plan));
        describe_role(plan, out);
        if (t->group >= 0)
            fprintf(out, ", group %d", t->group);
        fputc('\n', out);
        fprintf(out, "  %-9s %-16s %-16s %s\n", "position", "bits", "field", "meaning");
    }
    table->report = t->report;
    table->group = t->group;

    char name[40];
    snprintf(name, sizeof name, nrcsi_field_is_list(t->field) ? "%s[%zu]" : "%s",
             nrcsi_field_name(t->field), t->index);
    begin_row(out, bytes, t->offset, t->bits, name);
    char meaning[160];
    fprintf(out, "%s\n", nrcsi_trace_meaning(t, meaning, sizeof meaning));
    if (t->field == NRCSI_FIELD_I2)
        split_i2(out, bytes, t);
}

/* A request's own configurations and triggers make plans that must be freed. */
typedef struct payload_plans {
    size_t count, owned_count;
    const nrcsi_plan *of[MAX_UCI_REPORTS], *owned[2 * MAX_UCI_REPORTS];
} payload_plans;

static const nrcsi_plan *plan_named(const chooser *c, const UciRequest *q, size_t i,
                                    payload_plans *p)
{
    const report_list *list = engine_reports(c->engine, q->cell, q->rnti);
    problem why;
    for (size_t k = 0; k < q->n_configs; k++)
        if (q->n_reports ? report_number(q->configs[k]->carrier, q->configs[k]->id) == q->reports[i]
                         : k == i)
            return plan_compile(q->configs[k], &p->owned[p->owned_count], &why)
                       ? p->owned[p->owned_count++]
                       : NULL;
    const configured_report *found = q->n_configs || !list->count ? NULL
                                     : q->n_reports               ? list_find(list, q->reports[i])
                                                                  : list->items;
    return found ? found->plan : NULL;
}

static const nrcsi_plan *as_triggered(const UciRequest *q, const nrcsi_plan *plan, payload_plans *p)
{
    unsigned ids = 0;
    for (size_t k = 0; k < q->n_sub_configs; k++)
        for (size_t n = 0;
             q->sub_configs[k]->report == plan_number(plan) && n < q->sub_configs[k]->n_ids; n++)
            ids |= 1U << q->sub_configs[k]->ids[n] % MAX_CSIS;
    return ids && nrcsi_plan_triggered(plan, ids, &p->owned[p->owned_count], NULL) == NRCSI_OK
               ? p->owned[p->owned_count++]
               : plan;
}

static void find_plans(const chooser *c, const UciRequest *q, payload_plans *p, FILE *out)
{
    const size_t wanted = q->n_reports ? q->n_reports : MAX(q->n_configs, 1);
    for (size_t i = 0; i < MIN(wanted, MAX_UCI_REPORTS); i++)
        p->count += (p->of[p->count] = plan_named(c, q, i, p)) != NULL;
    sort_by_priority(p->of, p->count);
    for (size_t i = 0; i < p->count; i++) {
        fprintf(out, "Report %u: ", plan_number(p->of[i]));
        describe_plan(p->of[i], out);
        fputc('\n', out);
        p->of[i] = as_triggered(q, p->of[i], p);
    }
}

bool print_fields(const chooser *c, const outcome *o, FILE *out)
{
    const UciRequest *q = &o->request;
    const bit_string *one = &o->record->part1, *two = &o->record->part2;
    const size_t lead = MIN((size_t)q->ack_bits + q->sr_bits, one->length),
                 length = one->length - lead;
    payload_plans plans = {0};
    char digits[MAX_BITS + 1];
    bit_string csi;
    find_plans(c, q, &plans, out);
    if (lead && length)
        fprintf(out, "HARQ-ACK and SR: %s\n", bits_to_digits(digits, one->bytes, 0, lead));
    bits_from_digits(&csi, bits_to_digits(digits, one->bytes, lead, length), length, false);
    const nrcsi_payload payload = {csi.bytes, length, two->bytes, q->part2_failed ? 0 : two->length,
                                   q->pucch_format == 2 ? NRCSI_PUCCH_FORMAT_2 : 0};
    nrcsi_uci *uci = nrcsi_uci_new(MAX(plans.count, 1));
    const bool ok = uci != NULL;
    if (ok)
        nrcsi_explain(uci, plans.of, plans.count, &payload, print_field,
                      &(field_table){&payload, out, NULL, 0}, NULL);
    nrcsi_uci_free(uci);
    for (size_t i = 0; i < plans.owned_count; i++)
        nrcsi_plan_free(plans.owned[i]);
    return ok;
}
