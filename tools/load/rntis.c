/*
 * Finds free RNTIs for the simulated UEs in a daemon that may have real ones, and releases them
 * afterwards.
 */
#include "load/load.h"

#include <stdlib.h>

enum { LAST_RNTI = 0xffef, RELEASE_WINDOW = 256 };

static bool is_taken(const load *l, backend *b, uint32_t rnti, bool *taken, problem *why)
{
    *taken = false;
    for (uint32_t cell = 0; b->client && !*taken && cell < l->options->cells; cell++) {
        DescribeRequest describe = INIT(DESCRIBE_REQUEST);
        SET(&describe, cell, cell);
        SET(&describe, rnti, rnti);
        SET(&describe, known_only, true);
        const Response *answer = backend_call(b, &REQUEST_WITH(DESCRIBE, describe, &describe), why);
        if (!answer)
            return false;
        *taken = is_ok(answer);
    }
    return true;
}

bool pick_rntis(load *l, backend *b, problem *why)
{
    const size_t ues = l->options->ues;
    size_t count = 0;
    free(l->rntis);
    if (!(l->rntis = calloc(ues, sizeof *l->rntis)))
        return NO_MEMORY(why);
    for (uint32_t rnti = FIRST_RNTI; count < ues && rnti <= LAST_RNTI; rnti++) {
        bool taken;
        if (!is_taken(l, b, rnti, &taken, why) ||
            !load_goes_on((double)count / (double)ues, count, "free RNTIs found", why))
            return false;
        l->rntis[count] = rnti;
        count += !taken;
    }
    return count == ues ||
           REFUSE(why, EXHAUSTED, "ues", "the daemon has %zu RNTIs free from 0x%x up; expected %zu",
                  count, FIRST_RNTI, ues);
}

static int by_number(const void *a, const void *b)
{
    return (int)*(const uint32_t *)a - (int)*(const uint32_t *)b;
}

size_t index_of(const load *l, uint32_t rnti)
{
    const uint32_t *found = rnti <= LAST_RNTI
                                ? bsearch(&rnti, l->rntis, l->options->ues, sizeof rnti, by_number)
                                : NULL;
    return found ? (size_t)(found - l->rntis) : SIZE_MAX;
}

bool release_ues(const load *l, backend *b, size_t count, problem *why)
{
    for (size_t i = 0; b->client && i < count; i++) {
        ReleaseRequest release = INIT(RELEASE_REQUEST);
        Request request = REQUEST_WITH(RELEASE, release, &release);
        SET(&release, cell, (uint32_t)(i / l->options->ues));
        SET(&release, rnti, l->rntis[i % l->options->ues]);
        SET(&request, id, UINT64_MAX - i);
        if (!backend_send(b, &request, why))
            return false;
        /* The answers of an interrupted run may still be ahead of these. */
        for (bool waits = i + 1 == count || i % RELEASE_WINDOW == 0; waits;) {
            const Response *answer = backend_await(b, why);
            if (!answer)
                return false;
            waits = answer->id != request.id;
        }
    }
    return true;
}
