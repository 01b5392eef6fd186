/*
 * What the Python package calls, through ctypes. Requests and answers pass as JSON, by the schema,
 * with their arrays beside them as bytes. Results last until the next call.
 */
#ifndef PYTHON_BRIDGE_BRIDGE_H
#define PYTHON_BRIDGE_BRIDGE_H

#include "backend/backend.h"
#include "formats/json.h"

#define EXPORT __attribute__((visibility("default")))

typedef struct stack stack;

typedef struct bridge {
    backend backend;
    arena memory;
    problem why; /* of the last call that returned false or NULL */
    char *text;
    buffer arrays;
    stack *stack; /* while decode_many() runs */
} bridge;

EXPORT const char *nrcsi_py_version(void);
/* Returns NULL if memory runs out. */
EXPORT bridge *nrcsi_py_new(void);
EXPORT void nrcsi_py_free(bridge *b);
EXPORT bool nrcsi_py_open(bridge *b, const char *address, const char *cert, const char *key,
                          const char *ca);
/* A configuration from a file, and from JSON text. */
EXPORT bool nrcsi_py_load(bridge *b, const char *path);
EXPORT bool nrcsi_py_load_json(bridge *b, const char *text);

/* `h` is the channel of a `select` request. */
EXPORT const char *nrcsi_py_call(bridge *b, const char *request, const float *h, size_t count);
/* "null" if none came in time. */
EXPORT const char *nrcsi_py_push(bridge *b, int64_t timeout_us);
EXPORT const uint8_t *nrcsi_py_arrays(const bridge *b);
EXPORT const char *nrcsi_py_refusal(bridge *b);
/* For each message of an answer, the value of each field that is left out. */
EXPORT const char *nrcsi_py_defaults(bridge *b);

/*
 * Runs a `select` request on each of `count` channels, with that channel's RNTI and noise.
 * Gives [[part1, part2], ...], up to the first that is refused, in whose place the refusal stands.
 */
EXPORT const char *nrcsi_py_select_many(bridge *b, const char *request, size_t count,
                                        const float *h, size_t floats_each, const uint32_t *rntis,
                                        const double *noises);

/* stack.c: many payloads, of one report each, with the results in arrays. In this order: */
EXPORT bool nrcsi_py_stack_begin(bridge *b, uint32_t cell, int32_t report, bool strict);
/* Makes the arrays large enough for a UE's report. `report` was -1 for the UE's only one. */
EXPORT bool nrcsi_py_stack_fit(bridge *b, uint32_t rnti);
/* The sizes of the arrays' axes, and the name of each column of `fields`. */
EXPORT const char *nrcsi_py_stack_shape(bridge *b);
EXPORT bool nrcsi_py_stack_into(bridge *b, const uint32_t *rntis, nrcsi_complex *w, int32_t *fields,
                                int8_t *subband_cqi);
/* The next payloads, each ended by a newline. If strict, it is false at the first refusal. */
EXPORT bool nrcsi_py_stack_add(bridge *b, size_t count, const char *parts1, size_t size1,
                               const char *parts2, size_t size2);
/* The refusals, and where the arrays have each PMI field's values. */
EXPORT const char *nrcsi_py_stack_end(bridge *b);

/* simulation.c. `config` is a report's configuration. */
EXPORT const char *nrcsi_py_codebook(bridge *b, const char *config, uint32_t rank);
/* Gives its number of ports. */
EXPORT size_t nrcsi_py_ports(bridge *b, const char *config);
/* Writes h[ues][slot_count][prbs][rx][ports]. */
EXPORT bool nrcsi_py_channels(bridge *b, const char *config, uint64_t seed, size_t ues,
                              const double *slots, size_t slot_count, size_t prbs, size_t rx,
                              double speed_kmh, double carrier_ghz, double delay_spread_ns,
                              double slot_us, nrcsi_complex *h);
/* nrcsi_mmse_sinr() on each of `count` matrices. */
EXPORT bool nrcsi_py_sinr(bridge *b, size_t count, const nrcsi_complex *h, size_t rx,
                          const nrcsi_complex *w, size_t layers, size_t ports, double noise,
                          float *sinr);

/* What those files share. The first takes over `json`, and gives its text. */
const char *bridge_hand_over(bridge *b, json_t *json);
/* A message from JSON text, in the bridge's memory. */
void *bridge_parse(bridge *b, const ProtobufCMessageDescriptor *type, const char *text);
/* Appends to the arrays, and gives [offset, size]; NULL if memory runs out. */
json_t *bridge_add_array(bridge *b, const void *bytes, size_t size);
json_t *json_refusal(const problem *why);
/* Whether the answer is there and is ok. If it is a refusal, `why` gets its reason. */
bool is_accepted(const Response *answer, problem *why);
void stack_free(stack *s);

#endif
