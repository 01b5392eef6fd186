/* Its syntax, and the meaning of its fields. */
#include "families/enhanced/syntax.h"

#include <math.h>

INLINE bool part2_group(cursor *c, unsigned group)
{
    if (group == 0)
        return i11_and_i12(c) && strongest(c);
    return (group == 2 || scales_and_taps(c)) && coefficients(c, group) && bitmap_share(c, group);
}

DEFINE_WALKS(nrcsi_enhanced_walks, enhanced_part1, part2_group);

/* The most coefficients are not always the most bits: port selection then drops its bitmap. */
size_t nrcsi_enhanced_max_part2_bits(nrcsi_report *r)
{
    size_t most = 0;
    for (r->combination = 0; r->combination < enhanced_of(r)->combinations; r->combination++)
        for (unsigned k_nz = MAX(max_nonzero(r) - 1, rank_of(r)); k_nz <= max_nonzero(r); k_nz++) {
            r->k_nz = (int16_t)k_nz;
            const size_t bits = measure_part2(r);
            most = MAX(most, bits);
        }
    return most;
}

void nrcsi_enhanced_explain(const nrcsi_trace *t, text_buffer *out)
{
    const nrcsi_report *r = t->report;
    const int value = (int)t->value;
    switch (t->field) {
    case NRCSI_FIELD_K_NZ: nrcsi_say(out, "%d non-zero coefficients in all", value); break;
    case NRCSI_FIELD_STRONGEST:
        nrcsi_say(out, "i18 of layer %zu: its strongest coefficient is %d", t->index + 1, value);
        break;
    case NRCSI_FIELD_I15: nrcsi_say(out, "place %d of the window of taps", value); break;
    case NRCSI_FIELD_I16: nrcsi_say(out, "choice %d of %u taps", value, at_rank(r)->taps); break;
    case NRCSI_FIELD_I17:
        nrcsi_say(out, "bitmap of non-zero coefficients, by %stap, coefficient and layer",
                  enhanced_of(r)->shifts > 1 ? "shift, " : "");
        break;
    case NRCSI_FIELD_I23:
        nrcsi_say(out, "layer %zu: the weaker polarization has amplitude %.3f", t->index + 1,
                  exp2((value - 15) / 4.0));
        break;
    case NRCSI_FIELD_I24: nrcsi_say(out, "amplitude %.3f", exp2((value - 7) / 2.0)); break;
    case NRCSI_FIELD_I25: nrcsi_say(out, "phase of %g degrees", 22.5 * value); break;
    default:
        nrcsi_basis_explain(&enhanced_of(r)->aperture, r->plan->beams, t->field == NRCSI_FIELD_I11,
                            value, out);
    }
}
