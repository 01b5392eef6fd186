/* srsRAN Project and OCUDU: TIME [LOGGER] [LEVEL] [SFN.SLOT] message. */
#include "ingest/srsran.h"

typedef struct state {
    srsran_order release;
    bool noted_order;
    air_time scheduler_slot;
    srsran_rrc rrc;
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

static bool pusch_is_reversed(reader *r, state *s)
{
    if (!s->noted_order && !order_on(r, ON_PUSCH) && s->release == PUSCH_REVERSED)
        say(r, NOTE,
            "this srsRAN release prints PUSCH bits with a0 rightmost, so they are read that way");
    s->noted_order = true;
    return s->release == PUSCH_REVERSED;
}

static air_time slot_before(const line *l, const char *message)
{
    const char *open = memrchr(l->text, '[', (size_t)(message - l->text));
    const char *text = open ? open + 1 : "";
    return scan_air_time(&text);
}

static void read_payload(reader *r, state *s, const line *l, const char *csi1)
{
    const char *channel = find_nearby(l->text, "CH: ");
    const char *text =
        channel && channel < csi1 && channel - l->text >= 3 ? after_key(channel, "rnti=") : NULL;
    uint32_t rnti;
    if (!text || !scan_u32(&text, 10, &rnti) || strncmp(csi1, "na", 2) == 0)
        return;
    record found;
    record_begin(r, &found, 0, rnti);
    if (is_digit(*l->text))
        record_time(&found, l->text, (size_t)(strchrnul(l->text, ' ') - l->text));
    found.at = slot_before(l, channel);
    found.channel = channel[-1] == 'S' ? ON_PUSCH : ON_PUCCH;
    text = found.channel == ON_PUCCH ? after_key(text, "format=") : NULL;
    if (text)
        scan_u32(&text, 10, &found.pucch_format);
    const bool a0_last =
        is_lsb_first(r, found.channel, found.channel == ON_PUSCH && pusch_is_reversed(r, s));
    const char *csi2 = after_key(csi1, "csi2=");
    if (r->to->wants_sinr)
        record_sinr(&found, after_key(csi1, "sinr="));
    found.order_may_vary = !s->release && !order_on(r, ON_PUSCH);
    found.order_in_doubt = found.order_may_vary && found.channel == ON_PUSCH;
    srsran_rrc_offer(r, &s->rrc);
    if (read_logged_bits(r, &found, &found.part1, csi1, a0_last) &&
        (!csi2 || strncmp(csi2, "na", 2) == 0 ||
         read_logged_bits(r, &found, &found.part2, csi2, a0_last)))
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

/* The search is for the "c" and not for the blank before it, since a line has many blanks. */
static const char *after_csi1(const line *l)
{
    for (const char *at = l->text; (at = find_nearby(at + 1, "csi1="));)
        if (at[-1] == ' ')
            return at + strlen("csi1=");
    return NULL;
}

static void read_entry(reader *r, state *s, line *l)
{
    const char *csi1 = after_csi1(l);
    if (csi1) {
        read_payload(r, s, l, csi1);
        return;
    }
    const char *logger = memchr(l->text, '[', l->length);
    if (!logger || strncmp(logger, "[PHY", 4) == 0 || strncmp(logger, "[FAPI", 5) == 0)
        return;
    const char *events = wants_claims(r) ? strstr(logger, "] Processed slot") : NULL;
    const char *commit =
        strncmp(logger, "[SCHED", 6) != 0 ? after_key(logger, "using commit ") : NULL;
    if (events)
        s->scheduler_slot = slot_before(l, events);
    else if (commit)
        s->release = srsran_order_of(commit);
    else if (r->to->rrc && (strncmp(logger, "[RRC", 4) == 0 || strstr(logger, "Containerized ")))
        srsran_rrc_begin(r, &s->rrc, l);
}

static void read_line(reader *r, line *l)
{
    state *s = r->state;
    const char first = *l->text;
    if (s->rrc.dump && is_digit(first) && (s->rrc.dump == JSON_DUMP || recognizes(l)))
        srsran_rrc_end(r, &s->rrc);
    /* Most lines of a debug log are an entry's indented details, which repeat csi1=. */
    if (s->rrc.dump)
        srsran_rrc_add(r, &s->rrc, l);
    else if (first == '-' && strncmp(l->text, "- CSI:", 6) == 0 && wants_claims(r))
        read_claim(r, s, l->text);
    else if (first > ' ' && first != '-')
        read_entry(r, s, l);
}

static void finish(reader *r)
{
    srsran_rrc_finish(r, &((state *)r->state)->rrc);
}

const dialect srsran_dialect = {
    .name = "srsran",
    .sought = "PUCCH and PUSCH lines with csi1=, which need the PHY's log level at info or debug",
    .advice = "set the gNB's log.rrc_level to debug, or name its MAC pcap (pcap.mac_enable) beside "
              "the log",
    .state_size = sizeof(state),
    .recognizes = recognizes,
    .read = read_line,
    .finish = finish,
};
