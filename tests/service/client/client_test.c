#include "support/process.h"
#include "support/requests.h"
#include "support/unit.h"

#include <nrcsi/client.h>
#include <signal.h>
#include <sys/wait.h>

typedef struct fixture {
    test_daemon daemon;
    nrcsi_client *client;
    buffer configure, uci;
} fixture;

static int set_up(void **state)
{
    static fixture f;
    f = (fixture){0};
    const nrcsi_config config = type2_config();
    const nrcsi_plan *plan = plan_of(config);
    nrcsi_uci *uci = nrcsi_uci_new(1);
    stored_payload stored;
    random_payload(&(rng){12}, uci, plan, (report_shape){2, true}, &stored);
    frame_configure(&f.configure, 0, 1, &config);
    frame_ucis(&f.uci, 1, 0, 1, &stored, 1);
    nrcsi_uci_free(uci);
    nrcsi_plan_free(plan);
    daemon_start(&f.daemon);
    f.client = nrcsi_client_new(f.daemon.address, NULL);
    *state = &f;
    return 0;
}

static int tear_down(void **state)
{
    fixture *f = *state;
    nrcsi_client_free(f->client);
    buffer_free(&f->configure);
    buffer_free(&f->uci);
    return daemon_stop(&f->daemon);
}

/* `ok` is what the answer must be, if one comes. */
static nrcsi_client_status call(nrcsi_client *client, const buffer *frame, bool ok)
{
    const uint8_t *answer;
    size_t size;
    const nrcsi_client_status status = nrcsi_client_call(
        client, frame->data + FRAME_HEADER, frame->size - FRAME_HEADER, &answer, &size);
    if (status == NRCSI_CLIENT_OK)
        assert_int_equal(all_ok(answer, size), ok);
    return status;
}

static void after_kill_9_and_a_restart_the_caller_is_told_to_configure_again(void **state)
{
    fixture *f = *state;
    for (int outage_seen = 0; outage_seen < 2; outage_seen++) {
        assert_int_equal(call(f->client, &f->configure, true), NRCSI_CLIENT_OK);
        assert_int_equal(call(f->client, &f->uci, true), NRCSI_CLIENT_OK);
        stop_process(f->daemon.pid, SIGKILL);
        if (outage_seen)
            assert_int_equal(call(f->client, &f->uci, true), NRCSI_CLIENT_DISCONNECTED);
        daemon_start(&f->daemon);
        assert_int_equal(call(f->client, &f->uci, true), NRCSI_CLIENT_RECONNECTED);
        assert_non_null(strstr(nrcsi_client_error(f->client), "configure the UEs again"));
        assert_int_equal(call(f->client, &f->uci, false), NRCSI_CLIENT_OK);
    }
}

static void a_pipeline_longer_than_every_buffer_does_not_deadlock(void **state)
{
    fixture *f = *state;
    const uint8_t *answer;
    size_t size;
    assert_int_equal(call(f->client, &f->configure, true), NRCSI_CLIENT_OK);
    for (int i = 0; i < 6000; i++)
        assert_int_equal(
            nrcsi_client_send(f->client, f->uci.data + FRAME_HEADER, f->uci.size - FRAME_HEADER),
            NRCSI_CLIENT_OK);
    for (int i = 0; i < 6000; i++) {
        assert_int_equal(nrcsi_client_receive(f->client, -1, &answer, &size), NRCSI_CLIENT_OK);
        assert_true(all_ok(answer, size));
    }
    assert_int_equal(nrcsi_client_receive(f->client, 1000, &answer, &size), NRCSI_CLIENT_TIMEOUT);
}

static void a_late_answer_is_never_taken_for_the_next_calls(void **state)
{
    fixture *f = *state;
    nrcsi_client *hasty = nrcsi_client_new(
        f->daemon.address, &(nrcsi_client_options){sizeof(nrcsi_client_options), .timeout_ms = 50});
    const uint8_t *answer;
    size_t size;
    kill(f->daemon.pid, SIGSTOP);
    waitpid(f->daemon.pid, NULL, WUNTRACED);
    assert_int_equal(call(hasty, &f->configure, true), NRCSI_CLIENT_DISCONNECTED);
    assert_non_null(strstr(nrcsi_client_error(hasty), "may have taken effect"));
    kill(f->daemon.pid, SIGCONT);
    assert_int_equal(nrcsi_client_connect(hasty), NRCSI_CLIENT_RECONNECTED);
    assert_int_equal(nrcsi_client_receive(hasty, 200000, &answer, &size), NRCSI_CLIENT_TIMEOUT);
    nrcsi_client_free(hasty);
}

static nrcsi_client_status send_frame(nrcsi_client *client, const buffer *frame)
{
    return nrcsi_client_send(client, frame->data + FRAME_HEADER, frame->size - FRAME_HEADER);
}

static void answers_that_had_come_outlast_a_failed_send(void **state)
{
    fixture *f = *state;
    const uint8_t *answer;
    size_t size;
    for (int i = 0; i < 5; i++)
        assert_int_equal(send_frame(f->client, &f->configure), NRCSI_CLIENT_OK);
    stop_process(f->daemon.pid, SIGTERM);
    while (send_frame(f->client, &f->uci) == NRCSI_CLIENT_OK)
        continue;
    assert_int_equal(send_frame(f->client, &f->uci), NRCSI_CLIENT_DISCONNECTED);
    daemon_start(&f->daemon);
    for (int i = 0; i < 5; i++) {
        assert_int_equal(nrcsi_client_receive(f->client, 0, &answer, &size), NRCSI_CLIENT_OK);
        assert_true(all_ok(answer, size));
    }
    assert_int_equal(nrcsi_client_receive(f->client, 0, &answer, &size), NRCSI_CLIENT_RECONNECTED);
}

TEST(a_bad_address_is_named)
{
    nrcsi_client *client = nrcsi_client_new("udp:1", NULL);
    assert_int_equal(nrcsi_client_connect(client), NRCSI_CLIENT_BAD_ARGUMENT);
    assert_string_equal(nrcsi_client_error(client),
                        "udp:1: bad address: expected unix:PATH, tcp:HOST:PORT or tls:HOST:PORT");
    nrcsi_client_free(client);
}

#define WITH_DAEMON(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

RUN_TESTS(WITH_DAEMON(after_kill_9_and_a_restart_the_caller_is_told_to_configure_again),
          WITH_DAEMON(a_pipeline_longer_than_every_buffer_does_not_deadlock),
          WITH_DAEMON(a_late_answer_is_never_taken_for_the_next_calls),
          WITH_DAEMON(answers_that_had_come_outlast_a_failed_send),
          cmocka_unit_test(a_bad_address_is_named))
