#include "ingest/deliver.h"

#include "rrc/notations.h"
#include "rrc/parse.h"

bool collect(reader *r, buffer *text, const line *l)
{
    uint8_t *end =
        text->size + l->length < MAX_DOCUMENT ? buffer_reserve(text, l->length + 2) : NULL;
    if (!end) {
        say(r, ERROR, "the RRC message is too long; expected at most %zu MiB", MAX_DOCUMENT / MIB);
        text->size = 0;
        return false;
    }
    memcpy(mempcpy(end, l->text, l->length), "\n", 2);
    text->size += l->length + 1;
    return true;
}

bool cut_hex_dump(line *l)
{
    char *text = (char *)skip_blanks(l->text);
    const size_t digits = strspn(text, "0123456789abcdefABCDEF");
    if (digits < 4 || digits > 8 || text[digits - 1] != '0' ||
        (strncmp(text + digits, ": ", 2) != 0 && strncmp(text + digits, "  ", 2) != 0))
        return false;
    /* Up to 16 bytes, singly or in pairs, which end at a wider gap. */
    char *end = text = (char *)skip_blanks(text + digits + 1);
    for (size_t bytes = 0; bytes < 16;) {
        char *next = (char *)skip_blanks(end);
        const size_t width = strspn(next, "0123456789abcdefABCDEF");
        if (next - end > (bytes == 8 ? 2 : 1) || (width != 2 && width != 4) ||
            (next[width] && next[width] != ' '))
            break;
        end = next + width;
        bytes += width / 2;
    }
    *end = '\0';
    l->text = text;
    l->length = (size_t)(end - text);
    return true;
}

static void say_at(reader *r, severity level, const rrc_message *m, const char *text)
{
    r->found++;
    say_on_line(r, r->last_line ? NOTE : level, m->line, text);
}

void say_unread(reader *r, const rrc_message *m, const char *text)
{
    say_at(r, m->who.owner == ANY_UE && !r->is_capture ? ERROR : NOTE, m, text);
}

static bool decode(reader *r, raw_rrc *raw, const rrc_message *m, buffer *text)
{
    problem why;
    if (!raw_rrc_decode(&r->tshark, raw, text, &why)) {
        say_unread(r, m, why.message);
        return false;
    }
    if (raw->has_leftovers)
        say_at(r, NOTE, m, "bytes are left over after the RRC message, and are not read");
    return true;
}

/* Gives a node of hex the contents that tshark finds in it. */
static bool expand(reader *r, node *n, rrc_kind kind, const rrc_message *m)
{
    uint8_t bytes[MAX_RAW_RRC];
    const ptrdiff_t size = octets_of(n, bytes, sizeof bytes);
    if (size <= 0) {
        say_unread(r, m, "a cell group in the RRC message is neither decoded nor hex");
        return false;
    }
    buffer text = {0};
    problem why;
    bool ok = decode(r, &(raw_rrc){bytes, (size_t)size, .kind = kind}, m, &text);
    char *kept = ok ? arena_string(&r->memory, (char *)text.data, text.size) : NULL;
    buffer_free(&text);
    n->value = "";
    if (ok && !((kept || NO_MEMORY(&why)) && parse_wireshark_text(kept, n, &r->memory, &why))) {
        say_at(r, ERROR, m, why.message);
        ok = false;
    }
    return ok;
}

static bool expand_all(reader *r, node *parent, const rrc_message *m)
{
    static const struct {
        const char *name;
        rrc_kind kind;
    } containers[] = {{"masterCellGroup", RRC_CELL_GROUP},
                      {"secondaryCellGroup", RRC_CELL_GROUP},
                      {"cellGroupConfig", RRC_CELL_GROUP},
                      {"nr-SecondaryCellGroupConfig-r15", RRC_RECONFIGURATION},
                      {"nr-SCG", RRC_RECONFIGURATION},
                      {"dedicatedSIB1-Delivery", RRC_SIB1}};
    for (node *n = parent->first; n; n = n->next) {
        if (n->first && !rrc_is_stored(n) && !expand_all(r, n, m))
            return false;
        for (size_t i = 0; !n->first && *n->value && i < COUNT(containers); i++)
            if (same_name(n->name, containers[i].name) && !expand(r, n, containers[i].kind, m))
                return false;
    }
    return true;
}

void deliver_rrc(reader *r, buffer *buffered, rrc_message m)
{
    char *text = buffered->size && r->to->rrc ? (char *)buffered->data : NULL;
    buffered->size = 0;
    const bool relevant = text && (rrc_is_relevant(text) || rrc_nests_bytes(text));
    if (text && strstr(text, TSHARK_MALFORMED) &&
        (relevant || strstr(text, "rrcReconfiguration"))) {
        say_unread(r, &m, "Wireshark finds an RRC message malformed, so it is not used");
        return;
    }
    if (!relevant && !(text && rrc_names_ues(text)))
        return;
    problem why;
    node *root = rrc_parse(text, &r->memory, &why);
    r->found += relevant;
    m.tree = root;
    if (!root)
        say_at(r, ERROR, &m, why.message);
    else if (m.who.owner == ANY_UE && has_packets(root))
        deliver_packets(r, root, m);
    else if (relevant && expand_all(r, root, &m))
        r->to->rrc(r->to->context, &m);
    arena_reset(&r->memory);
}

bool deliver_rrc_bytes(reader *r, raw_rrc raw, rrc_message m)
{
    buffer text = {0};
    const bool ok = r->to->rrc && decode(r, &raw, &m, &text);
    if (ok)
        deliver_rrc(r, &text, m);
    buffer_free(&text);
    r->found += r->to->rrc != NULL;
    return ok;
}

bool deliver_rrc_hex(reader *r, buffer *hex, rrc_kind kind, rrc_message m)
{
    uint8_t bytes[MAX_RAW_RRC];
    const ptrdiff_t size = hex->size ? hex_to_bytes((char *)hex->data, bytes, sizeof bytes) : 0;
    hex->size = 0;
    if (size < 0 && r->to->rrc)
        say_unread(r, &m, "the RRC's hex has something else in it, or more than 16,384 bytes");
    return size > 0 && deliver_rrc_bytes(r, (raw_rrc){bytes, (size_t)size, .kind = kind}, m);
}
