/* `--sweep KEY=A,B,C`: every combination of the values of some options. */
#ifndef TOOLS_CLI_SWEEP_H
#define TOOLS_CLI_SWEEP_H

#include "formats/json.h"
#include "options/options.h"

enum { MAX_SWEPT = 4, MAX_RUNS = 1000 };

typedef struct sweep {
    struct axis {
        const option_spec *option;
        char **values;
        size_t count;
    } axes[MAX_SWEPT];
    size_t count, runs;
    int label_width;
    arena memory;
} sweep;

/* Numeric options may be swept, and the one named `text_option`. Says why not. */
bool sweep_parse(sweep *s, const text_list *given, const option_spec *options,
                 const char *text_option);
/* Gives the options a run's values, and returns those by key. The last key changes fastest. */
json_t *sweep_apply(const sweep *s, size_t run, char *label, size_t capacity);

#endif
