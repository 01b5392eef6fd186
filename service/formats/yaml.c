#include "formats/yaml.h"

#include "text/scan.h"

#include <string.h>
#include <yaml.h>

enum { MAX_DEPTH = 32 };

typedef struct loader {
    yaml_parser_t parser;
    yaml_event_t event;
    json_t *anchors;
    problem *why;
    size_t line;

    char path[sizeof((problem *)0)->field];
    const char *wanted; /* a path whose line to find, or NULL */
    size_t wanted_line;
} loader;

static bool advance(loader *l)
{
    yaml_event_delete(&l->event);
    if (yaml_parser_parse(&l->parser, &l->event)) {
        l->line = l->event.start_mark.line + 1;
        return true;
    }
    l->line = l->parser.problem_mark.line + 1;
    return REFUSE(l->why, BAD_CONFIG, "", "not YAML or JSON: %s",
                  l->parser.problem ? l->parser.problem : "out of memory");
}

/* Parents come before their children, so the last path that leads to the wanted one is the best. */
static void note_path(loader *l)
{
    const size_t length = strlen(l->path);
    char start[sizeof l->path];
    if (!l->wanted || strlen(l->wanted) < length || !strchr(".[", l->wanted[length]))
        return;
    snprintf(start, length + 1, "%s", l->wanted);
    if (same_name(start, l->path))
        l->wanted_line = l->line;
}

static json_t *load_node(loader *l, unsigned depth);

static bool load_items(loader *l, json_t *list, unsigned depth)
{
    const size_t at = strlen(l->path);
    while (advance(l)) {
        if (l->event.type == YAML_SEQUENCE_END_EVENT)
            return true;
        snprintf(l->path + at, sizeof l->path - at, "[%zu]", json_array_size(list));
        note_path(l);
        if (json_array_append_new(list, load_node(l, depth)))
            return false;
    }
    return false;
}

/* Takes over a mapping, or a list of them of which the earlier prevail. */
static bool merge(loader *l, json_t *merged, json_t *value)
{
    const bool is_list = json_is_array(value);
    bool ok = true;
    for (size_t i = 0; ok && i < (is_list ? json_array_size(value) : 1); i++)
        ok = json_object_update_missing(merged, is_list ? json_array_get(value, i) : value) == 0;
    json_decref(value);
    return ok || REFUSE(l->why, BAD_CONFIG, l->path,
                        "<< has something else; expected a mapping or a list of them");
}

/* The keys that "<<" brings in give way to those written out. */
static bool load_member(loader *l, json_t *map, json_t *merged, unsigned depth)
{
    char key[64];
    const size_t at = strlen(l->path);
    if (l->event.type != YAML_SCALAR_EVENT || l->event.data.scalar.length >= sizeof key)
        return REFUSE(l->why, BAD_CONFIG, "", "a key is not a short name");
    snprintf(key, sizeof key, "%s", (const char *)l->event.data.scalar.value);
    snprintf(l->path + at, sizeof l->path - at, "%s%s", at ? "." : "", key);
    note_path(l);
    if (json_object_get(map, key))
        return REFUSE(l->why, BAD_CONFIG, l->path, "%s comes twice; expected each key once",
                      l->path);
    json_t *value = advance(l) ? load_node(l, depth) : NULL;
    l->path[at] = '\0';
    if (strcmp(key, "<<") == 0 && value)
        return merge(l, merged, value);
    return json_object_set_new(map, key, value) == 0;
}

static bool load_members(loader *l, json_t *map, unsigned depth)
{
    json_t *merged = json_object();
    bool ok;
    while ((ok = advance(l)) && l->event.type != YAML_MAPPING_END_EVENT &&
           (ok = load_member(l, map, merged, depth)))
        continue;
    return json_object_update_missing_new(map, merged) == 0 && ok;
}

static json_t *load_scalar(const yaml_event_t *event)
{
    const char *text = (const char *)event->data.scalar.value;
    const bool plain = event->data.scalar.style == YAML_PLAIN_SCALAR_STYLE;
    return plain && (!*text || strcmp(text, "~") == 0 || same_name(text, "null")) ? json_null()
                                                                                  : json_text(text);
}

static json_t *load_alias(loader *l)
{
    const char *name = (const char *)l->event.data.alias.anchor;
    json_t *node = json_object_get(l->anchors, name);
    if (!node)
        problem_set(l->why, STATUS(BAD_CONFIG), l->path, "*%.40s refers to no anchor above it",
                    name);
    return json_incref(node);
}

