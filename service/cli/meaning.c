#include "cli/meaning.h"

#include "text/scan.h"

#include <math.h>
#include <stdio.h>

/* A field with its report's configuration at hand. */
typedef struct row {
    const nrcsi_report *report;
    const nrcsi_plan *plan;
    const nrcsi_config *config;
    size_t index;
    int value;
} row;

static void print_band(nrcsi_band band)
{
    printf("PRBs %u-%u", band.prb_start, band.prb_start + band.prb_count - 1);
}

static void explain_cqi(const row *r)
{
    const nrcsi_rate *rate = nrcsi_cqi_rate(r->config->cqi_table, (unsigned)r->value);
    if (!rate)
        printf("CQI 0: out of range");
    else if (rate->modulation_order == 2)
        printf("CQI %d: QPSK, rate %g/1024", r->value, rate->code_rate);
    else
        printf("CQI %d: %uQAM, rate %g/1024", r->value, 1U << rate->modulation_order,
               rate->code_rate);
}

static void explain_i11(const row *r)
{
    const nrcsi_config *c = r->config;
    if (c->codebook < NRCSI_TYPE2)
        printf("beam index %d in the first dimension", r->value);
    else if (c->sampling_size)
        printf("the ports from %u on", (unsigned)r->value * c->sampling_size);
    else
        printf("rotation q1 = %d, q2 = %d", c->n2 > 1 ? r->value / 4 : r->value,
               c->n2 > 1 ? r->value % 4 : 0);
}

static void explain_i1(const row *r, nrcsi_field field)
{
    const size_t beams = nrcsi_plan_get(r->plan, NRCSI_PLAN_BEAMS, 0);
    const bool split =
        r->config->ng == 1 && r->config->ports >= 16 && nrcsi_report_rank(r->report) > 2;
    if (field == NRCSI_FIELD_I12 && beams)
        printf("choice %d of %zu among %u %s", r->value, beams, r->config->ports / 2,
               r->config->n1 ? "orthogonal beams" : "ports");
    else if (field == NRCSI_FIELD_I12)
        printf("beam index %d in the second dimension", r->value);
    else if (field == NRCSI_FIELD_I13)
        printf(split ? "co-phase %d between the panel's halves, in eighths of a turn"
                     : "offset %d to the second beam",
               r->value);
    else if (beams)
        printf("layer %zu, coefficient %zu: amplitude %.3f", r->index / (2 * beams) + 1,
               r->index % (2 * beams), r->value ? exp2((r->value - 7) / 2.0) : 0);
    else
        printf("panel co-phase of %d degrees", 90 * r->value);
}

static void explain_i2(const row *r)
{
    if (nrcsi_plan_get(r->plan, NRCSI_PLAN_PRECODERS, 0) > 1) {
        print_band(nrcsi_plan_pmi_band(r->plan, r->index));
        printf(": ");
    }
    if (r->config->codebook >= NRCSI_TYPE2)
        printf("phases and amplitudes");
    else if (nrcsi_plan_get(r->plan, NRCSI_PLAN_I2_VALUES, nrcsi_report_rank(r->report)) > 4)
        printf("%s %d",
               r->config->ng > 1 ? "co-phases of polarizations and panels," : "beam and co-phase",
               r->value);
    else
        printf("co-phase of %d degrees between polarizations", 90 * r->value);
}

static void explain_coefficients(const row *r, nrcsi_field field)
{
    switch (field) {
    case NRCSI_FIELD_M:
        printf("layer %zu has %d non-zero amplitudes", r->index + 1, r->value);
        break;
    case NRCSI_FIELD_STRONGEST:
        printf("%s of layer %zu: its strongest coefficient is %d",
               r->config->codebook < NRCSI_TYPE2_R16 ? "i13" : "i18", r->index + 1, r->value);
        break;
    case NRCSI_FIELD_K_NZ: printf("%d non-zero coefficients in all", r->value); break;
    case NRCSI_FIELD_I15: printf("place %d of the window of taps", r->value); break;
    case NRCSI_FIELD_I16:
        printf("choice %d of %zu taps", r->value,
               nrcsi_plan_get(r->plan, NRCSI_PLAN_TAPS, nrcsi_report_rank(r->report)));
        break;
    case NRCSI_FIELD_I23:
        printf("layer %zu: the weaker polarization has amplitude %.3f", r->index + 1,
               exp2((r->value - 15) / 4.0));
        break;
    case NRCSI_FIELD_I24: printf("amplitude %.3f", exp2((r->value - 7) / 2.0)); break;
    default: printf("phase of %g degrees", 22.5 * r->value);
    }
}

