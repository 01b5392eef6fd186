#include "page/page.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

bool page_open(page *p, const char *path, problem *why)
{
    if (!*asset_dygraph_min_js)
        return REFUSE(why, BAD_REQUEST, "html",
                      "--html needs dygraphs (libjs-dygraphs), which this build did not find");
    *p = (page){path, fopen(path, "w")};
    return p->out || REFUSE(why, BAD_REQUEST, "html", "%s: %s", path, strerror(errno));
}

void page_begin(page *p, const char *title)
{
    fprintf(p->out,
            "<!DOCTYPE html>\n<html lang='en'><head><meta charset='utf-8'>"
            "<meta name='viewport' content='width=device-width,initial-scale=1'>"
            "<meta http-equiv='Content-Security-Policy' content=\"default-src 'none';"
            "img-src data:;style-src 'unsafe-inline';script-src 'unsafe-inline'\">"
            "<link rel='icon' href='data:,'><title>%s</title><style>%s%s</style></head>"
            "<body><h1>%s</h1><noscript>This page is drawn by its scripts.</noscript>\n"
            "<script id='data' type='application/json'>",
            title, asset_dygraph_min_css, asset_page_css, title);
}

bool page_end(page *p, const char *script, problem *why)
{
    fprintf(p->out, "</script>\n<script>%s</script>\n<script>%s%s</script>\n</body></html>\n",
            asset_dygraph_min_js, asset_common_js, script);
    const bool failed = ferror(p->out) | fclose(p->out);
    p->out = NULL;
    return !failed || REFUSE(why, BAD_REQUEST, "html", "%s: %s", p->path, strerror(errno));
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