static json_t *load_node(loader *l, unsigned depth)
{
    const yaml_event_t *event = &l->event;
    if (event->type == YAML_ALIAS_EVENT)
        return load_alias(l);
    if (depth == MAX_DEPTH) {
        problem_set(l->why, STATUS(BAD_CONFIG), "",
                    "lists and mappings are nested more than %d deep", MAX_DEPTH);
        return NULL;
    }
    const bool scalar = event->type == YAML_SCALAR_EVENT,
               list = event->type == YAML_SEQUENCE_START_EVENT;
    const yaml_char_t *name = scalar ? event->data.scalar.anchor
                              : list ? event->data.sequence_start.anchor
                                     : event->data.mapping_start.anchor;
    char anchor[64];
    snprintf(anchor, sizeof anchor, "%s", name ? (const char *)name : "");
    json_t *node = scalar ? load_scalar(event) : list ? json_array() : json_object();
    if (!scalar && !(list ? load_items(l, node, depth + 1) : load_members(l, node, depth + 1))) {
        json_decref(node);
        return NULL;
    }
    if (*anchor)
        json_object_set(l->anchors, anchor, node);
    return node;
}

static json_t *load_stream(loader *l)
{
    for (int start = 0; start < 2; start++) /* of the stream, and of its document */
        if (!advance(l))
            return NULL;
    if (l->event.type == YAML_STREAM_END_EVENT)
        return json_null();
    json_t *root = advance(l) ? load_node(l, 0) : NULL;
    bool ok = root != NULL;
    for (int end = 0; ok && end < 2; end++)
        ok = advance(l);
    if (ok && (l->event.type == YAML_STREAM_END_EVENT ||
               REFUSE(l->why, BAD_CONFIG, "", "a second document starts here; expected one")))
        return root;
    json_decref(root);
    return NULL;
}

static json_t *load(loader *l, const buffer *text)
{
    (void)NO_MEMORY(l->why); /* unless something else goes wrong */
    if (!yaml_parser_initialize(&l->parser))
        return NULL;
    yaml_parser_set_input_string(&l->parser, text->size ? text->data : (const uint8_t *)"",
                                 text->size);
    l->anchors = json_object();
    json_t *root = load_stream(l);
    /* A byte that is no text has an offset but no line. */
    for (size_t i = 0;
         l->parser.error == YAML_READER_ERROR && i < MIN(l->parser.problem_offset, text->size); i++)
        l->line += text->data[i] == '\n';
    json_decref(l->anchors);
    yaml_event_delete(&l->event);
    yaml_parser_delete(&l->parser);
    return root;
}

json_t *yaml_to_json(const buffer *text, size_t *line, problem *why)
{
    loader l = {.why = why, .line = 1};
    json_t *root = load(&l, text);
    *line = l.line;
    return root;
}

size_t yaml_line_of(const buffer *text, const char *path)
{
    problem ignored;
    loader l = {.why = &ignored, .wanted = path, .wanted_line = 1};
    json_decref(load(&l, text));
    return l.wanted_line;
}

static void print_inline(const json_t *json, FILE *out)
{
    const char *text = json_string_value(json);
    if (text && !is_digit(*text))
        fputs(text, out);
    else
        json_dumpf(json, out, JSON_ENCODE_ANY);
    fputc('\n', out);
}

/* `in_list` if the first key follows a "- " that is already there. */
static void print_map(const json_t *map, int indent, bool in_list, FILE *out)
{
    const char *key;
    const json_t *value;
    json_object_foreach ((json_t *)map, key, value) {
        const bool block = json_is_object(value) || json_is_object(json_array_get(value, 0));
        fprintf(out, "%*s%s:%c", in_list ? 0 : indent, "", key, block ? '\n' : ' ');
        in_list = false;
        if (!block)
            print_inline(value, out);
        if (json_is_object(value))
            print_map(value, indent + 2, false, out);
        for (size_t i = 0; block && i < json_array_size(value); i++) {
            fprintf(out, "%*s- ", indent + 2, "");
            print_map(json_array_get(value, i), indent + 4, true, out);
        }
    }
}

void yaml_print(const json_t *json, FILE *out)
{
    print_map(json, 0, false, out);
}
