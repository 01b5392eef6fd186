#include "files/source.h"

#include <errno.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#define CHUNK (128 * KIB)

/* Bytes flow from the file through `packed` (gzip only) and `plain` into `text`. */
struct source {
    const char *name, *error;
    input file;

    bool started, gzip, in_member, truncated;
    z_stream zlib;
    uint8_t packed[CHUNK];
    buffer plain;

    bool text_started, converting, ended;
    iconv_t converter;
    size_t unit; /* of the encoding, in bytes */
    enum { IN_TEXT, AFTER_CR, AFTER_ESC, IN_COLOUR } state;
    buffer text;
    size_t next; /* where the next line starts */
    uint64_t lines;
    size_t max_line; /* 0 for MAX_LINE */
    bool skipping;   /* the rest of a line that was too long */
};

source *source_open(const char *path, problem *why)
{
    source *s = calloc(1, sizeof *s);
    if (s ? !input_open(&s->file, path, why) : !NO_MEMORY(why)) {
        free(s);
        return NULL;
    }
    s->name = strcmp(path, "-") == 0 ? "standard input" : path;
    return s;
}

source *source_from_memory(const char *name, const void *bytes, size_t size)
{
    source *s = calloc(1, sizeof *s);
    if (s) {
        s->name = name;
        s->file = (input){.fd = -1, .memory = bytes, .size = size};
    }
    return s;
}

void source_close(source *s)
{
    if (!s)
        return;
    input_close(&s->file);
    if (s->gzip)
        inflateEnd(&s->zlib);
    if (s->converting)
        iconv_close(s->converter);
    buffer_free(&s->plain);
    buffer_free(&s->text);
    free(s);
}

/* Each layer gives what is there without waiting for more, so that a pipe can be followed live. */
static size_t read_file(source *s, uint8_t *to, size_t capacity)
{
    const size_t count = input_read(&s->file, to, capacity);
    if (s->file.error)
        s->error = s->file.error;
    return count;
}

static size_t read_gzip(source *s, uint8_t *to, size_t capacity)
{
    z_stream *z = &s->zlib;
    z->next_out = to;
    z->avail_out = (uInt)MIN(capacity, CHUNK);
    while (z->next_out == to && !s->error) {
        for (; !s->in_member && z->avail_in && !*z->next_in; z->avail_in--)
            z->next_in++; /* padding, which gzip ignores too */
        const int result = z->avail_in || s->in_member ? inflate(z, Z_NO_FLUSH) : Z_BUF_ERROR;
        if (result == Z_BUF_ERROR) {
            z->next_in = s->packed;
            z->avail_in = (uInt)read_file(s, s->packed, sizeof s->packed);
            s->truncated = !z->avail_in && s->in_member;
            if (!z->avail_in)
                break;
        } else if (result == Z_OK || result == Z_STREAM_END) {
            s->in_member = result == Z_OK;
            if (result == Z_STREAM_END)
                inflateReset(z); /* another member may follow */
        } else {
            s->error = "the gzip data is damaged";
        }
    }
    return (size_t)(z->next_out - to);
}

static size_t read_plain(source *s, uint8_t *to, size_t capacity)
{
    return s->gzip ? read_gzip(s, to, capacity) : read_file(s, to, capacity);
}

static bool fill(source *s, buffer *b)
{
    uint8_t *free_space = buffer_reserve(b, CHUNK + 1);
    if (!free_space) {
        s->error = "out of memory";
        return false;
    }
    const size_t count =
        read_plain(s, free_space, CHUNK - MIN(s->started ? 0 : b->size, CHUNK / 2));
    b->size += count;
    return count > 0;
}

static void start(source *s)
{
    while (s->plain.size < 2 && fill(s, &s->plain))
        continue;
    s->started = true;
    if (s->plain.size < 2 || s->plain.data[0] != 0x1f || s->plain.data[1] != 0x8b)
        return;
    s->zlib.next_in = memcpy(s->packed, s->plain.data, s->plain.size);
    s->zlib.avail_in = (uInt)s->plain.size;
    s->plain.size = 0;
    s->gzip = true;
    if (inflateInit2(&s->zlib, 16 + MAX_WBITS) != Z_OK)
        s->error = "out of memory";
}

