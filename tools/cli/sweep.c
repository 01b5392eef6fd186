#include "cli/sweep.h"

#include "text/scan.h"

#include <math.h>
#include <string.h>

static bool is_value(const option_spec *o, const char *text, double *value)
{
    return o->text || (parse_real(text, value) && *value >= o->min && *value <= o->max &&
                       (o->real || *value == floor(*value)));
}

static const option_spec *option_named(const sweep *s, const char *key, const option_spec *o,
                                       const char *text_option)
{
    while (o->name && !same_name(key + strspn(key, "-"), o->name))
        o++;
    for (size_t i = 0; i < s->count; i++)
        if (s->axes[i].option == o)
            return NULL;
    return o->number || o->real || (o->name && strcmp(o->name, text_option) == 0) ? o : NULL;
}

static bool add_axis(sweep *s, const char *given, const option_spec *options,
                     const char *text_option)
{
    char *rest = arena_string(&s->memory, given, strlen(given));
    const char *key = strsep(&rest, "=");
    struct axis a = {rest ? option_named(s, key, options, text_option) : NULL,
                     arena_zeroed(&s->memory, strlen(given) + 1, sizeof(char *)), 0};
    if (!a.option || !a.values) {
        complain("--sweep is %s; expected KEY=A,B,C, where KEY is %s or a numeric option, once",
                 given, text_option);
        return false;
    }
    size_t longest = 0;
    for (char *text; (text = strsep(&rest, ","));) {
        double value;
        a.values[a.count++] = text += strspn(text, " ");
        longest = MAX(longest, strlen(text));
        if (is_value(a.option, text, &value))
            continue;
        complain("--sweep has %s=%s; expected a %snumber from %g to %g", key, text,
                 a.option->real ? "" : "whole ", a.option->min, a.option->max);
        return false;
    }
    s->label_width += (int)(strlen(a.option->name) + longest + 2);
    s->runs *= a.count;
    s->axes[s->count++] = a;
    return true;
}

bool sweep_parse(sweep *s, const text_list *given, const option_spec *options,
                 const char *text_option)
{
    *s = (sweep){.runs = 1};
    for (size_t i = 0; i < MIN(given->count, MAX_SWEPT) && s->runs <= MAX_RUNS; i++)
        if (!add_axis(s, given->items[i], options, text_option))
            return false;
    if (given->count > MAX_SWEPT || s->runs > MAX_RUNS)
        complain("--sweep asks for too much; expected at most %d keys and %d runs", MAX_SWEPT,
                 MAX_RUNS);
    return given->count <= MAX_SWEPT && s->runs <= MAX_RUNS;
}

json_t *sweep_apply(const sweep *s, size_t run, char *label, size_t capacity)
{
    json_t *values = json_object();
    size_t stride = s->runs;
    *label = '\0';
    for (const struct axis *a = s->axes; a < s->axes + s->count; a++) {
        const option_spec *o = a->option;
        const char *text = a->values[run / (stride /= a->count) % a->count];
        const size_t used = strlen(label);
        double value = 0;
        is_value(o, text, &value);
        if (o->text)
            *o->text = text;
        else if (o->real)
            *o->real = value;
        else
            *o->number = (uint64_t)value;
        json_object_set_new(values, o->name,
                            o->text ? json_text(text)
                            : value == floor(value) && fabs(value) < 1e15
                                ? json_integer((json_int_t)value)
                                : json_real(value));
        snprintf(label + used, capacity - used, "%s=%s ", o->name, text);
    }
    return values;
}
