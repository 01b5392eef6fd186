/*
 * Jobs: checks a `pair` request, copies its UEs' CSI, and runs it, or a selection, within its
 * deadline.
 */
#include "engine/job.h"

#include "engine/candidates.h"
#include "engine/outcomes.h"
#include "engine/select.h"

#include <float.h>
#include <stdatomic.h>
#include <stdlib.h>

typedef struct verdict {
    Status status; /* 0 until there is an answer */
    bool cut_short;
} verdict;

struct engine_job {
    Request head;         /* for its id */
    selection *selection; /* in place of a pairing */
    PairRequest request;
    uint32_t rntis[MAX_PAIRED];
    double weights[MAX_PAIRED];
    uint32_t layers[MAX_PAIRED];
    nrcsi_ue_history history[MAX_PAIRED];
    nrcsi_pair_options options;
    buffer unknown_outcomes; /* their RNTIs */
    output how;
    candidates candidates;
    size_t held;
    stored_csi copies[MAX_PAIRED];
    int64_t arrival_ns;
    _Atomic int64_t deadline_ns;
    size_t answer_limit;

    /* Of the thread that runs it: */
    job_workspace *workspace;
    size_t interim_groups;
    int64_t packing_ns; /* to be left for packing the answer */
    verdict ran;

    _Atomic(buffer *) interim; /* an answer with the groups found so far, or NULL */
    verdict given_up;          /* of the engine's thread */
};

static bool check_request(const PairRequest *r, problem *why)
{
    if (r->n_rntis < 1 || r->n_rntis > MAX_PAIRED)
        return REFUSE(why, BAD_REQUEST, "rntis", "rntis has %zu entries; expected 1-%d", r->n_rntis,
                      MAX_PAIRED);
    if (r->n_weights && r->n_weights != r->n_rntis)
        return REFUSE(why, BAD_REQUEST, "weights",
                      "weights has %zu entries; expected one for each of the %zu rntis",
                      r->n_weights, r->n_rntis);
    if (r->n_layers && r->n_layers != r->n_rntis)
        return REFUSE(why, BAD_REQUEST, "layers",
                      "layers has %zu entries; expected one for each of the %zu rntis", r->n_layers,
                      r->n_rntis);
    /* The library reads 0 as "the default", so an explicit 0 is refused here. */
    if (r->has_target_bler && r->target_bler == 0)
        return REFUSE(why, BAD_REQUEST, "target_bler",
                      "target_bler is 0; expected 1e-5 to 0.5, such as 0.1");
    if (r->has_prb_count && !r->prb_count)
        return REFUSE(why, BAD_REQUEST, "prb_count", "prb_count is 0; expected 1-275");
    if (r->interval > 7)
        return REFUSE(why, BAD_REQUEST, "interval", "interval is %u; expected 0-7", r->interval);
    if (!r->max_layers)
        return REFUSE(why, BAD_REQUEST, "max_layers", "max_layers is 0; expected 1-16");
    if (r->slots_per_frame < 10 || r->slots_per_frame > 640)
        return REFUSE(why, BAD_REQUEST, "slots_per_frame", "slots_per_frame is %u; expected 10-640",
                      r->slots_per_frame);
    if (r->has_frame && r->slot >= r->slots_per_frame)
        return REFUSE(why, BAD_REQUEST, "slot",
                      "slot is %u; expected less than slots_per_frame, %u", r->slot,
                      r->slots_per_frame);
    if (r->has_max_age_slots && !r->has_frame)
        return REFUSE(why, BAD_REQUEST, "frame",
                      "frame is missing; max_age_slots needs it to count from");
    bool seen[1024] = {false}; /* by the RNTI's low bits, to spare most of the search */
    for (size_t i = 0; i < r->n_rntis; seen[r->rntis[i++] % COUNT(seen)] = true)
        for (size_t k = 0; seen[r->rntis[i] % COUNT(seen)] && k < i; k++)
            if (r->rntis[i] == r->rntis[k])
                return REFUSE(why, BAD_REQUEST, "rntis",
                              "rntis has %u twice; expected each UE once", r->rntis[i]);
    return true;
}

/* A group that the scheduler named is served whole, or not at all. */
static bool refuse_member(const PairRequest *r, size_t i, Reason reason, problem *why)
{
    if (reason == REASON(UNKNOWN_UE))
        problem_set(why, STATUS(UNKNOWN_UE), "rntis",
                    "rntis has %u, which has no configuration; expected UEs that were configured",
                    r->rntis[i]);
    else
        problem_set(why, STATUS(BAD_REQUEST), "rntis",
                    "rntis has %u, which is excluded as %s; expected UEs that can be served, since "
                    "layers names the group",
                    r->rntis[i], enum_name(DESCRIPTOR(exclusion__reason), (int)reason).text);
    return false;
}

