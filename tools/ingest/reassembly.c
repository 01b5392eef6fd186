#include "ingest/reassembly.h"

#include <stdlib.h>

typedef struct partial_packet {
    uint8_t key[sizeof((fragment *)0)->key];
    uint64_t line;
    buffer bytes;
    size_t count;
    struct part {
        size_t place, next, offset, size;
        bool is_last;
    } part[MAX_FRAGMENTS];
} partial_packet;

static void discard(reassembly *all, size_t index)
{
    buffer_free(&all->partial_packets[index]->bytes);
    free(all->partial_packets[index]);
    all->partial_packets[index] = NULL;
}

static void give_up(reader *r, reassembly *all, size_t index)
{
    const uint64_t now = r->line;
    r->line = all->partial_packets[index]->line;
    say(r, NOTE, "%s lacks some of its pieces, and is skipped", all->what);
    r->line = now;
    discard(all, index);
}

static const struct part *part_at(const partial_packet *w, size_t place)
{
    for (size_t i = 0; i < w->count; i++)
        if (w->part[i].place == place)
            return &w->part[i];
    return NULL;
}

/*
 * The entry of the packet that the fragment belongs to; or else a free entry; or else the oldest.
 */
static size_t place_for(const reassembly *all, const fragment *p)
{
    size_t best = 0;
    for (size_t i = 0; i < MAX_PARTIAL_PACKETS; i++) {
        const partial_packet *w = all->partial_packets[i];
        if (w && memcmp(w->key, p->key, sizeof w->key) == 0)
            return i;
        if (all->partial_packets[best] && (!w || w->line < all->partial_packets[best]->line))
            best = i;
    }
    return best;
}

static bool join(const partial_packet *w, buffer *joined)
{
    const struct part *part = part_at(w, 0);
    while (part && !part->is_last)
        part = part->next > part->place ? part_at(w, part->next) : NULL;
    joined->size = 0;
    for (const struct part *next = part ? part_at(w, 0) : NULL; next;
         next = next->is_last ? NULL : part_at(w, next->next))
        if (!buffer_append(joined, w->bytes.data + next->offset, next->size))
            return false;
    return part != NULL;
}

span reassembly_add(reader *r, reassembly *all, const fragment *p)
{
    const size_t index = place_for(all, p);
    const partial_packet *old = all->partial_packets[index];
    /* A fragment that comes again belongs to a later packet with the same id. */
    if (old && (memcmp(old->key, p->key, sizeof old->key) != 0 || part_at(old, p->place) ||
                old->count == MAX_FRAGMENTS))
        give_up(r, all, index);
    partial_packet *w = all->partial_packets[index];
    if (!w && (w = all->partial_packets[index] = calloc(1, sizeof *w))) {
        memcpy(w->key, p->key, sizeof w->key);
        w->line = r->line;
    }
    if (!w || !buffer_append(&w->bytes, p->bytes.bytes, p->bytes.size)) {
        say(r, ERROR, "out of memory for %s", all->what);
        return (span){0};
    }
    w->part[w->count++] =
        (struct part){p->place, p->next, w->bytes.size - p->bytes.size, p->bytes.size, p->is_last};
    if (!join(w, &all->joined))
        return (span){0};
    discard(all, index);
    return (span){all->joined.data, all->joined.size};
}

void reassembly_end(reader *r, reassembly *all)
{
    for (size_t i = 0; i < MAX_PARTIAL_PACKETS; i++)
        if (all->partial_packets[i])
            give_up(r, all, i);
    buffer_free(&all->joined);
}
