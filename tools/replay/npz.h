/*
 * The reports of a replay as numpy arrays. They wait in temporary files until their shapes are
 * known.
 */
#ifndef TOOLS_REPLAY_NPZ_H
#define TOOLS_REPLAY_NPZ_H

#include "replay/outcome.h"

typedef struct npz npz;

npz *npz_new(problem *why);
void npz_free(npz *z);
bool npz_add(npz *z, size_t file, const outcome *o, double seconds, problem *why);
bool npz_write(npz *z, const char *path, problem *why);

#endif
