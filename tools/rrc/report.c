/* Reads one CSI-ReportConfig (TS 38.331 6.3.2). */
#include "rrc/draft.h"

#include <stdlib.h>
#include <string.h>

/* The index of a CHOICE's alternative, or -1. */
static long choice_of(const node *n, const char *const *names)
{
    for (long i = 0; names[i]; i++)
        if (child_named(n, names[i]))
            return i;
    return -1;
}

static void read_timing(const node *n, draft *d)
{
    const node *type = child_named(n, "reportConfigType");
    SET(&d->config, type,
        (Nrcsi__V1__ReportConfig__Type)(1 +
                                        choice_of(type,
                                                  NAMES("periodic", "semiPersistentOnPUCCH",
                                                        "semiPersistentOnPUSCH", "aperiodic"))));
    const node *slots = first_child(descendant(type, "reportSlotConfig"));
    if (number_in_name(slots, "slots") && number_of(slots) >= 0) {
        SET(&d->config, periodicity, number_in_name(slots, "slots"));
        SET(&d->config, offset, (uint32_t)number_of(slots));
    }
}

static void read_quantity(const node *n, draft *d)
{
    const node *quantity = child_named(n, "reportQuantity"),
               *sinr = child_named(n, "reportQuantity-r16");
    /* In the schema's order. */
    const long index = sinr ? choice_of(sinr, NAMES("cri-SINR-r16", "ssb-Index-SINR-r16"))
                            : choice_of(quantity, NAMES("cri-RI-PMI-CQI", "cri-RI-LI-PMI-CQI",
                                                        "cri-RI-i1", "cri-RI-i1-CQI", "cri-RI-CQI",
                                                        "cri-RSRP", "ssb-Index-RSRP"));
    d->head.is_sinr = sinr != NULL;
    d->head.quantity_lost = index < 0 && !first_child(sinr ? sinr : quantity);
    if (index < 0 && !d->head.quantity_lost && (sinr || !child_named(quantity, "none")))
        give_up(d, "its reportQuantity is not understood");
    if (index >= 0)
        SET(&d->config, quantity,
            (Quantity)(index + (sinr ? QUANTITY(cri_SINR) : QUANTITY(cri_RI_PMI_CQI))));

    const node *indexed = child_named(n, "reportQuantity-r17");
    const long kind = choice_of(indexed, NAMES("cri-RSRP-Index-r17", "ssb-Index-RSRP-Index-r17",
                                               "cri-SINR-Index-r17", "ssb-Index-SINR-Index-r17"));
    if (indexed && kind < 0)
        give_up(d, "its reportQuantity-r17 is not understood");
    if (kind >= 0) {
        SET(&d->config, quantity, (Quantity)(QUANTITY(cri_RSRP_Index) + kind));
        d->head.quantity_lost = false;
    }
}

static void read_beams(const node *n, draft *d)
{
    const node *grouping = child_named(n, "groupBasedBeamReporting");
    const long groups =
        1 + known_enum(d, descendant(n, "nrofReportedGroups-r17"), NAMES("n1", "n2", "n3", "n4"));
    const long beams = child_named(grouping, "enabled")
                           ? 2
                           : 1 + known_enum(d, descendant(grouping, "nrofReportedRS"),
                                            NAMES("n1", "n2", "n3", "n4"));
    SET(&d->config, reported_rs, (uint32_t)(groups ? 1 : MAX(beams, 1)));
    if (groups)
        SET(&d->config, beam_groups, (uint32_t)groups);
}

static void read_granularity(const node *n, draft *d)
{
    const node *frequency = child_named(n, "reportFreqConfiguration"),
               *band = first_child(child_named(frequency, "csi-ReportingBand"));
    if (known_enum(d, child_named(frequency, "cqi-FormatIndicator"),
                   NAMES("widebandCQI", "subbandCQI")) == 1)
        SET(&d->config, cqi_format, NRCSI__V1__REPORT_CONFIG__FORMAT__FORMAT_SUBBAND);
    if (known_enum(d, child_named(frequency, "pmi-FormatIndicator"),
                   NAMES("widebandPMI", "subbandPMI")) == 1)
        SET(&d->config, pmi_format, NRCSI__V1__REPORT_CONFIG__FORMAT__FORMAT_SUBBAND);
    if (band)
        d->config.reporting_band =
            read_digits(d, band, number_in_name(band, "subbands"), "csi-ReportingBand");
    d->head.large_subbands =
        known_enum(d, child_named(n, "subbandSize"), NAMES("value1", "value2")) == 1;

    const long table = known_enum(d, child_named(n, "cqi-Table"),
                                  NAMES("table1", "table2", "table3", "table4-r17"));
    d->head.has_cqi_table = table >= 0;
    if (table >= 0)
        SET(&d->config, cqi_table, (uint32_t)table + 1);
    if (child_named(n, "cqi-BitsPerSubband-r17"))
        SET(&d->config, subband_cqi_bits, 4);
}

