/*
 * A `pair` request with its own copy of the candidates' CSI, so that any thread can work it out.
 * A `select` request takes as long, and goes the same way.
 */
#ifndef SERVICE_ENGINE_PAIR_H
#define SERVICE_ENGINE_PAIR_H

#include "engine/engine.h"

/* What one thread keeps from job to job. Zeros are an empty one. */
typedef struct pair_room {
    nrcsi_pairing *pairing;
    arena memory;
} pair_room;

void pair_room_free(pair_room *room);

/* On any thread. Appends the Response's frame; false without memory even for a refusal. */
bool pair_job_run(pair_job *job, pair_room *room, buffer *out);
/*
 * On the engine's thread, whether or not another is running the job: answers with the groups found
 * so far, or else `expired`. `out` must be empty. What pair_job_run() writes is then not to be
 * sent.
 */
bool pair_job_give_up(engine *e, pair_job *job, buffer *out);
bool pair_job_is_selection(const pair_job *job);

/* Both may be called while it runs. The deadline is NEVER if it has none, and only comes closer. */
int64_t pair_job_deadline(const pair_job *job);
void pair_job_hurry(pair_job *job, int64_t deadline_ns);

/* On the engine's thread, whether or not it has run. */
void pair_job_free(engine *e, pair_job *job);

#endif
