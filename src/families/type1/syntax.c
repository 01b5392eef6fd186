#include "families/type1/syntax.h"

#include "families/type1/type1.h"

DEFINE_WALKS(nrcsi_type1_walks, ordinary_part1, ordinary_group);

bool nrcsi_type1_read_word(nrcsi_report *restrict report, uint64_t word)
{
    report->precoders = (uint16_t)report->plan->pmi_subbands;
    report->x1_alone = !report->plan->has_x2;
    return one_part(&(cursor){READING_WORD, .report = report, .word = word});
}
