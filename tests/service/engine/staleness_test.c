/* A task has its own time of arrival, so that no test has to wait for frame numbers to wrap. */
#include "engine/job.h"
#include "support/requests.h"
#include "support/unit.h"

static progress run_at(engine *e, task *t, const buffer *frame, int64_t time_ms, buffer *out)
{
    t->arrival_ns = time_ms * 1000000;
    task_unpack(t, frame->data + FRAME_HEADER, frame->size - FRAME_HEADER);
    return task_run(e, t, NEVER, out);
}

/* Of a report in frame 0, slot 0, so many slots later. */
static bool is_stale(int64_t slots, PairRequest pair)
{
    const nrcsi_config config = type1_config(2, 1);
    engine *e = engine_new((engine_options){0});
    buffer frames[3] = {{0}}, out = {0};
    stored_payload stored;
    parse_payload(&stored, "00000001111", "");
    frame_configure(&frames[0], 0, 1, &config);
    frame_ucis(&frames[1], 0, 0, 1, &stored, 1);
    pair.rntis = (uint32_t[]){1};
    pair.n_rntis = 1;
    SET(&pair, frame, (uint32_t)(slots / 20 % 1024));
    SET(&pair, slot, (uint32_t)(slots % 20));
    message_frame(&REQUEST_WITH(PAIR, pair, &pair).base, &frames[2]);

    task t = {0};
    job_workspace room = {0};
    for (size_t i = 0; i < COUNT(frames); i++) {
        assert_int_equal(run_at(e, &t, &frames[i], i == 2 ? slots / 2 : 0, &out),
                         i == 2 ? TASK_NEEDS_WORKER : TASK_ANSWERED);
        buffer_free(&frames[i]);
    }
    out.size = 0;
    assert_true(engine_job_run(t.pair, &room, &out));
    const Response *answer = message_unpack(DESCRIPTOR(response), out.data + FRAME_HEADER,
                                            out.size - FRAME_HEADER, &room.memory);
    const bool stale = answer->pair->n_excluded && answer->pair->excluded[0]->reason ==
                                                       NRCSI__V1__EXCLUSION__REASON__REASON_STALE;
    engine_job_free(e, t.pair);
    job_workspace_free(&room);
    task_free(e, &t);
    engine_free(e);
    buffer_free(&out);
    return stale;
}

TEST(csi_from_before_the_frame_number_wrapped_is_stale_whatever_max_age_ms_is)
{
    PairRequest pair = INIT(PAIR_REQUEST);
    for (int with_ms = 0; with_ms < 2; with_ms++) {
        assert_false(is_stale(640, pair));
        assert_true(is_stale(641, pair));
        assert_true(is_stale(20470, pair)); /* not half a frame ahead */
        assert_true(is_stale(20600, pair));
        SET(&pair, max_age_ms, 60000);
    }
    SET(&pair, max_age_slots, 30000);
    assert_false(is_stale(20600, pair));
}

RUN_TESTS(
    cmocka_unit_test(csi_from_before_the_frame_number_wrapped_is_stale_whatever_max_age_ms_is))
