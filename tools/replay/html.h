/* The replay as a page. */
#ifndef TOOLS_REPLAY_HTML_H
#define TOOLS_REPLAY_HTML_H

#include "replay/choose.h"
#include "replay/summary.h"

typedef struct html html;

/* Returns NULL if memory runs out. */
html *html_new(void);
void html_free(html *h);
/* `seconds` count from the log's first payload. Returns false if memory runs out. */
bool html_add(html *h, const chooser *c, const char *file, const outcome *o, double seconds);
void html_write(html *h, char *const *logs, const totals *t, const table *ues, FILE *out);

#endif
