#include "runtime/eval/stored.h"

#include "runtime/ownership/route.h"

// Below this, keeping the unsorted rows beside an index is cheaper than ever remaking them.
enum { ROWS_WORTH_DROPPING = 1 << 16 };

static void stop_borrowing(Run *run, Stored *stored) {
    if (!stored->is_borrowing)
        return;
    stored->is_borrowing = false;
    FOR_EACH(part, stored->plan->parts) {
        Stored *lender = &run->relations[part->relation];
        if (--lender->borrowers == 0 && lender->is_released)
            stored_release(run, lender);
    }
}

static void drop_forms(Stored *stored) {
    if (stored->heap->newest)
        heap_release(stored->heap);
    stored->rows = NULL;
    stored->presence = NULL;
    stored->indexes = (__typeof__(stored->indexes)){0};
    stored->shipped = 0;
}

void stored_changed(Stored *stored) {
    Rows *rows = stored->dense ? NULL : stored->rows;
    Heap aside = {.context = stored->heap->context};
    if (rows)
        heap_adopt(&aside, rows->heap);
    drop_forms(stored);
    if (rows)
        heap_adopt(stored->heap, rows->heap);
    stored->rows = rows;
}

void stored_clear(Run *run, Stored *stored) {
    const RelationPlan *plan = stored->plan;
    drop_forms(stored);
    stored->size = 0;
    if (stored->dense)
        dense_clear(stored->dense);
    else if (plan->layout != LAYOUT_ROWS)
        stored->dense =
            dense_create(run->universe, run->heap, plan->types, plan->width, plan->key_width);
}

void stored_release(Run *run, Stored *stored) {
    stored->is_released = true;
    if (stored->borrowers > 0 || stored->is_kept)
        return;
    stop_borrowing(run, stored);
    drop_forms(stored);
    dense_free(stored->dense);
    stored->dense = NULL;
    stored->size = 0;
}

void stored_borrow(Run *run, Stored *stored) {
    stored->is_borrowing = true;
    FOR_EACH(part, stored->plan->parts) {
        run->relations[part->relation].borrowers++;
        stored->size += run->relations[part->relation].size;
    }
}

static void receive_dense(void *self, const Rows *piece) {
    dense_put(self, piece);
}

void stored_take_rows(Run *run, Stored *stored, Rows *rows) {
    Dense *dense = stored->dense;
    if (!dense) {
        heap_adopt(stored->heap, rows->heap);
        stored->rows = rows;
        stored->size = team_sum(run_team(run), rows->count);
        return;
    }
    route_stream(run->universe, stored->heap, (const Rows *const[]){rows}, 1, dense_route(dense),
                 receive_dense, dense);
    rows_free(rows);
    stored->size = team_sum(run_team(run), dense->view.count);
}

void stored_swap(Stored *left, Stored *right) {
    Stored was_left = *left;
    *left = *right;
    *right = was_left;
    // The plan and the sink belong to the name, not to the contents.
    right->plan = left->plan;
    right->sink = left->sink;
    left->plan = was_left.plan;
    left->sink = was_left.sink;
}

static int column_at(const int *order, int position) {
    return order ? order[position] : position;
}

static Rows *rows_of_index(Heap *heap, const IndexForm *form) {
    int inverse[MAX_WIDTH];
    for (int c = 0; c < form->index->width; c++)
        inverse[column_at(form->order, c)] = c;
    return rows_view(heap, index_rows(heap, form->index), inverse, form->index->width);
}

