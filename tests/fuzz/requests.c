/* The request handler: the input is a client's stream of frames. */
#include "engine/engine.h"
#include "engine/request.h"
#include "formats/json.h"
#include "fuzz/fuzz.h"

#include <string.h>

static void ignore(void *context)
{
    (void)context;
}

/* Returns how many there are. */
static size_t check_frames(const buffer *out, arena *memory)
{
    size_t count = 0;
    for (size_t at = 0; at < out->size;
         at += FRAME_HEADER + frame_length(out->data + at), count++) {
        const Response *answer = message_unpack(DESCRIPTOR(response), out->data + at + FRAME_HEADER,
                                                frame_length(out->data + at), memory);
        require(answer != NULL, "an answer is a Response");
        require(answer->status == STATUS(OK) || answer->message, "a refusal has a message");
        if (out->size < 4 * KIB)
            json_decref(message_to_json(&answer->base));
    }
    return count;
}

static void check_shortcut(const uint8_t *bytes, size_t size, arena *memory)
{
    const Request *ours = unpack_usual_request(bytes, size, memory),
                  *theirs = message_unpack(DESCRIPTOR(request), bytes, size, memory);
    buffer a = {0}, b = {0};
    require(!ours ||
                (theirs && message_frame(&ours->base, &a) && message_frame(&theirs->base, &b) &&
                 a.size == b.size && memcmp(a.data, b.data, a.size) == 0),
            "the shortcut unpacks what protobuf-c does");
    buffer_free(&a);
    buffer_free(&b);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    engine *e = engine_new((engine_options){.max_ues = 8});
    session *s = session_new(e, ignore, NULL);
    buffer out = {0};
    arena memory = {0};
    for (size_t at = 0, length; size - at >= FRAME_HEADER; at += FRAME_HEADER + length) {
        length = MIN(frame_length(data + at), size - at - FRAME_HEADER);
        check_shortcut(data + at + FRAME_HEADER, length, &memory);
        out.size = 0;
        require(engine_handle_bytes(e, s, data + at + FRAME_HEADER, length, &out) &&
                    check_frames(&out, &memory) == 1,
                "a request gets one answer");
        out.size = 0;
        session_collect(s, length % 2 ? 2 * MIB : 0, NEVER, &out);
        check_frames(&out, &memory);
        arena_reset(&memory);
    }
    arena_free(&memory);
    buffer_free(&out);
    session_free(s);
    engine_free(e);
    return 0;
}
