#include "rrc/tree.h"

#include "text/bit_string.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

node *node_add(node *parent, const char *name, arena *memory)
{
    node *n = arena_alloc(memory, sizeof *n);
    if (!n)
        return NULL;
    *n = (node){.name = name, .value = ""};
    if (parent) {
        *(parent->last ? &parent->last->next : &parent->first) = n;
        parent->last = n;
    }
    return n;
}

bool refuse_depth(problem *why)
{
    return REFUSE(why, BAD_CONFIG, "", "the RRC message is nested more than %d deep",
                  MAX_TREE_DEPTH);
}

bool refuse_unclosed(problem *why)
{
    return REFUSE(why, BAD_CONFIG, "", "the RRC message is cut off: a brace is never closed");
}

const node *child_named(const node *n, const char *name)
{
    FOR_EACH_CHILD (child, n)
        if (same_name(child->name, name))
            return child;
    return NULL;
}

const node *descendant(const node *n, const char *name)
{
    FOR_EACH_CHILD (child, n) {
        const node *found = same_name(child->name, name) ? child : descendant(child, name);
        if (found)
            return found;
    }
    return NULL;
}

/* TS 38.331 5.3.5.13 and 5.3.5.18. */
bool rrc_is_stored(const node *n)
{
    static const char *const prefixes[] = {"conditionalReconfiguration",
                                           "condReconfig",
                                           "condRRCReconfig",
                                           "ltm-Config",
                                           "ltm-Candidate",
                                           "ltm-Reference",
                                           "scpac-Reference"};
    for (size_t i = 0; i < COUNT(prefixes); i++) {
        char start[32];
        if ((*n->name | 0x20) != *prefixes[i])
            continue;
        snprintf(start, strlen(prefixes[i]) + 1, "%s", n->name);
        if (same_name(start, prefixes[i]))
            return true;
    }
    return false;
}

/* Wireshark says so of the fields that a later release than its own has added. */
bool is_unknown_extension(const node *n)
{
    return strcasestr(n->value, "unknown sequence extension") ||
           strcasestr(n->value, "unknown extension") ||
           strcasestr(n->name, "sequence_extension_unknown");
}

const node *list_item(const node *n)
{
    const bool is_typed = n && !*n->name && n->first && n->first == n->last &&
                          isupper((unsigned char)*n->first->name);
    return is_typed || (n && strncmp(n->name, "Item ", 5) == 0 && n->first) ? n->first : n;
}

long number_of(const node *n)
{
    const char *text = n ? n->value : "";
    uint32_t value;
    if (!scan_u32(&text, 10, &value))
        return -1;
    text += *text == '.' ? 1 + strspn(text + 1, "0") : 0; /* some tools make all numbers floats */
    return !*text || *text == ' ' ? (long)value : -1;
}

long enum_of(const node *n, const char *const *names)
{
    if (!n)
        return -1;
    const char *value = !*n->value && n->first ? n->first->name : n->value; /* XER's <p4/> */
    const size_t length = strcspn(value, " ");
    for (long i = 0; names[i]; i++)
        if (number_of(n) == i ||
            (strlen(names[i]) == length && strncasecmp(value, names[i], length) == 0))
            return i;
    return -1;
}

/*
 * Binary is '0101'B or bare digits, perhaps in groups; hex is '5'H or Wireshark's bytes, aligned
 * left.
 */
bool bit_string_of(const node *n, size_t length, char *digits)
{
    const char *text = n ? n->value : "", *quote = strrchr(text, '\'');
    size_t binary_digits = 0;
    for (const char *c = text; *c == '0' || *c == '1' || *c == ' '; c++)
        binary_digits += *c != ' ';
    const bool binary =
        quote ? quote[1] == 'B' : binary_digits == length && !text[strspn(text, "01 ")];
    const unsigned width = binary ? 1 : 4;
    size_t count = 0;
    for (text += *text == '\''; *text && *text != '\'' && *text != '['; text++) {
        if (*text == ':' || isspace((unsigned char)*text))
            continue;
        const int digit = hex_digit(*text);
        if (digit < 0 || digit >> width)
            return false;
        for (unsigned bit = width; bit-- > 0; count++)
            if (count < length)
                digits[count] = (char)('0' + (digit >> bit & 1));
    }
    digits[length] = '\0';
    return count >= length && count < length + (binary ? 1 : 8);
}

ptrdiff_t octets_of(const node *n, uint8_t *bytes, size_t capacity)
{
    const char *text = n->value + (*n->value == '\'');
    char *digits = strndup(text, strcspn(text, "'"));
    const ptrdiff_t size = digits ? hex_to_bytes(digits, bytes, capacity) : -1;
    free(digits);
    return size;
}
