/* A page in one file: its data as JSON, and the scripts that draw it. */
#ifndef TOOLS_PAGE_PAGE_H
#define TOOLS_PAGE_PAGE_H

#include "formats/json.h"

/* Files that the build embeds. */
extern const char asset_dygraph_min_js[], asset_dygraph_min_css[], asset_page_css[],
    asset_common_js[], asset_load_js[], asset_replay_js[];

/* Whether this build can write pages. */
bool page_is_available(problem *why);
/* One JSON value goes between these two, written with the functions below. */
void page_begin(const char *title, FILE *out);
void page_end(const char *script, FILE *out);

/* What is printed to `out`, for a string in that value. */
typedef struct page_text {
    FILE *out;
    char *text;
    size_t size;
} page_text;

/* Returns false if memory runs out, and then there is nothing to close. */
bool page_text_open(page_text *t);
/* Cuts it off after `most` bytes. Returns NULL if memory runs out. */
json_t *page_text_close(page_text *t, size_t most);

/* Both escape every "<", so that no text can end the element. */
void page_json_text(const char *json, FILE *out);
void page_json(const json_t *json, FILE *out);

#endif
