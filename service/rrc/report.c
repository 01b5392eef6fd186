/* Reads one CSI-ReportConfig (TS 38.331 6.3.2). */
#include "rrc/items.h"
#include "text/scan.h"

#include <stdio.h>
#include <string.h>

/* As enum_of(), but a value that is there and is not known costs the report. */
static long known_enum(const node *n, const char *const *names, rrc_report *out)
{
    const long index = enum_of(n, names);
    if (n && index < 0)
        snprintf(out->unsupported, sizeof out->unsupported, "its %.40s is not understood", n->name);
    return index;
}

static void give_up(rrc_report *out, const char *reason)
{
    snprintf(out->unsupported, sizeof out->unsupported, "%s", reason);
}

/* The index of a CHOICE's alternative, or -1. */
static long choice_of(const node *n, const char *const *names)
{
    for (long i = 0; names[i]; i++)
        if (child_named(n, names[i]))
            return i;
    return -1;
}

/* The number after a prefix in an alternative's name, as in "slots40"; 0 if there is none. */
static uint32_t number_in_name(const node *n, const char *prefix)
{
    uint32_t number = 0;
    const char *text =
        n && strncasecmp(n->name, prefix, strlen(prefix)) == 0 ? n->name + strlen(prefix) : "";
    scan_u32(&text, 10, &number);
    return number;
}

static void read_timing(const node *n, rrc_report *out)
{
    const node *type = child_named(n, "reportConfigType");
    SET(&out->config, type,
        (Nrcsi__V1__ReportConfig__Type)(1 +
                                        choice_of(type,
                                                  NAMES("periodic", "semiPersistentOnPUCCH",
                                                        "semiPersistentOnPUSCH", "aperiodic"))));
    const node *slots = first_child(descendant(type, "reportSlotConfig"));
    if (number_in_name(slots, "slots") && number_of(slots) >= 0) {
        SET(&out->config, periodicity, number_in_name(slots, "slots"));
        SET(&out->config, offset, (uint32_t)number_of(slots));
    }
}

static void read_quantity(const node *n, rrc_report *out)
{
    const node *quantity = child_named(n, "reportQuantity"),
               *sinr = child_named(n, "reportQuantity-r16");
    /* In the schema's order. */
    const long index = sinr ? choice_of(sinr, NAMES("cri-SINR-r16", "ssb-Index-SINR-r16"))
                            : choice_of(quantity, NAMES("cri-RI-PMI-CQI", "cri-RI-LI-PMI-CQI",
                                                        "cri-RI-i1", "cri-RI-i1-CQI", "cri-RI-CQI",
                                                        "cri-RSRP", "ssb-Index-RSRP"));
    out->is_sinr = sinr != NULL;
    out->quantity_lost = index < 0 && !first_child(sinr ? sinr : quantity);
    if (index < 0 && !out->quantity_lost && (sinr || !child_named(quantity, "none")))
        give_up(out, "its reportQuantity is not understood");
    if (index >= 0)
        SET(&out->config, quantity,
            (Quantity)(index + (sinr ? QUANTITY(cri_SINR) : QUANTITY(cri_RI_PMI_CQI))));

    const node *grouping = child_named(n, "groupBasedBeamReporting");
    const long beams = child_named(grouping, "enabled")
                           ? 2
                           : 1 + known_enum(descendant(grouping, "nrofReportedRS"),
                                            NAMES("n1", "n2", "n3", "n4"), out);
    out->config.reported_rs = (uint32_t)MAX(beams, 1);
}

static void read_granularity(const node *n, rrc_report *out)
{
    const node *frequency = child_named(n, "reportFreqConfiguration"),
               *band = first_child(child_named(frequency, "csi-ReportingBand"));
    if (known_enum(child_named(frequency, "cqi-FormatIndicator"),
                   NAMES("widebandCQI", "subbandCQI"), out) == 1)
        SET(&out->config, cqi_format, NRCSI__V1__REPORT_CONFIG__FORMAT__FORMAT_SUBBAND);
    if (known_enum(child_named(frequency, "pmi-FormatIndicator"),
                   NAMES("widebandPMI", "subbandPMI"), out) == 1)
        SET(&out->config, pmi_format, NRCSI__V1__REPORT_CONFIG__FORMAT__FORMAT_SUBBAND);
    const size_t subbands = number_in_name(band, "subbands");
    if (band && (subbands >= sizeof out->band || !bit_string_of(band, subbands, out->band)))
        give_up(out, "its csi-ReportingBand cannot be read");
    out->large_subbands =
        known_enum(child_named(n, "subbandSize"), NAMES("value1", "value2"), out) == 1;

    const long table = known_enum(child_named(n, "cqi-Table"),
                                  NAMES("table1", "table2", "table3", "table4-r17"), out);
    out->has_cqi_table = table >= 0;
    if (table >= 0)
        SET(&out->config, cqi_table, (uint32_t)table + 1);
    if (child_named(n, "cqi-BitsPerSubband-r17"))
        SET(&out->config, subband_cqi_bits, 4);
}

