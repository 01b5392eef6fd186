#include "rrc/tshark.h"

#include <errno.h>
#include <fcntl.h>
#include <pcap/pcap.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define MAX_OUTPUT (64 * MIB)
enum { PATIENCE_MS = 120000, MAX_PACKET = 1 << 18 };

/* A packet for this dissector follows each batch, and shows that tshark has got to its end. */
#define SENTINEL "data"

bool tshark_queue(tshark *t, const char *dissector, const uint8_t *bytes, size_t size)
{
    enum { NAME_TAG = 12, NAME_SIZE = 32 };
    static const struct pcap_file_header header = {0xa1b2c3d4, 2, 4, .snaplen = MAX_PACKET,
                                                   .linktype = DLT_WIRESHARK_UPPER_PDU};
    uint8_t tags[4 + NAME_SIZE + 4] = {0, NAME_TAG, 0, NAME_SIZE};
    const size_t head = dissector ? sizeof tags : 0;
    snprintf((char *)tags + 4, NAME_SIZE, "%s", dissector ? dissector : "");
    size = MIN(size, MAX_PACKET - head);
    const uint32_t length = (uint32_t)(head + size), record[4] = {0, 0, length, length};
    return t->failed ||
           ((t->packets++ || buffer_append(&t->queue, &header, sizeof header)) &&
            buffer_append(&t->queue, record, sizeof record) &&
            buffer_append(&t->queue, tags, head) && buffer_append(&t->queue, bytes, size));
}

/*
 * Our environment, without the variables that lead tshark to the user's preferences and plugins.
 * Returns NULL if memory runs out.
 */
static char **neutral_environment(void)
{
    static char *const own[] = {"HOME=/nonexistent", "XDG_CONFIG_HOME=/nonexistent",
                                "WIRESHARK_CONFIG_DIR=/nonexistent", "LC_ALL=C"};
    size_t count = 0;
    while (environ[count])
        count++;
    char **list = calloc(COUNT(own) + count + 1, sizeof *list);
    if (!list)
        return NULL;
    char **next = mempcpy(list, own, sizeof own);
    for (char **given = environ; *given; given++) {
        size_t i = 0;
        while (i < COUNT(own) && strncmp(*given, own[i], strcspn(own[i], "=") + 1) != 0)
            i++;
        if (i == COUNT(own))
            *next++ = *given;
    }
    return list;
}

/* In a process group of its own, so that Ctrl-C leaves it to finish what it was given. */
static int spawn(tshark *t, int output)
{
    char *const argv[] = {
        "tshark",
        "-n",
        "-l",
        "-V",
        "-r",
        "-",
        "-S",
        "@@",
        "--enable-heuristic",
        "mac_nr_udp",
        "--enable-heuristic",
        "rlc_nr_udp",
        "--enable-heuristic",
        "pdcp_nr_udp",
        "-Y",
        ("nr-rrc || f1ap || pdcp-nr.signalling-data || exported_pdu.prot_name == \"" SENTINEL "\""),
        NULL};
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, t->input[0], STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
    char **environment = neutral_environment();
    const int error = environment
                          ? posix_spawnp(&t->pid, argv[0], &actions, &attributes, argv, environment)
                          : ENOMEM;
    free(environment);
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
    return error;
}

static void close_both(const int ends[2])
{
    close(ends[0]);
    close(ends[1]);
}

/* Both ends of its input stay open here, so that writing can never raise SIGPIPE. */
static bool start(tshark *t)
{
    int output[2] = {-1, -1};
    t->input[0] = t->input[1] = -1;
    const int error =
        pipe2(t->input, O_CLOEXEC) || pipe2(output, O_CLOEXEC) ? errno : spawn(t, output[1]);
    if (error) {
        t->pid = 0;
        close_both(t->input);
        close_both(output);
        return REFUSE(&t->why, BAD_CONFIG, "",
                      "RRC in hex or in a capture needs tshark, which %s; install it (apt install "
                      "tshark), or give the message as text",
                      error == ENOENT ? "is not installed" : "cannot be started");
    }
    close(output[1]);
    t->output = output[0];
    fcntl(t->input[1], F_SETFL, O_NONBLOCK);
    return true;
}

/* Cuts the sentinel's text off, if it has come whole. */
static bool take_sentinel(const tshark *t, buffer *text)
{
    enum { LONGEST = 4096 };
    const size_t ending = strlen(TSHARK_SEPARATOR), tail = MIN(text->size, LONGEST);
    char heading[32];
    snprintf(heading, sizeof heading, "Frame %zu: ", (size_t)t->packets);
    if (text->size < ending ||
        memcmp(text->data + text->size - ending, TSHARK_SEPARATOR, ending) != 0)
        return false;
    uint8_t *start = memmem(text->data + text->size - tail, tail, heading, strlen(heading));
    if (start) {
        *start = '\0';
        text->size = (size_t)(start - text->data);
    }
    return start != NULL;
}

static bool exchange(tshark *t, buffer *text)
{
    for (size_t sent = 0; !take_sentinel(t, text);) {
        struct pollfd pipes[] = {{t->output, POLLIN, 0},
                                 {sent < t->queue.size ? t->input[1] : -1, POLLOUT, 0}};
        if (!TEMP_FAILURE_RETRY(poll(pipes, COUNT(pipes), PATIENCE_MS)))
            return REFUSE(&t->why, BAD_CONFIG, "", "tshark has said nothing for %d s",
                          PATIENCE_MS / 1000);
        const ssize_t written =
            pipes[1].revents ? write(t->input[1], t->queue.data + sent, t->queue.size - sent) : 0;
        sent += (size_t)MAX(written, 0);
        if (!pipes[0].revents)
            continue;
        uint8_t *free_space = text->size < MAX_OUTPUT ? buffer_reserve(text, 64 * KIB) : NULL;
        const ssize_t count = free_space ? read(t->output, free_space, 64 * KIB) : 0;
        if (count <= 0)
            return REFUSE(&t->why, BAD_CONFIG, "",
                          free_space ? "tshark ended before it had read the RRC"
                                     : "there is no memory for all that tshark says");
        text->size += (size_t)count;
    }
    return true;
}

bool tshark_dissect(tshark *t, buffer *text, problem *why)
{
    text->size = 0;
    t->failed = t->failed ||
                !(tshark_queue(t, SENTINEL, (const uint8_t *)"", 1) || NO_MEMORY(&t->why)) ||
                !(t->pid || start(t)) || !exchange(t, text);
    t->queue.size = 0;
    if (t->failed)
        *why = t->why;
    return !t->failed;
}

void tshark_stop(tshark *t)
{
    buffer_free(&t->queue);
    if (!t->pid)
        return;
    close_both(t->input);
    close(t->output);
    kill(t->pid, SIGKILL);
    TEMP_FAILURE_RETRY(waitpid(t->pid, NULL, 0));
    t->pid = 0;
}