const uint8_t *source_peek(source *s, size_t count)
{
    if (!s->started)
        start(s);
    while (s->plain.size < count && fill(s, &s->plain))
        continue;
    return s->plain.size >= count ? s->plain.data : NULL;
}

const uint8_t *source_whole(source *s, size_t limit, size_t *size)
{
    if ((s->file.is_pipe || s->file.follows) &&
        (!source_peek(s, 1) || memchr(s->plain.data, '\n', s->plain.size)))
        return NULL; /* text that may go on for ever */
    const bool is_longer = source_peek(s, limit + 1) != NULL;
    *size = s->plain.size;
    return is_longer ? NULL : s->plain.data;
}

const uint8_t *source_head(source *s, size_t *size)
{
    source_peek(s, 4);
    *size = s->plain.size;
    return s->plain.data;
}

size_t source_read(source *s, void *bytes, size_t capacity)
{
    if (!s->started)
        start(s);
    const size_t count = MIN(capacity, s->plain.size);
    if (!count)
        return read_plain(s, bytes, capacity);
    memcpy(bytes, s->plain.data, count);
    buffer_drop_front(&s->plain, count);
    return count;
}

/* By a byte-order mark, or by the zeros that ASCII has in UTF-16. */
static void detect_encoding(source *s)
{
    static const struct {
        const char *name, *mark;
        size_t mark_size, unit;
    } marks[] = {{"UTF-32LE", "\xff\xfe\0\0", 4, 4},
                 {"UTF-32BE", "\0\0\xfe\xff", 4, 4},
                 {"UTF-16LE", "\xff\xfe", 2, 2},
                 {"UTF-16BE", "\xfe\xff", 2, 2}};
    const uint8_t *head = source_peek(s, 4);
    const char *name = NULL;
    for (size_t i = 0; head && !name && i < COUNT(marks); i++)
        if (memcmp(head, marks[i].mark, marks[i].mark_size) == 0) {
            name = marks[i].name;
            s->unit = marks[i].unit;
        }
    if (head && !name && !head[0] == !head[2] && !head[1] == !head[3] && !head[0] != !head[1]) {
        name = head[0] ? "UTF-16LE" : "UTF-16BE";
        s->unit = 2;
    }
    if (!name)
        return;
    s->converter = iconv_open("UTF-8", name);
    s->converting = (intptr_t)s->converter != -1;
    if (!s->converting)
        s->error = "the C library cannot convert its UTF-16 or UTF-32";
}

static bool convert(source *s)
{
    if (s->plain.size < 4 && !fill(s, &s->plain) && s->plain.size < s->unit)
        return false;
    size_t left = s->plain.size, bytes_left = 2 * left;
    char *from = (char *)s->plain.data, *to = (char *)buffer_reserve(&s->text, bytes_left + 2);
    if (!to) {
        s->error = "out of memory";
        return false;
    }
    const size_t before = left;
    iconv(s->converter, &from, &left, &to, &bytes_left);
    if (left == before && left >= s->unit && (errno == EILSEQ || !fill(s, &s->plain))) {
        *to++ = '?'; /* half of a surrogate pair */
        left = s->plain.size - s->unit;
    } else if (left == before) {
        left = s->plain.size;
    }
    s->text.size = (size_t)(to - (char *)s->text.data);
    buffer_drop_front(&s->plain, s->plain.size - left);
    return true;
}

