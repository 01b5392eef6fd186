/* What Docker, Kubernetes, journald and syslog put in front of a program's lines. */
#ifndef TOOLS_INGEST_PREFIX_H
#define TOOLS_INGEST_PREFIX_H

#include "files/source.h"

enum { ANY_PREFIX = ~0U >> 1 };

/* Takes off those of a set of kinds, and returns the set that it found. */
unsigned strip_prefixes(line *l, unsigned kinds);

#endif
