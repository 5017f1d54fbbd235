#include "runtime/eval/sink.h"

#include "runtime/storage/holistic.h"

enum {
    BATCH_ROWS = 1024,
    KEYS_AHEAD = 32,
    // A bit for each pair of nodes takes 128 MB and 128 kB at these counts.
    MOST_NODES_FOR_PAIRS = 1 << 15,
    MOST_NODES_FOR_TRANSIENT_PAIRS = 1 << 10,
};

static Sink *create_sink(Run *run, Stored *stored) {
    const RelationPlan *plan = stored->plan;
    Sink *sink = NEW(run->scratch, Sink);
    *sink = (Sink){.run = run, .stored = stored, .plan = plan};
    sink->combiner = (Combiner){plan, run->together.strings, NULL};
    if (plan->combine == COMBINE_SUM && plan->types[plan->key_width] == TYPE_INT)
        sink->combiner.spilled = rows_create(run->scratch, plan->types, plan->width);
    sink->outgoing = rows_create(run->scratch, plan->types, plan->width);
    return sink;
}

static bool suits_pairs(const Sink *sink) {
    const RelationPlan *plan = sink->plan;
    uint32_t most = plan->is_transient ? MOST_NODES_FOR_TRANSIENT_PAIRS : MOST_NODES_FOR_PAIRS;
    uint64_t nodes = nodes_count(sink->run->together.nodes);
    size_t limit = sink->run->heap->context->memory_limit;
    return plan->combine == COMBINE_SET && plan->width == 2 && plan->types[0] == TYPE_NODE &&
           plan->types[1] == TYPE_NODE && nodes <= most &&
           (!limit || nodes * nodes / 8 < limit / 8);
}

static void open_hashed(Sink *sink) {
    const RelationPlan *plan = sink->plan;
    Run *run = sink->run;
    Stored *stored = sink->stored;
    if (!sink->buffer) {
        sink->buffer = rows_create(run->scratch, plan->types, plan->width);
        rows_reserve(sink->buffer, BATCH_ROWS);
    }
    if (suits_pairs(sink)) {
        uint64_t nodes = nodes_count(run->together.nodes);
        sink->pair_stride = words_for_bits(nodes) * 64;
        sink->pairs = NEW_ARRAY(stored->heap, uint64_t, nodes * words_for_bits(nodes));
        stored->rows = rows_create(stored->heap, plan->types, plan->width);
        return;
    }
    sink->table = key_table_create(stored->heap, plan->types, plan->width, plan->key_width);
    stored->rows = sink->table->rows;
    if (run_team(run)->size > 1)
        sink->staging = key_table_create(stored->heap, plan->types, plan->width, plan->key_width);
}

static void make_room_for_changes(Sink *sink, uint64_t slots) {
    if (slots <= sink->change_room)
        return;
    Heap *heap = sink->run->scratch;
    uint64_t room = sink->stored->dense ? slots : slots + slots / 2;
    sink->change_bits =
        heap_resize(heap, sink->change_bits, words_for_bits(room), sizeof(uint64_t));
    uint32_t *members = sink->changes.members;
    sink->changes.members = members ? heap_resize(heap, members, room, sizeof *members)
                                    : heap_alloc_unset(heap, room, sizeof *members);
    sink->changes.present = sink->change_bits;
    sink->change_room = room;
}

static void open_dense_growing(Sink *sink) {
    Dense *dense = sink->stored->dense;
    make_room_for_changes(sink, dense->universe);
    sink->changes.values = dense->view.values;
    if (sink->plan->combine == COMBINE_SET)
        sink->changes.present = dense->view.present;
    else
        dense_blank(dense, sink_identity(sink));
    dense->has_foreign = run_team(sink->run)->size > 1;
}

Sink *sink_open(Run *run, int relation, bool growing) {
    Stored *stored = &run->relations[relation];
    const RelationPlan *plan = stored->plan;
    run->heap->context->growing = plan->title;
    if (!stored->sink)
        stored->sink = create_sink(run, stored);
    Sink *sink = stored->sink;
    stored_clear(run, stored);
    sink->table = sink->staging = NULL;
    sink->pairs = NULL;
    sink->is_growing = growing;
    sink->has_foreign = growing; // there a rank may run jobs that the others do not
    stored->is_growing = growing && !stored->dense;
    if (sink->combiner.spilled)
        sink->combiner.spilled->count = 0;
    if (plan->sink == SINK_HASHED)
        open_hashed(sink);
    else if (plan->sink == SINK_APPEND)
        sink->buffer = rows_create(stored->heap, plan->contribution, plan->contribution_width);
    else if (growing)
        open_dense_growing(sink);
    return sink;
}