/* The leading number words of a name such as "four-two-TypeI-SinglePanel-Restriction". */
static void read_panel(const node *choice, bool multi_panel, Codebook *book)
{
    static const char *const words[17] = {[1] = "one",     "two",           "three",
                                          "four",          [6] = "six",     [8] = "eight",
                                          [12] = "twelve", [16] = "sixteen"};
    uint32_t sizes[3] = {0};
    const char *name = choice ? choice->name : "";
    for (size_t i = !multi_panel; i < 3; i++) {
        const size_t length = strcspn(name, "-_");
        for (uint32_t k = 1; k < COUNT(words); k++)
            if (words[k] && strlen(words[k]) == length && strncasecmp(name, words[k], length) == 0)
                sizes[i] = k;
        name += length + (name[length] != '\0');
    }
    if (multi_panel)
        SET(book, ng, sizes[0]);
    SET(book, n1, sizes[1]);
    SET(book, n2, sizes[2]);
}

/* One that forbids nothing is left out. */
static void read_restriction(const node *bits, size_t head, size_t length, rrc_report *out)
{
    if (head + length >= sizeof out->restriction ||
        !bit_string_of(bits, head + length, out->restriction))
        give_up(out, "its codebook subset restriction cannot be read");
    else if (!strchr(out->restriction + head, '0'))
        out->restriction[0] = '\0';
}

static void read_panel_and_restriction(const node *choice, rrc_report *out)
{
    Codebook *book = &out->codebook;
    read_panel(choice, book->type == CODEBOOK(typeI_MultiPanel), book);
    const size_t elements = (size_t)book->n1 * book->n2;
    if (book->type <= CODEBOOK(typeI_MultiPanel))
        read_restriction(choice, 0, elements * (book->n2 > 1 ? 16 : 4), out);
    else
        read_restriction(choice, book->n2 > 1 ? 11 : 0, 8 * elements, out);
}

static const struct codebook_names {
    const char *type, *panel, *ranks;
    size_t rank_bits;
} codebooks[] = {
    [CODEBOOK(typeI_SinglePanel)] = {"typeI-SinglePanel", "n1-n2",
                                     "typeI-SinglePanel-ri-Restriction", 8},
    [CODEBOOK(typeI_MultiPanel)] = {"typeI-MultiPanel", "ng-n1-n2", "ri-Restriction", 4},
    [CODEBOOK(typeII)] = {"typeII", "n1-n2-codebookSubsetRestriction", "typeII-RI-Restriction", 2},
    [CODEBOOK(typeII_PortSelection)] = {"typeII-PortSelection", NULL,
                                        "typeII-PortSelectionRI-Restriction", 2},
    [CODEBOOK(typeII_r16)] = {"typeII-r16", "n1-n2-codebookSubsetRestriction-r16",
                              "typeII-RI-Restriction-r16", 4},
    [CODEBOOK(typeII_PortSelection_r16)] = {"typeII-PortSelection-r16", NULL,
                                            "typeII-PortSelectionRI-Restriction-r16", 4},
    [CODEBOOK(typeII_PortSelection_r17)] = {"typeII-PortSelection-r17", NULL,
                                            "typeII-PortSelectionRI-Restriction-r17", 4},
};

/* For an ENUMERATED, the value at its index; for an INTEGER, itself. Absent keys stay absent. */
static void read_parameters(const node *config, rrc_report *out)
{
    Codebook *book = &out->codebook;
    const struct {
        const char *name, *const *names;
        uint32_t first, step, *value;
        protobuf_c_boolean *has;
    } keys[] = {
        {"codebookMode", NULL, 0, 1, &book->mode, &book->has_mode},
        {"phaseAlphabetSize", NAMES("n4", "n8"), 4, 4, &book->psk, &book->has_psk},
        {"numberOfBeams", NAMES("two", "three", "four"), 2, 1, &book->beams, &book->has_beams},
        {"portSelectionSamplingSize", NAMES("n1", "n2", "n3", "n4"), 1, 1, &book->sampling_size,
         &book->has_sampling_size},
        {"portSelectionSamplingSize-r16", NAMES("n1", "n2", "n3", "n4"), 1, 1, &book->sampling_size,
         &book->has_sampling_size},
        {"paramCombination-r16", NULL, 0, 1, &book->param_combination,
         &book->has_param_combination},
        {"paramCombination-r17", NULL, 0, 1, &book->param_combination,
         &book->has_param_combination},
        {"numberOfPMI-SubbandsPerCQI-Subband-r16", NULL, 0, 1, &book->r, &book->has_r},
        {"numberOfPMI-SubbandsPerCQI-Subband-r17", NULL, 0, 1, &book->r, &book->has_r},
        {"valueOfN-r17", NAMES("n2", "n4"), 2, 2, &book->n, &book->has_n},
    };
    for (size_t i = 0; i < COUNT(keys); i++) {
        const node *n = descendant(config, keys[i].name);
        const long found = keys[i].names ? known_enum(n, keys[i].names, out) : number_of(n);
        if (found >= 0) {
            *keys[i].has = true;
            *keys[i].value = keys[i].first + keys[i].step * (uint32_t)found;
        }
    }
    const long amplitude =
        known_enum(descendant(config, "subbandAmplitude"), NAMES("false", "true"), out);
    if (amplitude >= 0)
        SET(book, subband_amplitude, amplitude == 1);
}

