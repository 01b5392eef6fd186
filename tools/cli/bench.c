/* `nrcsi bench` starts nrcsi-bench, so that only that program needs OpenBLAS. */
#include "cli/cli.h"

#include <limits.h>
#include <string.h>
#include <unistd.h>

int run_bench(int argc, char **argv)
{
    (void)argc;
    static const char suffix[] = "-bench";
    char path[PATH_MAX + sizeof suffix];
    const ssize_t length = readlink("/proc/self/exe", path, PATH_MAX);
    if (length > 0) {
        memcpy(path + length, suffix, sizeof suffix);
        execv(path, argv);
    }
    return usage_error("nrcsi-bench is not beside this program; in a source tree, `./run bench` "
                       "builds it, with OpenBLAS");
}
