/* A `select` request with its own copy of the channel, so that any thread can work it out. */
#ifndef SERVICE_ENGINE_SELECT_H
#define SERVICE_ENGINE_SELECT_H

#include "engine/engine.h"

typedef struct selection selection;

/* Both on the engine's thread. NULL, with the reason, if it is refused. */
selection *selection_new(engine *e, const SelectRequest *request, problem *why);
void selection_free(engine *e, selection *s);

/* Appends `response`, which has its id and status, with the payload as its body. */
bool selection_run(const selection *s, Response *response, buffer *out, problem *why);

#endif
