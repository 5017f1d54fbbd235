#include "runtime/eval/tiled.h"

#include "runtime/storage/tiles.h"

enum {
    FEWEST_ROUNDS = 8, // fewer do not win back the cost of building
    KEYS_PER_POLL = 1 << 16,
};

struct Tiling {
    const Index *index; // of a relation that no round changes
    uint64_t bytes;     // 0 if tiles would not pay
    bool was_tried;
    Tiling *next;
};

typedef struct Built {
    const Index *index;
    const Tiles *tiles;
    struct Built *next;
} Built;

// The context's cache, so tiles never cause a run to fail for memory.
typedef struct {
    Heap heap;
    Built *built;
} TileCache;

typedef struct {
    const Index *lists;
    Addends addends;
    Dense *head;
} Product;

static Tiling *tiling_of(Run *run, const Index *index) {
    for (Tiling *tiling = run->tilings; tiling; tiling = tiling->next)
        if (tiling->index == index)
            return tiling;
    Tiling *tiling = NEW(run->scratch, Tiling);
    *tiling =
        (Tiling){index, tiles_bytes(index, nodes_count(run->together.nodes)), .next = run->tilings};
    return run->tilings = tiling;
}

static void drop_cache(void *block) {
    TileCache *cache = block;
    cache->heap.context->cache = NULL;
    heap_release(&cache->heap);
}

typedef struct {
    Run *run;
    const Index *index;
    Heap *heap;
} Order;

static void build_tiles(void *argument) {
    const Order *order = argument;
    Run *run = order->run;
    Context *context = run->heap->context;
    Built *built = NEW(order->heap, Built);
    built->index = order->index;
    built->tiles = tiles_create(order->heap, order->index, nodes_count(run->together.nodes));
    TileCache *cache = context->cache ?: heap_defer(run->scratch, sizeof *cache, drop_cache);
    context->cache = cache;
    cache->heap.context = context;
    heap_adopt(&cache->heap, order->heap);
    built->next = cache->built;
    cache->built = built;
}

// NULL without the memory for them.
static const Tiles *tiles_of(Run *run, Tiling *tiling) {
    Context *context = run->heap->context;
    bool has_room =
        !context->memory_limit || context->memory_used + tiling->bytes <= context->memory_limit;
    if (!tiling->was_tried && has_room) {
        Order order = {run, tiling->index, heap_child(run->scratch)};
        if (attempt(context, build_tiles, &order) != STATUS_OK)
            heap_free(order.heap);
    }
    tiling->was_tried = true;
    const TileCache *cache = context->cache;
    for (const Built *built = cache ? cache->built : NULL; built; built = built->next)
        if (built->index == tiling->index)
            return built->tiles;
    return NULL;
}

static bool add_list(Product product, uint64_t group, double *sum) {
    const GdlIndex *view = &product.lists->view;
    return tiles_add_list((const uint32_t *)view->columns[1] + view->starts[group],
                          view->ends[group] - view->starts[group], product.addends, sum);
}

static void add_group(Run *run, Product product, uint64_t group) {
    const GdlIndex *view = &product.lists->view;
    uint32_t key = (uint32_t)index_key(view, group);
    double *sums = product.head->view.values[0];
    double sum = gdl_bit(product.head->view.present, key) ? sums[key] : 0;
    if (add_list(product, group, &sum)) {
        sums[key] = sum;
        members_add(&product.head->view, key);
    }
    run->work += view->ends[group] - view->starts[group];
}

// `keys` is NULL for all.
static void add_without_tiles(Run *run, Product product, const GdlDense *keys) {
    uint64_t count = keys ? keys->count : product.lists->view.groups;
    for (uint64_t at = 0; at < count; at++) {
        uint64_t group = keys ? index_find(product.lists, keys->members[at]) : at;
        if (group != GDL_ABSENT)
            add_group(run, product, group);
        if (at % KEYS_PER_POLL == 0)
            run_poll(run);
    }
    run->work += count;
}

// Sums start at 0 for the keys that no earlier rule derived.
static void zero_new_keys(const uint64_t *keys, Dense *head) {
    double *sums = head->view.values[0];
    for (uint64_t at = 0; at < words_for_bits(head->universe); at++)
        for (uint64_t word = keys[at] & ~head->view.present[at]; word; word &= word - 1)
            sums[64 * at + (uint64_t)__builtin_ctzll(word)] = 0;
}

// A key is derived if its list has a node that is present, as a sum other than 0 shows at once.
static void list_new_keys(const uint64_t *keys, Product product) {
    const double *sums = product.head->view.values[0];
    GdlDense view = product.head->view;
    for (uint64_t at = 0; at < words_for_bits(product.head->universe); at++) {
        uint64_t derived = 0;
        for (uint64_t word = keys[at] & ~view.present[at]; word; word &= word - 1) {
            uint32_t key = (uint32_t)(64 * at) + (uint32_t)__builtin_ctzll(word);
            if (!product.addends.present || sums[key] != 0 ||
                add_list(product, index_find(product.lists, key), &(double){0})) {
                view.members[view.count++] = key;
                derived |= word & -word;
            }
        }
        view.present[at] |= derived;
    }
    product.head->view.count = view.count;
}

static void add_from_tiles(Job *job, Product product, const Tiles *tiles) {
    int last = job->pipeline->accesses.count - 1;
    const GdlAccess *array = &job->accesses[last];
    if (!array->is_complete && !array->absent_are_zero)
        dense_zero_absent(job->run->relations[job->pipeline->accesses.items[last].relation].dense);
    zero_new_keys(tiles_keys(tiles), product.head);
    tiles_add(tiles, product.addends.values, product.head->view.values[0]);
    list_new_keys(tiles_keys(tiles), product);
    job->run->work += product.lists->view.groups + product.lists->count;
    run_poll(job->run);
}

bool tiled_run(Job *job, Sink *sink) {
    Run *run = job->run;
    if (!job->pipeline->may_tile || job->ships || run->rounds_allowed < FEWEST_ROUNDS)
        return false;
    int lists = job->pipeline->accesses.count - 2;
    const GdlDense *array = job->accesses[lists + 1].data;
    Addends addends = {array->values[0],
                       job->accesses[lists + 1].is_complete ? NULL : array->present,
                       job->accesses[lists].ahead};
    Product product = {job->accesses[lists].data, addends, sink->stored->dense};
    if (product.lists->count < team_chunk_bytes()) // so few rows stay in the cache as they are
        return false;
    Tiling *tiling = tiling_of(run, product.lists);
    if (tiling->bytes == 0)
        return false;
    const GdlDense *keys = lists == 0 ? NULL : job->accesses[0].data;
    run->tiled_work += keys ? 0 : product.lists->count;
    const Tiles *tiles = keys ? NULL : tiles_of(run, tiling);
    if (tiles)
        add_from_tiles(job, product, tiles);
    else
        add_without_tiles(run, product, keys);
    return true;
}
