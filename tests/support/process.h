/* Starts the built programs, for tests and benchmarks. They exit on failure. */
#ifndef TESTS_SUPPORT_PROCESS_H
#define TESTS_SUPPORT_PROCESS_H

#include <limits.h>
#include <sys/types.h>

_Noreturn void die(const char *what);

/* The path of a program beside this one. Valid until the next call. */
char *sibling(const char *name);

/* fork(), with a child that dies when its parent does. */
pid_t fork_bound(void);
/* Becomes the user nobody, if it is root. It can still start the daemon. */
void drop_privileges(void);
/* Returns the wait status. */
int stop_process(pid_t pid, int signal_number);
/* A figure of /proc/PID/status, such as "VmRSS:", in KiB. */
long memory_kib(pid_t pid, const char *key);

/* Zeros are one that has never run. Started again, it takes the same socket. */
typedef struct test_daemon {
    pid_t pid;
    char folder[32], address[64];
    const char *options[16]; /* further ones, ended by NULL */
} test_daemon;

void daemon_start(test_daemon *d);
/* A blocking socket, or -1. */
int daemon_connect(const test_daemon *d);
/* Ends it with SIGTERM, and returns the wait status. */
int daemon_stop(test_daemon *d);

#endif
