/* One RRC notation, FUZZ_PARSER, and the mapping behind it. */
#include "fuzz/fuzz.h"
#include "rrc/context.h"
#include "rrc/notations.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    arena memory = {0};
    rrc_context ue = {0}, cell = {0};
    problem why;
    resolved list;
    buffer text = {0};
    node *root = node_add(NULL, "", &memory);
    if (buffer_append(&text, data, size) && FUZZ_PARSER((char *)text.data, root, &memory, &why))
        /* The second time, it is a delta on the first. */
        for (int round = 0; round < 2; round++) {
            require(rrc_apply(&ue, &cell, root, &(const node *){NULL}, NULL) &&
                        rrc_resolve(&ue, &cell, (nrcsi_band){0}, &memory, NULL, &list),
                    "there is memory enough");
            rrc_next_guess(&ue);
        }
    rrc_context_clear(&ue);
    rrc_context_clear(&cell);
    buffer_free(&text);
    arena_free(&memory);
    return 0;
}
