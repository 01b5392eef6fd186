#include "files/foreign.h"

#include <string.h>
#include <strings.h>

#define MAGIC(at, bytes) at, bytes, sizeof(bytes) - 1

static const struct format {
    size_t at;
    const char *magic;
    size_t size;
    const char *advice;
} formats[] = {
    {MAGIC(0, "\xfd"
              "7zXZ"),
     "it is compressed with xz; pipe it through `xz -dc`"},
    {MAGIC(0, "\x28\xb5\x2f\xfd"), "it is compressed with zstd; pipe it through `zstd -dc`"},
    {MAGIC(0, "\x04\x22\x4d\x18"), "it is compressed with lz4; pipe it through `lz4 -dc`"},
    {MAGIC(4, "1AY&SY"), "it is compressed with bzip2; pipe it through `bzip2 -dc`"},
    {MAGIC(0, "PK\3\4"),
     "it is a zip archive; pipe it through `unzip -p`, or if it is a workbook, save it as CSV"},
    {MAGIC(0, "7z\xbc\xaf"), "it is a 7-Zip archive; pipe it through `7z e -so`"},
    {MAGIC(0, "Rar!\x1a"), "it is a RAR archive; unpack it first"},
    {MAGIC(0, "{\"index\":{\"_index\":\"packets-"),
     "it is the flat output of `tshark -T ek`; give the capture itself, or the output of `tshark "
     "-T json`"},
};

static const char diag_advice[] = "it is a phone's binary diag log; convert it to a capture with "
                                  "SCAT (`scat -t qc -d FILE -F out.pcap`), "
                                  "or to text with QCAT";

static bool has_diag_suffix(const char *name)
{
    static const char *const suffixes[] = {".qmdl", ".qmdl2", ".mi2log", ".dlf",
                                           ".isf",  ".hdf",   ".sdm"};
    const char *suffix = strrchr(name, '.');
    for (size_t i = 0; suffix && i < COUNT(suffixes); i++)
        if (strcasecmp(suffix, suffixes[i]) == 0)
            return true;
    return false;
}

/*
 * Qualcomm's log packet begins with the command 0x10 and its length twice, perhaps after a frame's
 * flag.
 */
static bool begins_as_diag(const uint8_t *head, size_t size)
{
    const size_t at = size && *head == 0x7e;
    return size >= at + 8 && head[at] == 0x10 && !head[at + 1] && head[at + 2] + head[at + 3] &&
           memcmp(head + at + 2, head + at + 4, 2) == 0;
}

bool check_not_foreign(source *from, problem *why)
{
    size_t size;
    const uint8_t *head = source_head(from, &size);
    const bool is_binary = size && memchr(head, 0, MIN(size, 256));
    const char *advice =
        begins_as_diag(head, size) || (is_binary && has_diag_suffix(source_name(from)))
            ? diag_advice
            : NULL;
    for (const struct format *f = formats; f < formats + COUNT(formats); f++)
        if (size >= f->at + f->size && memcmp(head + f->at, f->magic, f->size) == 0)
            advice = f->advice;
    return !advice || REFUSE(why, BAD_REQUEST, "", "%s: %s", source_name(from), advice);
}
