/* Whose RRC a packet has, by the layers around it, in Wireshark's text, JSON or PDML. */
#include "ingest/deliver.h"

#include <stdlib.h>

/* Ids that stand in for an RNTI, each in a space of its own. */
#define F1AP_SPACE (1ULL << 62)
#define RLC_SPACE (1ULL << 61)

/* What a UE's first F1AP message says. */
typedef struct f1ap_ue {
    table_entry entry; /* by gNB-DU UE F1AP ID */
    uint32_t rnti;
} f1ap_ue;

static bool starts_with(const node *n, const char *prefix)
{
    return strncmp(n->name, prefix, strlen(prefix)) == 0;
}

static bool is_frame(const node *n)
{
    return strcmp(n->name, "frame") == 0 || (starts_with(n, "Frame ") && is_digit(n->name[6]));
}

/* What an export puts around packets, and around the layers of one protocol in JSON. */
static bool is_wrapper(const node *n)
{
    return (!*n->name && n->first && !descendant(n, "procedureCode")) ||
           strcmp(n->name, "_source") == 0 || strcmp(n->name, "layers") == 0 ||
           strcmp(n->name, "pdml") == 0 || strcmp(n->name, "packet") == 0 ||
           (strcmp(n->name, "f1ap") == 0 && n->first && !*n->first->name) ||
           (!*n->name && child_named(n, "_source"));
}

static bool is_carrier(const node *n)
{
    return is_frame(n) || starts_with(n, "MAC-NR") || starts_with(n, "mac-nr") ||
           starts_with(n, "F1 Application") || starts_with(n, "f1ap");
}

bool has_packets(const node *root)
{
    FOR_EACH_CHILD (n, root)
        if (is_carrier(n) || (is_wrapper(n) && has_packets(n)))
            return true;
    return false;
}

/* RRC has RNTIs of its own, such as the old one in a re-establishment. */
static long id_in(const node *layer, const char *name)
{
    FOR_EACH_CHILD (n, layer) {
        const char *text = n->value;
        uint32_t id;
        if (same_name(n->name, name) && scan_u32(&text, 10, &id))
            return id;
        const long found =
            starts_with(n, "NR Radio Resource") || starts_with(n, "nr-rrc") ? -1 : id_in(n, name);
        if (found >= 0)
            return found;
    }
    return -1;
}

static identity named(long rnti)
{
    return (identity){ue_key(0, (uint32_t)rnti), .rnti = (uint32_t)rnti};
}

static identity unnamed(uint64_t space, long id)
{
    return (identity){space | (uint64_t)id, .rnti = (uint32_t)id, .lacks_rnti = true};
}

static void identify(reader *r, const node *layer, identity *who)
{
    const long du_id = id_in(layer, "GNB-DU-UE-F1AP-ID"), c_rnti = id_in(layer, "C-RNTI");
    if (du_id >= 0) {
        f1ap_ue *ue = c_rnti >= 0 ? table_obtain(&r->f1ap_ues, (uint64_t)du_id, sizeof *ue)
                                  : table_find(&r->f1ap_ues, (uint64_t)du_id);
        if (ue && c_rnti >= 0)
            ue->rnti = (uint32_t)c_rnti;
        *who = ue ? named(ue->rnti) : unnamed(F1AP_SPACE, du_id);
        return;
    }
    const long rnti = id_in(layer, "RNTI"), ue_id = id_in(layer, "UEId");
    if (rnti >= 0)
        *who = named(rnti);
    else if (ue_id >= 0 && who->owner == ANY_UE)
        *who = unnamed(RLC_SPACE, ue_id);
}

static bool bears_on_csi(const node *layer)
{
    return descendant(layer, "spCellConfig") || descendant(layer, "sCellToAddModList") ||
           descendant(layer, "sCellToReleaseList") || descendant(layer, "csi-MeasConfig") ||
           descendant(layer, "servingCellConfigCommon") || descendant(layer, "fullConfig");
}

static void walk(reader *r, const node *parent, rrc_message *m)
{
    FOR_EACH_CHILD (layer, parent) {
        if (is_frame(layer)) {
            m->who = (identity){.owner = ANY_UE};
        } else if (is_wrapper(layer)) {
            walk(r, layer, m);
        } else {
            identify(r, layer, &m->who);
            m->tree = layer;
            if (bears_on_csi(layer))
                r->to->rrc(r->to->context, m);
        }
    }
}

void deliver_packets(reader *r, const node *root, rrc_message m)
{
    walk(r, root, &m);
}
