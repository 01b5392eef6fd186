/* Wireshark's text: "name: value", nested by indentation. */
#include "rrc/notations.h"
#include "text/scan.h"

#include <string.h>

/* Drops the picture of the bits before a boolean, and the brackets around a derived field. */
static char *bare_name(char *text)
{
    const size_t picture = strspn(text, ".01 =");
    return picture >= 9 ? text + picture : text + (*text == '[');
}

node *add_wireshark_row(node *parent, char *row, arena *memory)
{
    char *name = bare_name(row), *colon = strstr(name, ": ");
    node *n = node_add(parent, name, memory);
    if (n && colon) {
        *colon = '\0';
        n->value = colon + 2;
    }
    return n;
}

bool parse_wireshark_text(char *text, node *root, arena *memory, problem *why)
{
    struct {
        node *node;
        size_t indent;
    } open[MAX_TREE_DEPTH] = {{root, 0}};
    size_t depth = 0;
    for (char *row; (row = strsep(&text, "\n"));) {
        const size_t indent = strspn(row, " \t") + 1;
        row = trim(row);
        if (!*row)
            continue;
        while (open[depth].indent >= indent)
            depth--;
        node *n = add_wireshark_row(open[depth].node, row, memory);
        if (!n)
            return NO_MEMORY(why);
        if (++depth == MAX_TREE_DEPTH)
            return refuse_depth(why);
        open[depth].node = n;
        open[depth].indent = indent;
    }
    return true;
}
