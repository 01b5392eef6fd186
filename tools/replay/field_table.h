/* The table of `nrcsi explain`: each field's place, bits, name and meaning. */
#ifndef TOOLS_REPLAY_FIELD_TABLE_H
#define TOOLS_REPLAY_FIELD_TABLE_H

#include "replay/choose.h"

/*
 * Of a payload whose reports were settled, up to the field that is refused. Returns false if memory
 * runs out.
 */
bool print_fields(const chooser *c, const outcome *o, FILE *out);

#endif
