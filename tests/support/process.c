#include "support/process.h"

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <nrcsi/nrcsi.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

void die(const char *what)
{
    fprintf(stderr, "%s: %s\n", program_invocation_short_name, what);
    exit(EXIT_FAILURE);
}

char *sibling(const char *name)
{
    static char path[PATH_MAX + NAME_MAX];
    const ssize_t length = readlink("/proc/self/exe", path, PATH_MAX);
    char *slash = length > 0 ? memrchr(path, '/', (size_t)length) : NULL;
    if (!slash)
        die("cannot find its own path");
    snprintf(slash + 1, NAME_MAX, "%s", name);
    return path;
}

pid_t fork_bound(void)
{
    fflush(NULL);
    const pid_t pid = fork();
    if (pid < 0)
        die("cannot fork");
    if (pid == 0)
        prctl(PR_SET_PDEATHSIG, SIGKILL);
    return pid;
}

/* By its descriptor, since the build may be in a folder that only root can enter. */
static int daemon_program(void)
{
    static int fd = -1;
    if (fd < 0)
        fd = open(sibling("nrcsid"), O_RDONLY | O_CLOEXEC);
    return fd;
}

void drop_privileges(void)
{
    enum { NOBODY = 65534 };
    if (geteuid() == 0 &&
        (daemon_program() < 0 || setgroups(0, NULL) || setgid(NOBODY) || setuid(NOBODY)))
        die("cannot become an ordinary user");
    prctl(PR_SET_DUMPABLE, 1L); /* LeakSanitizer must be able to trace the process */
}

int stop_process(pid_t pid, int signal_number)
{
    int status = 0;
    kill(pid, signal_number);
    waitpid(pid, &status, 0);
    return status;
}

long memory_kib(pid_t pid, const char *key)
{
    char text[256];
    snprintf(text, sizeof text, "/proc/%d/status", (int)pid);
    FILE *file = fopen(text, "r");
    long kib = -1;
    while (file && fgets(text, sizeof text, file))
        if (strncmp(text, key, strlen(key)) == 0)
            kib = strtol(text + strlen(key), NULL, 10);
    if (file)
        fclose(file);
    return kib;
}

int daemon_connect(const test_daemon *d)
{
    struct sockaddr_un local = {.sun_family = AF_UNIX};
    snprintf(local.sun_path, sizeof local.sun_path, "%s", d->address + strlen("unix:"));
    const int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (connect(fd, (struct sockaddr *)&local, sizeof local) == 0)
        return fd;
    close(fd);
    return -1;
}

void daemon_start(test_daemon *d)
{
    if (!*d->folder) {
        snprintf(d->folder, sizeof d->folder, "/tmp/nrcsi-XXXXXX");
        if (!mkdtemp(d->folder))
            die("cannot make a temporary directory");
        snprintf(d->address, sizeof d->address, "unix:%s/socket", d->folder);
    }
    d->pid = fork_bound();
    if (d->pid == 0) {
        const char *argv[8 + sizeof d->options / sizeof *d->options] = {
            "nrcsid",
            "--listen",
            d->address,
            "--log-level",
            "error",
            "--isa",
            nrcsi_isa_name(nrcsi_isa_get())};
        memcpy(argv + 7, d->options, sizeof d->options);
        fexecve(daemon_program(), (char **)argv, environ);
        _exit(EXIT_FAILURE);
    }
    for (int tries = 0; tries < 3000; tries++, usleep(10000)) {
        const int fd = daemon_connect(d);
        if (fd >= 0 && close(fd) == 0)
            return;
    }
    die("nrcsid does not start");
}

int daemon_stop(test_daemon *d)
{
    const int status = stop_process(d->pid, SIGTERM);
    rmdir(d->folder);
    return status;
}
