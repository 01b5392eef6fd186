/* TS 38.214 5.2.2.2.3: four groups of beams, then a limit for each beam of each. */
#include "families/type2/type2.h"

nrcsi_status nrcsi_type2_restriction(nrcsi_plan *plan, const aperture *a, const char *key,
                                     const char *text, unsigned bits, uint8_t *allowed,
                                     nrcsi_error *error)
{
    const unsigned n1 = plan->config.n1, n2 = plan->config.n2;
    const size_t head = n2 > 1 ? 11 : 0, per_group = (size_t)bits * a->panel.elements;
    memset(allowed, 3, sizeof(amplitude_limits));
    if (!text)
        return NRCSI_OK;
    TRY(nrcsi_check_bit_string(key, text, head + 4 * per_group, error));

    uint8_t groups[4] = {0, 1, 2, 3};
    const unsigned choice = number_in(text, head), choices = binomial(a->binomials, 16, 4);
    if (choice >= choices)
        return BAD_CONFIG(error, key, "%s picks its groups with %u; expected 0-%u", key, choice,
                          choices - 1);
    if (head)
        nrcsi_unrank(a->binomials, choice, 16, 4, groups);
    for (size_t g = 0; g < 4; g++) {
        const char *end = text + head + (g + 1) * per_group;
        for (unsigned x = 0; x < a->panel.elements; x++) {
            const unsigned m1 = n1 * (groups[g] % O1) + x % n1, m2 = n2 * (groups[g] / O1) + x / n1;
            const unsigned limit = number_in(end - bits * ((size_t)x + 1), bits);
            allowed[m1 * a->panel.b + m2] = (uint8_t)(bits == 1 ? 3 * limit : limit);
        }
    }
    /* All ones, which is what most networks send, restricts nothing and need not be checked. */
    plan->restricted |= strchr(text + head, '0') != NULL;
    return NRCSI_OK;
}
