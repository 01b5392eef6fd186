/*
 * Wireshark's JSON and srsRAN's. No JSON library takes either: the one repeats keys, and the other
 * wraps some objects in a second pair of braces.
 */
#include "rrc/notations.h"

#include <string.h>

static char peek(parser *p)
{
    while ((*p->at > 0 && *p->at <= ' ') || *p->at == ',')
        p->at++;
    return *p->at;
}

/* A string or a bare word. Escapes are passed over, since nothing that we read has any. */
static char *scalar(parser *p)
{
    char *start = p->at;
    if (*start != '"') {
        p->at += 1 + strcspn(start + 1, " \t\n,:{}[]\"");
        return arena_string(p->memory, start, (size_t)(p->at - start));
    }
    char *end = start + 1;
    while (*end && *end != '"')
        end += *end == '\\' && end[1] ? 2 : 1;
    p->at = end + (*end != '\0');
    *end = '\0';
    return start + 1;
}

static bool cut_suffix(char *name, size_t length, const char *suffix)
{
    const size_t size = strlen(suffix);
    const bool has = length > size && memcmp(name + length - size, suffix, size) == 0;
    if (has)
        name[length - size] = '\0';
    return has;
}

/* Wireshark writes "nr-rrc.x" for a count or an index, then "nr-rrc.x_tree" for the contents. */
static node *add_member(parser *p, node *parent, char *key)
{
    char *dot = strrchr(key, '.');
    if (cut_suffix(key, strlen(key), "_raw")) /* with -x, a field's bytes come before it */
        return node_add(NULL, key, p->memory);
    if (!dot)
        return node_add(parent, key, p->memory);
    if (strncmp(key, "per.", 4) == 0 && !strstr(key, "unknown"))
        return node_add(NULL, key, p->memory);
    char *name = dot + 1;
    const size_t length = strlen(name);
    if (cut_suffix(name, length, "_tree") && parent->last && strcmp(parent->last->name, name) == 0)
        return parent->last;
    cut_suffix(name, length, "_element");
    return node_add(parent, name, p->memory);
}

static bool parse_contents(parser *p, node *parent, unsigned depth);

static bool parse_value(parser *p, node *n, unsigned depth)
{
    if (!n)
        return NO_MEMORY(p->why);
    const char c = peek(p);
    if (c == '{' || c == '[')
        return parse_contents(p, n, depth + 1);
    const char *value = c && c != '}' && c != ']' ? scalar(p) : "";
    n->value = value ? value : "";
    return value || NO_MEMORY(p->why);
}

static bool parse_element(parser *p, node *parent, bool in_object, unsigned depth)
{
    if (*p->at == '{' || *p->at == '[')
        return parse_value(p, in_object ? parent : node_add(parent, "", p->memory), depth);
    char *word = scalar(p);
    if (word && peek(p) == ':') {
        p->at++;
        return parse_value(p, add_member(p, parent, word), depth);
    }
    node *n = word ? node_add(parent, "", p->memory) : NULL;
    if (!n)
        return NO_MEMORY(p->why);
    n->value = word;
    return true;
}

static bool parse_contents(parser *p, node *parent, unsigned depth)
{
    if (depth >= MAX_TREE_DEPTH)
        return refuse_depth(p->why);
    const bool in_object = *p->at++ == '{';
    for (char c; (c = peek(p)) != '}' && c != ']';) {
        if (!c)
            return refuse_unclosed(p->why);
        if (!parse_element(p, parent, in_object, depth))
            return false;
    }
    p->at++;
    return true;
}

bool parse_json_dump(char *text, node *root, arena *memory, problem *why)
{
    parser p = {.memory = memory, .why = why};
    /* A list at the top is one of packets, each of which becomes a child of the root. */
    for (p.at = text; peek(&p);)
        if (!parse_element(&p, root, true, 0))
            return false;
    return true;
}
