/* ASN.1 value notation, as Amarisoft and others print it. */
#include "rrc/notations.h"

#include <string.h>

/* "name choice: value" is three words. Any before the last few are a title or a log's prefix. */
enum { MAX_WORDS = 4 };

static char peek(parser *p)
{
    for (;;) {
        p->at += strspn(p->at, " \t\n:=");
        if (strncmp(p->at, "--", 2) != 0)
            return *p->at;
        p->at += strcspn(p->at, "\n");
    }
}

/* A quoted bit or octet string may run over several lines. */
static const char *word(parser *p)
{
    const char *start = p->at;
    if (*start == '\'')
        p->at += 1 + strspn(p->at + 1, "0123456789abcdefABCDEF \t\n");
    p->at += strcspn(p->at, " \t\n:=,{}");
    return arena_string(p->memory, start, (size_t)(p->at - start));
}

static bool parse_block(parser *p, node *parent, unsigned depth);

/* Each word names a node inside the one before; the last is the value, unless a block follows. */
static bool parse_element(parser *p, node *parent, unsigned depth)
{
    const char *words[MAX_WORDS];
    size_t count = 0;
    char c;
    for (; (c = peek(p)) && !strchr(",{}", c); count++)
        words[count % MAX_WORDS] = word(p);
    if (p->memory->failed)
        return NO_MEMORY(p->why);
    if (!count && c != '{')
        return true;
    const size_t first = count - MIN(count, MAX_WORDS), names = c == '{' ? count : count - 1;
    node *n = first == names ? node_add(parent, "", p->memory) : parent;
    for (size_t i = first; n && i < names; i++)
        n = node_add(n, words[i % MAX_WORDS], p->memory);
    if (!n)
        return NO_MEMORY(p->why);
    if (c == '{')
        return parse_block(p, n, depth + 1);
    n->value = words[names % MAX_WORDS];
    return true;
}

static bool parse_block(parser *p, node *parent, unsigned depth)
{
    if (depth >= MAX_TREE_DEPTH)
        return refuse_depth(p->why);
    for (p->at++; peek(p) != '}'; p->at += *p->at == ',') {
        if (!*p->at)
            return refuse_unclosed(p->why);
        if (!parse_element(p, parent, depth))
            return false;
    }
    p->at++;
    return true;
}

bool parse_asn1(char *text, node *root, arena *memory, problem *why)
{
    parser p = {.memory = memory, .why = why};
    /* An excerpt may end with commas and braces of what was around it. */
    for (p.at = text; peek(&p); p.at += *p.at == ',' || *p.at == '}')
        if (!parse_element(&p, root, 0))
            return false;
    return true;
}
