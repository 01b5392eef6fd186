/* The replay as one page, with no scripts and nothing to fetch. */
#include "replay/html.h"

#include "replay/plots.h"

#include <errno.h>
#include <string.h>

static const char head[] =
    "<!DOCTYPE html>\n<html lang='en'><head><meta charset='utf-8'>"
    "<meta name='viewport' content='width=device-width,initial-scale=1'>"
    "<meta http-equiv='Content-Security-Policy' content=\"default-src 'none';style-src "
    "'unsafe-inline'\">"
    "<title>CSI replay</title><style>"
    "body{font:14px/1.4 "
    "system-ui,sans-serif;color:#1c2430;background:#f4f6f8;max-width:1180px;margin:0 "
    "auto;padding:16px}"
    "h1{font-size:22px;margin:0}h2{font-size:16px;margin:0}p{margin:2px 0 "
    "8px;color:#55606e;overflow-wrap:anywhere}"
    "section{background:#fff;border:1px solid #dde2e8;border-radius:8px;padding:12px "
    "16px;margin:12px 0}"
    "pre{margin:0;overflow-x:auto;font-size:12px}.charts{display:flex;flex-wrap:wrap;gap:16px;"
    "align-items:center}"
    ".timeline{flex:5 1 520px}figure{flex:2 1 "
    "220px;margin:0}figcaption{font-size:12px;color:#55606e}"
    "text{font-size:10px;fill:#55606e}.title{font-size:11px;font-weight:600;fill:#1c2430}.end{text-"
    "anchor:end}.mid{text-anchor:middle}"
    ".lane{fill:#f8f9fb}.grid{fill:none;stroke:#dde2e8}.line{fill:none;stroke-width:1.6}.omitted0{"
    "fill:#d55e00}"
    ".key span{display:inline-block;width:24px;text-align:center;font-size:11px}";

static void print_colours(FILE *out)
{
    static const char *const lines[MAX_RANK] = {"0072b2", "009e73", "e69f00", "cc79a7",
                                                "56b4e9", "d55e00", "7a7a00", "333"};
    static const char *const viridis[CQIS] = {
        "440154", "481a6c", "472f7d", "414487", "39568c", "31688e", "2a788e", "23888e",
        "1f988b", "22a884", "35b779", "54c568", "7ad151", "a5db36", "d2e21b", "fde725"};
    for (size_t i = 0; i < COUNT(lines); i++)
        fprintf(out, ".c%zu{stroke:#%s}", i, lines[i]);
    for (size_t i = 0; i < COUNT(viridis); i++)
        fprintf(out, ".q%zu{fill:#%s;background:#%s;color:#%s}", i, viridis[i], viridis[i],
                i < 9 ? "fff" : "000");
}

static void print_escaped(const char *text, FILE *out)
{
    for (; *text; text++)
        if (*text == '<' || *text == '>' || *text == '&' || *text == '"' || *text == '\'')
            fprintf(out, "&#%d;", *text);
        else
            fputc((unsigned char)*text < ' ' || *text == 0x7f ? '?' : *text, out);
}

static void print_ue(const tallied_ue *ue, const history *h, FILE *out)
{
    fprintf(out,
            "<section><h2>Cell %u, RNTI 0x%04x</h2><p>%zu reports, %zu with omissions, %zu "
            "payloads refused",
            (uint32_t)(ue->entry.key >> 32), (uint32_t)ue->entry.key, (size_t)ue->tally.reports,
            (size_t)ue->tally.omitted, (size_t)ue->tally.refused);
    if (h->stride > 1)
        fprintf(out, "; one report in %zu is drawn, and every omission", h->stride);
    fputs("</p><div class='charts'>", out);
    if (h->count)
        plot_timeline(h, out);
    fputs("<figure>", out);
    if (h->precoders) {
        plot_beams(h, out);
        fprintf(out, "<figcaption>The last precoder: %s, %u ports. %s</figcaption>",
                enum_name(DESCRIPTOR(codebook__type), (int)h->config.codebook).text,
                h->config.ports,
                h->config.n1
                    ? "Beam pattern in azimuth at the best elevation, with half-wavelength spacing."
                    : "Its ports have no beam pattern.");
    } else {
        fputs("<figcaption>No precoder was reported, so there is no beam pattern.</figcaption>",
              out);
    }
    fputs("</figure></div></section>\n", out);
}

static void print_page(char *const *paths, const totals *t, const table *ues, const histories *all,
                       FILE *out)
{
    fputs(head, out);
    print_colours(out);
    fputs("</style></head><body><h1>CSI replay</h1><p>", out);
    for (char *const *path = paths; *path; path++) {
        fputs(path == paths ? "" : ", ", out);
        print_escaped(*path, out);
    }
    fputs("</p><section><pre>", out);
    print_summary(t, ues, out); /* numbers and our own words: nothing to escape */
    fputs("</pre></section><p class='key'>CQI ", out);
    for (int cqi = 0; cqi < CQIS; cqi++)
        fprintf(out, "<span class='q%d'>%d</span>", cqi, cqi);
    fputs("</p>\n", out);
    for (const history *h = table_first(all); h; h = table_next(&h->entry))
        print_ue(table_find(ues, h->entry.key), h, out);
    if (table_count(all) == MAX_PLOTTED)
        fprintf(out, "<p>Only the first %d UEs are drawn; --rnti picks others.</p>", MAX_PLOTTED);
    fputs("</body></html>\n", out);
}

bool html_write(const char *path, char *const *logs, const totals *t, const table *ues,
                const histories *all)
{
    FILE *out = fopen(path, "w");
    if (out)
        print_page(logs, t, ues, all, out);
    const bool written = out && !ferror(out);
    if (out && fclose(out) == 0 && written)
        return true;
    complain("%s: %s", path, strerror(errno));
    return false;
}
