#include "runtime/checkpoint/blocks.h"

#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the format is little-endian");

typedef struct {
    uint32_t writer;
    uint32_t bytes;
} BlockHeader;

void blocks_fail_malformed(Heap *heap) {
    fail(heap->context, STATUS_DATA,
         "a checkpoint's file is malformed, or changed while it was read\nhint: remove the newest "
         "checkpoint to fall back to the one before");
}

// Returns whether there was one.
static bool post_block(const Team *team, Buffer *letter, void (*encode)(void *, Buffer *),
                       void *self) {
    size_t start = letter->length;
    buffer_append(letter, &(BlockHeader){0}, sizeof(BlockHeader));
    encode(self, letter);
    size_t bytes = letter->length - start - sizeof(BlockHeader);
    if (bytes > UINT32_MAX)
        fail(team->context, STATUS_RESOURCES, "a row is too long for a checkpoint");
    memcpy(letter->bytes + start, &(BlockHeader){(uint32_t)team->rank, (uint32_t)bytes},
           sizeof(BlockHeader));
    letter->length = bytes ? letter->length : start;
    return bytes > 0;
}

SavedFile blocks_write(Team *team, Heap *heap, Depot *depot, const char *name,
                       void (*encode)(void *self, Buffer *block), void *self) {
    DepotFile *file = team->rank == 0 ? depot_create(depot, heap, name) : NULL;
    Mail *mail = mail_create(heap, team);
    size_t budget = team_chunk_bytes() / (size_t)team->size;
    bool has_more = true;
    Tally unfinished;
    do {
        while (has_more && mail->out[0].length <= budget)
            has_more = post_block(team, &mail->out[0], encode, self);
        unfinished = (Tally){.sums = {has_more}};
        team_exchange(team, mail, &unfinished);
        for (int r = 0; file && r < team->size; r++)
            depot_append(file, (Text){mail->in[r].bytes, mail->in[r].length});
    } while (unfinished.sums[0]);
    mail_free(mail);
    return file ? depot_close(file) : (SavedFile){.name = name};
}

typedef struct {
    Team *team;
    DepotFile *file;
    uint64_t left; // bytes of it
    bool by_writer;
    uint64_t dealt;
} Dealer;

static void take_bytes(Dealer *dealer, Heap *heap, void *bytes, size_t length) {
    if (length > dealer->left || !depot_take(dealer->file, bytes, length))
        blocks_fail_malformed(heap);
    dealer->left -= length;
}

static void deal_chunk(Dealer *dealer, Heap *heap, Mail *mail) {
    for (size_t posted = 0; dealer->left > 0 && posted <= team_chunk_bytes(); dealer->dealt++) {
        BlockHeader header;
        take_bytes(dealer, heap, &header, sizeof header);
        uint64_t turn = dealer->by_writer ? header.writer : dealer->dealt;
        Buffer *letter = &mail->out[turn % (uint64_t)dealer->team->size];
        buffer_append(letter, &header, sizeof header);
        take_bytes(dealer, heap, buffer_reserve(letter, header.bytes), header.bytes);
        letter->length += header.bytes;
        posted += sizeof header + header.bytes;
    }
}

void blocks_read(Team *team, Heap *heap, Depot *depot, const Manifest *manifest,
                 const SavedFile *file, void (*decode)(void *self, Text block), void *self) {
    Dealer dealer = {team, .by_writer = manifest->ranks == (uint64_t)team->size};
    if (team->rank == 0) {
        dealer.file = depot_read(depot, heap, file->name);
        dealer.left = file->bytes;
    }
    Mail *mail = mail_create(heap, team);
    Tally unfinished;
    do {
        deal_chunk(&dealer, heap, mail);
        unfinished = (Tally){.sums = {dealer.left}};
        team_exchange(team, mail, &unfinished);
        const Buffer *letter = &mail->in[0];
        for (size_t at = 0; at < letter->length;) {
            BlockHeader header;
            memcpy(&header, letter->bytes + at, sizeof header);
            decode(self, (Text){letter->bytes + at + sizeof header, header.bytes});
            at += sizeof header + header.bytes;
        }
    } while (unfinished.sums[0]);
    mail_free(mail);
    heap_free(dealer.file);
}