/* Makes line ends newlines, and NULs and no-break spaces spaces. Removes colour codes. */
static void clean(source *s, size_t from)
{
    uint8_t *in = s->text.data + from, *out = in, *end = s->text.data + s->text.size;
    const size_t size = (size_t)(end - in);
    if (s->state == IN_TEXT && !memchr(in, '\r', size) && !memchr(in, '\033', size) &&
        !memchr(in, 0, size) && !memchr(in, 0xa0, size))
        return;
    for (; in < end; in++) {
        const uint8_t c = *in;
        const bool in_code = s->state >= AFTER_ESC && c >= ' ';
        if (in_code)
            s->state = (s->state == AFTER_ESC ? c == '[' : c < '@') ? IN_COLOUR : IN_TEXT;
        else if (c == 0xa0 && out > s->text.data && out[-1] == 0xc2)
            out[-1] = ' ';
        else if (c != '\033' && !(c == '\n' && s->state == AFTER_CR))
            *out++ = c == '\r' ? '\n' : c ? c : ' ';
        if (!in_code)
            s->state = c == '\033' ? AFTER_ESC : c == '\r' ? AFTER_CR : IN_TEXT;
    }
    s->text.size = (size_t)(out - s->text.data);
}

static bool more_text(source *s)
{
    if (!s->text_started)
        detect_encoding(s);
    s->text_started = true;
    const size_t from = s->text.size;
    bool more;
    if (s->converting) {
        more = convert(s);
    } else if (s->plain.size) {
        more = buffer_append(&s->text, s->plain.data, s->plain.size);
        s->plain.size = 0;
    } else {
        more = fill(s, &s->text);
    }
    if (more)
        clean(s, from);
    return more;
}

static char *find_newline(const source *s, size_t from)
{
    return from < s->text.size ? memchr(s->text.data + from, '\n', s->text.size - from) : NULL;
}

/* A log goes on in the file that has taken its name, but half a line does not. */
static bool read_on(source *s)
{
    while (!s->ended && !more_text(s)) {
        if (s->file.was_rotated && s->text.size)
            return false;
        s->ended = !s->file.was_rotated || !input_reopen(&s->file);
        s->error = s->file.error ? s->file.error : s->error;
        s->lines = s->ended ? s->lines : 0;
        s->skipping = false;
    }
    return !s->ended;
}

/* Reads on until the buffer has a whole line, or more than a line may have. */
static char *await_newline(source *s)
{
    buffer_drop_front(&s->text, s->next);
    s->next = 0;
    for (size_t searched = s->text.size; searched <= source_max_line(s) && read_on(s);
         searched = s->text.size) {
        char *newline = find_newline(s, searched);
        if (s->skipping) {
            buffer_drop_front(&s->text, newline ? (size_t)(newline + 1 - (char *)s->text.data)
                                                : s->text.size);
            s->skipping = !newline;
            newline = find_newline(s, 0);
        }
        if (newline)
            return newline;
    }
    return NULL;
}

bool source_line(source *s, line *out)
{
    char *end = find_newline(s, s->next);
    if (!end)
        end = await_newline(s);
    if (!end && !s->text.size)
        return false;
    out->text = (char *)s->text.data + s->next;
    out->too_long = s->skipping = !end && s->text.size > source_max_line(s);
    out->unterminated = !end && !out->too_long;
    s->next = end ? (size_t)(end + 1 - (char *)s->text.data) : s->text.size;
    end = end ? end : out->text + s->text.size;
    *end = '\0';
    if (out->too_long)
        out->text = end;
    /* On any line, since files get joined. */
    if (out->text[0] == '\xef' && out->text[1] == '\xbb' && out->text[2] == '\xbf')
        out->text += 3;
    out->length = (size_t)(end - out->text);
    out->number = ++s->lines;
    return true;
}

size_t source_max_line(const source *s)
{
    return s->max_line ? s->max_line : MAX_LINE;
}

void source_set_max_line(source *s, size_t size)
{
    s->max_line = size;
}

bool source_has_line(const source *s)
{
    return s->file.size || find_newline(s, s->next);
}

const char *source_name(const source *s)
{
    return s->name;
}

const char *source_error(const source *s)
{
    return s->error;
}

bool source_truncated(const source *s)
{
    return s->truncated;
}

double source_progress(const source *s)
{
    const input *f = &s->file;
    return f->size && !f->follows ? MIN((double)f->consumed / (double)f->size, 1) : -1;
}

input *source_input(source *s)
{
    return &s->file;
}
