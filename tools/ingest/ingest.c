/* Finds a file's dialect, and feeds it the lines. */
#include "files/foreign.h"
#include "ingest/capture.h"
#include "ingest/deliver.h"
#include "ingest/prefix.h"

#include <stdlib.h>
#include <string.h>

static const dialect *const dialects[] = {&jsonl_dialect, &srsran_dialect, &amarisoft_dialect,
                                          &qcat_dialect,  &oai_dialect,    &fapi_text_dialect,
                                          &csv_dialect};

enum { LINES_PER_PROGRESS = 1 << 14 };

typedef struct reading {
    reader reader;
    const dialect *dialect;
    bool is_document;  /* by --format */
    bool has_begun;    /* a line of the dialect has been seen */
    unsigned prefixes; /* those that the dialect's first line had */
} reading;

static bool adopt(reading *g, const dialect *d, problem *why)
{
    g->dialect = d;
    g->reader.advice = d->advice;
    g->reader.state = calloc(1, MAX(d->state_size, 1));
    return g->reader.state || NO_MEMORY(why);
}

static const dialect *recognize(const reading *g, const line *l)
{
    for (size_t i = 0; !g->is_document && !*g->reader.document.closing && i < COUNT(dialects); i++)
        if (dialects[i]->recognizes(l))
            return dialects[i];
    return NULL;
}

/* What comes before a log's first line, or a file that is no log, may be an RRC dump. */
static bool take_early_line(reading *g, line *l, problem *why)
{
    /* A header with bars between its columns looks like Docker's prefix. */
    const bool has_bars = strchr(l->text, '|') && csv_dialect.recognizes(l);
    const unsigned prefixes = has_bars ? 0 : strip_prefixes(l, ANY_PREFIX);
    const dialect *found = g->dialect ? g->dialect : recognize(g, l);
    if (!found) {
        document_add(&g->reader, l);
        return true;
    }
    if (g->dialect && !found->recognizes(l))
        return true;
    g->prefixes = prefixes;
    g->has_begun = true;
    document_flush(&g->reader);
    return g->dialect || adopt(g, found, why);
}

static bool read_lines(reading *g, source *from, problem *why)
{
    reader *r = &g->reader;
    for (line l; source_line(from, &l);) {
        r->line = l.number;
        if (l.too_long)
            say(r, ERROR, "the line is too long, and is skipped; expected at most %zu MiB",
                MAX_LINE / MIB);
        if (g->prefixes)
            strip_prefixes(&l, g->prefixes);
        else if (!g->has_begun && !take_early_line(g, &l, why))
            return false;
        r->last_line = l.unterminated && g->dialect;
        if (r->to->wants_times && g->dialect && g->dialect != &csv_dialect && is_digit(*l.text))
            *(char *)mempcpy(r->time, l.text, MIN(l.length, sizeof r->time - 1)) = '\0';
        if (g->dialect)
            g->dialect->read(r, &l);
        if (!goes_on(r, from, LINES_PER_PROGRESS))
            return true;
    }
    document_flush(r);
    if (g->dialect && g->dialect->finish)
        g->dialect->finish(r);
    return true;
}

/* A short file that has control characters, as text has not. NULs stand in UTF-16 and in holes. */
static bool read_raw_rrc(reading *g, source *from)
{
    size_t size = 0;
    const uint8_t *bytes = g->dialect ? NULL : source_whole(from, MAX_RAW_RRC, &size);
    size_t odd = 0, zeros[2] = {0, 0};
    for (size_t i = 0; bytes && i < size; i++) {
        odd += bytes[i] && bytes[i] < ' ' && !strchr("\t\n\f\r\032\033", bytes[i]);
        zeros[i % 2] += !bytes[i];
    }
    if (odd < 2 || 32 * odd < size || 5 * MAX(zeros[0], zeros[1]) > 2 * size)
        return false;
    deliver_rrc_bytes(&g->reader, (raw_rrc){bytes, size, .kind = RRC_ANY},
                      message_at(&g->reader, 1, (identity){.owner = ANY_UE}));
    return true;
}

static bool refuse_empty(const reading *g, const char *name, bool capture, problem *why)
{
    if (capture)
        return REFUSE(
            why, BAD_REQUEST, "",
            "%s: no CSI found; looked for FAPI and nFAPI UCI.indication (0x87) with CSI "
            "Part 1, in both byte orders, 10.02 and 10.04, and for RRC with csi-MeasConfig",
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

static void on_idle(void *context)
{
    const reader *r = context;
    if (r->on_idle)
        r->on_idle(r->idle_context);
    if (r->to->idle)
        r->to->idle(r->to->context);
}

static reader reader_for(const ingest_options *options, const sink *to)
{
    return (reader){.options = options,
                    .to = to,
                    .memory.limit = 8 * MAX_DOCUMENT,
                    .advice = "the capture has no RRC for it: start capturing before the UE "
                              "attaches, or name a MAC or F1AP capture beside this one"};
}

static void reader_free(reader *r)
{
    free(r->state);
    arena_free(&r->memory);
    buffer_free(&r->text[0]);
    buffer_free(&r->text[1]);
    buffer_free(&r->document.text);
    buffer_free(&r->document.element);
    table_clear(&r->document.rntis, NULL);
    f1ap_free(r);
    tshark_stop(&r->tshark);
}

bool ingest(source *from, const ingest_options *options, const sink *to, problem *why)
{
    reading g = {.reader = reader_for(options, to)};
    reader *r = &g.reader;
    input *file = source_input(from);
    file->on_idle = on_idle;
    file->context = r;
    const bool capture = options->format ? same_name(options->format, "pcap") : is_capture(from);
    bool ok = check_not_foreign(from, why) &&
              (!options->format || take_format(&g, options->format, why)) &&
              (capture ? read_capture(r, from, why)
                       : read_raw_rrc(&g, from) || read_lines(&g, from, why));
    file->on_idle = NULL;
    if (source_truncated(from))
        say(r, NOTE, "the gzip data is cut off here");
    if (ok && source_error(from))
        ok = REFUSE(why, BAD_REQUEST, "", "%s:%zu: %s", source_name(from), (size_t)r->line + 1,
                    source_error(from));
    if (ok && !r->found && !file->follows && !inputs_interrupted())
        ok = refuse_empty(&g, source_name(from), capture, why);
    reader_free(r);
    return ok;
}

static void ignore_payload(void *context, const record *found)
{
    (void)context, (void)found;
}

survey ingest_survey(source *from, const ingest_options *options, bool time_only)
{
    /* Notes and errors are ignored here, since they come again when the file is read. */
    const sink silent = {.payload = ignore_payload, .wants_times = true};
    survey found = {.is_capture =
                        options->format ? same_name(options->format, "pcap") : is_capture(from)};
    reading g = {.reader = reader_for(options, &silent)};
    problem unused;
    g.reader.survey = &found;
    g.reader.time_only = time_only;
    if (found.is_capture)
        read_capture(&g.reader, from, &unused);
    else if (!options->format || take_format(&g, options->format, &unused))
        read_lines(&g, from, &unused);
    reader_free(&g.reader);
    return found;
}
