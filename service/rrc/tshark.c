#include "rrc/tshark.h"

#include "rrc/tree.h"

#include <errno.h>
#include <fcntl.h>
#include <pcap/pcap.h>
#include <spawn.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define MAX_OUTPUT (16 * MIB)

/* In Wireshark's "exported PDU" framing, a packet names its own dissector. */
static bool write_capture(FILE *file, const char *dissector, const uint8_t *bytes, size_t size)
{
    enum { NAME_TAG = 12, NAME_SIZE = 32 };
    const struct pcap_file_header header = {0xa1b2c3d4, 2, 4, .snaplen = 1 << 18,
                                            .linktype = DLT_WIRESHARK_UPPER_PDU};
    uint8_t tags[4 + NAME_SIZE + 4] = {0, NAME_TAG, 0, NAME_SIZE};
    snprintf((char *)tags + 4, NAME_SIZE, "%s", dissector);
    const uint32_t length = (uint32_t)(sizeof tags + size), record[4] = {0, 0, length, length};
    return fwrite(&header, sizeof header, 1, file) && fwrite(record, sizeof record, 1, file) &&
           fwrite(tags, sizeof tags, 1, file) && fwrite(bytes, size, 1, file) &&
           fseek(file, 0, SEEK_SET) == 0;
}

static bool run(FILE *input, FILE *output, problem *why)
{
    char *const argv[] = {"tshark", "-n", "-V", "-r", "-", NULL};
    posix_spawn_file_actions_t actions;
    pid_t child;
    int status;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, fileno(input), STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, fileno(output), STDOUT_FILENO);
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
    const int error = posix_spawnp(&child, argv[0], &actions, NULL, argv, environ);
    posix_spawn_file_actions_destroy(&actions);
    if (error)
        return REFUSE(why, BAD_CONFIG, "",
                      "RRC in hex needs tshark, which %s; install it (apt install tshark), or give "
                      "the message as text",
                      error == ENOENT ? "is not installed" : "cannot be started");
    if (TEMP_FAILURE_RETRY(waitpid(child, &status, 0)) < 0 || status)
        return REFUSE(why, BAD_CONFIG, "", "tshark failed on the RRC message");
    return true;
}

static bool read_back(FILE *file, buffer *text, problem *why)
{
    char chunk[16 * KIB];
    rewind(file);
    text->size = 0;
    for (size_t count = 1; count && text->size < MAX_OUTPUT;) {
        count = fread(chunk, 1, sizeof chunk, file);
        if (!buffer_append(text, chunk, count))
            return NO_MEMORY(why);
    }
    return true;
}

static bool dissect(const char *dissector, const uint8_t *bytes, size_t size, buffer *text,
                    problem *why)
{
    FILE *input = tmpfile(), *output = tmpfile();
    const bool ok = input && output && write_capture(input, dissector, bytes, size)
                        ? run(input, output, why) && read_back(output, text, why)
                        : REFUSE(why, EXHAUSTED, "", "cannot write a temporary file for tshark: %s",
                                 strerror(errno));
    if (input)
        fclose(input);
    if (output)
        fclose(output);
    return ok;
}

bool tshark_decode(const uint8_t *bytes, size_t size, rrc_channel channel, buffer *text,
                   problem *why)
{
    static const struct {
        rrc_channel channel;
        const char *name;
    } dissectors[] = {{RRC_ANY, "nr-rrc.rrc_reconf"},
                      {RRC_DL_DCCH, "nr-rrc.dl.dcch"},
                      {RRC_DL_CCCH, "nr-rrc.dl.ccch"},
                      {RRC_ANY, "nr-rrc.cellgroupconfig_msg"},
                      {RRC_BCCH, "nr-rrc.bcch.dl.sch"}};
    for (size_t i = 0; i < COUNT(dissectors); i++) {
        if (channel != RRC_ANY && channel != dissectors[i].channel)
            continue;
        if (!dissect(dissectors[i].name, bytes, size, text, why))
            return false;
        const char *result = (const char *)text->data;
        if (!strstr(result, "[Malformed Packet") && (channel != RRC_ANY || rrc_is_relevant(result)))
            return true;
    }
    if (channel != RRC_ANY)
        return REFUSE(why, BAD_CONFIG, "",
                      "tshark finds the RRC message of %zu bytes malformed; the log may have cut "
                      "its hex dump short",
                      size);
    return REFUSE(why, BAD_CONFIG, "",
                  "tshark finds no csi-MeasConfig in these %zu bytes; tried RRCReconfiguration, "
                  "DL-DCCH, DL-CCCH and CellGroupConfig",
                  size);
}
