#include "runtime/eval/packing.h"

#include "runtime/eval/estimate.h"

enum {
    CACHE_BYTES = 512 << 10,
    SAMPLE_STRIDE = 17,
    CLASSES = 33,
    LEAST_READS_PER_NODE = 12, // below this, copying the array costs more than it saves
    USES_BEFORE_PACKING = 1,
};

typedef struct Packing {
    const Index *original;
    int uses;
    uint32_t *places; // NULL if it does not pay
    Index index;
    GdlDense dense;
} Packing;

static int class_of(uint32_t reads) {
    return reads ? __builtin_clz(reads) : CLASSES - 1;
}

// Turns sampled read counts into places, by powers of two. Returns the share of the reads that the
// first `cached` places take.
static double assign_places(uint32_t *reads, uint32_t nodes, uint64_t cached) {
    uint32_t starts[CLASSES + 1] = {0};
    for (uint32_t node = 0; node < nodes; node++)
        starts[class_of(reads[node]) + 1]++;
    for (int c = 0; c < CLASSES; c++)
        starts[c + 1] += starts[c];
    uint64_t hits = 0;
    uint64_t total = 1;
    for (uint32_t node = 0; node < nodes; node++) {
        uint32_t place = starts[class_of(reads[node])]++;
        total += reads[node];
        hits += place < cached ? reads[node] : 0;
        reads[node] = place;
    }
    return (double)hits / (double)total;
}

// NULL if the reads are spread evenly, or are mostly close to the one before anyway.
static uint32_t *choose_places(Heap *heap, const uint32_t *keys, uint64_t count, uint32_t nodes,
                               uint64_t cached) {
    uint32_t *places = NEW_ARRAY(heap, uint32_t, nodes);
    uint64_t close = 0;
    for (uint64_t i = 1; i < count; i += SAMPLE_STRIDE) {
        places[keys[i]]++;
        close += keys[i] - keys[i - 1] + 8 <= 16;
    }
    if (close < count / SAMPLE_STRIDE / 2 && assign_places(places, nodes, cached) > 0.5)
        return places;
    heap_free(places);
    return NULL;
}

static void start_packing(Run *run, Packing *packing, int position, const Dense *dense) {
    const Index *index = packing->original;
    const uint32_t *keys = index->view.columns[position];
    uint64_t cached = CACHE_BYTES / type_size(dense->types[1]);
    if (dense->universe < 2 * cached ||
        index->count < LEAST_READS_PER_NODE * (uint64_t)dense->universe ||
        !estimate_copy_fits(run, (double)(index->count * sizeof *keys)))
        return;
    const uint32_t *places = packing->places =
        choose_places(run->scratch, keys, index->count, dense->universe, cached);
    if (!places)
        return;
    uint32_t *column = NEW_ARRAY(run->scratch, uint32_t, index->count);
    for (uint64_t i = 0, end = index->count; i < end; i++)
        column[i] = places[keys[i]];
    packing->index = *index;
    packing->index.view.columns =
        heap_copy(run->scratch, index->view.columns, (size_t)index->width, sizeof(void *));
    packing->index.view.columns[position] = column;
    packing->dense.values = NEW_ARRAY(run->scratch, void *, dense->value_count);
    for (int v = 0; v < dense->value_count; v++)
        packing->dense.values[v] =
            heap_alloc(run->scratch, dense->universe, type_size(dense->types[1 + v]));
}

static void pack_values(Packing *packing, const Dense *dense) {
    const uint32_t *places = packing->places;
    for (int v = 0; v < dense->value_count; v++) {
        Type type = dense->types[1 + v];
        const void *values = dense->view.values[v];
        void *packed = packing->dense.values[v];
        for (uint32_t node = 0, end = dense->universe; node < end; node++)
            cell_set(packed, type, places[node], cell_get(values, type, node));
    }
}

void packing_bind(Job *job, int access) {
    Run *run = job->run;
    const Access *array = &job->pipeline->accesses.items[access];
    const Dense *dense = run->relations[array->relation].dense;
    GdlAccess *source = &job->accesses[array->keys_access];
    if (!job->packing)
        job->packing = NEW(run->scratch, Packing);
    Packing *packing = job->packing;
    if (!packing->original)
        packing->original = source->data;
    if (packing->original != source->data || dense->value_count == 0 || job->ships)
        return;
    if (packing->uses++ == USES_BEFORE_PACKING)
        start_packing(run, packing, array->keys_position, dense);
    if (!packing->places)
        return;
    pack_values(packing, dense);
    source->data = &packing->index;
    job->accesses[access].data = &packing->dense;
}
