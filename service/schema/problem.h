/* Why something was refused, in the terms of the schema: a status, a field and a message. */
#ifndef SERVICE_SCHEMA_PROBLEM_H
#define SERVICE_SCHEMA_PROBLEM_H

#include "schema/schema.h"

typedef struct problem {
    Status status;
    char field[128];
    char message[512];
} problem;

void problem_set(problem *p, Status status, const char *field, const char *format, ...) PRINTF(4)
    __attribute__((cold));
void problem_from(problem *p, const nrcsi_error *error);
/* Puts text before the message; problem_within() also before the field, as "PATH.field". */
void problem_prefix(problem *p, const char *format, ...) PRINTF(2);
void problem_within(problem *p, const char *list, size_t index);

/* These describe a failure and are false, for `return`. */
#define REFUSE(p, NAME, ...) (problem_set(p, STATUS(NAME), __VA_ARGS__), false)
#define NO_MEMORY(p) REFUSE(p, EXHAUSTED, "", "out of memory")

/* Whether a library call succeeded; if not, describes it. */
static inline bool succeeded(nrcsi_status status, const nrcsi_error *error, problem *p)
{
    if (status != NRCSI_OK)
        problem_from(p, error);
    return status == NRCSI_OK;
}

#endif
