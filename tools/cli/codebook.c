/* `nrcsi codebook`: every codeword of a Type I or an IEEE 802.16m codebook. */
#include "cli/cli.h"
#include "codebook/type1_book.h"
#include "formats/json.h"

#include <stdlib.h>

#define UNSET UINT64_MAX

typedef struct listing {
    const char *config, *format, *weights;
    uint64_t report, n1, n2, ng, mode, ports, rank, index, first;
    bool ieee, uplink;
    enum { AS_JSON, AS_CSV, AS_FAPI } as;
    nrcsi_weight_format weight_format;
    size_t written;
} listing;

static void write_fapi(size_t number, const uint8_t *weights, size_t rank, size_t ports)
{
    const uint16_t header[] = {(uint16_t)number, (uint16_t)rank, (uint16_t)ports};
    fwrite(header, sizeof header, 1, stdout);
    fwrite(weights, 4 * rank, ports, stdout);
}

/* A row per weight, so that codewords of any rank share the columns. */
static void write_csv(const listing *l, const json_t *word)
{
    const char *key;
    const json_t *value, *w = json_object_get(word, "w");
    char prefix[128] = "";
    size_t used = 0;
    json_object_foreach ((json_t *)word, key, value) {
        if (value == w)
            continue;
        if (!l->written)
            printf("%s,", key);
        for (size_t i = 0; i < MAX(json_array_size(value), 1); i++)
            used += (size_t)snprintf(
                prefix + used, sizeof prefix - used, "%s%lld", i ? " " : "",
                json_integer_value(json_is_array(value) ? json_array_get(value, i) : value));
        used += (size_t)snprintf(prefix + used, sizeof prefix - used, ",");
    }
    if (!l->written)
        puts("layer,port,re,im");
    for (size_t layer = 0; layer < json_array_size(w); layer++)
        for (size_t port = 0; port < json_array_size(json_array_get(w, layer)); port++) {
            const json_t *z = json_array_get(json_array_get(w, layer), port);
            printf("%s%zu,%zu,%.9g,%.9g\n", prefix, layer, port,
                   json_number_value(json_array_get(z, 0)),
                   json_number_value(json_array_get(z, 1)));
        }
}

/* Takes over `word`, which has the indices. */
static void write_codeword(listing *l, json_t *word, const nrcsi_complex *w, size_t rank,
                           size_t ports)
{
    uint8_t packed[8 * 32 * sizeof *w];
    nrcsi_weights_pack(l->weight_format, 0, w, rank, ports, packed, sizeof packed);
    if (l->as != AS_FAPI)
        json_object_set_new(word, "w",
                            json_weights(packed, rank, ports,
                                         nrcsi_weights_size(l->weight_format, 0, ports),
                                         l->weight_format));
    if (l->as == AS_FAPI) {
        write_fapi((size_t)json_integer_value(json_object_get(word, "index")), packed, rank, ports);
    } else if (l->as == AS_CSV) {
        write_csv(l, word);
    } else {
        fputs(l->written ? ",\n" : "[\n", stdout);
        json_dumpf(word, stdout, JSON_COMPACT | JSON_REAL_PRECISION(9));
    }
    l->written++;
    json_decref(word);
}

static int list_ieee(listing *l)
{
    const nrcsi_direction link = l->uplink ? NRCSI_UPLINK : NRCSI_DOWNLINK;
    const unsigned antennas = (unsigned)l->ports, rank = (unsigned)MAX(l->rank, 1);
    const size_t size = nrcsi_80216m_size(link, antennas, rank);
    const size_t first = l->index == UNSET ? 0 : l->index,
                 end = l->index == UNSET ? MAX(size, 1) : first + 1;
    int status = EXIT_SUCCESS;
    for (size_t index = first; index < end; index++) {
        nrcsi_complex w[8 * 8];
        nrcsi_error error;
        if (nrcsi_80216m_codeword(link, antennas, rank, index, w, &error) == NRCSI_OK) {
            write_codeword(
                l, json_pack("{sIsI}", "index", (json_int_t)index, "rank", (json_int_t)rank), w,
                rank, antennas);
            continue;
        }
        complain("%s", error.message);
        status = error.status == NRCSI_UNAVAILABLE ? EXIT_REFUSED : EXIT_USAGE;
    }
    return status;
}

/* `number` runs on through the ranks. Restricted codewords keep theirs, but are not listed. */
static int list_book(listing *l, const type1_book *book, size_t *number)
{
    if (l->as == AS_FAPI && *number + book->count - 1 > UINT16_MAX)
        return usage_error("rank %zu would pass index 65535, the most that a FAPI PDU holds; list "
                           "one --rank at a time",
                           book->rank);
    for (size_t i = 0; i < book->count; i++, ++*number) {
        const codeword *c = &book->words[i];
        if (c->restricted || (l->index != UNSET && l->index != *number))
            continue;
        json_t *word = json_pack("{sIsIsIsIsI}", "index", (json_int_t)*number, "rank",
                                 (json_int_t)book->rank, "i11", (json_int_t)c->i11, "i12",
                                 (json_int_t)c->i12, "i13", (json_int_t)c->i13);
        if (book->cophases)
            json_object_set_new(word, "i14", json_array());
        for (size_t p = 0; p < book->cophases; p++)
            json_array_append_new(json_object_get(word, "i14"), json_integer(c->i14[p]));
        json_object_set_new(word, "i2", json_integer(c->i2));
        write_codeword(l, word, book->w + i * book->rank * book->ports, book->rank, book->ports);
    }
    return EXIT_SUCCESS;
}

