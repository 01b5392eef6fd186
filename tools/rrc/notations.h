/* The parser of each notation. */
#ifndef TOOLS_RRC_NOTATIONS_H
#define TOOLS_RRC_NOTATIONS_H

#include "rrc/tree.h"

/* Each adds to `root`. */
bool parse_json_dump(char *text, node *root, arena *memory, problem *why);
bool parse_asn1(char *text, node *root, arena *memory, problem *why);
bool parse_wireshark_text(char *text, node *root, arena *memory, problem *why);
bool parse_xml(char *text, node *root, arena *memory, problem *why);
/* Adds one line of Wireshark's, which it changes and points into. */
node *add_wireshark_row(node *parent, char *row, arena *memory);

/* Where a parser of nested braces stands. */
typedef struct parser {
    char *at;
    arena *memory;
    problem *why;
} parser;

#endif
