/* CSV with a header that names its columns. */
#include "common/table.h"
#include "ingest/dialect.h"

enum { MAX_COLUMNS = 256, MAX_HEADER = 4096, MAX_NUMBERS = 64 };

/* Part 2's columns follow Part 1's. */
typedef enum column {
    TIME,
    CELL,
    RNTI,
    FRAME,
    SLOT,
    REPORTS,
    CHANNEL,
    FORMAT,
    CRC,
    BITS1,
    BITS2,
    HEX1,
    HEX2,
    LENGTH1,
    LENGTH2,
    COLUMNS
} column;

static const char *const names[COLUMNS][7] = {
    [TIME] = {"time", "timestamp"},
    [CELL] = {"cell", "cell_id"},
    [RNTI] = {"rnti", "c-rnti", "crnti"},
    [FRAME] = {"frame", "sfn"},
    [SLOT] = {"slot"},
    [REPORTS] = {"reports", "report", "report_id"},
    [CHANNEL] = {"channel"},
    [FORMAT] = {"pucch_format", "format"},
    [CRC] = {"crc"},
    [BITS1] = {"part1", "part_1", "csi1", "csi_part1", "csi", "payload"},
    [BITS2] = {"part2", "part_2", "csi2", "csi_part2"},
    [HEX1] = {"part1_hex", "csi1_hex", "payload_hex", "hex"},
    [HEX2] = {"part2_hex", "csi2_hex"},
    [LENGTH1] = {"part1_bits", "part1_length", "part1_len", "csi1_bits", "bits", "length"},
    [LENGTH2] = {"part2_bits", "part2_length", "part2_len", "csi2_bits"},
};

typedef struct state {
    char separator; /* 0 until the header is found */
    size_t columns;
    size_t place[COLUMNS]; /* from 1; 0 if absent */
    bool noted_order;
} state;

/* Undoes quoting, and a spreadsheet's ways of keeping digits as text: ="0101" and '0101. */
static char *next_cell(char **rest, char separator)
{
    char *in = *rest, *cell = in, *out = in;
    for (bool quoted = false; *in && (quoted || *in != separator); in++) {
        if (*in != '"')
            *out++ = *in;
        else if (quoted && in[1] == '"')
            *out++ = *in++;
        else
            quoted = !quoted;
    }
    *rest = *in ? in + 1 : NULL;
    *out = '\0';
    cell = trim(cell);
    const size_t length = strlen(cell);
    if (length > 2 && cell[0] == '=' && cell[1] == '"' && cell[length - 1] == '"') {
        cell[length - 1] = '\0';
        return cell + 2;
    }
    return cell + (*cell == '=' || *cell == '\'');
}

static size_t split(char *text, char separator, char *cells[MAX_COLUMNS])
{
    size_t count = 0;
    while (text && count < MAX_COLUMNS)
        cells[count++] = next_cell(&text, separator);
    return count;
}

static bool read_header_with(const line *l, char separator, state *s)
{
    char copy[MAX_HEADER], *cells[MAX_COLUMNS];
    *s = (state){.separator = separator,
                 .columns = split(memcpy(copy, l->text, l->length + 1), separator, cells)};
    for (size_t i = s->columns; i-- > 0;)
        for (size_t c = 0; c < COLUMNS; c++)
            for (const char *const *name = names[c]; *name; name++)
                if (same_name(cells[i], *name))
                    s->place[c] = i + 1;
    /* With nothing for it to be the length of, a column of "bits" is the bits. */
    for (size_t part = 0; part < 2; part++)
        if (!s->place[BITS1 + part] && !s->place[HEX1 + part]) {
            s->place[BITS1 + part] = s->place[LENGTH1 + part];
            s->place[LENGTH1 + part] = 0;
        }
    return s->place[BITS1] || s->place[HEX1];
}

static bool read_header(const line *l, state *s)
{
    for (const char *separator = ";\t|,"; *separator && l->length < MAX_HEADER; separator++)
        if ((*separator == ',' || strchr(l->text, *separator)) &&
            read_header_with(l, *separator, s))
            return true;
    s->separator = '\0';
    return false;
}

static bool recognizes(const line *l)
{
    state s;
    return read_header(l, &s);
}

static bool read_number(reader *r, const char *const *row, column c, uint32_t *value)
{
    const char *text = row[c];
    if (!*text || (c == RNTI ? parse_rnti(text, value)
                             : scan_u32(&text, 10, value) && (!*text || strcmp(text, ".0") == 0)))
        return true;
    say(r, ERROR, "%s is \"%.40s\"; expected a whole number, in decimal or with 0x", names[c][0],
        row[c]);
    return false;
}

static bool read_hex(reader *r, state *s, const char *text, uint32_t length, channel_kind channel,
                     bit_string *out)
{
    if (!s->noted_order && !r->options->order)
        say(r, NOTE,
            "assuming that hex has a0 in the highest bit of its first byte (--bit-order lsb for "
            "the lowest, as in FAPI)");
    s->noted_order = true;
    return bits_from_hex(out, text, length, is_lsb_first(r, channel, false));
}

