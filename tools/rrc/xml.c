/* XER (X.693), and Wireshark's PDML, which becomes the tree that its text would. */
#include "rrc/notations.h"
#include "text/scan.h"

#include <ctype.h>
#include <expat.h>
#include <string.h>

typedef struct xml {
    XML_Parser expat;
    arena *memory;
    node *open[MAX_TREE_DEPTH];
    size_t depth;
    buffer text; /* since the last tag, without white space */
    bool too_deep, failed;
} xml;

static const char *attribute(const char **attributes, const char *name)
{
    for (; *attributes; attributes += 2)
        if (strcmp(*attributes, name) == 0)
            return attributes[1];
    return NULL;
}

static node *add_pdml(xml *x, const char **attributes)
{
    const char *label = attribute(attributes, "showname");
    label = label ? label : attribute(attributes, "show");
    char *row = label ? arena_string(x->memory, label, strlen(label)) : (char[]){""};
    if (!row)
        return NULL;
    node *parent = attribute(attributes, "hide") ? NULL : x->open[x->depth];
    return label ? add_wireshark_row(parent, row, x->memory) : node_add(parent, "", x->memory);
}

static void on_start(void *context, const char *tag, const char **attributes)
{
    xml *x = context;
    if (x->failed)
        return;
    const bool is_pdml = *attributes && (strcmp(tag, "field") == 0 || strcmp(tag, "proto") == 0);
    const char *name = is_pdml ? "" : arena_string(x->memory, tag, strlen(tag));
    node *n = is_pdml ? add_pdml(x, attributes)
              : name  ? node_add(x->open[x->depth], name, x->memory)
                      : NULL;
    x->too_deep = x->depth + 1 == MAX_TREE_DEPTH;
    x->failed = !n || x->too_deep;
    if (x->failed)
        XML_StopParser(x->expat, false);
    else
        x->open[++x->depth] = n;
    x->text.size = 0;
}

static void on_text(void *context, const char *text, int length)
{
    xml *x = context;
    for (int i = 0; i < length; i++)
        x->failed |= !isspace((unsigned char)text[i]) && !buffer_append(&x->text, &text[i], 1);
}

static void on_end(void *context, const char *tag)
{
    (void)tag;
    xml *x = context;
    if (x->failed)
        return;
    node *n = x->open[x->depth--];
    if (!n->first && x->text.size) {
        const char *value = arena_string(x->memory, (char *)x->text.data, x->text.size);
        x->failed = !value;
        n->value = value ? value : "";
    }
    x->text.size = 0;
}

static bool feed(xml *x, const char *text, size_t length, bool last)
{
    return XML_Parse(x->expat, text, (int)length, last) == XML_STATUS_OK;
}

/*
 * From the first element to the last, in a root of our own: there may be several, among other text.
 */
bool parse_xml(char *text, node *root, arena *memory, problem *why)
{
    const char *first = strchr(text, '<');
    while (first && !isalpha((unsigned char)first[1]))
        first = strchr(first + 1, '<');
    const char *last = first ? strrchr(first, '>') : NULL;
    xml x = {XML_ParserCreate("ISO-8859-1"), memory, {root}, .failed = false};
    if (!x.expat)
        return NO_MEMORY(why);
    XML_SetUserData(x.expat, &x);
    XML_SetElementHandler(x.expat, on_start, on_end);
    XML_SetCharacterDataHandler(x.expat, on_text);
    const bool read =
        feed(&x, "<_>", 3, false) && (!last || feed(&x, first, (size_t)(last + 1 - first), false));
    const bool ok = read && feed(&x, "</_>", 4, true) && !x.failed;
    if (x.too_deep)
        refuse_depth(why);
    else if (x.failed)
        (void)NO_MEMORY(why);
    else if (!ok)
        problem_set(why, STATUS(BAD_CONFIG), "", "the XML is %s: %s, in its line %lu",
                    read ? "cut off" : "malformed", XML_ErrorString(XML_GetErrorCode(x.expat)),
                    XML_GetCurrentLineNumber(x.expat));
    XML_ParserFree(x.expat);
    buffer_free(&x.text);
    if (ok)
        *root = (node){root->name, "", root->first->first, root->first->last, root->next};
    return ok;
}
