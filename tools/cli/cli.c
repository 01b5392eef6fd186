#include "cli/cli.h"

#include "files/input.h"
#include <signal.h>
#include <string.h>

bool parse_list(const char *option, const char *text, uint32_t *values, size_t capacity,
                size_t *count)
{
    for (const char *rest = text; rest;) {
        char word[16];
        const size_t length = strcspn(rest, ",");
        snprintf(word, sizeof word, "%.*s", (int)length, rest);
        if (*count == capacity || length >= sizeof word ||
            !parse_rnti(trim(word), &values[(*count)++])) {
            complain("--%s is %s; expected up to %zu numbers, in decimal or with 0x, with commas "
                     "between",
                     option, text, capacity);
            return false;
        }
        rest = rest[length] ? rest + length + 1 : NULL;
    }
    return true;
}

bool parse_order(const char *option, const char *text, bit_order *order)
{
    *order = !text                    ? ORDER_DEFAULT
             : same_name(text, "msb") ? ORDER_MSB
             : same_name(text, "lsb") ? ORDER_LSB
                                      : ORDER_DEFAULT;
    if (text && !*order)
        complain(
            "--%s is %s; expected msb (a0 leftmost or highest) or lsb (a0 rightmost or lowest)",
            option, text);
    return !text || *order;
}

bool parse_sub_configs(const char *text, unsigned *ids)
{
    uint32_t given[MAX_CSIS];
    size_t count = 0;
    if (!parse_list("sub-configs", text, given, COUNT(given), &count))
        return false;
    for (*ids = 0; count; *ids |= 1U << given[count])
        if (given[--count] >= MAX_CSIS) {
            complain("--sub-configs has %u; expected 0-7", given[count]);
            return false;
        }
    return true;
}

bool parse_form(const char *text, unsigned *forms)
{
    *forms = 0;
    for (unsigned one = AS_BYTES; text && one < ANY_FORM; one *= 2)
        *forms |= same_name(text, form_name((form)one)) ? one : 0;
    if (text && !*forms)
        complain("--written is %s; expected " FORM_NAMES, text);
    return !text || *forms;
}

bool parse_bwp(const char *text, nrcsi_band *bwp)
{
    const char *at = text;
    if (!text || (scan_u32(&at, 10, &bwp->prb_start) && *at++ == ':' &&
                  scan_u32(&at, 10, &bwp->prb_count) && !*at && bwp->prb_count))
        return true;
    complain("--bwp is %s; expected START:SIZE in PRBs, such as 0:273", text);
    return false;
}

bool parse_weight_format(const char *text, nrcsi_weight_format *format)
{
    for (int f = 0; text && f < (int)DESCRIPTOR(weight_format)->n_values; f++)
        if (same_name(text, enum_name(DESCRIPTOR(weight_format), f).text)) {
            *format = (nrcsi_weight_format)f;
            return true;
        }
    if (text)
        complain(
            "--weights is %s; expected float32, q15, q15_unit_ports, float16, oran or oran_bfp",
            text);
    return !text;
}

static void on_interrupt(int number)
{
    (void)number;
    inputs_interrupt();
}

void catch_interrupts(void)
{
    const struct sigaction once = {.sa_handler = on_interrupt,
                                   .sa_flags = (int)(SA_RESTART | SA_RESETHAND)};
    sigaction(SIGINT, &once, NULL);
    sigaction(SIGTERM, &once, NULL);
}
