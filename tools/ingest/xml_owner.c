/*
 * OpenAirInterface's gNB prints a cell group, and then an RRC line with its UE. RRCSetup comes the
 * other way round. Other threads' lines may stand between.
 */
#include "ingest/deliver.h"
#include "rrc/parse.h"

enum { NEAR_LINES = 8 };

typedef struct known_ue {
    table_entry entry;
    uint32_t rnti;
} known_ue;

static void deliver_held(reader *r, identity who)
{
    deliver_rrc(r, &r->document.element, message_at(r, r->document.element_line, who));
}

/* SIB1 is every UE's. */
static bool is_of_one_ue(const buffer *element)
{
    const char *text = (const char *)element->data;
    return !strstr(text, "<servingCellConfigCommon>") &&
           (rrc_is_relevant(text) || rrc_nests_bytes(text));
}

void xml_release(reader *r)
{
    document *d = &r->document;
    if (!d->element.size)
        return;
    if (!d->naming_line || !is_of_one_ue(&d->element)) {
        deliver_held(r, (identity){.owner = ANY_UE});
        return;
    }
    d->element.size = 0;
    say_on_line(r, NOTE, d->element_line, "no RRC line says whose this dump is, so no UE gets it");
}

void xml_hold(reader *r, buffer *element, uint64_t line_number)
{
    document *d = &r->document;
    SWAP(d->element, *element);
    element->size = 0;
    d->element_line = line_number;
    d->lines_since = 0;
    if (!d->element.size || !r->to->rrc || !is_of_one_ue(&d->element))
        deliver_held(r, (identity){.owner = ANY_UE});
    else if (d->naming_line && line_number - d->naming_line <= NEAR_LINES &&
             strncmp((const char *)d->element.data, "<DL-CCCH-Message>", 17) == 0)
        deliver_held(r, identity_of(0, d->named_rnti));
}

/* "(cellID 0, UE ID 1 RNTI 1ef5)", or after such a line "UE 1:". */
static bool find_rnti(document *d, const char *text, uint32_t *rnti)
{
    const char *id_text = after_key(text, "UE ID "), *rnti_text = after_key(text, "RNTI ");
    uint32_t id;
    id_text = id_text ? id_text : after_key(text, "UE ");
    const bool has_id = id_text && scan_u32(&id_text, 10, &id) && strchr(" :", *id_text);
    if (rnti_text && scan_u32(&rnti_text, 16, rnti)) {
        known_ue *ue = has_id ? table_obtain(&d->rntis, id, sizeof *ue) : NULL;
        if (ue)
            ue->rnti = *rnti;
        return true;
    }
    const known_ue *ue = has_id ? table_find(&d->rntis, id) : NULL;
    if (ue)
        *rnti = ue->rnti;
    return ue != NULL;
}

void xml_watch_line(reader *r, const line *l)
{
    document *d = &r->document;
    const char *logger = r->to->rrc ? strstr(l->text, "[NR_RRC]") : NULL;
    if (logger && find_rnti(d, logger, &d->named_rnti)) {
        d->naming_line = l->number;
        deliver_held(r, identity_of(0, d->named_rnti));
    } else if (d->element.size && ++d->lines_since > NEAR_LINES) {
        xml_release(r);
    }
}
