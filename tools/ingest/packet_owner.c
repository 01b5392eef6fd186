/* Whose RRC a packet has, by the layers around it, in Wireshark's text, JSON or PDML. */
#include "ingest/deliver.h"

/* An id that stands in for an RNTI gets a flag bit, so that it cannot equal a real one. */
#define RLC_SPACE (1ULL << 61)

/* What the layers of one packet have told so far. */
typedef struct packet_state {
    rrc_message message;
    uint32_t cell;
    uint64_t association;
} packet_state;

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
static const node *field_in(const node *layer, const char *name)
{
    FOR_EACH_CHILD (n, layer) {
        if (same_name(n->name, name) && hex_digit(*n->value) >= 0)
            return n;
        const node *found = starts_with(n, "NR Radio Resource") || starts_with(n, "nr-rrc")
                                ? NULL
                                : field_in(n, name);
        if (found)
            return found;
    }
    return NULL;
}

static long id_in(const node *layer, const char *name)
{
    const node *field = field_in(layer, name);
    const char *text = field ? field->value : "";
    uint32_t id;
    return scan_u32(&text, 10, &id) ? (long)id : -1;
}

/* FNV-1a of a field's first word; 0 if it is not there. */
static uint64_t hash_of(const node *field)
{
    uint64_t hash = field ? 0xcbf29ce484222325 : 0;
    for (const char *c = field ? field->value : ""; *c && *c != ' '; c++)
        hash = *c == ':' ? hash : (hash ^ (uint8_t)*c) * 0x100000001b3;
    return hash;
}

/* A sum, so that both directions have the same. */
static uint64_t hash_of_ends(const node *layer)
{
    static const char *const names[] = {
        "Source Address", "Destination Address", "src",     "dst",
        "Source port",    "Destination port",    "srcport", "dstport"};
    uint64_t sum = 0;
    for (size_t i = 0; i < COUNT(names); i++)
        sum += hash_of(child_named(layer, names[i]));
    return sum;
}

static bool is_ip_or_sctp(const node *n)
{
    return starts_with(n, "Internet Protocol") || starts_with(n, "Stream Control") ||
           strcmp(n->name, "ip") == 0 || strcmp(n->name, "ipv6") == 0 ||
           strcmp(n->name, "sctp") == 0;
}

static void identify(reader *r, const node *layer, packet_state *p)
{
    const long du_id = id_in(layer, "GNB-DU-UE-F1AP-ID");
    if (du_id >= 0) {
        f1ap_identify(r,
                      (f1ap_ids){du_id, id_in(layer, "GNB-CU-UE-F1AP-ID"), id_in(layer, "C-RNTI"),
                                 p->association, hash_of(field_in(layer, "nRCellIdentity"))},
                      &p->message);
        return;
    }
    const long rnti = id_in(layer, "RNTI"), ue_id = id_in(layer, "UEId");
    if (rnti >= 0)
        p->message.who = identity_of(p->cell, (uint32_t)rnti);
    else if (ue_id >= 0 && p->message.who.owner == ANY_UE)
        p->message.who =
            (identity){RLC_SPACE | (uint64_t)ue_id, .rnti = (uint32_t)ue_id, .lacks_rnti = true};
}

static bool bears_on_csi(const node *layer)
{
    return descendant(layer, "spCellConfig") || descendant(layer, "sCellToAddModList") ||
           descendant(layer, "sCellToReleaseList") || descendant(layer, "csi-MeasConfig") ||
           descendant(layer, "servingCellConfigCommon") || descendant(layer, "fullConfig");
}

static void walk(reader *r, const node *parent, packet_state *p)
{
    FOR_EACH_CHILD (layer, parent) {
        if (is_frame(layer)) {
            p->message.who = (identity){.owner = ANY_UE};
            p->message.du = p->association = 0;
        } else if (is_wrapper(layer)) {
            walk(r, layer, p);
        } else {
            p->association += is_ip_or_sctp(layer) ? hash_of_ends(layer) : 0;
            identify(r, layer, p);
            p->message.tree = layer;
            if (bears_on_csi(layer))
                r->to->rrc(r->to->context, &p->message);
        }
    }
}

void deliver_packets(reader *r, const node *root, rrc_message m)
{
    walk(r, root, &(packet_state){.message = m, .cell = m.who.cell});
}
