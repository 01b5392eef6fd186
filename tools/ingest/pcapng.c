/* pcapng. libpcap refuses a file whose interfaces differ, which is what mergecap writes. */
#include "ingest/pcapng.h"

enum { SECTION = 0x0a0d0d0a, INTERFACE = 1, OLD_PACKET = 2, SIMPLE_PACKET = 3, PACKET = 6 };
enum { OPTION_RESOLUTION = 9, OPTION_OFFSET = 14 };
#define MAX_BLOCK (16 * MIB)

typedef struct interface {
    int link_type;
    uint64_t per_second, offset;
} interface;

typedef struct section {
    bool big_endian;
    buffer interfaces, block;
} section;

static uint32_t field(const section *s, span body, size_t at, size_t width)
{
    return number_at(body, at, width, s->big_endian);
}

static size_t read_fully(source *from, uint8_t *bytes, size_t size)
{
    size_t done = 0;
    for (size_t count = 1; done < size && count; done += count)
        count = source_read(from, bytes + done, size - done);
    return done;
}

static uint64_t ticks_per_second(unsigned resolution)
{
    uint64_t ticks = 1;
    for (unsigned i = 0; i < (resolution & 0x7f) && ticks < UINT64_MAX / 10; i++)
        ticks *= resolution & 0x80 ? 2 : 10;
    return ticks;
}

static bool add_interface(section *s, span body)
{
    interface added = {(int)field(s, body, 0, 2), .per_second = 1000000};
    for (span option = skip(body, 8); option.size >= 4;
         option = skip(option, 4 + (field(s, option, 2, 2) + 3) / 4 * 4)) {
        const size_t low = s->big_endian ? 8 : 4;
        if (field(s, option, 0, 2) == OPTION_RESOLUTION)
            added.per_second = ticks_per_second(field(s, option, 4, 1));
        if (field(s, option, 0, 2) == OPTION_OFFSET)
            added.offset = (uint64_t)field(s, option, 12 - low, 4) << 32 | field(s, option, low, 4);
    }
    return buffer_append(&s->interfaces, &added, sizeof added);
}

/* False if it names an interface that there is not. */
static bool read_packet(const section *s, uint32_t type, span body, packet *out)
{
    const bool simple = type == SIMPLE_PACKET;
    const size_t index = simple ? 0 : field(s, body, 0, type == PACKET ? 4 : 2);
    if (index >= s->interfaces.size / sizeof(interface))
        return false;
    const interface *on = (const interface *)s->interfaces.data + index;
    const uint64_t ticks = simple ? 0 : (uint64_t)field(s, body, 4, 4) << 32 | field(s, body, 8, 4);
    out->data = first_of(skip(body, simple ? 4 : 20), field(s, body, simple ? 0 : 12, 4));
    out->is_cut = out->data.size < field(s, body, simple ? 0 : 16, 4);
    out->link_type = on->link_type;
    out->time =
        (struct timeval){(time_t)(ticks / on->per_second + on->offset),
                         (long)(1e6 * (double)(ticks % on->per_second) / (double)on->per_second)};
    return true;
}

/* Leaves the block's body, and the length after it, in s->block. False at the end. */
static bool read_block(reader *r, source *from, section *s, uint32_t *type)
{
    uint8_t bytes[12];
    const span head = {bytes, read_fully(from, bytes, sizeof bytes)};
    if (!head.size)
        return false;
    if (be_at(head, 0, 4) == SECTION)
        s->big_endian = be_at(head, 8, 4) == 0x1a2b3c4d;
    *type = field(s, head, 0, 4);
    const size_t length = field(s, head, 4, 4), rest = length - sizeof bytes;
    if (head.size == sizeof bytes && (length < sizeof bytes || length % 4 || length > MAX_BLOCK)) {
        say(r, ERROR, "the capture ends here: a block has the length %zu", length);
        return false;
    }
    s->block.size = 0;
    uint8_t *free_space = head.size == sizeof bytes ? buffer_reserve(&s->block, 4 + rest) : NULL;
    if (!free_space || read_fully(from, mempcpy(free_space, bytes + 8, 4), rest) < rest) {
        say(r, NOTE, "the capture ends here: its last block is truncated");
        return false;
    }
    s->block.size = 4 + rest;
    return true;
}

void read_pcapng(reader *r, source *from, packet_fn *take, void *context)
{
    section s = {0};
    packet p;
    uint32_t type;
    for (bool more = true; more && read_block(r, from, &s, &type);) {
        const span body = {s.block.data, s.block.size - 4};
        if (type == SECTION)
            s.interfaces.size = 0;
        else if (type == INTERFACE)
            more = add_interface(&s, body);
        else if (type != PACKET && type != OLD_PACKET && type != SIMPLE_PACKET)
            continue;
        else if (read_packet(&s, type, body, &p))
            more = take(context, &p);
        else
            say(r, ERROR, "a packet is on an interface that the capture does not describe");
    }
    buffer_free(&s.interfaces);
    buffer_free(&s.block);
}