static bool has_unknown_extension(const node *n)
{
    bool found = is_unknown_extension(n);
    FOR_EACH_CHILD (child, n)
        found = found || has_unknown_extension(child);
    return found;
}

static void find_unsupported(const node *n, draft *d)
{
    static const char *const features[] = {"valueOfM-r19",
                                           "nrofReportedRS-v1900",
                                           "predictionConfiguration-r19",
                                           "csi-ReportCJTC-r19",
                                           "csi-ReportUE-Initiated-r19",
                                           "csi-ReportSubConfigToAddModListExt-r19"};
    const node *later = child_named(n, "reportQuantity-r19");
    if (child_named(later, "noneBM-r19") || child_named(later, "noneCSI-r19")) {
        d->head = (rrc_report){.setting = -1, .carrier = -1}; /* nothing is sent */
        d->config.quantity = 0;
        return;
    }
    for (size_t i = 0; i < COUNT(features); i++)
        if (child_named(n, features[i]))
            give_up(d, "%s is not supported", features[i]);
    if (child_named(n, "reportQuantity-r18"))
        give_up(d, "TDCP (reportQuantity-r18) is not supported");
    if (later)
        give_up(d, "%.40s (reportQuantity-r19) is not supported",
                later->first ? later->first->name : later->value);
    if (has_unknown_extension(n))
        give_up(d, "it has fields of a release that this tshark or Wireshark is too old for");
}

static void read_spatial(const node *n, draft *d)
{
    /* A later release's codebook overrides an earlier one's. */
    static const char *const releases[] = {"codebookConfig-r19", "codebookConfig-r18",
                                           "codebookConfig-r17", "codebookConfig-r16",
                                           "codebookConfig"};
    const node *codebook = NULL, *indication = child_named(n, "non-PMI-PortIndication");
    for (size_t i = 0; !codebook && i < COUNT(releases); i++)
        codebook = child_named(n, releases[i]);
    unsigned ranks = 0;
    if (child_named(n, "csi-ReportMode-r17"))
        read_multi_trp(d, n, &ranks);
    else if (codebook)
        d->config.codebook = read_codebook(d, codebook, &ranks);
    if (indication && (!codebook || d->config.quantity == QUANTITY(cri_RI_CQI)))
        ranks = indicated_ranks(indication);
    else if (d->config.quantity == QUANTITY(cri_RI_CQI))
        ranks = 0;
    list_ranks(d, ranks, &d->config.ranks, &d->config.n_ranks);
    if (known_enum(d, child_named(n, "portMappingMethod-r19"), NAMES("method1", "method2")) == 1)
        SET(&d->config, port_mapping, 2);
    d->head.has_port_indication = indication != NULL;
    d->head.codebook = (uint8_t)(d->config.codebook ? d->config.codebook->type : 0);
    d->head.has_panel = d->config.codebook && d->config.codebook->n1;
}

rrc_report *rrc_read_report(const node *n, const rrc_report *earlier)
{
    draft d = {.config = INIT(REPORT_CONFIG)};
    d.head.setting = (int16_t)number_of(child_named(n, "resourcesForChannelMeasurement"));
    d.head.carrier = (int16_t)number_of(child_named(n, "carrier"));
    read_timing(n, &d);
    read_quantity(n, &d);
    read_beams(n, &d);
    read_granularity(n, &d);
    read_spatial(n, &d);
    read_sub_configs(&d, n,
                     earlier ? message_unpack(DESCRIPTOR(report_config), earlier->packed,
                                              earlier->size, &d.memory)
                             : NULL);
    find_unsupported(n, &d);
    rrc_report *out =
        d.memory.failed ? NULL
                        : malloc(sizeof *out + protobuf_c_message_get_packed_size(&d.config.base));
    if (out) {
        *out = d.head;
        out->packed = (uint8_t *)(out + 1);
        out->size = protobuf_c_message_pack(&d.config.base, out->packed);
    }
    arena_free(&d.memory);
    return out;
}

report_timing rrc_read_ltm_timing(const node *n)
{
    const node *type = child_named(n, "ltm-ReportConfigType-r18"),
               *slots = first_child(descendant(type, "reportSlotConfig-r18"));
    const bool is_timed = number_in_name(slots, "slots") && number_of(slots) >= 0;
    return (report_timing){.is_periodic = child_named(type, "periodic-r18") != NULL,
                           .on_pucch = child_named(type, "periodic-r18") ||
                                       child_named(type, "semiPersistentOnPUCCH-r18"),
                           .periodicity = (uint16_t)(is_timed ? number_in_name(slots, "slots") : 0),
                           .offset = (uint16_t)(is_timed ? number_of(slots) : 0)};
}
