/* srsRAN Project and OCUDU: TIME [LOGGER] [LEVEL] [SFN.SLOT] message. */
#include "ingest/dialect.h"

#include <string.h>

/* The reader's two buffers: the dump being read, and a cell group that awaits its UE. */
enum { DUMP, UNOWNED };

typedef struct state {
    enum { RELEASE_UNKNOWN, PUSCH_FORWARD, PUSCH_REVERSED } release;
    bool noted_order, has_delivered;
    air_time scheduler_slot;
    bool in_dump, dump_has_owner, dump_is_setup;
    identity dump_owner;
    uint64_t dump_line, unowned_line;
} state;

static bool has_channel(const char *text)
{
    return strstr(text, "PUCCH: rnti=") || strstr(text, "PUSCH: rnti=");
}

static bool recognizes(const line *l)
{
    const char *level = strstr(l->text, "] [");
    return (level && is_digit(*l->text) && level[3] && strchr("DIWE", level[3]) &&
            level[4] == ']') ||
           has_channel(l->text);
}

/* The log names only a commit. These are the releases'. */
static void read_commit(state *s, const char *hash)
{
    static const char reversed[] = " 1483bda 9d5dd74 ef4b074"; /* 24.04, 24.10, 24.10.1 */
    static const char forward[] =
        " 050fff3 49a07c7 e38e418 374200d d8bfdc9 d2f4b70"; /* 23.x and 25.x */
    char word[9] = " ";
    strncat(word, hash, 7);
    s->release = strlen(word) < 8         ? RELEASE_UNKNOWN
                 : strstr(reversed, word) ? PUSCH_REVERSED
                 : strstr(forward, word)  ? PUSCH_FORWARD
                                          : RELEASE_UNKNOWN;
}

static bool pusch_is_reversed(reader *r, state *s)
{
    if (!s->noted_order && !r->options->order && !r->options->pusch_order &&
        s->release != PUSCH_FORWARD)
        say(r, NOTE,
            s->release == PUSCH_REVERSED ? "this srsRAN release prints PUSCH bits with a0 "
                                           "rightmost, so they are read that way"
                                         : "assuming a0 leftmost in PUSCH bits; srsRAN 24.04 to "
                                           "24.10.1 print it rightmost (--pusch-bit-order lsb)");
    s->noted_order = true;
    return s->release == PUSCH_REVERSED;
}

static air_time slot_before(const line *l, const char *message)
{
    const char *open = memrchr(l->text, '[', (size_t)(message - l->text));
    const char *text = open ? open + 1 : "";
    return scan_air_time(&text);
}

/* A cell group that no RRC line claims still serves, if it is all that there is. */
static void offer_unowned(reader *r, state *s)
{
    if (s->has_delivered || !r->text[UNOWNED].size ||
        !buffer_append(&r->text[DUMP], r->text[UNOWNED].data, r->text[UNOWNED].size))
        return;
    s->has_delivered = true;
    deliver_rrc(r, &r->text[DUMP], s->unowned_line, (identity){.owner = ANY_UE}, true);
}

static void read_payload(reader *r, state *s, const line *l, const char *csi1)
{
    const char *channel = strstr(l->text, "CH: ");
    const char *text =
        channel && channel < csi1 && channel - l->text >= 3 ? after_key(channel, "rnti=") : NULL;
    uint32_t rnti;
    if (!text || !scan_u32(&text, 10, &rnti) || strncmp(csi1, "na", 2) == 0)
        return;
    record found;
    record_begin(r, &found, 0, rnti);
    if (is_digit(*l->text))
        record_time(&found, l->text, strcspn(l->text, " "));
    found.at = slot_before(l, channel);
    found.channel = channel[-1] == 'S' ? ON_PUSCH : ON_PUCCH;
    text = found.channel == ON_PUCCH ? after_key(text, "format=") : NULL;
    if (text)
        scan_u32(&text, 10, &found.pucch_format);
    const bool a0_last =
        is_lsb_first(r, found.channel, found.channel == ON_PUSCH && pusch_is_reversed(r, s));
    const char *csi2 = strstr(csi1, " csi2=");
    offer_unowned(r, s);
    if (read_logged_bits(r, &found, &found.part1, csi1, a0_last) &&
        (!csi2 || strncmp(csi2 + 6, "na", 2) == 0 ||
         read_logged_bits(r, &found, &found.part2, csi2 + 6, a0_last)))
        emit(r, &found);
}