static GdlDense *dense_target(Sink *sink) {
    return sink->is_growing ? &sink->changes : &sink->stored->dense->view;
}

void sink_attach(Sink *sink, GdlCall *call) {
    call->dense = sink->plan->sink == SINK_DENSE ? dense_target(sink) : NULL;
    call->rows = sink->buffer;
    call->pairs = sink->pairs;
    call->pair_stride = sink->pair_stride;
}

void *const *sink_values(const Sink *sink) {
    const Stored *stored = sink->stored;
    return stored->dense ? stored->dense->view.values
                         : stored->rows->columns + sink->plan->key_width;
}

uint64_t sink_find(const Sink *sink, const Word *key) {
    if (sink->stored->dense)
        return sink->plan->key_width ? key[0] : 0;
    if (sink->pairs)
        return gdl_bit(sink->pairs, key[0] * sink->pair_stride + key[1]) ? 0 : GDL_ABSENT;
    return key_table_find(sink->table, key);
}

static void absorb_dense(void *self, const Rows *rows) {
    Sink *sink = self;
    const Dense *dense = sink->stored->dense;
    GdlDense *target = dense_target(sink);
    if (sink->is_growing && combine_is_best_by_node(sink->plan)) {
        combine_improve(sink->plan, target, rows);
        return;
    }
    const uint32_t *keys = dense->key_width ? rows->columns[0] : NULL;
    uint64_t asked = keys && dense->value_count ? 0 : rows->count;
    for (uint64_t row = 0; row < rows->count; row++) {
        for (; asked < rows->count && asked <= row + KEYS_AHEAD; asked++)
            __builtin_prefetch((char *)target->values[0] + keys[asked] * type_size(rows->types[1]));
        uint32_t key = keys ? keys[row] : 0;
        if (gdl_bit(dense->view.present, key) || gdl_bit(target->present, key)) {
            if (combine_row(&sink->combiner, target->values, key, rows, row))
                members_add(target, key);
            continue;
        }
        for (int v = 0, c = dense->key_width; v < dense->value_count; v++, c++)
            cell_set(target->values[v], rows->types[c], key, rows_get(rows, c, row));
        members_add(target, key);
    }
}

static void absorb_batch(Sink *sink, KeyTable *table, const Rows *rows, uint64_t first,
                         uint64_t count) {
    uint32_t slots[BATCH_ROWS];
    bool is_new[BATCH_ROWS];
    key_table_insert(table, rows, first, count, slots, is_new);
    if (table->key_width == rows->width)
        return;
    bool tracks = sink->is_growing && table == sink->table;
    if (tracks)
        make_room_for_changes(sink, table->rows->count);
    void *const *values = table->rows->columns + table->key_width;
    for (uint64_t i = 0; i < count; i++)
        __builtin_prefetch((char *)values[0] + slots[i] * type_size(rows->types[table->key_width]));
    for (uint64_t i = 0; i < count; i++)
        if ((is_new[i] || combine_row(&sink->combiner, values, slots[i], rows, first + i)) &&
            tracks)
            members_add(&sink->changes, slots[i]);
}

static void absorb_into(Sink *sink, KeyTable *table, const Rows *rows) {
    for (uint64_t first = 0; first < rows->count; first += BATCH_ROWS)
        absorb_batch(sink, table, rows, first,
                     rows->count - first < BATCH_ROWS ? rows->count - first : BATCH_ROWS);
}

static void absorb_hashed(void *self, const Rows *rows) {
    absorb_into(self, ((Sink *)self)->table, rows);
}

static inline void append_pair(Rows *rows, uint32_t first, uint32_t second) {
    ((uint32_t *)rows->columns[0])[rows->count] = first;
    ((uint32_t *)rows->columns[1])[rows->count++] = second;
}

static void absorb_pairs(void *self, const Rows *rows) {
    Sink *sink = self;
    const uint32_t *firsts = rows->columns[0];
    const uint32_t *seconds = rows->columns[1];
    rows_reserve(sink->stored->rows, rows->count);
    for (uint64_t row = 0; row < rows->count; row++) {
        uint64_t bit = firsts[row] * sink->pair_stride + seconds[row];
        if (!gdl_bit(sink->pairs, bit))
            append_pair(sink->stored->rows, firsts[row], seconds[row]);
        gdl_set_bit(sink->pairs, bit);
    }
}

// The team that shares the relation: all ranks for a per-source block's outlet, though they are
// apart.
static const Universe *home_of(const Sink *sink) {
    return sink->plan->is_per_source ? sink->run->universe : &sink->run->together;
}

