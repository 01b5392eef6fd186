#include "common.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define QUOTE(x) #x
#define VERSION(major, minor, patch) QUOTE(major) "." QUOTE(minor) "." QUOTE(patch)

const char *nrcsi_version(void)
{
    return VERSION(NRCSI_VERSION_MAJOR, NRCSI_VERSION_MINOR, NRCSI_VERSION_PATCH);
}

const char *nrcsi_strerror(nrcsi_status status)
{
    switch (status) {
    case NRCSI_OK: return "success";
    case NRCSI_BAD_CONFIG: return "the configuration is not valid";
    case NRCSI_PART1_LENGTH: return "Part 1 has the wrong length";
    case NRCSI_PART2_LENGTH: return "Part 2 has the wrong length";
    case NRCSI_INVALID_FIELD: return "a field has a value that the codebook does not define";
    case NRCSI_BAD_ARGUMENT: return "an argument is not valid";
    case NRCSI_NO_MEMORY: return "out of memory";
    case NRCSI_NO_SPACE: return "a buffer or a limit is too small";
    case NRCSI_UNAVAILABLE: return "not available";
    }
    return "unknown status";
}

void nrcsi_set_error(nrcsi_error *error, nrcsi_status status, const char *field, const char *format,
                     ...)
{
    if (!error)
        return;
    error->status = status;
    snprintf(error->field, sizeof error->field, "%s", field);
    va_list args;
    va_start(args, format);
    vsnprintf(error->message, sizeof error->message, format, args);
    va_end(args);
}

nrcsi_status nrcsi_import_struct(void *to, size_t size, const void *from, nrcsi_error *error)
{
    memset(to, 0, size);
    if (!from)
        return NRCSI_OK;
    const size_t given = *(const size_t *)from;
    if (given <= sizeof given)
        return FAIL(error, NRCSI_BAD_ARGUMENT, "size",
                    "size is %zu; expected the struct's sizeof, %zu", given, size);
    /* A caller built against a later release is served as long as it uses nothing new. */
    for (size_t i = size; i < given; i++)
        if (((const uint8_t *)from)[i])
            return FAIL(error, NRCSI_UNAVAILABLE, "size",
                        "the struct sets members that libnrcsi %s does not know", nrcsi_version());
    memcpy(to, from, MIN(size, given));
    return NRCSI_OK;
}

void *nrcsi_scratch_reserve(scratch_memory *r, size_t size)
{
    if (r->memory && size <= r->size)
        return r->memory;
    free(r->memory);
    r->size = (size / 64 + 1) * 64;
    r->memory = aligned_alloc(64, r->size);
    return r->memory;
}