static bool copy_csi(const engine *e, engine_job *job, const stored_csi *const *chosen,
                     problem *why)
{
    const PairRequest *r = &job->request;
    candidates *c = &job->candidates;
    for (size_t i = 0; i < r->n_rntis; i++) {
        c->report[i] = NULL;
        if (!chosen[i] && r->n_layers)
            return refuse_member(r, i, c->reason[i], why);
        if (!chosen[i])
            continue;
        if (!stored_csi_copy(&job->copies[job->held], chosen[i], r->has_target_bler))
            return NO_MEMORY(why);
        const stored_csi *copy = &job->copies[job->held++];
        c->report[i] = copy->report;
        if (r->has_target_bler)
            job->history[i] = history_of(e, r, r->rntis[i], copy);
    }
    return true;
}

static bool keep_going(void *context);

static void copy_request(engine_job *job, const PairRequest *r)
{
    job->request = *r;
    job->request.output = NULL;
    job->request.outcomes = NULL;
    job->request.rntis = memcpy(job->rntis, r->rntis, r->n_rntis * sizeof *r->rntis);
    job->request.weights =
        r->n_weights ? memcpy(job->weights, r->weights, r->n_weights * sizeof *r->weights) : NULL;
    job->request.layers =
        r->n_layers ? memcpy(job->layers, r->layers, r->n_layers * sizeof *r->layers) : NULL;
    job->options = (nrcsi_pair_options){
        .size = sizeof job->options,
        .max_layers = r->has_max_layers ? r->max_layers : 0,
        .max_groups = r->max_groups,
        .max_correlation = r->max_correlation == 0 ? DBL_MIN : r->max_correlation,
        .regularization = r->regularization,
        .keep_going = keep_going,
        .context = job,
        .interval = r->has_interval || !job->how.one_interval ? r->interval : job->how.interval,
        .target_bler = r->target_bler,
        .history = job->history,
        .layers = job->request.layers,
        .allocation = {r->prb_start, r->prb_count},
        .flags = r->skip_correlation ? NRCSI_SKIP_CORRELATION : 0,
    };
}

/*
 * Outcomes are counted here, on the engine's thread, and only once the request is known to be
 * valid.
 */
static bool take_pairing(engine *e, engine_job *job, const PairRequest *r, problem *why)
{
    const stored_csi *chosen[MAX_PAIRED];
    nrcsi_error error;
    if (!check_request(r, why) || !output_of(r->output, &job->how, why))
        return false;
    copy_request(job, r);
    if (r->has_deadline_us)
        engine_job_hurry(job, e->now_ns + 1000 * (int64_t)r->deadline_us);
    return succeeded(nrcsi_pair_check(job->request.weights, r->n_rntis, &job->options, &error),
                     &error, why) &&
           outcomes_check(r, why) && choose_candidates(e, r, chosen, job->candidates.reason, why) &&
           outcomes_count(e, r, &job->unknown_outcomes, why) && copy_csi(e, job, chosen, why);
}

static void count_answer(engine *e, verdict v)
{
    if (v.status)
        e->stats.requests[v.status]++;
    e->stats.cut_short += v.cut_short;
}

engine_job *engine_job_new(engine *e, const Request *request, problem *why)
{
    engine_job *job = malloc(sizeof *job);
    if (!job) {
        (void)NO_MEMORY(why);
        return NULL;
    }
    job->head = (Request){.has_id = request->has_id, .id = request->id};
    job->selection = NULL;
    job->request.has_deadline_us = false;
    job->held = 0;
    job->unknown_outcomes = (buffer){0};
    job->ran = job->given_up = (verdict){0};
    job->interim_groups = 0;
    job->packing_ns = 0;
    job->answer_limit = e->answer_limit;
    atomic_init(&job->interim, NULL);
    job->arrival_ns = e->now_ns;
    atomic_init(&job->deadline_ns, NEVER);
    if (request->body_case == REQUEST(SELECT)
            ? (job->selection = selection_new(e, request->select, why)) != NULL
            : take_pairing(e, job, request->pair, why))
        return job;
    engine_job_free(e, job);
    return NULL;
}

static void free_interim(buffer *interim)
{
    if (interim)
        buffer_free(interim);
    free(interim);
}

void engine_job_free(engine *e, engine_job *job)
{
    if (!job->given_up.status)
        count_answer(e, job->ran);
    free_interim(job->interim);
    for (size_t i = 0; i < job->held; i++)
        stored_csi_free(e, &job->copies[i]);
    if (job->selection)
        selection_free(e, job->selection);
    buffer_free(&job->unknown_outcomes);
    free(job);
}

void job_workspace_free(job_workspace *workspace)
{
    nrcsi_pairing_free(workspace->pairing);
    arena_free(&workspace->memory);
}

int64_t engine_job_deadline(const engine_job *job)
{
    return atomic_load_explicit(&job->deadline_ns, memory_order_relaxed);
}

