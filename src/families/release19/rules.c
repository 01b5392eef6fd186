/* The rules that all its codebooks share. */
#include "families/release19/release19.h"

nrcsi_status nrcsi_r19_check_resources(nrcsi_config *c, nrcsi_error *error)
{
    const unsigned most = c->ports == 48 ? 3 : 4, fewest = c->ports == 128 ? 4 : 2;
    c->resources = c->resources ? c->resources : fewest;
    EXPECT(resources, c->resources == fewest || c->resources == most,
           "2 or 3 for 48 ports, 2 or 4 for 64, and 4 for 128");
    EXPECT(port_mapping, c->port_mapping <= (c->n1 ? 2 : 1), "1 or 2, and 1 for port selection");
    EXPECT(port_mapping, (c->port_mapping == 1 ? c->n1 : c->n2) % c->resources == 0,
           "1 only where resources divides n1, and 2 only where it divides n2");
    return NRCSI_OK;
}

nrcsi_status nrcsi_r19_check_panel(nrcsi_config *c, bool is_type1, nrcsi_error *error)
{
    static const panel_shape shapes[] = {{1, 8, 3},  {1, 6, 4}, {1, 16, 2}, {1, 8, 4},
                                         {1, 16, 4}, {1, 8, 8}, {0}};
    const unsigned x1 = c->restriction_x1, x2 = c->restriction_x2;
    TRY(nrcsi_check_panel(c, shapes, "", error));
    TRY(nrcsi_r19_check_resources(c, error));
    EXPECT_CODEBOOK(restriction_x1, x1 == 1 || x1 == 2 || x1 == 4, "1, 2 or 4");
    EXPECT_CODEBOOK(restriction_x2, x2 <= x1 && (x2 <= 2 || (x2 == 4 && is_type1)),
                    is_type1 ? "1, 2 or 4, and at most restriction_x1"
                             : "1 or 2, and at most restriction_x1");
    EXPECT_CODEBOOK(restriction_x1, is_type1 || c->n1 % x1 == 0, "one that divides n1");
    EXPECT_CODEBOOK(restriction_x2, is_type1 || c->n2 % x2 == 0, "one that divides n2");
    return NRCSI_OK;
}
