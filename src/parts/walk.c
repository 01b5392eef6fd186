/* The steps that write, checking each field as they go. */
#include "parts/walk.h"

void nrcsi_trace_step(const tracer *to, nrcsi_trace step)
{
    if (step.bits)
        to->visit(&step, to->context);
}

static uint16_t *used_of(const cursor *c, nrcsi_field field)
{
    return &(*c->used)[c->report->plan->role.nested][field];
}

static void put(cursor *c, unsigned bits, uint64_t code)
{
    if (c->bytes)
        append_bits(c->bytes, c->at, bits, code);
    c->at += bits;
}

static bool put_value(cursor *c, nrcsi_field field, unsigned index, range coding, int64_t max)
{
    /* A field that has one value or no bits may be left unset, and is then 0. */
    const bool optional = field_info[field].capacity == 1 || (coding.bits == 0 && coding.bias == 0);
    if (optional && index >= c->report->count[field])
        field_put(c->report, field, index, 0);
    const int64_t value = nrcsi_report_value(c->report, field, index);
    if (value < coding.min || value > max) {
        nrcsi_refuse_value(c->report, field, index, value, coding.min, max, c->error);
        return false;
    }
    *used_of(c, field) = (uint16_t)MAX(*used_of(c, field), index + 1);
    put(c, coding.bits, (uint64_t)(value - coding.bias));
    return true;
}

bool nrcsi_write_item(cursor *c, nrcsi_field field, unsigned index, range coding)
{
    return put_value(c, field, index, coding, coding.max);
}

bool nrcsi_write_items(cursor *c, nrcsi_field field, unsigned first, unsigned end, unsigned step,
                       unsigned bits)
{
    for (unsigned i = first; i < end; i += step)
        if (!put_value(c, field, i, (range){.bits = (uint8_t)bits}, ((int64_t)1 << bits) - 1))
            return false;
    *used_of(c, field) = (uint16_t)end;
    return true;
}

bool nrcsi_write_rank(cursor *c)
{
    const nrcsi_report *r = c->report;
    const int code = nrcsi_report_ri_code(r);
    if (code < 0) {
        nrcsi_refuse_rank(r, "rank", r->rank, c->error);
        return false;
    }
    for (size_t k = 0; k < COUNT(*c->used); k++)
        (*c->used)[k][NRCSI_FIELD_RANK] = 1;
    put(c, r->plan->ri_bits, (unsigned)code);
    return true;
}

/* A position that is out of order or out of range is left over, and refused as such. */
bool nrcsi_write_bitmap(cursor *c, unsigned first, unsigned end, bool sent)
{
    uint16_t *next = used_of(c, NRCSI_FIELD_I17);
    *next = first ? *next : 0;
    for (unsigned position = first; position < end; position++) {
        const bool set = nrcsi_report_value(c->report, NRCSI_FIELD_I17, *next) == position;
        *next = (uint16_t)(*next + set);
        put(c, sent, sent && set);
    }
    return true;
}
