#ifndef SERVICE_ENGINE_CANDIDATES_H
#define SERVICE_ENGINE_CANDIDATES_H

#include "engine/pair_answer.h"

/* Gives each RNTI a CSI, or NULL and a reason. */
bool choose_candidates(const engine *e, const PairRequest *r, const stored_csi **chosen,
                       Reason *reasons, problem *why);

/* What grants know of a UE beside its chosen CSI, into which the result points. */
nrcsi_ue_history history_of(const engine *e, const PairRequest *r, uint32_t rnti,
                            const stored_csi *csi);

#endif
