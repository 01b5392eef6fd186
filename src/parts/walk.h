/*
 * The steps in which a family states the order and width of its fields, once. Each step reads,
 * writes or counts bits, and returns false to stop. DEFINE_WALKS compiles a syntax for each
 * direction, which is then a constant, so that every step is left with its own branch alone.
 *
 * A width may depend on any field of Part 1, but the size of a group on none of Part 2: that is
 * what lets a receiver size Part 2 before it has it. Lengths are checked before a walk begins.
 */
#ifndef NRCSI_PARTS_WALK_H
#define NRCSI_PARTS_WALK_H

#include "parts/bits.h"
#include "parts/report.h"

typedef enum direction { READING, READING_WORD, WRITING, COUNTING } direction;

typedef struct tracer {
    nrcsi_trace_fn *visit;
    void *context;
} tracer;

/* The fields of Part 1 on which the size of Part 2 depends. */
typedef struct size_parameters {
    nrcsi_size_parameter found[4];
    size_t count;
} size_parameters;

/* How many values of each field a layout has taken, in a report and in each one nested in it. */
typedef uint16_t taken[1 + MAX_NESTED][FIELDS];

typedef struct cursor {
    direction direction;
    int group;
    nrcsi_report *report;
    uint8_t *bytes; /* NULL to write nothing */
    size_t at;
    uint64_t word;        /* the bits still to read, from the top */
    const tracer *tracer; /* or NULL */
    taken *used;
    size_parameters *parameters; /* or NULL */
    nrcsi_error *error;
} cursor;

/* walk.c */
COLD void nrcsi_trace_step(const tracer *to, nrcsi_trace step);
bool nrcsi_write_item(cursor *c, nrcsi_field field, unsigned index, range coding);
bool nrcsi_write_items(cursor *c, nrcsi_field field, unsigned first, unsigned end, unsigned step,
                       unsigned bits);
bool nrcsi_write_rank(cursor *c);
bool nrcsi_write_bitmap(cursor *c, unsigned first, unsigned end, bool sent);

/*
 * The functions of walk.c get a copy of the cursor. If its address escaped, it could not stay in
 * registers for reading either.
 */
#define RETURN_WRITTEN(c, call)                                                                    \
    do {                                                                                           \
        cursor copy = *(c);                                                                        \
        const bool written = call;                                                                 \
        (c)->at = copy.at;                                                                         \
        return written;                                                                            \
    } while (0)

INLINE bool advance(cursor *c, nrcsi_field field, size_t index, unsigned bits, int64_t value)
{
    if (c->direction == READING && c->tracer)
        nrcsi_trace_step(c->tracer,
                         (nrcsi_trace){c->report, field, index, c->group, c->at, bits, value});
    c->at += bits;
    c->word <<= c->direction == READING_WORD ? bits : 0;
    return true;
}

INLINE uint64_t peek(const cursor *c, unsigned bits)
{
    return c->direction == READING_WORD ? top_bits(c->word, bits)
                                        : read_bits(c->bytes, c->at, bits);
}

/* Marks the next `bits` as one of the size parameters. */
INLINE void sizes_part2(cursor *c, nrcsi_field field, unsigned bits)
{
    if (c->direction == COUNTING && c->parameters && bits)
        c->parameters->found[c->parameters->count++] =
            (nrcsi_size_parameter){field, (uint32_t)c->at, bits};
}

/* One value of a field. */
INLINE bool item(cursor *c, nrcsi_field field, unsigned index, range coding)
{
    if (c->direction == WRITING)
        RETURN_WRITTEN(c, nrcsi_write_item(&copy, field, index, coding));
    if (c->direction == COUNTING)
        return advance(c, field, index, coding.bits, 0);
    /* No field of a report that fits a word has a bias or a minimum. */
    const bool plain = c->direction == READING_WORD;
    const int64_t value = (int64_t)peek(c, coding.bits) + (plain ? 0 : coding.bias);
    if ((!plain && value < coding.min) || value > coding.max) {
        advance(c, field, index, coding.bits, NRCSI_ABSENT);
        if (!plain)
            nrcsi_refuse_value(c->report, field, index, value, coding.min, coding.max, c->error);
        return false;
    }
    field_store(c->report, field, index, value);
    if (plain || field_info[field].capacity == 1 || index >= c->report->count[field])
        c->report->count[field] = (uint16_t)(index + 1);
    return advance(c, field, index, coding.bits, value);
}

