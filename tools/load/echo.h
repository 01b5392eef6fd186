/* A server that does nothing but give stored answers back, to show what the host itself costs. */
#ifndef TOOLS_LOAD_ECHO_H
#define TOOLS_LOAD_ECHO_H

#include "schema/problem.h"

#include <pthread.h>

/* It serves one connection, on a thread of its own. */
typedef struct echo {
    char address[64], folder[24];
    int listener;
    bool running;
    pthread_t thread;
    buffer frame;
} echo;

/*
 * Each request, which must begin with its id, gets `answer` with that id. Stop it even if it fails.
 */
bool echo_start(echo *e, const buffer *answer, bool on_tcp, problem *why);
/* Once its client has closed. */
void echo_stop(echo *e);

#endif