static void add_parts(Run *run, Stored *stored, Heap *heap, Parts *parts) {
    const RelationPlan *plan = stored->plan;
    if (stored->dense && !stored->rows) {
        dense_list(stored->dense, run->universe, false);
        stored->rows = rows_create(stored->heap, plan->types, plan->width);
        dense_append_rows(stored->dense, stored->dense->view.members, stored->dense->view.count,
                          stored->rows);
    }
    if (stored->rows) {
        PUSH(heap, *parts, stored->rows);
    } else if (stored->is_borrowing) {
        FOR_EACH(part, plan->parts) {
            Parts lent = stored_parts(run, &run->relations[part->relation], heap);
            FOR_EACH(rows, lent)
                PUSH(heap, *parts, rows_view(heap, *rows, part->columns, plan->width));
        }
    } else if (stored->indexes.count > 0) { // the first index is always at the owners
        PUSH(heap, *parts, rows_of_index(heap, &stored->indexes.items[0]));
    } else {
        PUSH(heap, *parts, rows_create(heap, plan->types, plan->width));
    }
}

Parts stored_parts(Run *run, Stored *stored, Heap *heap) {
    Parts parts = {0};
    add_parts(run, stored, heap, &parts);
    return parts;
}

Parts stored_glance(Run *run, Stored *stored, Heap *heap) {
    Dense *dense = stored->dense;
    if (!dense)
        return stored_parts(run, stored, heap);
    if (dense->is_unlisted)
        dense_list(dense, run->universe, false);
    Rows *rows = rows_create(heap, stored->plan->types, stored->plan->width);
    dense_append_rows(dense, dense->view.members, dense->view.count, rows);
    Parts parts = {0};
    PUSH(heap, parts, rows);
    return parts;
}

Rows *stored_copy_rows(Run *run, Stored *stored, Heap *heap) {
    Rows *copy = rows_create(heap, stored->plan->types, stored->plan->width);
    Heap *views = heap_child(heap);
    Parts parts = stored_parts(run, stored, views);
    FOR_EACH(part, parts)
        rows_append_range(copy, *part, 0, (*part)->count);
    heap_free(views);
    return copy;
}

static int index_width(const Stored *stored) {
    return stored->is_growing ? stored->plan->key_width : stored->plan->width;
}

static IndexForm *find_index(const Stored *stored, const int *order, bool everywhere) {
    FOR_EACH(form, stored->indexes) {
        int c = 0;
        while (c < index_width(stored) && column_at(form->order, c) == column_at(order, c))
            c++;
        if (c == index_width(stored) && form->is_everywhere == everywhere)
            return form;
    }
    return NULL;
}

bool stored_has_index(const Stored *stored, const int *order, bool everywhere) {
    return find_index(stored, order, everywhere) != NULL;
}

static void receive_growth(void *self, const Rows *piece) {
    index_grow(self, piece);
}

static const Index *growing_index(Run *run, Stored *stored, const int *order, bool everywhere) {
    IndexForm *form = find_index(stored, order, everywhere);
    Rows *fresh = rows_view(stored->heap, stored->rows, order, index_width(stored));
    if (!form) {
        Index *index =
            index_create_growing(run->universe, stored->heap, fresh->types, fresh->width);
        PUSH(stored->heap, stored->indexes, (IndexForm){order, everywhere, .index = index});
        form = &stored->indexes.items[stored->indexes.count - 1];
    }
    for (int c = 0; c < fresh->width && form->fed > 0; c++)
        fresh->columns[c] = (char *)fresh->columns[c] + form->fed * type_size(fresh->types[c]);
    fresh->count -= form->fed;
    form->fed = stored->rows->count;
    route_stream(run->universe, stored->heap, (const Rows *const[]){fresh}, 1,
                 everywhere ? ROUTE_TO_ALL : 0, receive_growth, form->index);
    rows_free(fresh);
    return form->index;
}

static Index *build_index(Run *run, Stored *stored, const int *order) {
    Heap *views = heap_child(stored->heap);
    Parts parts = stored_parts(run, stored, views);
    FOR_EACH(part, parts)
        *part = rows_view(views, *part, order, stored->plan->width);
    Index *index =
        index_build(run->universe, stored->heap, parts.items, parts.count, PLACE_AT_OWNER);
    heap_free(views);
    stored->size = team_sum(run_team(run), index->count);
    stop_borrowing(run, stored);
    if (!stored->dense && stored->size >= ROWS_WORTH_DROPPING) {
        rows_free(stored->rows);
        stored->rows = NULL;
    }
    return index;
}

