/* The cells of a CSV record (RFC 4180). */
#ifndef TOOLS_INGEST_CSV_CELLS_H
#define TOOLS_INGEST_CSV_CELLS_H

#include "common/util.h"

enum { MAX_COLUMNS = 256 };

/* Whether a line ends within quotes, given whether it began so. */
bool csv_ends_quoted(const char *text, char separator, bool quoted);
/* Cuts `text` into cells, of which it keeps the first MAX_COLUMNS. Returns how many it kept. */
size_t csv_split(char *text, char separator, char *cells[MAX_COLUMNS]);

#endif