/* A list's last value, of any `bits` bits, if it is sent. A word has it read without a branch. */
INLINE bool item_if(cursor *c, bool sent, nrcsi_field field, unsigned index, unsigned bits)
{
    if (c->direction != READING_WORD)
        return !sent || item(c, field, index, range_bits(bits));
    field_store(c->report, field, index, (int64_t)peek(c, bits));
    c->report->count[field] = (uint16_t)(index + sent);
    return advance(c, field, index, sent * bits, 0);
}

/* Many short values, from one load for each word of them. */
INLINE void read_run(cursor *c, nrcsi_field field, unsigned first, unsigned end, unsigned bits)
{
    enum { PER_WORD = WORD_BITS / 4 };
    nrcsi_report *r = c->report;
    for (unsigned i = first; i < end;) {
        uint64_t word = load_word(c->bytes + c->at / 8) << c->at % 8;
        const unsigned stop = MIN(end, i + PER_WORD);
        for (c->at += (size_t)(stop - i) * bits; i < stop; i++, word <<= bits)
            field_store(r, field, i, (int64_t)(word >> (64 - bits)));
    }
}

/* Values first, first + step, ... below `end`, each of which may be any `bits` bits. */
INLINE bool items(cursor *c, nrcsi_field field, unsigned first, unsigned end, unsigned step,
                  unsigned bits)
{
    if (first >= end)
        return true;
    if (c->direction == WRITING)
        RETURN_WRITTEN(c, nrcsi_write_items(&copy, field, first, end, step, bits));
    if (c->direction == COUNTING)
        return advance(c, field, first, CEIL_DIV(end - first, step) * bits, 0);
    c->report->count[field] = (uint16_t)end;
    if (c->direction == READING && field_info[field].capacity == MAX_NONZERO && !c->tracer) {
        read_run(c, field, first, end, bits);
        return true;
    }
    if (step == 2 && first == 0 && (c->tracer || c->report->omitted))
        for (unsigned i = 1; i < end; i += 2) /* until the odd subbands come, if they do */
            field_store(c->report, field, i, NRCSI_ABSENT);
    for (unsigned i = first; i < end; i += step) {
        const int64_t value = (int64_t)peek(c, bits);
        field_store(c->report, field, i, value);
        advance(c, field, i, bits, value);
    }
    return true;
}

INLINE bool each(cursor *c, nrcsi_field field, unsigned count, range coding)
{
    for (unsigned i = 0; i < count; i++)
        if (!item(c, field, i, coding))
            return false;
    return true;
}

/* With `has_nested`, it also sets the ranks of the nested reports. */
INLINE bool rank_indicator(cursor *c, bool has_nested)
{
    nrcsi_report *r = c->report;
    const nrcsi_plan *plan = r->plan;
    sizes_part2(c, NRCSI_FIELD_RANK, plan->ri_bits + plan->ri_padding);
    if (c->direction == WRITING)
        RETURN_WRITTEN(c, nrcsi_write_rank(&copy));
    if (c->direction == COUNTING)
        return advance(c, NRCSI_FIELD_RANK, 0, plan->ri_bits, 0);
    const uint64_t code = peek(c, plan->ri_bits);
    const unsigned rank = plan->rank_of_ri[code];
    field_put(r, NRCSI_FIELD_RANK, 0, rank);
    for (size_t k = 0; has_nested && k < plan->nested_count; k++)
        field_put(nested_report(r, k), NRCSI_FIELD_RANK, 0, plan->nested_ranks_of_ri[code][k]);
    advance(c, NRCSI_FIELD_RANK, 0, plan->ri_bits, rank ? (int64_t)rank : NRCSI_ABSENT);
    if (!rank && c->direction == READING)
        nrcsi_refuse_rank(r, "RI", (int)code, c->error);
    return rank != 0;
}

