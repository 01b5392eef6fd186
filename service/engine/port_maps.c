/* The answer to `configure`: where the ports of a Release 19 codebook lie. */
#include "engine/state.h"

static PortMap *port_map(const nrcsi_plan *plan, arena *memory)
{
    const nrcsi_config *c = nrcsi_plan_config(plan);
    PortMap *map = message_new(DESCRIPTOR(port_map), memory);
    uint32_t *lists = arena_zeroed(memory, 2 * (size_t)c->ports, sizeof *lists);
    if (!map || !lists)
        return NULL;
    SET(map, id, c->id);
    SET(map, carrier, c->carrier);
    map->n_resource = map->n_port = c->ports;
    map->resource = lists;
    map->port = lists + c->ports;
    for (unsigned p = 0; p < c->ports; p++)
        nrcsi_plan_port(plan, p, &map->resource[p], &map->port[p]);
    return map;
}

bool answer_port_maps(engine *e, const report_list *list, Response *response)
{
    for (size_t i = 0; i < list->count; i++) {
        if (!nrcsi_plan_port(list->items[i].plan, 0, &(unsigned){0}, &(unsigned){0}))
            continue;
        if (!response->body_case) {
            response->configure = message_new(DESCRIPTOR(configure_answer), &e->memory);
            if (!response->configure)
                return false;
            response->body_case = RESPONSE(CONFIGURE);
            response->configure->port_maps =
                arena_zeroed(&e->memory, list->count, sizeof(PortMap *));
        }
        ConfigureAnswer *answer = response->configure;
        if (!answer->port_maps ||
            !(answer->port_maps[answer->n_port_maps++] = port_map(list->items[i].plan, &e->memory)))
            return false;
    }
    return true;
}
