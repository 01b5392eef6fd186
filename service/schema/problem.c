#include "schema/problem.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void problem_set(problem *p, Status status, const char *field, const char *format, ...)
{
    p->status = status;
    snprintf(p->field, sizeof p->field, "%s", field);
    va_list args;
    va_start(args, format);
    vsnprintf(p->message, sizeof p->message, format, args);
    va_end(args);
}

static Status status_of(nrcsi_status status)
{
    switch (status) {
    case NRCSI_BAD_CONFIG: return STATUS(BAD_CONFIG);
    case NRCSI_PART1_LENGTH: return STATUS(PART1_LENGTH);
    case NRCSI_PART2_LENGTH: return STATUS(PART2_LENGTH);
    case NRCSI_INVALID_FIELD: return STATUS(INVALID_FIELD);
    case NRCSI_NO_MEMORY: return STATUS(EXHAUSTED);
    default: return STATUS(BAD_REQUEST);
    }
}

void problem_from(problem *p, const nrcsi_error *error)
{
    problem_set(p, status_of(error->status), error->field, "%s", error->message);
}

/* What does not fit is lost from the end. */
static void prepend(char *text, size_t capacity, const char *prefix)
{
    const size_t added = MIN(strlen(prefix), capacity - 1),
                 kept = MIN(strlen(text), capacity - 1 - added);
    memmove(text + added, text, kept);
    memcpy(text, prefix, added);
    text[added + kept] = '\0';
}

void problem_prefix(problem *p, const char *format, ...)
{
    char prefix[sizeof p->message / 2];
    va_list args;
    va_start(args, format);
    vsnprintf(prefix, sizeof prefix, format, args);
    va_end(args);
    prepend(p->message, sizeof p->message, prefix);
}

void problem_within(problem *p, const char *list, size_t index)
{
    char path[64];
    snprintf(path, sizeof path, "%s[%zu]%s", list, index, *p->field ? "." : "");
    prepend(p->field, sizeof p->field, path);
    problem_prefix(p, "%s[%zu]: ", list, index);
}
