#include "families/table.h"

#include "families/beams/beams.h"
#include "families/cjt/cjt.h"
#include "families/doppler/doppler.h"
#include "families/enhanced/enhanced.h"
#include "families/multi_trp/multi_trp.h"
#include "families/release19/release19.h"
#include "families/sub_configs/sub_configs.h"
#include "families/type1/type1.h"
#include "families/type2/type2.h"

static const family *const by_codebook[] = {
    [NRCSI_NO_CODEBOOK] = &nrcsi_no_pmi,
    [NRCSI_TYPE1_SINGLE_PANEL] = &nrcsi_type1_single_panel,
    [NRCSI_TYPE1_MULTI_PANEL] = &nrcsi_type1_multi_panel,
    [NRCSI_TYPE2] = &nrcsi_type2,
    [NRCSI_TYPE2_PORT_SELECTION] = &nrcsi_type2_port_selection,
    [NRCSI_TYPE2_R16] = &nrcsi_type2_r16,
    [NRCSI_TYPE2_PORT_SELECTION_R16] = &nrcsi_port_selection_r16,
    [NRCSI_TYPE2_PORT_SELECTION_R17] = &nrcsi_port_selection_r17,
    [NRCSI_TYPE2_CJT_R18] = &nrcsi_cjt,
    [NRCSI_TYPE2_CJT_PORT_SELECTION_R18] = &nrcsi_cjt_port_selection,
    [NRCSI_TYPE2_DOPPLER_R18] = &nrcsi_doppler_r18,
    [NRCSI_TYPE2_DOPPLER_PORT_SELECTION_R18] = &nrcsi_doppler_port_selection,
    [NRCSI_TYPE2_DOPPLER_R19] = &nrcsi_doppler_r19,
    [NRCSI_TYPE1_SINGLE_PANEL_R19] = &nrcsi_single_panel_r19,
    [NRCSI_TYPE1_MULTI_PANEL_R19] = &nrcsi_multi_panel_r19,
    [NRCSI_TYPE2_R19] = &nrcsi_type2_r19,
    [NRCSI_TYPE2_PORT_SELECTION_R19] = &nrcsi_port_selection_r19,
};

const family *nrcsi_family_of(const nrcsi_config *c)
{
    if ((size_t)c->codebook >= COUNT(by_codebook))
        return NULL;
    if (is_beam_quantity(c->quantity))
        return &nrcsi_beams;
    if ((!c->codebook || is_release15_type1(c->codebook)) && (c->multi_trp || c->sub_configs[0]))
        return c->multi_trp ? &nrcsi_multi_trp_report : &nrcsi_sub_config_report;
    return by_codebook[c->codebook];
}