void engine_job_hurry(engine_job *job, int64_t deadline_ns)
{
    if (deadline_ns < engine_job_deadline(job))
        atomic_store_explicit(&job->deadline_ns, deadline_ns, memory_order_relaxed);
}

bool engine_job_is_selection(const engine_job *job)
{
    return job->selection != NULL;
}

static bool refuse_as_expired(const engine_job *job, problem *why)
{
    const long waited = (now_ns() - job->arrival_ns) / 1000;
    if (!job->request.has_deadline_us || waited < job->request.deadline_us)
        return REFUSE(why, EXPIRED, "", "the daemon is stopping, and the work was not done");
    return REFUSE(why, EXPIRED, "deadline_us",
                  "deadline_us is %u, and no worker had found a group after %ld us; expected fewer "
                  "requests, or more --workers",
                  job->request.deadline_us, waited);
}

bool engine_job_give_up(engine *e, engine_job *job, buffer *out)
{
    problem why;
    engine_job_hurry(job, 0);
    buffer *interim = atomic_exchange(&job->interim, NULL);
    job->given_up = interim ? (verdict){STATUS(OK), true} : (verdict){STATUS(EXPIRED), false};
    count_answer(e, job->given_up);
    if (!interim)
        return refuse_as_expired(job, &why) || answer_refusal(&job->head, &why, out);
    SWAP(*out, *interim);
    free_interim(interim);
    return true;
}

static Response response_to(const engine_job *job)
{
    Response response = INIT(RESPONSE);
    response.has_id = job->head.has_id;
    response.id = job->head.id;
    SET(&response, status, STATUS(OK));
    return response;
}

static bool write_groups(const engine_job *job, bool cut_short, buffer *out, problem *why)
{
    job_workspace *workspace = job->workspace;
    Response response = response_to(job);
    arena_reset(&workspace->memory);
    response.body_case = RESPONSE(PAIR);
    response.pair = pair_answer(workspace->pairing, &job->request, &job->candidates, job->how,
                                &workspace->memory);
    if (!response.pair)
        return NO_MEMORY(why);
    if (cut_short)
        SET(response.pair, cut_short, true);
    response.pair->unknown_outcomes = (uint32_t *)job->unknown_outcomes.data;
    response.pair->n_unknown_outcomes = job->unknown_outcomes.size / sizeof(uint32_t);
    const size_t size = protobuf_c_message_get_packed_size(&response.base);
    if (size > job->answer_limit)
        return refuse_answer_size(size, job->answer_limit, "max_groups", why);
    return message_frame_sized(&response.base, size, out) || NO_MEMORY(why);
}

/* For the engine's thread to send, should this one lose its CPU. */
static void leave_interim_answer(engine_job *job)
{
    const int64_t start_ns = now_ns();
    problem why;
    buffer *interim = calloc(1, sizeof *interim);
    if (interim && write_groups(job, true, interim, &why))
        interim = atomic_exchange(&job->interim, interim);
    free_interim(interim);
    job->packing_ns = 2 * (now_ns() - start_ns); /* by then there may be twice the groups */
}

/*
 * Interim answers are made at 1, 2, 4... groups, so all of them cost no more than two final ones.
 */
static bool keep_going(void *context)
{
    engine_job *job = context;
    const int64_t deadline_ns = engine_job_deadline(job);
    if (deadline_ns == NEVER)
        return true;
    const size_t groups = nrcsi_pairing_group_count(job->workspace->pairing);
    if (groups && groups >= 2 * job->interim_groups && !is_past(deadline_ns - job->packing_ns)) {
        leave_interim_answer(job);
        job->interim_groups = groups;
    }
    return !is_past(deadline_ns - job->packing_ns);
}

static bool pair(engine_job *job, buffer *out, problem *why)
{
    const PairRequest *r = &job->request;
    job_workspace *workspace = job->workspace;
    nrcsi_error error;
    if (!workspace->pairing && !(workspace->pairing = nrcsi_pairing_new()))
        return NO_MEMORY(why);
    if (!succeeded(nrcsi_pair(workspace->pairing, job->candidates.report, r->weights, r->n_rntis,
                              &job->options, &error),
                   &error, why))
        return false;
    job->ran.cut_short = nrcsi_pairing_cut_short(workspace->pairing);
    /* A deadline of 0 means that the request has been answered already, or its client has gone. */
    return engine_job_deadline(job) ? write_groups(job, job->ran.cut_short, out, why)
                                    : refuse_as_expired(job, why);
}

bool engine_job_run(engine_job *job, job_workspace *workspace, buffer *out)
{
    problem why;
    Response response = response_to(job);
    job->workspace = workspace;
    const bool ok = is_past(engine_job_deadline(job)) ? refuse_as_expired(job, &why)
                    : job->selection ? selection_run(job->selection, &response, out, &why)
                                     : pair(job, out, &why);
    job->ran.status = ok ? STATUS(OK) : why.status;
    return ok || answer_refusal(&job->head, &why, out);
}