const Index *stored_index(Run *run, Stored *stored, const int *order, bool everywhere) {
    if (stored->is_growing)
        return growing_index(run, stored, order, everywhere);
    const IndexForm *form = find_index(stored, order, everywhere);
    if (form)
        return form->index;
    const Index *owned = everywhere ? stored_index(run, stored, order, false) : NULL;
    Phase phase =
        stored->plan->is_adjacency ? profile_enter(run->profile, PHASE_INDEX) : PHASE_COUNT;
    Context *context = run->heap->context;
    const char *growing = context->growing;
    context->growing = stored->plan->title;
    Index *index = owned ? index_replicate(run->universe, stored->heap, owned)
                         : build_index(run, stored, order);
    PUSH(stored->heap, stored->indexes, (IndexForm){order, everywhere, .index = index});
    context->growing = growing;
    if (phase != PHASE_COUNT)
        profile_enter(run->profile, phase);
    return index;
}

const Hubs *stored_hubs(Run *run, Stored *stored, const int *order) {
    const Index *index = stored_index(run, stored, order, false);
    IndexForm *form = find_index(stored, order, false);
    if (!form->hubs)
        form->hubs = hubs_find(run->universe, stored->heap, index, stored->size);
    return form->hubs->count ? form->hubs : NULL;
}

// Into an empty set, with no branch. The heap's slack takes the last store.
static void add_groups(Dense *set, const GdlIndex index) {
    uint32_t *members = set->view.members;
    uint64_t count = 0;
    for (uint64_t g = 0; g < index.groups; g++) {
        members[count] = (uint32_t)index_key(&index, g);
        count += index.starts[g] != index.ends[g];
    }
    set->view.count = count;
    dense_mark_members(set);
}

static void add_column(Run *run, Stored *stored, Dense *set, int column) {
    Heap *views = heap_child(stored->heap);
    Parts parts = stored_parts(run, stored, views);
    unsigned char *is_seen =
        NEW_ARRAY(views, unsigned char, set->universe); // stores alone, unlike bits
    FOR_EACH(part, parts) {
        const uint32_t *nodes = (*part)->columns[column];
        for (uint64_t row = 0, end = (*part)->count; row < end; row++)
            is_seen[nodes[row]] = 1;
    }
    GdlDense view = set->view;
    for (uint32_t node = 0; node < set->universe; node++)
        if (is_seen[node])
            members_add(&view, node);
    set->view.count = view.count;
    if (run_team(run)->size > 1) {
        Rows *seen = rows_create(views, set->types, 1);
        dense_append_rows(set, view.members, view.count, seen);
        dense_clear(set);
        route_stream(run->universe, views, (const Rows *const[]){seen}, 1, 0, receive_dense, set);
    }
    heap_free(views);
}

Dense *stored_presence(Run *run, Stored *stored, int column) {
    if (!stored->presence)
        stored->presence = NEW_ARRAY(stored->heap, Dense *, stored->plan->width);
    if (stored->presence[column])
        return stored->presence[column];
    if (stored->plan->sure_orders[column])
        stored_index(run, stored, stored->plan->sure_orders[column], false);
    Dense *set = dense_create(run->universe, stored->heap, &stored->plan->types[column], 1, 1);
    const IndexForm *grouped = NULL;
    FOR_EACH(form, stored->indexes)
        if (column_at(form->order, 0) == column && !form->is_everywhere)
            grouped = form;
    if (grouped)
        add_groups(set, grouped->index->view);
    else
        add_column(run, stored, set, column);
    dense_list(set, run->universe, false);
    return stored->presence[column] = set;
}

Word stored_single(Run *run, int relation) {
    Stored *stored = &run->relations[relation];
    dense_mirror(stored->dense, run->universe, stored->size);
    return dense_get(stored->dense, 0, 0);
}