static int list_type1(listing *l, const ReportConfig *config)
{
    const nrcsi_plan *plan;
    problem why;
    if (!type1_book_can_list(config, &why) || !plan_compile(config, &plan, &why))
        return usage_error("%s", why.message);
    const unsigned ranks = l->rank ? 1U << (l->rank - 1) : nrcsi_plan_config(plan)->ranks;
    nrcsi_plan_free(plan);
    int status = EXIT_SUCCESS;
    size_t number = l->first;
    for (unsigned rank = 1; !status && ranks >> (rank - 1); rank++) {
        type1_book book = {0};
        if (ranks >> (rank - 1) & 1)
            status = type1_book_init(&book, config, rank, &why) ? list_book(l, &book, &number)
                                                                : usage_error("%s", why.message);
        type1_book_free(&book);
    }
    return status || l->written ? status
                                : usage_error("no codeword is left; expected an --index from %zu "
                                              "to %zu that is not restricted",
                                              (size_t)l->first, number - 1);
}

static int list_from_options(listing *l)
{
    ReportConfig config = INIT(REPORT_CONFIG);
    Codebook book = INIT(CODEBOOK);
    SET(&config, id, 0);
    config.type = NRCSI__V1__REPORT_CONFIG__TYPE__TYPE_periodic;
    config.quantity = NRCSI__V1__REPORT_CONFIG__QUANTITY__QUANTITY_cri_RI_PMI_CQI;
    config.ports = (uint32_t)l->ports;
    config.codebook = &book;
    book.type = l->ng > 1 ? NRCSI__V1__CODEBOOK__TYPE__TYPE_typeI_MultiPanel
                          : NRCSI__V1__CODEBOOK__TYPE__TYPE_typeI_SinglePanel;
    book.n1 = (uint32_t)l->n1;
    book.n2 = (uint32_t)(l->n1 ? l->n2 : 0);
    book.ng = (uint32_t)l->ng;
    book.mode = (uint32_t)l->mode;
    return list_type1(l, &config);
}

static int list(listing *l)
{
    if (l->ieee)
        return list_ieee(l);
    if (!l->config)
        return l->n1 || l->ports
                   ? list_from_options(l)
                   : usage_error("expected --config, --n1, --ports 2 or --ieee80216m; see --help");
    loaded_config config;
    const int status = config_open_or_import(&config, l->config)
                           ? EXIT_USAGE
                           : list_type1(l, config_find(&config, l->report));
    config_close(&config);
    return status;
}

int run_codebook(int argc, char **argv)
{
    listing l = {.format = "json",
                 .report = ANY_REPORT,
                 .n2 = 1,
                 .ng = 1,
                 .mode = 1,
                 .index = UNSET,
                 .first = 1};
    const option_spec options[] = {
        {"config", "FILE", "take the codebook, ranks and restriction from a report",
         .text = &l.config},
        {"report", "N", "which report of the file (the first with a codebook)", .number = &l.report,
         .max = 1535},
        {"n1", "N", "or give the panel", .number = &l.n1, .min = 1, .max = 16},
        {"n2", "N", "(1)", .number = &l.n2, .min = 1, .max = 4},
        {"ng", "N", "panels (1)", .number = &l.ng, .min = 1, .max = 4},
        {"mode", "1|2", "(1)", .number = &l.mode, .min = 1, .max = 2},
        {"ports", "N", "2 for the two-port codebook", .number = &l.ports, .min = 1, .max = 32},
        {"ieee80216m", NULL, "an IEEE 802.16m base codebook instead", .flag = &l.ieee},
        {"antennas", "N", "its antennas: 2, 4 or 8", .number = &l.ports, .min = 1, .max = 32},
        {"uplink", NULL, "its uplink codebook", .flag = &l.uplink},
        {"rank", "N", "this rank alone (all; 1 for 802.16m)", .number = &l.rank, .min = 1,
         .max = 8},
        {"index", "N", "this codeword alone", .number = &l.index, .max = 1e9},
        {"first-index", "N",
         "the index of the first Type I codeword (1; FAPI keeps 0 for no precoding)",
         .number = &l.first, .max = 65535},
        {"format", "NAME", "json, csv, or fapi for packed Precoding Matrix PDUs (json)",
         .text = &l.format},
        {"weights", "NAME", "float32, q15, q15_unit_ports or float16 (float32; q15 for fapi)",
         .text = &l.weights},
        {0},
    };
    options_parse(&(command_line){"nrcsi codebook", "",
                                  "Lists a whole Type I codebook, or an IEEE 802.16m one.",
                                  .options = options},
                  argc, argv);
    l.as = same_name(l.format, "fapi") ? AS_FAPI : same_name(l.format, "csv") ? AS_CSV : AS_JSON;
    l.weight_format = l.as == AS_FAPI ? NRCSI_Q15 : NRCSI_FLOAT32;
    if (l.as == AS_JSON && !same_name(l.format, "json"))
        return usage_error("--format is %s; expected json, csv or fapi", l.format);
    if (!parse_weight_format(l.weights, &l.weight_format))
        return EXIT_USAGE;
    if ((l.as == AS_FAPI && l.weight_format == NRCSI_FLOAT32) ||
        (l.as != AS_JSON && is_oran_format(l.weight_format)))
        return usage_error("--weights %s does not go with --format %s", l.weights, l.format);
    const int status = list(&l);
    if (l.as == AS_JSON && l.written)
        puts("\n]");
    return status;
}
