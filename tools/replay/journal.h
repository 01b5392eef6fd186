/* Notes and errors about the input. Each is printed once, and counted. */
#ifndef TOOLS_REPLAY_JOURNAL_H
#define TOOLS_REPLAY_JOURNAL_H

#include "common/table.h"
#include "schema/problem.h"

/* A zeroed struct is empty. */
typedef struct journal {
    const char *file; /* being read; it must last as long as the journal */
    table notes, errors;
    uint64_t bad_lines;
    bool failed; /* nothing more can be done */
} journal;

void journal_note(journal *j, uint64_t line, const char *format, ...) PRINTF(3);
void journal_error(journal *j, uint64_t line, const char *text);
/* Counts an error that the caller prints, unless this returns that it has come before. */
bool journal_repeats(journal *j, uint64_t line, uint64_t ue, const char *text);
/* Prints the problem, and ends the replay. */
void journal_fail(journal *j, const problem *why);
void journal_fail_for_memory(journal *j);

/* Says how often each error came again, and frees. */
void journal_close(journal *j);

#endif
