/*
 * A request that is too slow for the event loop: `pair` or `select`. A job has its own copy of all
 * that it needs, so any thread can run it.
 */
#ifndef SERVICE_ENGINE_JOB_H
#define SERVICE_ENGINE_JOB_H

#include "engine/engine.h"

/* What one thread keeps from job to job. A zeroed struct is empty. */
typedef struct job_workspace {
    nrcsi_pairing *pairing;
    arena memory;
} job_workspace;

void job_workspace_free(job_workspace *workspace);

/* On any thread. Appends the Response's frame; false if memory runs out even for a refusal. */
bool engine_job_run(engine_job *job, job_workspace *workspace, buffer *out);
/*
 * On the engine's thread, whether or not another is running the job: answers with the groups found
 * so far, or else `expired`. `out` must be empty. What engine_job_run() writes is then not to be
 * sent.
 */
bool engine_job_give_up(engine *e, engine_job *job, buffer *out);
bool engine_job_is_selection(const engine_job *job);

/* Both may be called while it runs. The deadline is NEVER if it has none, and only comes closer. */
int64_t engine_job_deadline(const engine_job *job);
void engine_job_hurry(engine_job *job, int64_t deadline_ns);

/* On the engine's thread, whether or not it has run. */
void engine_job_free(engine *e, engine_job *job);

#endif
