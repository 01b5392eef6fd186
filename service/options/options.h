/* Command lines, from a table that also gives the help. */
#ifndef SERVICE_OPTIONS_OPTIONS_H
#define SERVICE_OPTIONS_OPTIONS_H

#include "common/util.h"

#include <stdio.h>

enum { EXIT_REFUSED = 1, EXIT_USAGE = 2 };

/* For an option that may be given again. */
typedef struct text_list {
    const char *items[64];
    size_t count;
} text_list;

/* One of the destinations is set. A number must lie in [min, max]. */
typedef struct option_spec {
    const char *name, *argument, *help;
    bool *flag;
    const char **text;
    text_list *list;
    uint64_t *number;
    double *real;
    double min, max;
} option_spec;

typedef struct command_line {
    const char *name;     /* such as "nrcsi decode" */
    const char *operands; /* as the usage line shows them */
    const char *summary;
    size_t min_operands, max_operands;
    const option_spec *options; /* ends with a zeroed entry; NULL for none */
} command_line;

/*
 * Returns the operands, NULL-terminated. It exits after --help, --version or a mistake. Every
 * command also takes --isa, whose default is $NRCSI_ISA.
 */
char **options_parse(const command_line *command, int argc, char **argv);

/* Both print a line after the command's name; usage_error() also returns EXIT_USAGE. */
void complain(const char *format, ...) PRINTF(1);
#define usage_error(...) (complain(__VA_ARGS__), EXIT_USAGE)

/* Replaces control characters, so that text from a file cannot drive a terminal. */
char *printable(char *text);
void print_safely(const char *text, FILE *out);

#endif
