/*
 * An RRC message as one kind of tree, whichever notation it came in. A CHOICE is a node whose child
 * is named after the alternative. Every accessor takes NULL for a node that is not there.
 */
#ifndef TOOLS_RRC_TREE_H
#define TOOLS_RRC_TREE_H

#include "schema/problem.h"

typedef struct node {
    const char *name, *value; /* "" if it has none */
    struct node *first, *last, *next;
} node;

enum { MAX_TREE_DEPTH = 128 };

#define NAMES(...) ((const char *const[]){__VA_ARGS__, NULL})

#define FOR_EACH_CHILD(child, parent)                                                              \
    for (const node *(child) = first_child(parent); (child); (child) = (child)->next)

/* Returns NULL if memory runs out. With no parent, the node is in no tree. */
node *node_add(node *parent, const char *name, arena *memory);
bool refuse_depth(problem *why);
bool refuse_unclosed(problem *why);

static inline const node *first_child(const node *n)
{
    return n ? n->first : NULL;
}

const node *child_named(const node *n, const char *name);
/* The first with that name at any depth below. */
const node *descendant(const node *n, const char *name);
/* Whether it holds a configuration that the UE only stores, for a cell that it may move to. */
bool rrc_is_stored(const node *n);
bool is_unknown_extension(const node *n);
/* An element of a list, without Wireshark's "Item N" or its type's name around it. */
const node *list_item(const node *n);

/* Each is -1 if the node is missing, or its value does not fit. */
long number_of(const node *n);
/* The index of the value among NULL-terminated names. Wireshark's JSON gives the index itself. */
long enum_of(const node *n, const char *const *names);
/* Writes a BIT STRING of `length` bits as digits and a NUL. */
bool bit_string_of(const node *n, size_t length, char *digits);
/* An OCTET STRING's bytes. Returns how many, or -1. */
ptrdiff_t octets_of(const node *n, uint8_t *bytes, size_t capacity);

#endif
