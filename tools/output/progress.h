/* A progress bar on standard error, shown only on a terminal. */
#ifndef TOOLS_OUTPUT_PROGRESS_H
#define TOOLS_OUTPUT_PROGRESS_H

#include "common/util.h"

/* `fraction` is negative if it is not known. Cheap enough to call often. */
void progress_show(double fraction, uint64_t count, const char *what);
/* Call it before anything else is printed. */
void progress_hide(void);

#endif
