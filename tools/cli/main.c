#include "cli/cli.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static const struct command {
    const char *name, *summary;
    int (*run)(int argc, char **argv);
} commands[] = {
    {"explain", "show what each bit of one payload means", run_explain},
    {"decode", "answer requests in JSON Lines, here or through a daemon", run_decode},
    {"replay", "decode every CSI report in a log or a capture", run_replay},
    {"import", "make a configuration from RRC", run_import},
    {"check-config", "check a configuration, and print its sizes", run_check_config},
    {"watch", "print the CSI that a daemon pushes", run_watch},
    {"load", "drive a daemon with simulated cells", run_load},
    {"codebook", "list a Type I or IEEE 802.16m codebook", run_codebook},
    {"fapi-map", "write FAPI's Part 1 to Part 2 correspondence", run_fapi_map},
    {"bench", "run the benchmarks", run_bench},
};

static void print_usage(FILE *out)
{
    fputs("Usage: nrcsi COMMAND [OPTION]...\nDecodes 5G NR CSI reports.\n\nCommands:\n", out);
    for (size_t i = 0; i < COUNT(commands); i++)
        fprintf(out, "  %-14s%s\n", commands[i].name, commands[i].summary);
    fputs("\n`nrcsi COMMAND --help` lists a command's options.\n", out);
}

static int run(int argc, char **argv)
{
    const char *name = argc > 1 ? argv[1] : "";
    for (size_t i = 0; i < COUNT(commands); i++)
        if (strcmp(name, commands[i].name) == 0)
            return commands[i].run(argc - 1, argv + 1);
    if (strcmp(name, "--version") == 0)
        options_parse(&(command_line){.name = "nrcsi"}, argc, argv);
    const bool asked =
        strcmp(name, "--help") == 0 || strcmp(name, "-h") == 0 || strcmp(name, "help") == 0;
    if (*name && !asked)
        complain("%s is not a command", name);
    print_usage(asked ? stdout : stderr);
    return asked ? EXIT_SUCCESS : EXIT_USAGE;
}

int main(int argc, char **argv)
{
    const int status = run(argc, argv);
    if (fflush(stdout) || ferror(stdout))
        return usage_error("cannot write the output: %s", strerror(errno));
    return status;
}
