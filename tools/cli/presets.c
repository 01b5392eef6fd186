#include "cli/presets.h"

#include "formats/json.h"
#include "formats/yaml.h"
#include "text/scan.h"

#include <string.h>

#define PRESET(more, codebook)                                                                     \
    "{id: 0, type: aperiodic, quantity: cri-RI-PMI-CQI, ranks: [1, 2], cqi_format: subband, "      \
    "pmi_format: subband, cqi_table: 2, bwp_size: 273, subband_size: 16, " more                    \
    "codebook: {type: " codebook "}}"

/* On 100 MHz, with 32 ports unless they say otherwise, and alike in all but the codebook. */
static const char *const presets[][2] = {
    {"type1", PRESET("", "typeI-SinglePanel, n1: 4, n2: 4")},
    {"type2", PRESET("", "typeII, n1: 4, n2: 4, beams: 4, psk: 8, subband_amplitude: true")},
    {"etype2", PRESET("", "typeII-r16, n1: 4, n2: 4, param_combination: 6")},
    {"doppler", PRESET("", "typeII-Doppler-r18, n1: 4, n2: 4, param_combination: 7, n4: 4")},
    {"cjt", PRESET("resources: 4, ", "typeII-CJT-r18, n1: 2, n2: 2, param_combination: 4, "
                                     "spatial_combinations: [4], restricted_cmr: true")},
    {"type1-128", PRESET("", "typeI-SinglePanel-r19, n1: 16, n2: 4")},
    {"etype2-128", PRESET("", "eTypeII-r19, n1: 16, n2: 4, param_combination: 6")},
};

const ReportConfig *preset_named(const char *name, arena *memory)
{
    for (size_t i = 0; i < COUNT(presets); i++) {
        if (!same_name(name, presets[i][0]))
            continue;
        problem why;
        size_t line;
        const buffer text = {(uint8_t *)presets[i][1], strlen(presets[i][1]), 0};
        json_t *json = yaml_to_json(&text, &line, &why);
        const ReportConfig *config =
            message_from_json(DESCRIPTOR(report_config), json, memory, &why);
        json_decref(json);
        return config;
    }
    return NULL;
}
