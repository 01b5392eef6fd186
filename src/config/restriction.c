/* Reads a codebook subset restriction into a table by beam. */
#include "codebook/tables.h"
#include "config/plan.h"

#include <string.h>

static const char key[] = "codebook.subset_restriction";

static unsigned number(const char *text, size_t digits)
{
    unsigned value = 0;
    for (size_t i = 0; i < digits; i++)
        value = 2 * value + (text[i] == '1');
    return value;
}

/* TS 38.214 5.2.2.2.1: a bit per beam, or per codeword with two ports. */
static nrcsi_status read_type1(nrcsi_plan *plan, const char *text, nrcsi_error *error)
{
    const size_t length = plan->config.ports == 2 ? 6 : (size_t)plan->panel.a * plan->panel.b;
    TRY(nrcsi_check_bit_string(key, text, length, error));
    for (size_t i = 0; i < length; i++)
        plan->allowed[i] = text[length - 1 - i] == '1';
    return NRCSI_OK;
}

/* 5.2.2.2.3: four groups of beams, then two bits for each beam of each. */
static nrcsi_status read_type2(nrcsi_plan *plan, const char *text, nrcsi_error *error)
{
    const unsigned n1 = plan->config.n1, n2 = plan->config.n2;
    const size_t head = n2 > 1 ? 11 : 0, per_group = 2 * (size_t)plan->panel.elements;
    TRY(nrcsi_check_bit_string(key, text, head + 4 * per_group, error));

    uint8_t groups[4] = {0, 1, 2, 3};
    if (head) {
        const unsigned choice = number(text, head);
        if (choice >= binomial(16, 4))
            return BAD_CONFIG(error, key, "%s picks its groups with %u; expected 0-%u", key, choice,
                              binomial(16, 4) - 1);
        nrcsi_unrank(choice, 16, 4, groups);
    }
    memset(plan->allowed, 3, sizeof plan->allowed);
    for (size_t g = 0; g < 4; g++) {
        const char *end = text + head + (g + 1) * per_group;
        for (unsigned x = 0; x < plan->panel.elements; x++) {
            const unsigned m1 = n1 * (groups[g] % O1) + x % n1, m2 = n2 * (groups[g] / O1) + x / n1;
            plan->allowed[m1 * plan->panel.b + m2] = (uint8_t)number(end - 2 * ((size_t)x + 1), 2);
        }
    }
    return NRCSI_OK;
}

nrcsi_status nrcsi_plan_restriction(nrcsi_plan *plan, const char *text, nrcsi_error *error)
{
    if (!text)
        return NRCSI_OK;
    if (plan->family < FAMILY_TYPE1 || selects_ports(&plan->config))
        return BAD_CONFIG(error, key, "%s is set; expected none for this codebook", key);
    TRY(plan->family == FAMILY_TYPE1 ? read_type1(plan, text, error)
                                     : read_type2(plan, text, error));
    /* All ones, which is what most networks send, restricts nothing and need not be checked. */
    const size_t head = plan->family != FAMILY_TYPE1 && plan->config.n2 > 1 ? 11 : 0;
    plan->restricted = strchr(text + head, '0') != NULL;
    return NRCSI_OK;
}