INLINE bool read_bitmap(cursor *c, unsigned first, unsigned end, bool sent)
{
    nrcsi_report *r = c->report;
    unsigned ones = r->count[NRCSI_FIELD_I17];
    const unsigned k_nz = (unsigned)r->k_nz;
    for (unsigned base = first; base < end; base += 32) {
        const unsigned bits = MIN(32, end - base);
        const uint64_t run = sent ? peek(c, bits) : (1ULL << bits) - 1;
        advance(c, NRCSI_FIELD_I17, base, sent ? bits : 0, NRCSI_ABSENT);
        /* With the first position in the lowest bit, each step of the loop is one instruction. */
        for (uint64_t word = __builtin_bswap64(mirror_bytes(run)) >> (64 - bits); word;
             word &= word - 1) {
            if (ones == k_nz) {
                nrcsi_refuse_field(r, NRCSI_FIELD_I17, c->error,
                                   "the bitmap (i17) has more than %u set bits; expected k_nz, %u",
                                   ones, ones);
                return false;
            }
            r->terms[ones++].i17 = (int16_t)(base + (unsigned)__builtin_ctzll(word));
        }
    }
    r->count[NRCSI_FIELD_I17] = (uint16_t)ones;
    return true;
}

/* Positions [first, end) of the bitmap of non-zero coefficients; all ones unless `sent`. */
INLINE bool bitmap(cursor *c, unsigned first, unsigned end, bool sent)
{
    if (c->direction == COUNTING)
        return advance(c, NRCSI_FIELD_I17, first, sent ? end - first : 0, 0);
    if (c->direction == WRITING)
        RETURN_WRITTEN(c, nrcsi_write_bitmap(&copy, first, end, sent));
    return read_bitmap(c, first, end, sent);
}

typedef struct walks {
    bool (*read_part1)(cursor *c);
    bool (*read_group)(cursor *c, unsigned group);
    bool (*write_part1)(cursor *c);
    bool (*write_group)(cursor *c, unsigned group);
    unsigned (*count_part1)(nrcsi_report *report, size_parameters *parameters);
    /* Sets `group_bits` from the fields of Part 1. */
    void (*measure_part2)(nrcsi_report *report);
} walks;

/* On a copy of the cursor, which can then stay in registers. */
#define WALK(shared, way, call)                                                                    \
    cursor c = *(shared);                                                                          \
    c.direction = (way);                                                                           \
    const bool legal = call;                                                                       \
    (shared)->at = c.at;                                                                           \
    return legal

/* From `bool part1(cursor *)` and `bool group(cursor *, unsigned)`. */
#define DEFINE_WALKS(name, part1, group)                                                           \
    static bool name##_read1(cursor *from)                                                         \
    {                                                                                              \
        WALK(from, READING, part1(&c));                                                            \
    }                                                                                              \
    static bool name##_read2(cursor *from, unsigned g)                                             \
    {                                                                                              \
        WALK(from, READING, group(&c, g));                                                         \
    }                                                                                              \
    static bool name##_write1(cursor *to)                                                          \
    {                                                                                              \
        WALK(to, WRITING, part1(&c));                                                              \
    }                                                                                              \
    static bool name##_write2(cursor *to, unsigned g)                                              \
    {                                                                                              \
        WALK(to, WRITING, group(&c, g));                                                           \
    }                                                                                              \
    static unsigned name##_count(nrcsi_report *r, size_parameters *p)                              \
    {                                                                                              \
        cursor c = {COUNTING, .report = r, .parameters = p};                                       \
        part1(&c);                                                                                 \
        return (unsigned)c.at;                                                                     \
    }                                                                                              \
    static void name##_measure(nrcsi_report *r)                                                    \
    {                                                                                              \
        _Pragma("GCC unroll 3") for (unsigned g = 0; g < PART2_GROUPS; g++)                        \
        {                                                                                          \
            cursor c = {COUNTING, .report = r};                                                    \
            r->group_bits[g] = r->plan->has_part2 && group(&c, g) ? (uint16_t)c.at : 0;            \
        }                                                                                          \
    }                                                                                              \
    const walks name = {name##_read1,  name##_read2, name##_write1,                                \
                        name##_write2, name##_count, name##_measure}

#endif
