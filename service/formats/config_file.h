/* A configuration file, in YAML or JSON. */
#ifndef SERVICE_FORMATS_CONFIG_FILE_H
#define SERVICE_FORMATS_CONFIG_FILE_H

#include "engine/engine.h"
#include "files/source.h"
#include "formats/json.h"

typedef struct config_file {
    const Configuration *contents;
    arena memory;
} config_file;

/*
 * Reads a file and loads it into an engine, or changes nothing: then the message starts with the
 * file and line. Free `file` either way.
 */
bool config_file_load(config_file *file, const char *path, engine *e, problem *why);
bool config_file_read(config_file *file, source *from, engine *e, problem *why);
/* The same for what a file would hold. The message has no file or line. */
bool config_file_from_json(config_file *file, const json_t *json, engine *e, problem *why);
void config_file_free(config_file *file);

#endif
