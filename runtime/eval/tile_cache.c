#include "runtime/eval/tile_cache.h"

typedef struct Entry {
    const Index *index;
    uint64_t bytes; // 0 if tiles would not pay
    bool was_tried;
    const Tiles *tiles;
    struct Entry *next;
} Entry;

struct TileCache {
    Context *context;
    Entry *entries;
    bool was_dropped; // memory ran short, so all tiles are gone for good
};

static Entry *entry_of(Run *run, const Index *index) {
    if (!run->tile_cache) {
        run->tile_cache = NEW(run->scratch, TileCache);
        run->tile_cache->context = run->scratch->context;
    }
    TileCache *cache = run->tile_cache;
    for (Entry *entry = cache->entries; entry; entry = entry->next)
        if (entry->index == index)
            return entry;
    Entry *entry = NEW(run->scratch, Entry);
    *entry = (Entry){index, tiles_bytes(index, nodes_count(run->together.nodes)),
                     .next = cache->entries};
    return cache->entries = entry;
}

bool tile_cache_suits(Run *run, const Index *index) {
    // Fewer rows stay in the processor's cache as they are.
    return index->count >= run->chunk_bytes && entry_of(run, index)->bytes > 0;
}

static void note_drop(void *block) {
    TileCache *cache = *(TileCache **)block;
    cache->context->cache = NULL;
    cache->was_dropped = true;
}

typedef struct {
    Run *run;
    Entry *entry;
    Heap *heap; // apart from the context's cache, which building may drop
} Order;

static void build(void *argument) {
    const Order *order = argument;
    Run *run = order->run;
    TileCache *cache = run->tile_cache;
    const Tiles *tiles =
        tiles_create(order->heap, order->entry->index, nodes_count(run->together.nodes));
    if (cache->was_dropped)
        heap_fail(cache->context);
    if (cache->context->cache) {
        heap_adopt(cache->context->cache, order->heap);
    } else {
        *(TileCache **)heap_defer(order->heap, sizeof(TileCache *), note_drop) = cache;
        cache->context->cache = order->heap;
    }
    order->entry->tiles = tiles;
}

const Tiles *tile_cache_get(Run *run, const Index *index) {
    Entry *entry = entry_of(run, index);
    const TileCache *cache = run->tile_cache;
    Context *context = cache->context;
    bool has_room =
        !context->memory_limit || context->memory_used + entry->bytes <= context->memory_limit;
    if (!entry->was_tried && !cache->was_dropped && has_room) {
        Order order = {run, entry, heap_child(run->scratch)};
        if (attempt(context, build, &order) != STATUS_OK)
            heap_free(order.heap);
    }
    entry->was_tried = true;
    return cache->was_dropped ? NULL : entry->tiles;
}
