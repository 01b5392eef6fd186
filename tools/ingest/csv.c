/* CSV with a header that names its columns. */
#include "ingest/csv_bits.h"
#include "ingest/csv_cells.h"

enum { MAX_HEADER = 4096, MAX_NUMBERS = 64, MAX_HELD_ROWS = 1000 };

/* The reader's two buffers: a row of several lines, and rows that wait for their form. */
enum { ROW, HELD };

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
    CRC2,
    ACK_BITS,
    SR_BITS,
    SINR_DB,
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
    [CRC] = {"crc", "part1_crc"},
    [CRC2] = {"part2_crc"},
    [ACK_BITS] = {"ack_bits"},
    [SR_BITS] = {"sr_bits"},
    [SINR_DB] = {"sinr", "sinr_db", "ul_sinr", "snr", "snr_db", "ul_snr"},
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
    unsigned forms;        /* of numbers, as far as the rows have shown */
    uint64_t row_line;     /* while a quote is open */
    size_t held;
    bool noted_bytes;
} state;

static bool read_header_with(const line *l, char separator, state *s)
{
    char copy[MAX_HEADER], *cells[MAX_COLUMNS];
    *s = (state){.separator = separator,
                 .forms = ANY_FORM,
                 .columns = csv_split(memcpy(copy, l->text, l->length + 1), separator, cells)};
    for (size_t i = s->columns; i-- > 0;)
        for (size_t c = 0; c < COLUMNS; c++)
            for (const char *const *name = names[c]; *name; name++)
                if (same_name(cells[i], *name))
                    s->place[c] = i + 1;
    /*
     * If there is no payload column whose length it could be, a column named "bits" is the payload.
     */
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

static bool parse_cell(const char *text, column c, uint32_t *value)
{
    return (c == RNTI && parse_rnti(text, value)) || (scan_u32(&text, 10, value) && !*text);
}

static bool read_number(reader *r, const char *const *row, column c, uint32_t *value)
{
    if (!*row[c] || parse_cell(row[c], c, value))
        return true;
    say(r, ERROR, "%s is \"%.40s\"; expected a whole number, in decimal or with 0x", names[c][0],
        row[c]);
    return false;
}

static channel_kind channel_of(const char *const *row)
{
    return same_name(row[CHANNEL], "PUSCH")   ? ON_PUSCH
           : same_name(row[CHANNEL], "PUCCH") ? ON_PUCCH
                                              : ON_EITHER;
}

static payload_cell part_of(const reader *r, const char *const *row, column part)
{
    payload_cell c = {.column = names[BITS1 + part][0],
                      .length_column = names[LENGTH1 + part][0],
                      .says_hex = !*row[BITS1 + part],
                      .order = order_on(r, channel_of(row))};
    c.text = row[(c.says_hex ? HEX1 : BITS1) + part];
    c.has_length = parse_cell(row[LENGTH1 + part], LENGTH1, &c.length);
    return c;
}

static bool read_part(reader *r, state *s, const char *const *row, column part, bit_string *out)
{
    payload_cell c = part_of(r, row, part);
    return read_number(r, row, LENGTH1 + part, &c.length) &&
           cell_read(r, &c, s->forms, &s->noted_bytes, out);
}

static bool has_failed(reader *r, const char *crc)
{
    static const char *const failed[] = {"fail", "failed", "ko",    "nok",
                                         "dtx",  "bad",    "false", "error"};
    static const char *const passed[] = {"", "ok", "pass", "passed", "good", "true"};
    for (size_t i = 0; i < COUNT(failed); i++)
        if (same_name(crc, failed[i]))
            return true;
    for (size_t i = 0; i < COUNT(passed); i++)
        if (same_name(crc, passed[i]))
            return false;
    say(r, NOTE, "a CRC of \"%.20s\" is taken as a pass; expected ok or fail", crc);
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
    record_sinr(&found, row[SINR_DB]);
    found.request = &request;
    found.at.known = *row[FRAME] && *row[SLOT];
    found.channel = channel_of(row);
    found.failed = has_failed(r, row[CRC]);
    found.part2_failed = has_failed(r, row[CRC2]);
    if (read_number(r, row, FRAME, &found.at.frame) && read_number(r, row, SLOT, &found.at.slot) &&
        read_number(r, row, FORMAT, &found.pucch_format) &&
        read_number(r, row, ACK_BITS, &found.ack_bits) &&
        read_number(r, row, SR_BITS, &found.sr_bits) && read_reports(r, row[REPORTS], &request) &&
        (found.failed || (read_part(r, s, row, 0, &found.part1) &&
                          (found.part2_failed || read_part(r, s, row, 1, &found.part2)))))
        emit(r, &found);
}

static void release_held(void *context)
{
    reader *r = context;
    state *s = r->state;
    const uint64_t now = r->line;
    const bool is_last = r->last_line;
    r->last_line = false;
    for (const char *at = (char *)r->text[HELD].data; s->held; s->held--) {
        const char *row[COLUMNS];
        memcpy(&r->line, at, sizeof r->line);
        at += sizeof r->line;
        for (size_t c = 0; c < COLUMNS; at += strlen(row[c++]) + 1)
            row[c] = at;
        read_row(r, s, row);
    }
    r->text[HELD].size = 0;
    r->line = now;
    r->last_line = is_last;
}

static void hold(reader *r, state *s, const char *const *row)
{
    bool ok = buffer_append(&r->text[HELD], &r->line, sizeof r->line);
    for (size_t c = 0; c < COLUMNS; c++)
        ok = ok && buffer_append(&r->text[HELD], row[c], strlen(row[c]) + 1);
    s->held = ok ? s->held + 1 : 0;
    r->on_idle = release_held;
    r->idle_context = r;
    if (!ok)
        say(r, ERROR, "out of memory, so rows before this one are lost");
    if (!ok || s->held == MAX_HELD_ROWS || r->text[HELD].size > MAX_LINE)
        release_held(r);
}

/* A number that can be read in two ways waits for a row that shows which the file uses. */
static void take_row(reader *r, state *s, const char *const *row)
{
    const payload_cell parts[] = {part_of(r, row, 0), part_of(r, row, 1)};
    const unsigned before = s->forms,
                   fitting = before & cell_forms(&parts[0]) & cell_forms(&parts[1]);
    s->forms = r->options->forms ? r->options->forms : fitting ? fitting : before;
    const bool is_settled = !(s->forms & (s->forms - 1));
    if (is_settled && s->held)
        release_held(r);
    if (!is_settled && (s->held || cell_is_ambiguous(&parts[0], s->forms) ||
                        cell_is_ambiguous(&parts[1], s->forms)))
        hold(r, s, row);
    else
        read_row(r, s, row);
}

/* pandas writes a column of whole numbers with ".0" once a cell of it is empty. */
static char *without_fraction(char *cell, column c)
{
    const size_t digits = strspn(cell, "0123456789");
    if (c != TIME && c != BITS1 && c != BITS2 && digits && cell[digits] == '.' &&
        !cell[digits + 1 + strspn(cell + digits + 1, "0")])
        cell[digits] = '\0';
    return cell;
}

/* A row may also start with a spreadsheet's error, such as #N/A or #DIV/0!. */
static bool is_comment(const char *text)
{
    const size_t name = *text == '#' ? strspn(text + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0") : 0;
    return *text == '#' && (name < 3 || !strchr("!?,;\t|", text[1 + name]) || !text[1 + name]);
}

static void read_record(reader *r, state *s, char *text)
{
    char *cells[MAX_COLUMNS];
    const char *row[COLUMNS];
    const size_t count = csv_split(text, s->separator, cells);
    bool is_empty = true, has_extra = false;
    for (column c = 0; c < COLUMNS; c++) {
        row[c] =
            s->place[c] && s->place[c] <= count ? without_fraction(cells[s->place[c] - 1], c) : "";
        is_empty &= !*row[c];
    }
    for (size_t i = s->columns; i < count; i++)
        has_extra |= *cells[i] != '\0';
    if (!is_empty && has_extra)
        say(r, NOTE, "a row has more cells than the header, and those at its end are not read");
    if (!is_empty && count < s->columns && r->last_line)
        say(r, ERROR, "it has %zu of %zu cells", count, s->columns);
    else if (!is_empty)
        take_row(r, s, row);
}

static void refuse_open_quote(reader *r, state *s)
{
    const uint64_t now = r->line;
    r->line = s->row_line;
    r->last_line &= now == s->row_line;
    say(r, ERROR, "a quote is not closed, so lines %zu to %zu are not read", (size_t)s->row_line,
        (size_t)now);
    r->line = now;
    r->text[ROW].size = s->row_line = 0;
}

/*
 * Files that were joined repeat their header, perhaps with other columns. A row has a number in it.
 */
static bool takes_new_header(reader *r, state *s, const line *l)
{
    const char *first = l->text + strspn(l->text, "\" ");
    state next;
    if (is_digit(*first) || !read_header(l, &next))
        return false;
    char copy[MAX_HEADER], *cells[MAX_COLUMNS];
    const size_t count = csv_split(memcpy(copy, l->text, l->length + 1), next.separator, cells);
    const bool is_same =
        next.separator == s->separator && memcmp(next.place, s->place, sizeof s->place) == 0;
    for (size_t i = 0; !is_same && i < count; i++)
        if (is_digit(*cells[i]))
            return false;
    if (is_same)
        return true;
    release_held(r);
    *s = next;
    return true;
}

static void read_line(reader *r, line *l)
{
    state *s = r->state;
    if (!s->separator) {
        read_header(l, s);
        return;
    }
    if (!s->row_line && (is_comment(l->text) || takes_new_header(r, s, l)))
        return;
    const bool is_open = csv_ends_quoted(l->text, s->separator, s->row_line);
    if (!is_open && !s->row_line) {
        read_record(r, s, l->text);
        return;
    }
    buffer *row = &r->text[ROW];
    s->row_line = s->row_line ? s->row_line : r->line;
    if (row->size > MAX_LINE || !buffer_append(row, l->text, l->length) ||
        !buffer_append(row, is_open ? "\n" : "", 1)) {
        refuse_open_quote(r, s);
    } else if (!is_open) {
        r->line = s->row_line;
        row->size = s->row_line = 0;
        read_record(r, s, (char *)row->data);
    }
}

static void finish(reader *r)
{
    state *s = r->state;
    release_held(r);
    if (s->row_line)
        refuse_open_quote(r, s);
}

const dialect csv_dialect = {
    .name = "csv",
    .sought = "a header with a part1 or hex column, and rows under it",
    .advice = "CSV carries no RRC: name a capture or an RRC dump before it",
    .state_size = sizeof(state),
    .recognizes = recognizes,
    .read = read_line,
    .finish = finish,
};
