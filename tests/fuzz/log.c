/* One log dialect, FUZZ_FORMAT, with the whole of replay behind it. */
#include "fuzz/fuzz.h"
#include "replay/replay.h"

#include <sys/mman.h>
#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char path[32];
    const int fd = memfd_create("log", 0);
    require(write(fd, data, size) == (ssize_t)size, "the input can be stored");
    snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    setenv("PATH", "/nonexistent", 1); /* starting tshark would take nearly all the time */
    /* The input's size picks the options, so that the samples serve as seeds unchanged. */
    const replay_options options = {
        .ingest.format = size % 8 ? FUZZ_FORMAT : NULL,
        .config = size % 11 == 0 ? NULL
                  : size % 3     ? SOURCE_DIR "/configs/type1-4-ports.yaml"
                                 : SOURCE_DIR "/configs/type1-8-ports.yaml",
        .html = size % 7 ? NULL : "/dev/null",
        .style = (style)(size % 4),
        .verify = true,
        .guess = size % 11 == 0,
        .ack_bits = size % 13 == 0,
        .from = log_time_parse(size % 17 ? "" : "6/3/2025 9:00 AM +02:00"),
    };
    /* Named twice, it is surveyed, and its RRC applies by time. */
    replay_files(&options, (char *const[]){path, size % 5 ? NULL : path, NULL});
    close(fd);
    return 0;
}
