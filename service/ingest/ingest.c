/* Finds a file's dialect, and feeds it the lines. */
#include "ingest/dialect.h"

#include <stdlib.h>
#include <string.h>

static const dialect *const dialects[] = {&jsonl_dialect, &srsran_dialect, &amarisoft_dialect,
                                          &qcat_dialect,  &oai_dialect,    &fapi_text_dialect,
                                          &csv_dialect};

enum { LINES_PER_PROGRESS = 1 << 14 };

typedef struct reading {
    reader reader;
    const dialect *dialect;
    bool is_document; /* by --format */
    buffer document;  /* the lines so far, while they may be an RRC dump */
    bool overflowed;
} reading;

static bool adopt(reading *g, const dialect *d, problem *why)
{
    g->dialect = d;
    g->reader.state = calloc(1, MAX(d->state_size, 1));
    return g->reader.state || NO_MEMORY(why);
}

/* Hex digits and separators alone, and too many of them to be an accident. */
static bool is_bare_hex(const buffer *text)
{
    return strspn((const char *)text->data, "0123456789abcdefABCDEFx: \t\n") == text->size &&
           text->size >= 32;
}

/* What came before a log's first line, or a file that is no log, may be an RRC dump. */
static void deliver_document(reading *g)
{
    const identity anyone = {.owner = ANY_UE};
    if (g->document.size && !g->overflowed && is_bare_hex(&g->document))
        deliver_rrc_hex(&g->reader, &g->document, RRC_ANY, 1, anyone);
    else if (!g->overflowed)
        deliver_rrc(&g->reader, &g->document, 1, anyone, false);
    buffer_free(&g->document);
}

static bool recognize(reading *g, const line *l, problem *why)
{
    for (size_t i = 0; !g->is_document && i < COUNT(dialects); i++)
        if (dialects[i]->recognizes(l)) {
            deliver_document(g);
            return adopt(g, dialects[i], why);
        }
    g->overflowed |= g->document.size + l->length >= MAX_DOCUMENT;
    if (!g->overflowed)
        collect(&g->reader, &g->document, l);
    return true;
}

static bool read_lines(reading *g, source *from, problem *why)
{
    reader *r = &g->reader;
    for (line l; source_line(from, &l);) {
        r->line = l.number;
        if (l.too_long)
            say(r, ERROR, "the line is too long, and is skipped; expected at most %zu MiB",
                MAX_LINE / MIB);
        if (!g->dialect && !recognize(g, &l, why))
            return false;
        r->last_line = l.unterminated && g->dialect;
        if (g->dialect)
            g->dialect->read(r, &l);
        if (l.number % LINES_PER_PROGRESS == 0 && r->to->progress &&
            !r->to->progress(r->to->context, source_progress(from)))
            return true;
    }
    if (!g->dialect)
        deliver_document(g);
    else if (g->dialect->finish)
        g->dialect->finish(r);
    return true;
}

static bool refuse_empty(const reading *g, const char *name, bool capture, problem *why)
{
    if (capture)
        return REFUSE(why, BAD_REQUEST, "",
                      "%s: no CSI found; looked for FAPI and nFAPI UCI.indication (0x87) with CSI "
                      "Part 1, in both byte orders, 10.02 and 10.04",
                      name);
    if (g->dialect)
        return REFUSE(why, BAD_REQUEST, "", "%s: no CSI found; read it as %s, and looked for %s",
                      name, g->dialect->name, g->dialect->sought);
    return REFUSE(why, BAD_REQUEST, "",
                  "%s: no CSI found; looked for srsRAN's csi1=, Amarisoft's csi=, QCAT's 0xB896, "
                  "OpenAirInterface's csi_part1_payload, "
                  "RX_CSI.ind, a FAPI capture, a CSV header with part1 or hex, JSON Lines with "
                  "\"uci\", and csi-MeasConfig in RRC of up to %zu MiB",
                  name, MAX_DOCUMENT / MIB);
}

static bool take_format(reading *g, const char *format, problem *why)
{
    g->is_document = same_name(format, "rrc");
    for (size_t i = 0; i < COUNT(dialects); i++)
        if (same_name(format, dialects[i]->name) ||
            (same_name(format, "ocudu") && dialects[i] == &srsran_dialect))
            return adopt(g, dialects[i], why);
    return g->is_document || same_name(format, "pcap") ||
           REFUSE(why, BAD_REQUEST, "", "--format is %s; expected " INGEST_FORMATS, format);
}

bool ingest(source *from, const ingest_options *options, const sink *to, problem *why)
{
    reading g = {.reader = {.options = options, .to = to, .memory.limit = 8 * MAX_DOCUMENT}};
    reader *r = &g.reader;
    const bool capture = options->format ? same_name(options->format, "pcap") : is_capture(from);
    bool ok = (!options->format || take_format(&g, options->format, why)) &&
              (capture ? read_capture(r, from, why) : read_lines(&g, from, why));
    if (source_truncated(from))
        say(r, NOTE, "the gzip data is cut off here");
    if (ok && source_error(from))
        ok = REFUSE(why, BAD_REQUEST, "", "%s:%zu: %s", source_name(from), (size_t)r->line + 1,
                    source_error(from));
    if (ok && !r->found)
        ok = refuse_empty(&g, source_name(from), capture, why);
    free(r->state);
    arena_free(&r->memory);
    buffer_free(&r->text[0]);
    buffer_free(&r->text[1]);
    buffer_free(&g.document);
    return ok;
}
