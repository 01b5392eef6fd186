#include "replay/journal.h"

#include "options/options.h"
#include "output/progress.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_NOTES = 200, MAX_ERRORS = 20000, REPEATS_LISTED = 20, MAX_TEXT = 900 };

typedef struct journal_entry {
    table_entry entry;
    const char *file;
    uint64_t line, repeats;
    char key[];
} journal_entry;

/* Once the table is full, new messages are not remembered, and so are printed each time. */
static bool was_printed(journal *j, table *t, size_t limit, uint64_t line, const char *key,
                        size_t length)
{
    journal_entry *s = table_find_bytes(t, key, length);
    if (s) {
        s->repeats++;
        return true;
    }
    s = table_count(t) < limit ? malloc(sizeof *s + length) : NULL;
    if (s)
        *s = (journal_entry){.file = j->file, .line = line};
    if (s && !table_add_bytes(t, &s->entry, memcpy(s->key, key, length), length))
        free(s);
    return false; /* NOLINT(clang-analyzer-unix.Malloc): the table owns the entry */
}

void journal_note(journal *j, uint64_t line, const char *format, ...)
{
    char text[MAX_TEXT];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    if (table_count(&j->notes) == MAX_NOTES ||
        was_printed(j, &j->notes, MAX_NOTES, line, text, strlen(text)))
        return;
    progress_hide();
    complain("%s:%zu: note: %s%s", j->file, (size_t)line, text,
             table_count(&j->notes) == MAX_NOTES ? " (and no more notes)" : "");
}

bool journal_repeats(journal *j, uint64_t line, uint64_t ue, const char *text)
{
    char key[MAX_TEXT];
    const size_t length = strnlen(text, sizeof key - sizeof ue);
    memcpy(mempcpy(key, &ue, sizeof ue), text, length);
    return was_printed(j, &j->errors, MAX_ERRORS, line, key, sizeof ue + length);
}

void journal_error(journal *j, uint64_t line, const char *text)
{
    j->bad_lines++;
    if (journal_repeats(j, line, UINT64_MAX, text))
        return;
    progress_hide();
    complain("%s:%zu: %s", j->file, (size_t)line, text);
}

void journal_fail(journal *j, const problem *why)
{
    progress_hide();
    complain("%s", why->message);
    j->failed = true;
}

void journal_fail_for_memory(journal *j)
{
    problem why;
    (void)NO_MEMORY(&why);
    journal_fail(j, &why);
}

void journal_close(journal *j)
{
    size_t listed = 0, others = 0;
    fflush(stdout);
    for (const journal_entry *s = table_first(&j->errors); s; s = table_next(&s->entry))
        if (s->repeats && listed++ < REPEATS_LISTED)
            complain("%s:%zu: that error came %zu times in all", s->file, (size_t)s->line,
                     (size_t)s->repeats + 1);
        else
            others += s->repeats;
    if (others)
        complain("other errors came again %zu times; --csv shows every payload", others);
    table_clear(&j->notes, NULL);
    table_clear(&j->errors, NULL);
}
