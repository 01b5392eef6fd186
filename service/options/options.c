#include "options/options.h"

#include "text/scan.h"

#include <getopt.h>
#include <limits.h>
#include <nrcsi/nrcsi.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_OPTIONS = 64, FIRST_CODE = 256 };

static const char *command_name = "nrcsi";

/* Of the UTF-8 character that begins there; 1 for any other byte. */
static size_t character_size(const unsigned char *c)
{
    const size_t size = *c >= 0xf5 ? 1 : *c >= 0xf0 ? 4 : *c >= 0xe0 ? 3 : *c >= 0xc2 ? 2 : 1;
    for (size_t i = 1; i < size; i++)
        if ((c[i] & 0xc0) != 0x80)
            return 1;
    return size;
}

/* Some terminals obey the C1 controls too, both in UTF-8 and as bare bytes. */
char *printable(char *text)
{
    size_t size;
    for (unsigned char *c = (unsigned char *)text; *c; c += size) {
        size = character_size(c);
        if (*c < ' ' || (*c >= 0x7f && *c < 0xa0) || (*c == 0xc2 && size == 2 && c[1] < 0xa0))
            memset(c, '?', size);
    }
    return text;
}

void print_safely(const char *text, FILE *out)
{
    char copy[PATH_MAX];
    snprintf(copy, sizeof copy, "%s", text);
    fputs(printable(copy), out);
}

void complain(const char *format, ...)
{
    char text[1024];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    fprintf(stderr, "%s: %s\n", command_name, printable(text));
}

static void print_help(const command_line *command, const option_spec *specs, size_t count)
{
    printf("Usage: %s [OPTION]... %s\n%s\n\nOptions:\n", command->name, command->operands,
           command->summary);
    for (const option_spec *o = specs; o < specs + count; o++) {
        const int width = printf("  --%s %s", o->name, o->argument ? o->argument : "");
        printf("%*s%s\n", MAX(28 - width, 2), "", o->help);
    }
}

static void store(const option_spec *o, const char *value)
{
    double real = 0;
    if (o->number || o->real) {
        const bool valid = o->number ? parse_number(value, o->number) : parse_real(value, o->real);
        real = o->number ? (double)*o->number : *o->real;
        if (!valid || real < o->min || real > o->max)
            exit(usage_error("--%s is %s; expected a %snumber from %.15g to %.15g", o->name, value,
                             o->number ? "whole " : "", o->min, o->max));
    } else if (o->list) {
        if (o->list->count == COUNT(o->list->items))
            exit(usage_error("--%s is given more than %zu times", o->name, COUNT(o->list->items)));
        o->list->items[o->list->count++] = value;
    } else if (o->text) {
        *o->text = value;
    } else {
        *o->flag = true;
    }
}

static void force_isa(const char *name)
{
    nrcsi_isa isa = NRCSI_ISA_AUTO;
    while (nrcsi_isa_name(isa) && !same_name(name, nrcsi_isa_name(isa)))
        isa++;
    if (!nrcsi_isa_name(isa))
        exit(
            usage_error("the instruction set is %s; expected auto, c, avx2, avx512 or neon", name));
    if (nrcsi_isa_set(isa) != NRCSI_OK)
        exit(usage_error("this processor does not have %s", name));
}

static void read_options(const option_spec *specs, size_t count, int argc, char **argv)
{
    struct option longs[MAX_OPTIONS + 1] = {{0}};
    for (size_t i = 0; i < count; i++)
        longs[i] =
            (struct option){specs[i].name, specs[i].argument ? required_argument : no_argument,
                            NULL, FIRST_CODE + (int)i};
    /* getopt puts argv[0] before its messages. */
    argv[0] = (char *)command_name;
    for (int code; (code = getopt_long(argc, argv, "h", longs, NULL)) != -1;) {
        if (code == '?')
            exit(usage_error("see --help"));
        store(&specs[code == 'h' ? count - 1 : (size_t)(code - FIRST_CODE)], optarg);
    }
}

char **options_parse(const command_line *command, int argc, char **argv)
{
    const char *isa = getenv("NRCSI_ISA");
    bool help = false, version = false;
    option_spec specs[MAX_OPTIONS];
    size_t count = 0;
    for (const option_spec *o = command->options; o && o->name; o++)
        specs[count++] = *o;
    specs[count++] = (option_spec){"isa", "NAME", "force c, avx2, avx512 or neon", .text = &isa};
    specs[count++] = (option_spec){"version", NULL, "print the version", .flag = &version};
    specs[count++] = (option_spec){"help", NULL, "print this", .flag = &help};
    command_name = command->name;
    read_options(specs, count, argc, argv);

    if (isa && *isa)
        force_isa(isa);
    if (help)
        print_help(command, specs, count);
    else if (version)
        printf("nrcsi %s (%s)\n", nrcsi_version(), nrcsi_isa_name(nrcsi_isa_get()));
    if (help || version)
        exit(EXIT_SUCCESS);
    const size_t operands = (size_t)(argc - optind);
    if (operands < command->min_operands)
        exit(usage_error("expected %s; see --help", command->operands));
    if (operands > command->max_operands)
        exit(usage_error("did not expect %s; see --help",
                         argv[(size_t)optind + command->max_operands]));
    return argv + optind;
}
