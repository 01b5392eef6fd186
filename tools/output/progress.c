#include "output/progress.h"

#include <stdio.h>
#include <unistd.h>

enum { WIDTH = 30, INTERVAL_NS = 100000000 };

static int64_t next_ns;
static bool shown;

void progress_show(double fraction, uint64_t count, const char *what)
{
    const int64_t now = now_ns();
    if (now < next_ns)
        return;
    next_ns = isatty(STDERR_FILENO) ? now + INTERVAL_NS : INT64_MAX;
    if (next_ns == INT64_MAX)
        return;
    shown = true;
    fputs("\r\033[K", stderr);
    if (fraction >= 0)
        fprintf(stderr, "[%-*.*s] %3.0f%%  ", WIDTH, (int)(fraction * WIDTH),
                "##############################", 100 * fraction);
    fprintf(stderr, "%zu %s", (size_t)count, what);
}

void progress_hide(void)
{
    if (shown)
        fputs("\r\033[K", stderr);
    shown = false;
}
