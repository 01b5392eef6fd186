/* `nrcsi watch`: subscribes, and prints each push as JSON. */
#include "backend/backend.h"
#include "cli/cli.h"
#include "formats/json.h"

#include <stdlib.h>

static int print_pushes(backend *b, SubscribeRequest *subscription, uint64_t count)
{
    problem why;
    const Response *answer =
        backend_call(b, &REQUEST_WITH(SUBSCRIBE, subscribe, subscription), &why);
    if (!answer)
        return usage_error("%s", why.message);
    complain("%s", is_ok(answer) ? "subscribed" : message_of(answer));
    if (!is_ok(answer))
        return EXIT_REFUSED;
    for (; count && !ferror(stdout); count--) {
        if (!backend_receive_push(b, -1, &answer, &why) || !answer)
            return usage_error("%s", why.message);
        json_print_line(message_to_json(&answer->base), stdout);
        fflush(stdout);
        if (!is_ok(answer))
            return EXIT_REFUSED;
    }
    return EXIT_SUCCESS;
}

int run_watch(int argc, char **argv)
{
    server_options server = {.address = "default"};
    const char *rnti_text = NULL, *weights = NULL;
    uint64_t cell = UINT64_MAX, count = UINT64_MAX;
    bool indices_only = false, roster = false;
    const option_spec options[] = {
        {"cell", "N", "only this cell (all)", .number = &cell, .max = UINT32_MAX},
        {"rnti", "N,N...", "only these UEs (all)", .text = &rnti_text},
        {"roster", NULL, "begin with the UEs that have CSI, and print each UE that leaves",
         .flag = &roster},
        {"indices-only", NULL, "leave the matrices out", .flag = &indices_only},
        {"weights", "NAME", "float32, q15, q15_unit_ports, float16, oran or oran_bfp",
         .text = &weights},
        {"count", "N", "stop after so many pushes", .number = &count, .min = 1, .max = 1e18},
        SERVER_OPTIONS(&server),
        {0},
    };
    options_parse(&(command_line){"nrcsi watch", "",
                                  "Prints each report that a daemon decodes, as JSON Lines.",
                                  .options = options},
                  argc, argv);
    uint32_t rntis[256];
    nrcsi_weight_format format = NRCSI_FLOAT32;
    SubscribeRequest subscription = INIT(SUBSCRIBE_REQUEST);
    Output output = INIT(OUTPUT);
    if (!parse_list("rnti", rnti_text, rntis, COUNT(rntis), &subscription.n_rntis) ||
        !parse_weight_format(weights, &format))
        return EXIT_USAGE;
    SET(&output, indices_only, indices_only);
    SET(&output, format, (Nrcsi__V1__WeightFormat)format);
    if (cell == UINT64_MAX)
        SET(&subscription, all_cells, true);
    else
        SET(&subscription, cell, (uint32_t)cell);
    SET(&subscription, roster, roster);
    subscription.rntis = rntis;
    subscription.output = &output;

    backend b;
    problem why;
    const int status = backend_open(&b, &server, &why) ? print_pushes(&b, &subscription, count)
                                                       : usage_error("%s", why.message);
    backend_close(&b);
    return status;
}
