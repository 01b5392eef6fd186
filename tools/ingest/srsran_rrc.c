/* srsRAN dumps a cell group without its UE; the RRC message that carries it follows. */
#include "ingest/srsran.h"
#include "rrc/parse.h"

/* The reader's two buffers: the dump being read, and a cell group that awaits its UE. */
enum { DUMP, UNOWNED };

static const identity anyone = {.owner = ANY_UE};

void srsran_rrc_offer(reader *r, srsran_rrc *s)
{
    if (s->has_delivered || !r->text[UNOWNED].size ||
        !buffer_append(&r->text[DUMP], r->text[UNOWNED].data, r->text[UNOWNED].size))
        return;
    s->has_delivered = true;
    rrc_message m = message_at(r, s->unowned_line, anyone);
    m.fresh = true;
    deliver_rrc(r, &r->text[DUMP], m);
    s->unowned_line = 0;
}

static void note_unclaimed(reader *r, const srsran_rrc *s)
{
    if (r->text[UNOWNED].size && s->unowned_line)
        say(r, NOTE, "no RRC line says whose the cell group of line %zu is, so no UE gets it",
            (size_t)s->unowned_line);
}

static void end_json(reader *r, srsran_rrc *s)
{
    buffer *dump = &r->text[DUMP];
    if (s->has_owner) {
        deliver_rrc(r, dump, s->message);
    } else if (strstr((char *)dump->data, "\"servingCellConfigCommon\"")) {
        deliver_rrc(r, dump, message_at(r, s->message.line, anyone));
    } else if (rrc_is_relevant((char *)dump->data)) {
        note_unclaimed(r, s);
        SWAP(r->text[UNOWNED], *dump);
        s->unowned_line = s->message.line;
    }
}

static bool is_cut_short(const srsran_rrc *s, const buffer *hex)
{
    size_t digits = 0;
    for (size_t i = 0; i < hex->size; i++)
        digits += hex_digit((char)hex->data[i]) >= 0;
    return digits / 2 < s->announced;
}

void srsran_rrc_end(reader *r, srsran_rrc *s)
{
    const bool has_text = r->text[DUMP].size > 0;
    if (has_text && s->dump == JSON_DUMP)
        end_json(r, s);
    else if (has_text && is_cut_short(s, &r->text[DUMP]))
        say_unread(r, &s->message,
                   "the log cuts its hex dumps short, so this RRC message is not read; set "
                   "log.rrc_hex_limit "
                   "(srsRAN 4G) or log.hex_max_size to -1");
    else if (has_text && deliver_rrc_hex(r, &r->text[DUMP],
                                         s->message.fresh ? RRC_DL_CCCH : RRC_DL_DCCH, s->message))
        s->is_covered = true;
    s->has_delivered |= has_text && s->has_owner;
    r->text[DUMP].size = 0;
    s->dump = NO_DUMP;
}

void srsran_rrc_add(reader *r, srsran_rrc *s, line *l)
{
    if ((s->dump == JSON_DUMP || cut_hex_dump(l)) && !collect(r, &r->text[DUMP], l))
        s->dump = NO_DUMP;
}

static bool names(const char *text, const char *message)
{
    const char *end = after_key(text, message);
    return end && (!*end || *end == ' ' || *end == ':');
}

static char *find_opening(char *text)
{
    char *opening = strstr(text, ": {");
    opening = opening ? opening : strstr(text, ": [");
    return opening ? opening + 2 : NULL;
}

/* From "(42 B)" at the end of a line; else 0. */
static uint32_t announced_size(const char *text)
{
    const char *number = strrchr(text, '(');
    uint32_t size;
    return number && (number++, scan_u32(&number, 10, &size)) && strncmp(number, " B)", 3) == 0
               ? size
               : 0;
}

void srsran_rrc_begin(reader *r, srsran_rrc *s, line *l)
{
    const char *text = after_key(l->text, "rnti=");
    uint32_t rnti = 0;
    /* srsUE has only itself. The gNB of srsRAN 4G has the same logger, but sends the downlink. */
    const bool is_ue = strstr(l->text, "[RRC-NR") && !(text && strstr(text, "Tx DL-"));
    s->has_owner = is_ue || (text && scan_u32(&text, 10, &rnti));
    s->message = message_at(r, r->line, is_ue ? anyone : (identity){.owner = rnti, .rnti = rnti});
    s->message.fresh = names(l->text, "rrcSetup");
    char *opening = find_opening(l->text);
    const bool has_cell_group =
        s->has_owner && !is_ue &&
        (s->message.fresh || names(l->text, "rrcReconfiguration") || names(l->text, "rrcResume"));
    /* A message is logged twice: as it is sent, then with its contents. */
    if (has_cell_group) {
        s->is_covered &= opening && s->covered_owner == rnti;
        s->covered_owner = rnti;
    }
    if (has_cell_group && r->text[UNOWNED].size) {
        rrc_message m = s->message;
        m.line = s->unowned_line ? s->unowned_line : m.line;
        deliver_rrc(r, &r->text[UNOWNED], m);
        s->has_delivered = s->is_covered = true;
    }
    if (has_cell_group && s->is_covered) {
        s->is_covered = !opening;
    } else if (opening) {
        s->dump = JSON_DUMP;
        srsran_rrc_add(r, s, &(line){.text = opening, .length = strlen(opening)});
    } else if (has_cell_group) {
        s->dump = HEX_DUMP;
        s->announced = announced_size(l->text);
    }
}

void srsran_rrc_finish(reader *r, srsran_rrc *s)
{
    srsran_rrc_end(r, s);
    srsran_rrc_offer(r, s);
    note_unclaimed(r, s);
}
