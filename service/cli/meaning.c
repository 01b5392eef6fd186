#include "cli/meaning.h"

#include "text/describe.h"
#include "text/scan.h"

#include <stdio.h>

static void begin_row(const uint8_t *bytes, size_t offset, size_t bits, const char *name)
{
    char place[48], digits[65];
    snprintf(place, sizeof place, bits > 1 ? "%zu-%zu" : "%zu", offset, offset + bits - 1);
    printf("  %-9s %-16s %-16s ", place, bits_to_digits(digits, bytes, offset, bits), name);
}

/* Where an X2 has parts: the phases of all layers come first, then their amplitude bits. */
static void split_i2(const uint8_t *bytes, const nrcsi_trace *t)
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
        begin_row(bytes, t->offset + t->bits - shift - bits, bits, k < all ? "  i21" : "  i22");
        printf("layer %u, coefficient %u: ", layer + 1, i);
        if (k < all)
            printf("phase of %d degrees\n", 360 * code >> bits);
        else
            printf("amplitude times %s\n", code ? "1" : "0.707");
    }
}

void print_field(const nrcsi_trace *t, void *context)
{
    field_table *table = context;
    const nrcsi_plan *plan = nrcsi_report_plan(t->report);
    const uint8_t *bytes = t->group < 0 ? table->payload->part1 : table->payload->part2;
    if (table->report != t->report || table->group != t->group) {
        printf("\nPart %d, report %u", t->group < 0 ? 1 : 2, plan_number(plan));
        describe_role(plan, stdout);
        if (t->group >= 0)
            printf(", group %d", t->group);
        putchar('\n');
        printf("  %-9s %-16s %-16s %s\n", "position", "bits", "field", "meaning");
    }
    table->report = t->report;
    table->group = t->group;

    char name[40];
    snprintf(name, sizeof name, nrcsi_field_is_list(t->field) ? "%s[%zu]" : "%s",
             nrcsi_field_name(t->field), t->index);
    begin_row(bytes, t->offset, t->bits, name);
    char meaning[160];
    puts(nrcsi_trace_meaning(t, meaning, sizeof meaning));
    if (t->field == NRCSI_FIELD_I2)
        split_i2(bytes, t);
}
