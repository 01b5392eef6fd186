/* The linker sends this program's allocations through here, to be counted or refused. */
#include "engine/engine.h"
#include "formats/json.h"
#include "support/unit.h"

static size_t allocations, refuse_at = SIZE_MAX;

/*
 * NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,bugprone-macro-parentheses):
 * the linker's names
 */
#define WRAP(name, parameters, arguments)                                                          \
    void *__real_##name parameters;                                                                \
    void *__wrap_##name parameters                                                                 \
    {                                                                                              \
        return allocations++ == refuse_at ? NULL : __real_##name arguments;                        \
    }
WRAP(malloc, (size_t size), (size))
WRAP(calloc, (size_t count, size_t size), (count, size))
WRAP(realloc, (void *old, size_t size), (old, size))
WRAP(aligned_alloc, (size_t alignment, size_t size), (alignment, size))
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,bugprone-macro-parentheses) */

TEST(decoding_and_encoding_allocate_nothing)
{
    static nrcsi_complex w[MAX_TEST_WEIGHTS];
    rng random = {11};
    nrcsi_uci *uci = nrcsi_uci_new(1);
    assert_true(allocations > 0);
    for (unsigned round = 0; round < 400; round++) {
        const nrcsi_plan *plan = random_plan(&random, (nrcsi_codebook)(round % 8), 0);
        const size_t before = allocations;
        stored_payload stored;
        random_payload(&random, uci, plan, (report_shape){0}, &stored);
        assert_ok(nrcsi_decode(uci, &plan, 1, &stored.payload, NULL));
        assert_ok(nrcsi_precoders(nrcsi_uci_report(uci, 0), w, COUNT(w), NULL));
        assert_int_equal(allocations, before);
        nrcsi_plan_free(plan);
    }
    nrcsi_uci_free(uci);
}

#define CONFIG                                                                                     \
    "[{'id': 0, 'type': 'periodic', 'quantity': 'cri-RI-PMI-CQI', 'codebook': {'type': "           \
    "'typeI-SinglePanel', 'n1': 2, 'n2': 1}}]"

static const char *const script[] = {
    "{'subscribe': {'rntis': [1, 2]}}",
    "{'configure': {'rnti': 1, 'reports': " CONFIG "}}",
    "{'configure': {'rnti': 2, 'reports': " CONFIG "}}",
    "{'uci': {'rnti': 1, 'part1': '00000001111'}}",
    "{'batch': {'ucis': [{'rnti': 2, 'part1': '00100001111'}, {'part1': '00100001111', "
    "'configs': " CONFIG "}]}}",
    "{'pair': {'rntis': [1, 2]}}",
    "{'uci': {'rnti': 1, 'part1': '00001001111'}}",
    "{'pair': {'rntis': [1, 2], 'target_bler': 0.1, 'outcomes': [{'rnti': 1, 'layers': 1, "
    "'group_layers': 1, 'ack': true}, {'rnti': 3, 'layers': 1, 'group_layers': 1, 'ack': true}]}}",
    "{'fetch': {'rnti': 1}}",
    "{'sizing': {'rnti': 1, 'part1': '00000001111'}}",
    "{'encode': {'rnti': 1, 'reports': [{'rank': 1, 'cqi': [3], 'pmi': {'i2': [1]}}]}}",
    "{'describe': {'rnti': 1}}",
    "{'release': {'rnti': 1}}",
};

static buffer pack_script(void)
{
    buffer frames = {0};
    arena memory = {0};
    for (size_t i = 0; i < COUNT(script); i++) {
        char text[512];
        problem why;
        snprintf(text, sizeof text, "%s", script[i]);
        for (char *quote; (quote = strchr(text, '\''));)
            *quote = '"';
        json_t *json = json_loads(text, 0, NULL);
        assert_true(
            message_frame(message_from_json(DESCRIPTOR(request), json, &memory, &why), &frames));
        json_decref(json);
    }
    arena_free(&memory);
    return frames;
}

static void ignore(void *context)
{
    (void)context;
}

static void play(const buffer *requests, buffer *answers)
{
    engine *e = engine_new((engine_options){0});
    session *s = e ? session_new(e, ignore, NULL) : NULL;
    for (size_t at = 0; s && at < requests->size;
         at += FRAME_HEADER + frame_length(requests->data + at)) {
        /* Where the daemon would close the connection. */
        if (!engine_handle_bytes(e, s, requests->data + at + FRAME_HEADER,
                                 frame_length(requests->data + at), answers))
            break;
        buffer pushes = {0};
        session_collect(s, 0, NEVER, &pushes);
        buffer_append(answers, pushes.data, pushes.size);
        buffer_free(&pushes);
    }
    session_free(s);
    engine_free(e);
}

/* Returns how many were refused. After a `configure` that was, the UE is unknown. */
static size_t check_answers(const buffer *answers)
{
    arena memory = {0};
    size_t refused = 0;
    for (size_t at = 0; at < answers->size; at += FRAME_HEADER + frame_length(answers->data + at)) {
        const Response *answer =
            message_unpack(DESCRIPTOR(response), answers->data + at + FRAME_HEADER,
                           frame_length(answers->data + at), &memory);
        assert_true(answer &&
                    (answer->status == STATUS(OK) || answer->status == STATUS(EXHAUSTED) ||
                     (refused && answer->status == STATUS(UNKNOWN_UE))));
        refused += answer && answer->status != STATUS(OK);
    }
    arena_free(&memory);
    return refused;
}

TEST(any_one_allocation_may_fail)
{
    buffer requests = pack_script();
    size_t refused = 0;
    for (size_t victim = 0, reached = 1; reached; victim++) {
        buffer answers = {0};
        allocations = 0;
        refuse_at = victim;
        play(&requests, &answers);
        reached = allocations > victim;
        refuse_at = SIZE_MAX;
        const size_t now = check_answers(&answers);
        assert_true(reached || now == 0);
        refused += now;
        buffer_free(&answers);
    }
    assert_true(refused > 20);
    buffer_free(&requests);
}

RUN_TESTS(cmocka_unit_test(decoding_and_encoding_allocate_nothing),
          cmocka_unit_test(any_one_allocation_may_fail))
