/* YAML, and so JSON, to and from jansson's values. */
#ifndef SERVICE_FORMATS_YAML_H
#define SERVICE_FORMATS_YAML_H

#include "formats/json.h"

/*
 * Every scalar but null becomes a string, so that bits keep their leading zeros. On failure, NULL
 * with the reason and its line.
 */
json_t *yaml_to_json(const buffer *text, size_t *line, problem *why);

/* The line of a path such as "reports[1].codebook.n1", or of as much of it as the text has. */
size_t yaml_line_of(const buffer *text, const char *path);

/* Block style, with lists of scalars on one line. Strings must need no escapes. */
void yaml_print(const json_t *json, FILE *out);

#endif