// This rank's nodes, for asking about many in turn.
typedef struct {
    KeyRange ranges[MOST_STRIPES];
    int count;
} OwnNodes;

static OwnNodes own_nodes(const Universe *universe) {
    OwnNodes own = {.count = universe->stripes};
    for (int stripe = 0; stripe < own.count; stripe++)
        own.ranges[stripe] = universe_range(universe, universe_own_range(universe, stripe));
    return own;
}

static inline bool is_own(const OwnNodes *own, uint32_t node) {
    bool holds = range_holds(own->ranges[0], node);
    for (int stripe = 1; __builtin_expect(stripe < own->count, false); stripe++)
        holds |= range_holds(own->ranges[stripe], node);
    return holds;
}

// The kernel let only new pairs through.
static void drain_pairs(Sink *sink) {
    const Rows *buffer = sink->buffer;
    const Universe *home = home_of(sink);
    if (home->team->size == 1) {
        rows_append_range(sink->stored->rows, buffer, 0, buffer->count);
        return;
    }
    const OwnNodes own = own_nodes(home);
    const uint32_t *firsts = buffer->columns[0];
    const uint32_t *seconds = buffer->columns[1];
    Rows *by_ownership[] = {sink->outgoing, sink->stored->rows};
    rows_reserve(by_ownership[0], buffer->count);
    rows_reserve(by_ownership[1], buffer->count);
    for (uint64_t row = 0; row < buffer->count; row++)
        append_pair(by_ownership[is_own(&own, firsts[row])], firsts[row], seconds[row]);
}

void sink_drain(Sink *sink) {
    if (sink->plan->sink != SINK_HASHED || sink->buffer->count == 0)
        return;
    if (sink->pairs)
        drain_pairs(sink);
    else
        absorb_into(sink, sink->staging && !sink->is_local ? sink->staging : sink->table,
                    sink->buffer);
    sink->buffer->count = 0;
}

bool sink_stages(const Sink *sink) {
    return sink->plan->sink == SINK_HASHED && !sink->is_local && run_team(sink->run)->size > 1;
}

bool sink_is_full(const Sink *sink) {
    const Rows *waiting = sink->staging ? sink->staging->rows : sink->outgoing;
    return sink_stages(sink) &&
           waiting->count * (uint64_t)waiting->width * sizeof(Word) > sink->run->chunk_bytes;
}

// Moves the keys of other ranks from `set` to `foreign`, and returns how many there were.
static uint64_t split_foreign(GdlDense *set, const OwnNodes own, uint32_t *foreign) {
    uint32_t *members = set->members;
    uint64_t kept = 0;
    uint64_t moved = 0;
    for (uint64_t i = 0, count = set->count; i < count; i++) {
        uint32_t key = members[i];
        bool stays = is_own(&own, key);
        members[kept] = foreign[moved] = key; // no branch; the heap's slack takes the last store
        kept += stays;
        moved += !stays;
    }
    set->count = kept;
    return moved;
}

void sink_set_foreign_aside(Sink *sink) {
    if (!sink->foreign)
        sink->foreign =
            heap_alloc_sparse(sink->run->scratch, sink->stored->dense->universe, sizeof(uint32_t));
    const Dense *dense = sink->stored->dense;
    const Universe *universe = sink->run->universe;
    OwnNodes own = dense->key_width ? own_nodes(universe)
                                    : (OwnNodes){{dense_own_keys(dense, universe, 0)}, 1};
    sink->foreign_count +=
        split_foreign(dense_target(sink), own, sink->foreign + sink->foreign_count);
}

// In a recursion, what was sent stays behind to stop anything no better from being sent again.
static void forget_sent(Sink *sink) {
    GdlDense *target = dense_target(sink);
    bool keeps_bits = sink->is_growing && sink->plan->combine == COMBINE_SET;
    for (uint64_t i = 0; i < sink->foreign_count && !keeps_bits; i++) {
        clear_bit(target->present, sink->foreign[i]);
        if (sink->plan->combine == COMBINE_SUM)
            ((Word *)target->values[0])[sink->foreign[i]] = 0;
    }
    sink->foreign_count = 0;
}

static void send(Sink *sink, const Rows *rows, int column, void (*absorb)(void *, const Rows *)) {
    route_stream(sink->run->universe, sink->run->scratch, &rows, 1, column, absorb, sink);
}

static void take_foreign(Sink *sink) {
    sink_set_foreign_aside(sink);
    dense_append_rows(sink->stored->dense, sink->foreign, sink->foreign_count, sink->outgoing);
    forget_sent(sink);
}

