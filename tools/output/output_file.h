/*
 * A file that a command writes. It never takes the place of an input or of another kind of file,
 * and it replaces an earlier output only once it is whole.
 */
#ifndef TOOLS_OUTPUT_OUTPUT_FILE_H
#define TOOLS_OUTPUT_OUTPUT_FILE_H

#include "schema/problem.h"

#include <limits.h>
#include <stdio.h>
#include <sys/types.h>

typedef enum output_kind { OUTPUT_HTML, OUTPUT_NPZ, OUTPUT_RECORDING } output_kind;

typedef struct output_file {
    output_kind kind;
    const char *name;     /* as given; NULL if this output is not wanted */
    char path[PATH_MAX];  /* with links followed */
    char draft[PATH_MAX]; /* what `stream` writes: a file beside it, or a device or pipe itself */
    bool is_stream, replaces;
    mode_t mode;
    FILE *stream;
} output_file;

/* At the start, before any work: checks that the file can be written. `name` may be NULL. */
bool output_check(output_file *f, output_kind kind, const char *name, problem *why);
/* Refuses an output that is also that input, or that other output. `other` may be NULL. */
bool output_check_apart(const output_file *f, const char *other, problem *why);

bool output_open(output_file *f, problem *why);
/* Closes it and puts it in place. If that fails, any earlier file stays as it was. */
bool output_commit(output_file *f, problem *why);
/* Throws away what has not been committed. */
void output_abandon(output_file *f);

/* A file without a name, in TMPDIR. NULL, with errno, if there can be none. */
FILE *temporary_file(void);

#endif
