/* Starts the nrcsid that lies beside this program, on a socket of its own. */
#include "load/capacity.h"

#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

static _Noreturn void become_daemon(const char *address)
{
    char path[PATH_MAX + 1] = "";
    setpgid(0, 0); /* Ctrl-C is the generator's to handle */
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    const ssize_t length = readlink("/proc/self/exe", path, PATH_MAX - 1);
    path[MAX(length, 0)] = 'd';
    execl(path, "nrcsid", "--listen", address, "--log-level", "warning", (char *)NULL);
    execlp("nrcsid", "nrcsid", "--listen", address, "--log-level", "warning", (char *)NULL);
    _exit(EXIT_USAGE);
}

bool own_daemon_start(own_daemon *d, problem *why)
{
    *d = (own_daemon){.folder = "/tmp/nrcsi-XXXXXX"};
    if (!mkdtemp(d->folder))
        return REFUSE(why, EXHAUSTED, "", "%s: %s", d->folder, strerror(errno));
    snprintf(d->address, sizeof d->address, "unix:%s/socket", d->folder);
    if ((d->pid = fork()) == 0)
        become_daemon(d->address);
    for (int tries = 0; d->pid > 0 && tries < 1000; tries++) {
        backend probe;
        const bool listens = backend_open(&probe, &(server_options){.address = d->address}, why);
        backend_close(&probe);
        if (listens)
            return true;
        if (waitpid(d->pid, NULL, WNOHANG))
            d->pid = 0;
        usleep(10000);
    }
    return REFUSE(why, EXHAUSTED, "", "nrcsid did not start; expected it here, or a --server");
}

void own_daemon_stop(own_daemon *d)
{
    if (d->pid > 0 && kill(d->pid, SIGTERM) == 0)
        waitpid(d->pid, NULL, 0);
    if (*d->address)
        rmdir(d->folder);
}
