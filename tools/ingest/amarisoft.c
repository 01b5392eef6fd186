/* Amarisoft: TIME [PHY] UL UE CELL RNTI SFN.SLOT CHANNEL: ..., with the ids in hex. */
#include "ingest/deliver.h"

/* The reader's two buffers. A message may come in both forms. */
enum { NOTATION, HEX };

/* RRC lines have only the UE's id, which is in a space of its own. */
#define UE_ID_SPACE (1ULL << 63)

typedef struct state {
    bool noted_order, in_message;
    rrc_message message;
    rrc_kind channel;
    struct {
        uint16_t cell, rnti;
    } last_seen[1 << 16]; /* by UE id */
} state;

/* Where "[LAYER] " ends, on a line that starts with a time. */
static const char *after_layer(const char *text, const char *layer)
{
    const char *at = is_digit(*text) ? strchr(text, '[') : NULL;
    return at && strncmp(at, layer, strlen(layer)) == 0 ? at + strlen(layer) : NULL;
}

static bool recognizes(const line *l)
{
    return after_layer(l->text, "[PHY] UL ") || after_layer(l->text, "[PHY] DL ") ||
           after_layer(l->text, "[RRC] DL ");
}

static bool scan_id(const char **text, uint32_t *id)
{
    *text = skip_blanks(*text);
    return scan_u32(text, 16, id);
}

static void read_phy(reader *r, state *s, const line *l, const char *text)
{
    uint32_t ue, cell, rnti;
    if (!scan_id(&text, &ue) || !scan_id(&text, &cell) || !scan_id(&text, &rnti))
        return;
    s->last_seen[ue % COUNT(s->last_seen)].cell = (uint16_t)cell;
    s->last_seen[ue % COUNT(s->last_seen)].rnti = (uint16_t)rnti;
    const char *csi = after_key(text, "csi="), *csi2 = csi ? after_key(text, "csi2=") : NULL;
    if (!csi)
        return;
    record found;
    record_begin(r, &found, cell, rnti);
    record_time(&found, l->text, (size_t)(strchr(l->text, '[') - l->text) - 1);
    found.who.owner = UE_ID_SPACE | ue;
    found.at = scan_air_time(&text);
    found.channel = strstr(text, "PUSCH:") ? ON_PUSCH : ON_PUCCH;
    if (r->to->wants_sinr)
        record_sinr(&found, after_key(text, "snr="));
    const char *format = after_key(text, "format=");
    if (format)
        scan_u32(&format, 10, &found.pucch_format);
    if (!s->noted_order && !r->options->order)
        say(r, NOTE,
            "assuming a0 leftmost: Amarisoft's bit order is unconfirmed (--bit-order lsb reverses "
            "it)");
    s->noted_order = true;
    const bool a0_last = is_lsb_first(r, found.channel, false);
    if (read_logged_bits(r, &found, &found.part1, csi, a0_last) &&
        (!csi2 || read_logged_bits(r, &found, &found.part2, csi2, a0_last)))
        emit(r, &found);
}

static void begin_message(reader *r, state *s, const char *text)
{
    uint32_t ue;
    s->channel = strstr(text, "BCCH") ? RRC_BCCH : strstr(text, "CCCH") ? RRC_DL_CCCH : RRC_DL_DCCH;
    s->in_message =
        r->to->rrc && (strcasestr(text, "RRC setup") || strcasestr(text, "reconfiguration") ||
                       strcasestr(text, "RRC resume") || strstr(text, "SIB1"));
    s->message = message_at(r, r->line, (identity){.owner = ANY_UE});
    if (scan_id(&text, &ue))
        s->message.who = (identity){UE_ID_SPACE | ue, s->last_seen[ue % COUNT(s->last_seen)].cell,
                                    s->last_seen[ue % COUNT(s->last_seen)].rnti, false};
}

static void read_message_line(reader *r, state *s, line *l)
{
    const bool is_hex = cut_hex_dump(l);
    s->in_message = collect(r, &r->text[is_hex ? HEX : NOTATION], l);
}

static void finish(reader *r)
{
    state *s = r->state;
    rrc_message m = s->message;
    m.fresh = s->channel == RRC_DL_CCCH;
    if (r->text[NOTATION].size && strchr((char *)r->text[NOTATION].data, '{'))
        deliver_rrc(r, &r->text[NOTATION], m);
    else if (r->text[HEX].size)
        deliver_rrc_hex(r, &r->text[HEX], s->channel, m);
    r->text[NOTATION].size = r->text[HEX].size = 0;
    s->in_message = false;
}

static void read_line(reader *r, line *l)
{
    state *s = r->state;
    if (!is_digit(*l->text) || !strchr(l->text, '[')) {
        if (s->in_message && *l->text != '#')
            read_message_line(r, s, l);
        return;
    }
    finish(r);
    const char *phy = after_layer(l->text, "[PHY] UL "), *rrc = after_layer(l->text, "[RRC] DL ");
    if (phy)
        read_phy(r, s, l, phy);
    else if (rrc)
        begin_message(r, s, rrc);
}

const dialect amarisoft_dialect = {
    "amarisoft",
    "[PHY] UL lines with csi=",
    "Amarisoft logs RRC with rrc.level=debug,rrc.max_size=1, from the UE's attach on",
    sizeof(state),
    recognizes,
    read_line,
    finish};