static void read_claim(reader *r, const state *s, const char *text)
{
    static const struct {
        const char *key;
        claim_key claim;
    } keys[] = {{"cqi=", CLAIM_CQI},   {"ri=", CLAIM_RANK},   {"pmi=", CLAIM_I2},
                {"i_1_1=", CLAIM_I11}, {"i_1_2=", CLAIM_I12}, {"i_1_3=", CLAIM_I13},
                {"i_2=", CLAIM_I2}};
    const char *value = after_key(text, "rnti=");
    uint32_t number;
    if (!value || !scan_u32(&value, 10, &number) || r->last_line)
        return;
    claim c = claim_begin(r, number);
    value = after_key(text, "slot_rx=");
    c.exact = value != NULL;
    c.at = value ? scan_air_time(&value) : s->scheduler_slot;
    for (size_t i = 0; i < COUNT(keys); i++) {
        value = after_key(text, keys[i].key);
        if (value && scan_u32(&value, 10, &number))
            c.values[keys[i].claim] = number;
    }
    r->to->claim(r->to->context, &c);
}

static void end_dump(reader *r, state *s)
{
    buffer *dump = &r->text[DUMP];
    s->in_dump = false;
    if (s->dump_has_owner) {
        deliver_rrc(r, dump, s->dump_line, s->dump_owner, s->dump_is_setup);
    } else if (dump->size && strstr((char *)dump->data, "\"servingCellConfigCommon\"")) {
        deliver_rrc(r, dump, s->dump_line, (identity){.owner = ANY_UE}, false);
    } else if (dump->size && rrc_is_relevant((char *)dump->data)) {
        if (r->text[UNOWNED].size)
            say(r, NOTE, "no RRC line says whose the cell group of line %zu is, so no UE gets it",
                (size_t)s->unowned_line);
        const buffer older = r->text[UNOWNED];
        r->text[UNOWNED] = *dump;
        *dump = older;
        s->unowned_line = s->dump_line;
    }
    dump->size = 0;
}

/* The cell group is dumped without its UE; the RRC message that carries it follows. */
static void read_rrc(reader *r, state *s, line *l)
{
    const char *text = after_key(l->text, "rnti=");
    uint32_t rnti = 0;
    s->dump_has_owner = text && scan_u32(&text, 10, &rnti);
    s->dump_owner = (identity){rnti, 0, rnti};
    s->dump_is_setup = strstr(l->text, "rrcSetup:") || strstr(l->text, "rrcSetup ");
    const bool carries_cell_group = s->dump_is_setup || strstr(l->text, "rrcReconfiguration:") ||
                                    strstr(l->text, "rrcReconfiguration ") ||
                                    strstr(l->text, "rrcResume:");
    if (s->dump_has_owner && carries_cell_group && r->text[UNOWNED].size) {
        deliver_rrc(r, &r->text[UNOWNED], s->unowned_line, s->dump_owner, s->dump_is_setup);
        s->has_delivered = true;
    }
    const char *name = strstr(l->text, "Containerized "),
               *opening = name ? strpbrk(name, "{[") : NULL;
    s->dump_line = r->line;
    s->in_dump = opening && collect(r, &r->text[DUMP],
                                    &(line){.text = (char *)opening, .length = strlen(opening)});
}

static void read_entry(reader *r, state *s, line *l)
{
    const char *csi1 = strstr(l->text, " csi1=");
    if (csi1) {
        read_payload(r, s, l, csi1 + 6);
        return;
    }
    const char *logger = memchr(l->text, '[', l->length);
    if (!logger || strncmp(logger, "[PHY", 4) == 0 || strncmp(logger, "[FAPI", 5) == 0)
        return;
    const char *events = r->to->claim ? strstr(logger, "] Processed slot") : NULL;
    const char *commit =
        strncmp(logger, "[SCHED", 6) != 0 ? after_key(logger, "using commit ") : NULL;
    if (events)
        s->scheduler_slot = slot_before(l, events);
    else if (commit)
        read_commit(s, commit);
    else if (r->to->rrc && (strncmp(logger, "[RRC", 4) == 0 || strstr(logger, "Containerized ")))
        read_rrc(r, s, l);
}

static void read_line(reader *r, line *l)
{
    state *s = r->state;
    const char first = *l->text;
    if (s->in_dump && is_digit(first))
        end_dump(r, s);
    /* Most lines of a debug log are an entry's indented details, which repeat csi1=. */
    if (s->in_dump)
        s->in_dump = collect(r, &r->text[DUMP], l);
    else if (first == '-' && r->to->claim && strncmp(l->text, "- CSI:", 6) == 0)
        read_claim(r, s, l->text);
    else if (first > ' ' && first != '-')
        read_entry(r, s, l);
}

static void finish(reader *r)
{
    state *s = r->state;
    if (s->in_dump)
        end_dump(r, s);
    offer_unowned(r, s);
}

const dialect srsran_dialect = {
    "srsran",
    "PUCCH and PUSCH lines with csi1=, which need the PHY's log level at info or debug",
    sizeof(state),
    recognizes,
    read_line,
    finish};
