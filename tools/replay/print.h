/* A payload's line: readable, JSON or CSV. */
#ifndef TOOLS_REPLAY_PRINT_H
#define TOOLS_REPLAY_PRINT_H

#include "replay/outcome.h"

void print_heading(style how);
/* `answer` is for JSON, and NULL if no request was made. */
void print_outcome(const replay_options *options, const char *file, const outcome *o,
                   const Response *answer);

enum_text outcome_status(const outcome *o);
/* Empty if all was well. */
const char *outcome_cause(const outcome *o);

static inline bool is_for_machines(style how)
{
    return how == STYLE_JSON || how == STYLE_CSV;
}

#endif
