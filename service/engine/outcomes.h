/* The HARQ outcomes that a `pair` request brings, which move the margins that each UE has. */
#ifndef SERVICE_ENGINE_OUTCOMES_H
#define SERVICE_ENGINE_OUTCOMES_H

#include "engine/state.h"

bool outcomes_check(const PairRequest *r, problem *why);
/* Of a request that passed the check. Appends the RNTIs that no UE has to `unknown`. */
bool outcomes_count(engine *e, const PairRequest *r, buffer *unknown, problem *why);

#endif
