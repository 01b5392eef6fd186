/* The `describe` request. */
#include "engine/state.h"

bool handle_describe(engine *e, const DescribeRequest *request, Response *response, problem *why)
{
    const report_list *list = engine_reports(e, request->cell, request->rnti);
    if (!list->count || (request->known_only && !ue_find(e, request->cell, request->rnti)))
        return refuse_unknown_ue(request->cell, request->rnti, why);
    Configuration *answer = message_new(DESCRIPTOR(configuration), &e->memory);
    ReportConfig **configs = arena_zeroed(&e->memory, list->count, sizeof(ReportConfig *));
    if (!answer || !configs)
        return NO_MEMORY(why);
    for (size_t i = 0; i < list->count; i++) {
        const configured_report *item = &list->items[i];
        configs[i] = plan_as_written(item->owner, &e->memory);
        if (!configs[i])
            return NO_MEMORY(why);
        configs[i]->has_periodicity = configs[i]->has_offset = item->periodicity != 0;
        configs[i]->periodicity = item->periodicity;
        configs[i]->offset = item->offset;
    }
    answer->reports = configs;
    answer->n_reports = list->count;
    response->body_case = RESPONSE(DESCRIBE);
    response->describe = answer;
    return true;
}
