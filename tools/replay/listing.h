/* The page's list of payloads: all of them, or an even sample within a bound. */
#ifndef TOOLS_REPLAY_LISTING_H
#define TOOLS_REPLAY_LISTING_H

#include "formats/json.h"
#include "replay/choose.h"

enum { MAX_LISTED = 4096 };

/* Keeps one in 2^halvings of those offered, evenly. */
typedef struct sampler {
    uint64_t offered;
    unsigned halvings;
    size_t count, bytes;
    struct listed {
        uint64_t number; /* among all payloads */
        uint64_t offer;  /* among those offered */
        char *json;
    } rows[MAX_LISTED];
} sampler;

/* Notable payloads are sampled apart, so that ordinary ones do not crowd them out. */
typedef struct listing {
    sampler ordinary, notable;
    uint64_t payloads;
} listing;

/* Returns false if memory runs out. */
bool listing_add(listing *l, const chooser *c, const char *file, const outcome *o, double seconds,
                 bool is_notable);
void listing_write(const listing *l, FILE *out);
void listing_free(listing *l);

json_t *json_ue_name(uint64_t key);
json_t *json_file_and_line(const char *file, uint64_t line_number);

#endif
