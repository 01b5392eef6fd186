/* Release 18 sub-configurations (TS 38.214 5.2.1.4.2): a Type I sub-report for each. */
#ifndef NRCSI_FAMILIES_SUB_CONFIGS_SUB_CONFIGS_H
#define NRCSI_FAMILIES_SUB_CONFIGS_SUB_CONFIGS_H

#include "families/type1/type1.h"

extern const family nrcsi_sub_config_report;

#endif
