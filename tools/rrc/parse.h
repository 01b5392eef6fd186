/* Tells which notation the text of an RRC message is in, and parses it into a tree. */
#ifndef TOOLS_RRC_PARSE_H
#define TOOLS_RRC_PARSE_H

#include "rrc/tree.h"

/* Whether text has anything that bears on CSI. */
bool rrc_is_relevant(const char *text);
/* Whether it has a field that may be a cell group in hex; and F1AP's id of a UE. */
bool rrc_nests_bytes(const char *text);
bool rrc_names_ues(const char *text);
/* Parses such text, which it changes and points into. NULL, with the reason, on failure. */
node *rrc_parse(char *text, arena *memory, problem *why);

#endif