void sink_deliver_with(Sink *sink, Tally *tally) {
    Run *run = sink->run;
    if (!sink->courier.mail)
        sink->courier = courier_create(run->universe, run->scratch, sink->outgoing);
    take_foreign(sink);
    run_sign_tally(run, tally);
    courier_stream(&sink->courier, (const Rows *[]){sink->outgoing}, 1,
                   dense_route(sink->stored->dense), tally, absorb_dense, sink);
    run_heed_tally(run, tally);
    sink->outgoing->count = 0;
}

void sink_deliver(Sink *sink) {
    sink_drain(sink);
    if (run_team(sink->run)->size == 1 || sink->plan->sink == SINK_APPEND || !sink->has_foreign)
        return;
    if (sink->plan->sink == SINK_DENSE) {
        take_foreign(sink);
        send(sink, sink->outgoing, dense_route(sink->stored->dense), absorb_dense);
    } else if (sink->pairs) {
        send(sink, sink->outgoing, 0, absorb_pairs);
    } else {
        send(sink, sink->staging->rows, 0, absorb_hashed);
        key_table_clear(sink->staging);
    }
    sink->outgoing->count = 0;
}

Parts sink_contents(Sink *sink, Heap *heap) {
    sink_drain(sink);
    Parts parts = {0};
    if (sink->plan->sink == SINK_APPEND) {
        PUSH(heap, parts, sink->buffer);
        return parts;
    }
    parts = stored_glance(sink->run, sink->stored, heap);
    PUSH(heap, parts, sink->staging ? sink->staging->rows : sink->outgoing);
    if (sink->combiner.spilled)
        PUSH(heap, parts, sink->combiner.spilled);
    return parts;
}

// Outside a recursion they stay where they were, so that floats add up in the same order.
void sink_restore(Sink *sink, const Rows *rows) {
    const Dense *dense = sink->stored->dense;
    if (sink->plan->sink == SINK_APPEND)
        rows_append_range(sink->buffer, rows, 0, rows->count);
    else if (sink->pairs)
        send(sink, rows, 0, absorb_pairs);
    else if (sink->is_growing)
        send(sink, rows, dense ? dense_route(dense) : 0, dense ? absorb_dense : absorb_hashed);
    else if (dense)
        absorb_dense(sink, rows);
    else
        absorb_into(sink, sink->staging ?: sink->table, rows);
}

static Rows *reduce_groups(Sink *sink) {
    Run *run = sink->run;
    const RelationPlan *plan = sink->plan;
    int64_t limit = plan->combine == COMBINE_TOP ? (int64_t)stored_single(run, plan->limit) : 0;
    Rows *bag = sink->buffer;
    if (run_team(run)->size > 1) {
        bag = route_rows(run->universe, run->scratch, sink->buffer,
                         plan->group_width ? 0 : ROUTE_TO_FIRST);
        rows_free(sink->buffer);
    }
    Fault fault = FAULT_NONE;
    Rows *reduced = holistic_reduce(run->universe, run->scratch, plan->combine, bag,
                                    plan->group_width, limit < 0 ? 0 : limit, &fault);
    rows_free(bag);
    if (fault != FAULT_NONE)
        sink_fail_not_a_number(sink);
    return reduced;
}

static void seal_hashed(Sink *sink) {
    Stored *stored = sink->stored;
    stored->is_growing = false;
    stored_changed(stored); // keeps the rows, and frees the table around them
    sink->table = sink->staging = NULL;
    sink->pairs = NULL;
}

void sink_seal(Sink *sink) {
    Run *run = sink->run;
    Stored *stored = sink->stored;
    const RelationPlan *plan = sink->plan;
    if (!sink->is_growing)
        sink_deliver(sink);
    if (plan->sink == SINK_APPEND) {
        stored_take_rows(run, stored,
                         plan->combine >= COMBINE_MODE ? reduce_groups(sink) : sink->buffer);
        sink->buffer = NULL;
    }
    if (stored->dense)
        dense_list(stored->dense, run->universe, false);
    if (plan->combine == COMBINE_SUM && !sink->combiner.spilled)
        sink_check_float_sums(sink);
    Tally tally = {.sums = {stored->dense ? stored->dense->view.count : stored->rows->count,
                            sink->combiner.spilled ? sink->combiner.spilled->count : 0}};
    run_tally(run, &tally);
    stored->size = tally.sums[0];
    if (sink->combiner.spilled && tally.sums[1] > 0)
        sink_settle(sink);
    if (plan->sink == SINK_HASHED)
        seal_hashed(sink);
    sink->is_growing = false;
}
