#include "cli/typed.h"

#include <string.h>

enum { MAX_LENGTHS = 2 + 2 * MAX_UCI_REPORTS };

typedef struct word {
    const char *name, *given;
    char digits[2 * MAX_BITS];
    /*
     * The lengths that a part may have, the likeliest first. If one of the first `sure` fits, the
     * others are not tried.
     */
    size_t lengths[MAX_LENGTHS], count, sure;
    bool has_length;
} word;

static bool cut(word *w, const char *name, const char *text)
{
    const char *slash = strchr(text, '/');
    uint64_t length = 0;
    size_t used = 0;
    *w = (word){name, text, .has_length = slash != NULL};
    for (const char *c = text; *c && c != slash && used + 1 < sizeof w->digits; c++)
        if (!strchr(" _", *c))
            w->digits[used++] = *c;
    if (slash && (!parse_number(slash + 1, &length) || length > MAX_BITS))
        return false;
    w->lengths[0] = length;
    w->count = w->sure = w->has_length;
    return true;
}

static void may_have(word *w, size_t length)
{
    for (size_t i = 0; i < w->count; i++)
        if (w->lengths[i] == length)
            return;
    if (!w->has_length && w->count < MAX_LENGTHS && length <= MAX_BITS)
        w->lengths[w->count++] = length;
}

static bool read_bits(const word *w, const digit_options *how, bit_string *out)
{
    const size_t count = strlen(w->digits);
    if (how->is_hex || how->forms)
        return false;
    if (strspn(w->digits, "01") == count)
        return (!w->has_length || w->lengths[0] == count) &&
               bits_from_digits(out, w->digits, count, how->order == ORDER_LSB);
    /* A number has lost its leading zeros. If only one length is possible, that restores them. */
    return read_0b(out, w->digits, w->sure == 1 ? w->lengths[0] : 0, how->order) &&
           (!w->has_length || out->length == w->lengths[0]);
}

static unsigned forms_of(const word *w, const digit_options *how, size_t length)
{
    if (how->forms)
        return how->forms;
    /* Whole bytes of just that length are bytes, if they can be: a number would not be so wide. */
    const size_t digits = strlen(w->digits) - (strncasecmp(w->digits, "0x", 2) == 0 ? 2 : 0);
    const unsigned fitting = fitting_forms(w->digits, length, how->order);
    const bool is_whole = digits == 2 * ((length + 7) / 8);
    if (is_whole && fitting & AS_BYTES && (how->is_hex || 4 * digits == length))
        return AS_BYTES;
    return (is_whole || w->has_length || 4 * digits - length < 4 ? AS_BYTES : 0) | AS_HEX_NUMBER |
           (how->is_hex ? 0 : AS_DECIMAL);
}

static int read_word(const word *w, const digit_options *how, bit_string *out)
{
    if (read_bits(w, how, out))
        return 0;
    size_t chosen = SIZE_MAX;
    for (size_t i = 0; i < (chosen < w->sure ? w->sure : w->count); i++) {
        const size_t length = w->lengths[i];
        const unsigned forms = forms_of(w, how, length);
        bit_string bits;
        const unsigned readings = read_forms(&bits, w->digits, length, forms, how->order);
        if (readings > 1)
            return usage_error("%s is %.40s, which is ambiguous as bytes or a number: %s", w->name,
                               w->given,
                               describe_readings(w->digits, length, forms, how->order).text);
        if (readings && chosen < w->sure)
            return usage_error(
                "%s is %.40s, a number that is ambiguous: it may have %zu bits or %zu; give "
                "--reports, or the length as in %.40s/%zu",
                w->name, w->given, w->lengths[chosen], length, w->given, length);
        if (readings && chosen == SIZE_MAX) {
            *out = bits;
            chosen = i;
        }
    }
    if (chosen == SIZE_MAX)
        return usage_error(
            "%s is %.40s; expected 0s and 1s, or hex or a number such as 0xd780, d780/11 or "
            "491, with no bit set beyond its length",
            w->name, w->given);
    char digits[MAX_BITS + 1];
    if (!out->from_bytes)
        complain("note: %s is read as a number whose %s bit is a0: %.64s", w->name,
                 out->was_lsb_first ? "lowest" : "highest",
                 bits_to_digits(digits, out->bytes, 0, out->length));
    return 0;
}

/* Hex that fits no report still has the length of its bytes, which the refusal then names. */
static void may_be_bytes(word *w)
{
    uint8_t bytes[MAX_BITS / 8];
    const ptrdiff_t size = hex_to_bytes(w->digits, bytes, sizeof bytes);
    w->sure = w->count;
    if (size > 0 && strspn(w->digits, "0123456789") != strlen(w->digits))
        may_have(w, 8 * (size_t)size);
}

static void list_part1_lengths(const chooser *c, const record *found, word *w)
{
    const replay_options *o = c->options;
    const report_list *list = engine_reports(c->engine, found->who.cell, found->who.rnti);
    const size_t lead = o->ack_bits + o->sr_bits;
    size_t together = lead;
    for (size_t i = 0; i < (o->report_count ? o->report_count : list->count); i++) {
        const configured_report *report =
            o->report_count ? list_find(list, o->reports[i]) : &list->items[i];
        const size_t own = triggered_part1_bits(report->plan, found->pucch_format, o->sub_configs);
        together += own;
        if (!o->report_count)
            may_have(w, lead + own);
    }
    may_have(w, together);
    may_be_bytes(w);
}

int read_typed(const chooser *c, const digit_options *how, char *const *parts, record *found)
{
    word w;
    if (!cut(&w, "Part 1", parts[0]))
        return usage_error("Part 1 is %.40s; expected a length of up to %d after the slash",
                           parts[0], MAX_BITS);
    list_part1_lengths(c, found, &w);
    const int status = read_word(&w, how, &found->part1);
    if (status || !parts[1])
        return status;
    if (!cut(&w, "Part 2", parts[1]))
        return usage_error("Part 2 is %.40s; expected a length of up to %d after the slash",
                           parts[1], MAX_BITS);
    outcome o;
    found->part2_failed = true; /* for Part 1 alone */
    choose_on_trial(c, (ue_timing){0}, found, &o);
    found->part2_failed = false;
    if (o.uci)
        may_have(&w, nrcsi_uci_part2_bits(o.uci, SIZE_MAX));
    may_be_bytes(&w);
    return read_word(&w, how, &found->part2);
}
