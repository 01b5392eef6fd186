#include "page/page.h"

#include <stdlib.h>
#include <string.h>

bool page_is_available(problem *why)
{
    return *asset_dygraph_min_js ||
           REFUSE(why, BAD_REQUEST, "html",
                  "--html needs dygraphs (libjs-dygraphs), which this build did not find");
}

void page_begin(const char *title, FILE *out)
{
    fprintf(out,
            "<!DOCTYPE html>\n<html lang='en'><head><meta charset='utf-8'>"
            "<meta name='viewport' content='width=device-width,initial-scale=1'>"
            "<meta http-equiv='Content-Security-Policy' content=\"default-src 'none';"
            "img-src data:;style-src 'unsafe-inline';script-src 'unsafe-inline'\">"
            "<link rel='icon' href='data:,'><title>%s</title><style>%s%s</style></head>"
            "<body><h1>%s</h1><noscript>This page is drawn by its scripts.</noscript>\n"
            "<script id='data' type='application/json'>",
            title, asset_dygraph_min_css, asset_page_css, title);
}

void page_end(const char *script, FILE *out)
{
    fprintf(out, "</script>\n<script>%s</script>\n<script>%s%s</script>\n</body></html>\n",
            asset_dygraph_min_js, asset_common_js, script);
}

bool page_text_open(page_text *t)
{
    *t = (page_text){0};
    t->out = open_memstream(&t->text, &t->size);
    return t->out != NULL;
}

json_t *page_text_close(page_text *t, size_t most)
{
    static const char cut[] = "\n...";
    const bool closed = fclose(t->out) == 0;
    if (closed && t->size > most && t->size - most >= sizeof cut)
        memcpy(t->text + most, cut, sizeof cut);
    json_t *json = closed ? json_text(t->text) : NULL;
    free(t->text);
    return json;
}

void page_json_text(const char *json, FILE *out)
{
    for (; *json; json++)
        if (*json == '<')
            fputs("\\u003c", out);
        else
            fputc(*json, out);
}

void page_json(const json_t *json, FILE *out)
{
    char *text = json_dumps(json, JSON_COMPACT | JSON_ENCODE_ANY | JSON_REAL_PRECISION(15));
    page_json_text(text ? text : "null", out);
    free(text);
}
