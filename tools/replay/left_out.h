/* A payload may be of a report that we do not decode, and have the length of one that we do. */
#ifndef TOOLS_REPLAY_LEFT_OUT_H
#define TOOLS_REPLAY_LEFT_OUT_H

#include "replay/choose.h"

/* After decoding: refuses the payload if its slot points to such a report, or notes the doubt. */
void check_left_out(const chooser *c, const ue_timing *ue, outcome *o);

#endif