static void explain(const row *r, nrcsi_field field)
{
    switch (field) {
    case NRCSI_FIELD_CRI: printf("CSI-RS resource %d", r->value); break;
    case NRCSI_FIELD_RANK: printf("%d layer%s", r->value, r->value > 1 ? "s" : ""); break;
    case NRCSI_FIELD_LI: printf("layer %d is the strongest", r->value + 1); break;
    case NRCSI_FIELD_CQI: explain_cqi(r); break;
    case NRCSI_FIELD_SUBBAND_CQI1:
    case NRCSI_FIELD_SUBBAND_CQI2:
        print_band(nrcsi_plan_cqi_band(r->plan, r->index));
        printf(": CQI %d",
               nrcsi_report_subband_cqi(r->report, field == NRCSI_FIELD_SUBBAND_CQI2, r->index));
        break;
    case NRCSI_FIELD_BEAM_INDEX: printf("resource or SSB %d", r->value); break;
    case NRCSI_FIELD_BEAM_CODE:
        printf("%g %s", nrcsi_report_beam_db(r->report, r->index),
               r->config->quantity >= NRCSI_CRI_SINR ? "dB" : "dBm");
        break;
    case NRCSI_FIELD_PADDING:
    case NRCSI_FIELD_FILL:
        printf(r->value ? "not zero: is the configuration right?" : "zeros");
        break;
    case NRCSI_FIELD_I11: explain_i11(r); break;
    case NRCSI_FIELD_I12:
    case NRCSI_FIELD_I13:
    case NRCSI_FIELD_I14: explain_i1(r, field); break;
    case NRCSI_FIELD_I2: explain_i2(r); break;
    default: explain_coefficients(r, field);
    }
}

static void begin_row(const uint8_t *bytes, size_t offset, size_t bits, const char *name)
{
    char place[48], digits[65];
    snprintf(place, sizeof place, bits > 1 ? "%zu-%zu" : "%zu", offset, offset + bits - 1);
    printf("  %-9s %-16s %-16s ", place, bits_to_digits(digits, bytes, offset, bits), name);
}

/* Release 15 Type II: the phases of all layers come first, then their amplitude bits. */
static void split_i2(const row *r, const uint8_t *bytes, const nrcsi_trace *t)
{
    const unsigned count = 2 * (unsigned)nrcsi_plan_get(r->plan, NRCSI_PLAN_BEAMS, 0),
                   all = count * nrcsi_report_rank(r->report);
    for (unsigned k = 0; all && k < 2 * all; k++) {
        const unsigned layer = k % all / count, i = k % count;
        const nrcsi_i2_slot slot = nrcsi_report_i2_slot(r->report, layer, i);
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

static bool is_list(nrcsi_field field)
{
    return field > NRCSI_FIELD_LI && field != NRCSI_FIELD_PADDING && field != NRCSI_FIELD_K_NZ &&
           field != NRCSI_FIELD_I15 && (field < NRCSI_FIELD_I11 || field > NRCSI_FIELD_I13);
}

void print_field(const nrcsi_trace *t, void *context)
{
    field_table *table = context;
    const nrcsi_plan *plan = nrcsi_report_plan(t->report);
    const uint8_t *bytes = t->group < 0 ? table->payload->part1 : table->payload->part2;
    if (table->report != t->report || table->group != t->group) {
        if (t->group < 0)
            printf("\nPart 1, report %u\n", plan_number(plan));
        else
            printf("\nPart 2, report %u, group %d\n", plan_number(plan), t->group);
        printf("  %-9s %-16s %-16s %s\n", "position", "bits", "field", "meaning");
    }
    table->report = t->report;
    table->group = t->group;

    char name[40];
    snprintf(name, sizeof name, is_list(t->field) ? "%s[%zu]" : "%s", nrcsi_field_name(t->field),
             t->index);
    begin_row(bytes, t->offset, t->bits, name);
    const row r = {t->report, plan, nrcsi_plan_config(plan), t->index, (int)t->value};
    if (t->field == NRCSI_FIELD_I17)
        printf("bitmap of non-zero coefficients, by tap, coefficient and layer");
    else if (t->value == NRCSI_ABSENT)
        printf("not a legal value");
    else
        explain(&r, t->field);
    putchar('\n');
    if (t->field == NRCSI_FIELD_I2)
        split_i2(&r, bytes, t);
}