static bool read_part(reader *r, state *s, const char *const *row, column part, record *found)
{
    bit_string *out = part ? &found->part2 : &found->part1;
    const char *text = *row[BITS1 + part] ? row[BITS1 + part] : row[HEX1 + part];
    const size_t digits = strlen(text);
    uint32_t length = (uint32_t)digits;
    if (!read_number(r, row, LENGTH1 + part, &length))
        return false;
    const bool has_length = *row[LENGTH1 + part], binary = strspn(text, "01") == digits;
    if (!length || (text == row[BITS1 + part] && binary && length == digits &&
                    bits_from_digits(out, text, digits, is_lsb_first(r, found->channel, false))))
        return true;
    /* Digits that could be bits are hex only where the column says so, or their count does. */
    const bool is_hex = text != row[BITS1 + part] || !binary ||
                        (digits == 2 * (((size_t)length + 7) / 8) && length > 2 * digits);
    if (has_length && is_hex && read_hex(r, s, text, length, found->channel, out))
        return true;
    say(r, ERROR,
        "%s is \"%.40s\"%s%.20s; expected that many bits as 0 and 1 (a spreadsheet drops leading "
        "zeros), or hex with its length in %s",
        names[BITS1 + part][0], text, has_length ? " with length " : "", row[LENGTH1 + part],
        names[LENGTH1 + part][0]);
    return false;
}

static bool read_reports(reader *r, const char *cell, UciRequest *request)
{
    static const char separators[] = " ,;+|[]";
    const char *text = cell + strspn(cell, separators);
    while (request->n_reports < MAX_NUMBERS &&
           scan_u32(&text, 10, &request->reports[request->n_reports])) {
        request->n_reports++;
        text += strspn(text, separators);
    }
    if (*text)
        say(r, ERROR, "reports is \"%.40s\"; expected report numbers, such as \"0 3\"", cell);
    return !*text;
}

static void read_row(reader *r, state *s, const char *const *row)
{
    uint32_t cell = 0, rnti = 0, numbers[MAX_NUMBERS];
    if (!read_number(r, row, CELL, &cell) || !read_number(r, row, RNTI, &rnti))
        return;
    record found;
    UciRequest request = INIT(UCI_REQUEST);
    request.reports = numbers;
    record_begin(r, &found, cell, rnti);
    record_time(&found, row[TIME], strlen(row[TIME]));
    found.request = &request;
    found.at.known = *row[FRAME] && *row[SLOT];
    found.channel = same_name(row[CHANNEL], "PUSCH")   ? ON_PUSCH
                    : same_name(row[CHANNEL], "PUCCH") ? ON_PUCCH
                                                       : ON_EITHER;
    found.failed =
        same_name(row[CRC], "fail") || same_name(row[CRC], "ko") || same_name(row[CRC], "dtx");
    if (read_number(r, row, FRAME, &found.at.frame) && read_number(r, row, SLOT, &found.at.slot) &&
        read_number(r, row, FORMAT, &found.pucch_format) &&
        read_reports(r, row[REPORTS], &request) &&
        (found.failed || (read_part(r, s, row, 0, &found) && read_part(r, s, row, 1, &found))))
        emit(r, &found);
}

/* A row may also start with a spreadsheet's error, such as #N/A or #DIV/0!. */
static bool is_comment(const char *text)
{
    const size_t name = *text == '#' ? strspn(text + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0") : 0;
    return *text == '#' && (name < 3 || !strchr("!?,;\t|", text[1 + name]) || !text[1 + name]);
}

static void read_line(reader *r, line *l)
{
    state *s = r->state;
    if (!s->separator) {
        read_header(l, s);
        return;
    }
    char *cells[MAX_COLUMNS];
    const char *row[COLUMNS];
    const size_t count = is_comment(l->text) ? 0 : split(l->text, s->separator, cells);
    bool is_empty = true;
    for (size_t c = 0; c < COLUMNS; c++) {
        row[c] = s->place[c] && s->place[c] <= count ? cells[s->place[c] - 1] : "";
        is_empty &= !*row[c];
    }
    /* Files that were joined repeat their header. */
    const char *payload = s->place[BITS1] ? row[BITS1] : row[HEX1];
    for (size_t c = BITS1; c <= LENGTH1; c++)
        for (const char *const *name = names[c]; *name; name++)
            is_empty |= same_name(payload, *name);
    if (!is_empty && count < s->columns && r->last_line)
        say(r, ERROR, "it has %zu of %zu cells", count, s->columns);
    else if (!is_empty)
        read_row(r, s, row);
}

const dialect csv_dialect = {
    "csv",         "a header with a part1 or hex column, and rows under it",
    sizeof(state), recognizes,
    read_line,     NULL};
