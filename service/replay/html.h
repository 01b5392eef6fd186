/* The page of charts. */
#ifndef SERVICE_REPLAY_HTML_H
#define SERVICE_REPLAY_HTML_H

#include "replay/history.h"

/* Says why not. */
bool html_write(const char *path, char *const *logs, const totals *t, const table *ues,
                const histories *all);

#endif
