/* The configurations that `nrcsi load --codebook` names. */
#ifndef TOOLS_CLI_PRESETS_H
#define TOOLS_CLI_PRESETS_H

#include "schema/schema.h"

#define PRESET_NAMES "type1, type2, etype2, doppler, cjt, type1-128 or etype2-128"

/* NULL if there is none. */
const ReportConfig *preset_named(const char *name, arena *memory);

#endif
