/* Release 19: 48, 64 and 128 ports, from two to four CSI-RS resources (TS 38.214 5.2.2.2.1a-9a). */
#ifndef NRCSI_FAMILIES_RELEASE19_RELEASE19_H
#define NRCSI_FAMILIES_RELEASE19_RELEASE19_H

#include "parts/family.h"

extern const family nrcsi_single_panel_r19, nrcsi_multi_panel_r19, nrcsi_type2_r19,
    nrcsi_port_selection_r19;

/* rules.c: the panel, the resources and their mapping, and the groups of a restriction. */
nrcsi_status nrcsi_r19_check_panel(nrcsi_config *c, bool is_type1, nrcsi_error *error);
/* Gives `resources` its default. */
nrcsi_status nrcsi_r19_check_resources(nrcsi_config *c, nrcsi_error *error);
/* type2.c: for a compiled plan of enhanced Type II. */
nrcsi_status nrcsi_r19_restrict(nrcsi_plan *plan, const nrcsi_config *c, nrcsi_error *error);

#endif
