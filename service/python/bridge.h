/*
 * What the Python package calls, through ctypes. Requests and answers pass as JSON, by the schema,
 * with their arrays beside them as bytes. Results last until the next call.
 */
#ifndef SERVICE_PYTHON_BRIDGE_H
#define SERVICE_PYTHON_BRIDGE_H

#include "backend/backend.h"

#define EXPORT __attribute__((visibility("default")))

typedef struct bridge {
    backend backend;
    arena memory;
    problem why; /* of the last call that returned false or NULL */
    char *text;
    buffer arrays;
    buffer pushes; /* the frames of those that came while an answer was awaited */
    size_t pushes_taken;
} bridge;

/* NULL without memory. */
EXPORT bridge *nrcsi_py_new(void);
EXPORT void nrcsi_py_free(bridge *b);
EXPORT bool nrcsi_py_open(bridge *b, const char *address, const char *cert, const char *key,
                          const char *ca);
EXPORT bool nrcsi_py_load(bridge *b, const char *path);

/* `h` is the channel of a `select` request. */
EXPORT const char *nrcsi_py_call(bridge *b, const char *request, const float *h, size_t count);
/* "null" if none came in time. */
EXPORT const char *nrcsi_py_push(bridge *b, int64_t timeout_us);
EXPORT const uint8_t *nrcsi_py_arrays(const bridge *b);
EXPORT const char *nrcsi_py_refusal(bridge *b);
/* For each message of an answer, the value of each field that is left out. */
EXPORT const char *nrcsi_py_defaults(bridge *b);

/* The answer to a request, with any pushes before it put aside. */
const Response *bridge_call(bridge *b, const Request *request);

/* stack.c: many payloads of one report, with the results in arrays. */
typedef struct stack {
    size_t count;
    uint32_t cell;
    int32_t report; /* or -1, for a UE's only one */
    const uint32_t *rntis;
    const char *digits[2]; /* of all the Parts 1, and 2, each ended by a newline */
    size_t sizes[2];
    size_t precoders, layers, ports, subbands;
    nrcsi_complex *w;
    int32_t *fields;     /* [count][STACKED_FIELDS] */
    int8_t *subband_cqi; /* [count][2][subbands] */
    size_t next;         /* the payload to go on with */
} stack;

/* Makes the shape large enough for the UE's report. */
EXPORT bool nrcsi_py_shape(bridge *b, stack *s, uint32_t rnti);
/* Goes on to the end, or to the first payload that is refused. */
EXPORT bool nrcsi_py_stack(bridge *b, stack *s);

#endif