static void read_codebook(const node *config, rrc_report *out)
{
    size_t type = COUNT(codebooks);
    const node *book = NULL;
    while (!book && --type)
        book = descendant(config, codebooks[type].type);
    if (!book) {
        give_up(out, "its codebook is not supported: multi-TRP, or later than Release 17");
        return;
    }
    const struct codebook_names *names = &codebooks[type];
    SET(&out->codebook, type, (Nrcsi__V1__Codebook__Type)type);
    read_parameters(config, out);
    const node *two_ports = descendant(book, "twoTX-CodebookSubsetRestriction");
    if (two_ports)
        read_restriction(two_ports, 0, 6, out);
    else if (names->panel)
        read_panel_and_restriction(first_child(descendant(book, names->panel)), out);

    char ranks[9];
    if (!bit_string_of(child_named(book, names->ranks), names->rank_bits, ranks) ||
        !strchr(ranks, '1'))
        give_up(out, "its RI restriction cannot be read, or allows no rank");
    else
        for (const char *bit = ranks; *bit; bit++)
            out->ranks = (uint8_t)(2 * out->ranks + (*bit == '1'));
}

/* The ranks that non-PMI-PortIndication lists, such as "rank2-4". One port lists none. */
static uint8_t indicated_ranks(const node *n)
{
    unsigned ranks = 1U << MIN(number_in_name(n, "rank"), 9) >> 1;
    FOR_EACH_CHILD (child, n)
        ranks |= indicated_ranks(child);
    return (uint8_t)ranks;
}

/* Wireshark says so of the fields that a later release than its own has added. */
static bool has_unknown_extension(const node *n)
{
    bool found = strcasestr(n->value, "unknown sequence extension") ||
                 strcasestr(n->value, "unknown extension") ||
                 strcasestr(n->name, "sequence_extension_unknown");
    FOR_EACH_CHILD (child, n)
        found = found || has_unknown_extension(child);
    return found;
}

static const char *find_unsupported(const node *n)
{
    static const char *const features[][2] = {
        {"csi-ReportMode-r17", "multi-TRP reports (csi-ReportMode) are not supported"},
        {"groupBasedBeamReporting-v1710", "groupBasedBeamReporting-v1710 is not supported"},
        {"reportQuantity-r17", "the -Index quantities (reportQuantity-r17) are not supported"},
        {"codebookConfig-r18", "codebookConfig-r18 is not supported"},
        {"csi-ReportSubConfigToAddModList-r18", "CSI-ReportSubConfig is not supported"},
    };
    for (size_t i = 0; i < COUNT(features); i++)
        if (child_named(n, features[i][0]))
            return features[i][1];
    return has_unknown_extension(n)
               ? "it has fields of a release that this tshark or Wireshark is too old for"
               : NULL;
}

void rrc_read_report(const node *n, rrc_report *out)
{
    *out = (rrc_report){.config = INIT(REPORT_CONFIG), .codebook = INIT(CODEBOOK)};
    out->setting = (int16_t)number_of(child_named(n, "resourcesForChannelMeasurement"));
    out->carrier = (int16_t)number_of(child_named(n, "carrier"));
    read_timing(n, out);
    read_quantity(n, out);
    read_granularity(n, out);

    /* A later release's codebook overrides an earlier one's. */
    const node *codebook = child_named(n, "codebookConfig-r17");
    codebook = codebook ? codebook : child_named(n, "codebookConfig-r16");
    codebook = codebook ? codebook : child_named(n, "codebookConfig");
    const node *indication = child_named(n, "non-PMI-PortIndication");
    out->has_port_indication = indication != NULL;
    if (codebook)
        read_codebook(codebook, out);
    if (indication && (!codebook || out->config.quantity == QUANTITY(cri_RI_CQI)))
        out->ranks = indicated_ranks(indication);
    else if (out->config.quantity == QUANTITY(cri_RI_CQI))
        out->ranks = 0;
    const char *feature = find_unsupported(n);
    if (feature)
        give_up(out, feature);
}
