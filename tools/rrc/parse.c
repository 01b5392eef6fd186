#include "rrc/parse.h"

#include "rrc/notations.h"

#include <string.h>

#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_"

/* Each finds the end of the first name that matters. What follows that tells the notation. */
static const char *find_key(const char *text)
{
    static const char *const keys[] = {"MeasConfig", "ReportConfigToAddModList",
                                       "locationAndBandwidth", "sCellToReleaseList"};
    for (size_t i = 0; i < COUNT(keys); i++)
        for (const char *at = strstr(text, keys[i]); at; at = strstr(at + 1, keys[i])) {
            const bool of_csi = at - text >= 4 && strncasecmp(at - 4, "csi", 3) == 0;
            if (of_csi || i >= 2)
                return at + strspn(at, LETTERS);
        }
    /* Not pdsch-ConfigCommon, and none of LTE's. */
    for (const char *at = strstr(text, "pdsch"); at; at = strstr(at + 1, "pdsch"))
        if (at[5] && strncmp(at + 6, "Config", 6) == 0 && !strspn(at + 12, LETTERS "-_"))
            return at + 12;
    return NULL;
}

static const char *find_any(const char *text, const char *const *keys)
{
    const char *at = NULL;
    for (; *keys && !at; keys++)
        at = strstr(text, *keys);
    return at ? at + strspn(at, LETTERS "-0123456789") : NULL;
}

static const char *find_container(const char *text)
{
    return find_any(text, NAMES("masterCellGroup", "secondaryCellGroup", "SecondaryCellGroupConfig",
                                "nr-SCG", "dedicatedSIB1"));
}

static const char *find_ue_id(const char *text)
{
    return find_any(text, NAMES("GNB-DU-UE-F1AP-ID", "GNB_DU_UE_F1AP_ID"));
}

bool rrc_is_relevant(const char *text)
{
    return find_key(text) != NULL;
}

bool rrc_nests_bytes(const char *text)
{
    return find_container(text) != NULL;
}

bool rrc_names_ues(const char *text)
{
    return find_ue_id(text) != NULL;
}

static bool parse_any(char *text, node *root, arena *memory, problem *why)
{
    const char *after = find_key(text);
    after = after ? after : find_container(text);
    after = after ? after : find_ue_id(text);
    const int next = after ? *after : 0;
    if (next == '>' || next == '/' || strstr(text, "<field name="))
        return parse_xml(text, root, memory, why);
    if (next == '\'')
        return REFUSE(why, BAD_CONFIG, "",
                      "the RRC is a Python value, as pycrate prints it; expected ASN.1 value "
                      "notation or JSON, from its to_asn1() or to_json()");
    return (next == '"'   ? parse_json_dump
            : next == ':' ? parse_wireshark_text
                          : parse_asn1)(text, root, memory, why);
}

node *rrc_parse(char *text, arena *memory, problem *why)
{
    node *root = node_add(NULL, "", memory);
    return (root || NO_MEMORY(why)) && parse_any(text, root, memory, why) ? root : NULL;
}
