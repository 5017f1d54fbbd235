// Tarjan's algorithm, with its stack of calls held in an array.
#include "compiler/ir/dependencies.h"

#include <stdlib.h>

typedef struct {
    int order;     // of discovery, from 1; 0 until then
    int earliest;  // the least order that it is known to reach among open vertices
    int next_read; // the place in its reads to go on from
    bool open;
} Visit;

typedef struct {
    Heap *heap;
    const Ints *reads;
    Visit *visits;
    int discovered;
    Ints path; // the vertices being explored
    Ints open; // those not yet in a component
    Components found;
} Search;

static int compare_ints(const void *left, const void *right) {
    return *(const int *)left - *(const int *)right;
}

static void discover(Search *search, int vertex) {
    search->discovered++;
    search->visits[vertex] = (Visit){search->discovered, search->discovered, 0, true};
    PUSH(search->heap, search->path, vertex);
    PUSH(search->heap, search->open, vertex);
}

static void close_component(Search *search, int root) {
    Component component = {0};
    int member = 0;
    do {
        member = search->open.items[--search->open.count];
        search->visits[member].open = false;
        search->found.component_of[member] = search->found.components.count;
        PUSH(search->heap, component.members, member);
    } while (member != root);
    qsort(component.members.items, (size_t)component.members.count, sizeof(int), compare_ints);
    component.recursive = component.members.count > 1;
    FOR_EACH(read, search->reads[root])
        component.recursive |= *read == root;
    PUSH(search->heap, search->found.components, component);
}

// A read is passed only once its vertex is discovered, so a finished child is met again here.
static void advance(Search *search) {
    int vertex = search->path.items[search->path.count - 1];
    Visit *visit = &search->visits[vertex];
    if (visit->next_read == search->reads[vertex].count) {
        search->path.count--;
        if (visit->earliest == visit->order)
            close_component(search, vertex);
        return;
    }
    int read = search->reads[vertex].items[visit->next_read];
    const Visit *target = &search->visits[read];
    if (!target->order) {
        discover(search, read);
        return;
    }
    if (target->open && target->earliest < visit->earliest)
        visit->earliest = target->earliest;
    visit->next_read++;
}

Components components_find(Heap *heap, const Ints *reads, int count) {
    Search search = {.heap = heap, .reads = reads, .visits = NEW_ARRAY(heap, Visit, count)};
    search.found.component_of = NEW_ARRAY(heap, int, count);
    for (int root = 0; root < count; root++) {
        if (!search.visits[root].order)
            discover(&search, root);
        while (search.path.count)
            advance(&search);
    }
    heap_free(search.visits);
    heap_free(search.path.items);
    heap_free(search.open.items);
    return search.found;
}
