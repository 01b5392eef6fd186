#include "formats/config_file.h"

#include "files/foreign.h"
#include "formats/yaml.h"
#include "text/scan.h"

#include <string.h>

#define MAX_FILE (64 * MIB)
#define MAX_MEMORY (512 * MIB)

/* YAML forbids tabs as indentation and any byte that is not UTF-8, even where neither matters. */
static void forgive(line *l, bool is_json)
{
    char *c = l->text;
    for (; is_json && (*c == '\t' || *c == ' '); c++)
        *c = ' ';
    for (c = strchr(c, '#'); c && *c; c++)
        if (*c & 0x80)
            *c = '?';
}

static bool read_text(source *from, buffer *text, problem *why)
{
    char first = '\0';
    if (!check_not_foreign(from, why))
        return false;
    source_set_max_line(from, MAX_FILE);
    for (line l; source_line(from, &l);) {
        if (l.too_long || text->size + l.length > MAX_FILE)
            return REFUSE(why, BAD_CONFIG, "", "%s:%zu: too long; expected at most %zu MiB in all",
                          source_name(from), (size_t)l.number, MAX_FILE / MIB);
        if (!first)
            first = *skip_blanks(l.text);
        forgive(&l, first == '{' || !*skip_blanks(l.text));
        if (!buffer_append(text, l.text, l.length) || !buffer_append(text, "\n", 1))
            return NO_MEMORY(why);
    }
    const char *error = source_truncated(from) ? "the gzip data is cut off" : source_error(from);
    return !error || REFUSE(why, BAD_REQUEST, "", "%s: %s", source_name(from), error);
}

static bool load_json(config_file *file, const json_t *json, engine *e, problem *why)
{
    file->contents = message_from_json(DESCRIPTOR(configuration), json, &file->memory, why);
    if (!file->contents)
        return false;
    if (file->contents->version != 1)
        return REFUSE(why, BAD_CONFIG, "version",
                      "version is %u; expected 1, the latest that nrcsi %s reads",
                      file->contents->version, nrcsi_version());
    if (!file->contents->n_reports && !file->contents->n_ues)
        return REFUSE(why, BAD_CONFIG, "reports",
                      "reports is missing or empty; expected a list of reports");
    return engine_load(e, file->contents, why);
}

static bool load_text(config_file *file, const char *name, const buffer *text, engine *e,
                      problem *why)
{
    size_t line_number;
    json_t *json = yaml_to_json(text, &line_number, why);
    const bool ok = json && load_json(file, json, e, why);
    if (!ok)
        problem_prefix(why, "%s:%zu: ", name, json ? yaml_line_of(text, why->field) : line_number);
    json_decref(json);
    return ok;
}

bool config_file_read(config_file *file, source *from, engine *e, problem *why)
{
    buffer text = {0};
    *file = (config_file){.memory.limit = MAX_MEMORY};
    const bool ok =
        read_text(from, &text, why) && load_text(file, source_name(from), &text, e, why);
    buffer_free(&text);
    return ok;
}

bool config_file_from_json(config_file *file, const json_t *json, engine *e, problem *why)
{
    *file = (config_file){.memory.limit = MAX_MEMORY};
    return load_json(file, json, e, why);
}

bool config_file_load(config_file *file, const char *path, engine *e, problem *why)
{
    *file = (config_file){0};
    source *from = source_open(path, why);
    const bool ok = from && config_file_read(file, from, e, why);
    source_close(from);
    return ok;
}

void config_file_free(config_file *file)
{
    arena_free(&file->memory);
    file->contents = NULL;
}
