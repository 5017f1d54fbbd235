#include "runtime/eval/tiled.h"

#include "runtime/eval/tile_cache.h"

enum {
    FEWEST_ROUNDS = 8, // fewer do not win back the cost of building
    KEYS_PER_POLL = 1 << 16,
};

typedef struct {
    const Index *lists;
    Addends addends;
    Dense *head;
} Product;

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
    if (!tile_cache_suits(run, product.lists))
        return false;
    const GdlDense *keys = lists == 0 ? NULL : job->accesses[0].data;
    run->tiled_work += keys ? 0 : product.lists->count;
    const Tiles *tiles = keys ? NULL : tile_cache_get(run, product.lists);
    if (tiles)
        add_from_tiles(job, product, tiles);
    else
        add_without_tiles(run, product, keys);
    return true;
}
