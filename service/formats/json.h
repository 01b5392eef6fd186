/* Messages to and from JSON, by their descriptors. nrcsi.proto describes the mapping. */
#ifndef SERVICE_FORMATS_JSON_H
#define SERVICE_FORMATS_JSON_H

#include "schema/problem.h"

#include <jansson.h>
#include <stdio.h>

/* NULL if it does not fit the schema; then the problem's field is the path to the key at fault. */
void *message_from_json(const ProtobufCMessageDescriptor *type, const json_t *json, arena *memory,
                        problem *why);
/* Returns NULL if memory runs out. */
json_t *message_to_json(const ProtobufCMessage *message);

/*
 * The same for Python, unless `arrays` is NULL: each message has its type under "@", and the bytes
 * of its matrices go to `arrays`, with their offset and size in their place.
 */
json_t *message_to_record(const ProtobufCMessage *message, buffer *arrays);
/* By type, for this one and those within it: what stands for each field that is left out. */
void add_record_defaults(json_t *all, const ProtobufCMessageDescriptor *type, arena *memory);

/* One line of JSON Lines. NULL, with the reason, unless it is JSON. */
json_t *json_parse_line(const char *text, size_t length, problem *why);
/* Starts a string that json_print() takes as JSON text. No UTF-8 does. */
#define JSON_VERBATIM '\xff'
/* On one line. The keys of objects must need no escapes. */
void json_print(const json_t *json, FILE *out);
/* Also ends the line, and releases it. */
void json_print_line(json_t *json, FILE *out);

/* A string from text that need not be valid UTF-8. */
json_t *json_text(const char *text);
json_t *json_bits(const uint8_t *bytes, size_t length, bool lsb_first);
/* w[vectors][ports] in a format of nrcsi_weights_pack(), as [[[re, im], ...], ...]. */
json_t *json_weights(const void *w, size_t vectors, size_t ports, size_t vector_size,
                     nrcsi_weight_format format);

/* Whether a message stands in JSON for its one list. */
static inline bool is_bare_list(const ProtobufCMessageDescriptor *type)
{
    return type == DESCRIPTOR(int_list) || type == DESCRIPTOR(float_list);
}

enum { MAX_FLOAT_TEXT = 24 };
/* Returns the length; there is no NUL. */
size_t json_format_float(float value, char *out);

size_t element_size(ProtobufCType type);

#endif
