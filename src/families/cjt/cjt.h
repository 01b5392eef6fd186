/* Release 18 coherent joint transmission (TS 38.214 5.2.2.2.8-9): enhanced Type II on 1-4 TRPs. */
#ifndef NRCSI_FAMILIES_CJT_CJT_H
#define NRCSI_FAMILIES_CJT_CJT_H

#include "families/enhanced/enhanced.h"

extern const family nrcsi_cjt, nrcsi_cjt_port_selection;

/* syntax.c */
extern const walks nrcsi_cjt_walks;
void nrcsi_cjt_explain(const nrcsi_trace *t, text_buffer *out);

#endif
