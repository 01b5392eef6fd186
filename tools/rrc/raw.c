#include "rrc/raw.h"

#include "rrc/parse.h"
#include "rrc/tree.h"

#include <string.h>

static const char *const dissectors[RRC_ANY] = {"nr-rrc.rrc_reconf",  "nr-rrc.dl.dcch",
                                                "nr-rrc.dl.ccch",     "nr-rrc.cellgroupconfig_msg",
                                                "nr-rrc.bcch.dl.sch", "nr-rrc.sib1"};

typedef enum verdict { NO_ANSWER, MALFORMED, SOUND } verdict;

static verdict dissect(tshark *t, rrc_kind kind, const uint8_t *bytes, size_t size, buffer *text,
                       problem *why)
{
    if (!(tshark_queue(t, dissectors[kind], bytes, size) || NO_MEMORY(why)) ||
        !tshark_dissect(t, text, why))
        return NO_ANSWER;
    return !text->size || strstr((char *)text->data, "[Malformed Packet") ? MALFORMED : SOUND;
}

const char *rrc_dissector(rrc_kind kind)
{
    return dissectors[kind];
}

static const char *rrc_part(const buffer *text)
{
    const char *start = strstr((const char *)text->data, "NR Radio Resource");
    return start ? start : "";
}

/*
 * tshark does not say where a message ends, and may not miss a last byte that has few of its bits.
 * So a byte is left over if the message is sound without it, and the same with another in its
 * place.
 */
static bool has_leftovers(tshark *t, rrc_kind kind, const raw_rrc *m, const buffer *text)
{
    uint8_t changed[MAX_RAW_RRC];
    buffer other = {0};
    problem unused;
    if (m->size < 2 || m->size > sizeof changed)
        return false;
    memcpy(changed, m->bytes, m->size);
    changed[m->size - 1] ^= 0xff;
    const bool is_unused = dissect(t, kind, m->bytes, m->size - 1, &other, &unused) == SOUND &&
                           dissect(t, kind, changed, m->size, &other, &unused) == SOUND &&
                           strcmp(rrc_part(&other), rrc_part(text)) == 0;
    buffer_free(&other);
    return is_unused;
}

/* A kind that takes up all the bytes is better than one that does not. */
static bool decode_any(tshark *t, raw_rrc *m, buffer *text, problem *why)
{
    rrc_kind fallback = RRC_ANY;
    bool seems_cut = false;
    for (rrc_kind kind = 0; kind < RRC_ANY; kind++) {
        const verdict v = dissect(t, kind, m->bytes, m->size, text, why);
        if (v == NO_ANSWER)
            return false;
        const bool relevant = text->size && rrc_is_relevant((char *)text->data);
        seems_cut |=
            v == MALFORMED && (relevant || (text->size && rrc_nests_bytes((char *)text->data)));
        if (v == MALFORMED || !relevant)
            continue;
        m->has_leftovers = has_leftovers(t, kind, m, text);
        if (!m->has_leftovers)
            return true;
        fallback = MIN(fallback, kind);
    }
    if (fallback != RRC_ANY)
        return dissect(t, fallback, m->bytes, m->size, text, why) == SOUND;
    return REFUSE(
        why, BAD_CONFIG, "",
        "tshark finds no %scsi-MeasConfig in these %zu bytes%s; tried RRCReconfiguration, "
        "DL-DCCH, DL-CCCH, CellGroupConfig and SIB1",
        seems_cut ? "whole " : "", m->size,
        seems_cut ? ": the message is malformed or cut short, or this tshark is too old for it"
                  : "");
}

bool raw_rrc_decode(tshark *t, raw_rrc *m, buffer *text, problem *why)
{
    if (m->kind == RRC_ANY)
        return decode_any(t, m, text, why);
    const verdict v = dissect(t, m->kind, m->bytes, m->size, text, why);
    m->has_leftovers =
        v == SOUND && rrc_is_relevant((char *)text->data) && has_leftovers(t, m->kind, m, text);
    return v == SOUND ||
           (v == MALFORMED &&
            REFUSE(why, BAD_CONFIG, "",
                   "tshark finds the RRC message of %zu bytes malformed; the log may have cut its "
                   "hex dump short",
                   m->size));
}
