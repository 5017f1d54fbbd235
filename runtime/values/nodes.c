// A node is in the window if it is an integer that the window covers, and otherwise is listed in
// the lexicon. Ids run through the listed integers below the window, the window, and the other
// listed nodes. Extending builds a new dictionary, in which the earlier nodes are one more column,
// unless the new ones can be merged into a replicated lexicon.
#include "runtime/values/nodes.h"

#include "runtime/values/lexicon.h"
#include "runtime/values/window.h"

enum { SAMPLED_CODES = 4096, CELLS_AHEAD = 48, STRAY_BATCH = 64, FEW_MENTIONS = 1024 };

typedef struct {
    Heap *heap; // a child heap that holds all of it; NULL before the first node
    Window window;
    Lexicon *listed;
    uint32_t window_id; // of its first member
    uint32_t count;
} Dictionary;

struct Nodes {
    Heap *heap;
    Team *team;
    Dictionary dictionary;
    bool is_replicated;
};

Nodes *nodes_create(Heap *heap, Team *team) {
    Nodes *nodes = NEW(heap, Nodes);
    nodes->heap = heap;
    nodes->team = team;
    return nodes;
}

uint32_t nodes_count(const Nodes *nodes) {
    return nodes->dictionary.count;
}

static bool is_in_window(const Dictionary *dictionary, uint32_t id) {
    return id - dictionary->window_id < dictionary->window.count;
}

static uint32_t id_of_place(const Dictionary *dictionary, uint32_t place) {
    return place < dictionary->window_id ? place : place + dictionary->window.count;
}

static uint32_t place_of_id(const Dictionary *dictionary, uint32_t id) {
    return id < dictionary->window_id ? id : id - dictionary->window.count;
}

static Text spell_member(const Dictionary *dictionary, uint32_t id, char *out) {
    uint32_t value = window_member(&dictionary->window, id - dictionary->window_id);
    return (Text){out, number_print_int(out, value)};
}

// A dictionary in the making. The draft is the caller's, so what else must be listed goes into
// `extras`, whose codes are shifted to follow the draft's.
typedef struct {
    Team *team;
    Heap *scratch;
    const NodeDraft *draft;
    NodeDraft *extras;
    NodeColumns columns;
    bool *is_mentioned;   // by listed code of the draft
    uint32_t *listed_ids; // by listed code of either
    Dictionary made;
} Numbering;

static uint32_t shifted_code(const Numbering *numbering, uint32_t code_in_extras) {
    uint32_t code = 0;
    if (__builtin_add_overflow(code_in_extras, draft_listed_count(numbering->draft), &code))
        fail(numbering->scratch->context, STATUS_RESOURCES,
             "one rank has met too many different nodes\nhint: use more ranks");
    return code;
}

// Adds this rank's share of the earlier nodes as a column, which is a part of `moved`. Returns the
// offsets at which to share that.
static uint64_t *redraft(Numbering *numbering, const Nodes *nodes, uint32_t *moved) {
    const Team *team = numbering->team;
    uint64_t *offsets = NEW_ARRAY(numbering->scratch, uint64_t, team->size + 1);
    for (int r = 0; r <= team->size; r++)
        offsets[r] = nodes_count(nodes) * (uint64_t)r / (uint64_t)team->size * sizeof *moved;
    uint64_t first = offsets[team->rank] / sizeof *moved;
    NodeColumn share = {moved + first, offsets[team->rank + 1] / sizeof *moved - first};
    for (uint64_t i = 0; i < share.count; i++)
        share.cells[i] = (uint32_t)(first + i);

    Heap *fetched = heap_child(numbering->scratch);
    Text *spellings = NEW_ARRAY(fetched, Text, share.count);
    nodes_fetch(nodes, fetched, share.cells, share.count, spellings);
    draft_codes(numbering->extras, spellings, share.count, share.cells);
    heap_free(fetched);
    for (uint64_t i = 0; i < share.count; i++)
        if (share.cells[i] >= DRAFT_DIRECT)
            share.cells[i] = shifted_code(numbering, share.cells[i]);
    PUSH(numbering->scratch, numbering->columns, share);
    return offsets;
}

static void list_strays(const Numbering *numbering, uint32_t *const *cells, size_t count) {
    uint32_t codes[STRAY_BATCH];
    for (size_t i = 0; i < count; i++)
        codes[i] = *cells[i];
    draft_list(numbering->extras, codes, count);
    for (size_t i = 0; i < count; i++)
        *cells[i] = shifted_code(numbering, codes[i]);
}

static const uint32_t *end_of_prefetching(const Window *window, NodeColumn column) {
    return column.cells && window_is_wide(window) ? column.cells + column.count : column.cells;
}

// Notes each code of the column. A direct one that the window misses becomes a listed one.
static void mark(const Numbering *numbering, NodeColumn column) {
    Window window = numbering->made.window;
    bool *is_mentioned = numbering->is_mentioned;
    uint32_t drafted = draft_listed_count(numbering->draft);
    uint32_t *strays[STRAY_BATCH];
    size_t stray_count = 0;
    const uint32_t *prefetch_end = end_of_prefetching(&window, column);
    for (uint32_t *cell = column.cells; cell && cell < column.cells + column.count; cell++) {
        if (prefetch_end - cell > CELLS_AHEAD)
            window_prefetch(&window, cell[CELLS_AHEAD]);
        if (__builtin_expect(window_covers(&window, *cell), true)) {
            window_add(&window, *cell);
        } else if (*cell - DRAFT_DIRECT < drafted) {
            is_mentioned[*cell - DRAFT_DIRECT] = true;
        } else if (*cell < DRAFT_DIRECT) {
            strays[stray_count++] = cell;
            if (stray_count == STRAY_BATCH) {
                list_strays(numbering, strays, stray_count);
                stray_count = 0;
            }
        }
    }
    list_strays(numbering, strays, stray_count);
}

static void mark_columns(Numbering *numbering) {
    numbering->is_mentioned =
        NEW_ARRAY(numbering->scratch, bool, draft_listed_count(numbering->draft));
    FOR_EACH(column, numbering->columns)
        mark(numbering, *column);
}

// The spellings of the listed codes that the columns mention, and each one's code less
// DRAFT_DIRECT.
static Texts mentioned_spellings(const Numbering *numbering, size_t code_count, uint32_t *codes) {
    size_t drafted = draft_listed_count(numbering->draft);
    Texts spellings = {NEW_ARRAY(numbering->scratch, Text, code_count), 0};
    draft_spell(numbering->draft, numbering->scratch, spellings.items);
    draft_spell(numbering->extras, numbering->scratch, spellings.items + drafted);
    for (size_t code = 0; code < code_count; code++) {
        if (code < drafted && !numbering->is_mentioned[code])
            continue;
        codes[spellings.count] = (uint32_t)code;
        spellings.items[spellings.count++] = spellings.items[code];
    }
    return spellings;
}

static uint32_t count_held_below_window(const Dictionary *dictionary) {
    char digits[NUMBER_BYTES];
    Text base = {digits, number_print_int(digits, dictionary->window.base)};
    return (uint32_t)texts_count_before(dictionary->listed->held, ORDER_OF_NODES, base);
}

static void number_listed(Numbering *numbering) {
    Dictionary *made = &numbering->made;
    size_t code_count =
        (size_t)draft_listed_count(numbering->draft) + draft_listed_count(numbering->extras);
    uint32_t *codes = NEW_ARRAY(numbering->scratch, uint32_t, code_count);
    Texts spellings = mentioned_spellings(numbering, code_count, codes);
    uint32_t *places = NEW_ARRAY(numbering->scratch, uint32_t, spellings.count);
    made->listed = lexicon_build(numbering->team, made->heap, spellings, ORDER_OF_NODES, places,
                                 MOST_IDS - made->window.count, "nodes");
    made->count = (uint32_t)made->listed->count + made->window.count;
    made->window_id = (uint32_t)team_sum(numbering->team, count_held_below_window(made));
    numbering->listed_ids = NEW_ARRAY(numbering->scratch, uint32_t, code_count);
    for (size_t i = 0; i < spellings.count; i++)
        numbering->listed_ids[codes[i]] = id_of_place(made, places[i]);
}

COUNTS_BITS static void replace_codes(const Numbering *numbering, NodeColumn column) {
    const Window window = numbering->made.window;
    const uint32_t window_id = numbering->made.window_id;
    const uint32_t *listed_ids = numbering->listed_ids;
    const uint32_t *prefetch_end = end_of_prefetching(&window, column);
    for (uint32_t *cell = column.cells; cell && cell < column.cells + column.count; cell++) {
        if (prefetch_end - cell > CELLS_AHEAD)
            window_prefetch(&window, cell[CELLS_AHEAD]);
        *cell = __builtin_expect(window_covers(&window, *cell), true)
                    ? window_id + window_place(&window, *cell)
                    : listed_ids[*cell - DRAFT_DIRECT];
    }
}

static void number_columns(Numbering *numbering) {
    Team *team = numbering->team;
    Dictionary *made = &numbering->made;
    made->heap = heap_child(numbering->scratch);
    Sample sample = sample_nodes(team, numbering->scratch, numbering->columns, SAMPLED_CODES);
    made->window = window_choose(made->heap, &sample, DRAFT_DIRECT, team->size);
    mark_columns(numbering);
    window_close(&made->window, made->heap, team);
    number_listed(numbering);
    FOR_EACH(column, numbering->columns)
        replace_codes(numbering, *column);
}

static void replicate(Dictionary *dictionary) {
    window_tabulate(&dictionary->window, dictionary->heap);
    lexicon_replicate(dictionary->listed);
}

// Returns what nodes_extend() does, in the scratch heap.
static uint32_t *rebuild(Nodes *nodes, Numbering *numbering) {
    uint32_t earlier = nodes_count(nodes);
    uint32_t *moved = NEW_ARRAY(numbering->scratch, uint32_t, earlier);
    const uint64_t *offsets = redraft(numbering, nodes, moved);
    number_columns(numbering);
    if (numbering->made.count == earlier)
        return NULL;
    if (nodes->is_replicated)
        replicate(&numbering->made);
    team_share(nodes->team, moved, offsets); // past here no rank can fail
    heap_free(nodes->dictionary.heap);
    nodes->dictionary = numbering->made;
    heap_adopt(nodes->heap, numbering->made.heap);
    return earlier ? moved : NULL;
}

// Collective. Only a direct code can change the window.
static bool can_merge(const Nodes *nodes, const Numbering *numbering) {
    if (!nodes->is_replicated || nodes_count(nodes) == 0)
        return false;
    uint64_t direct = 0;
    FOR_EACH(column, numbering->columns)
        for (uint64_t i = 0; i < column->count; i++)
            direct += column->cells[i] < DRAFT_DIRECT;
    return team_sum(nodes->team, direct) == 0;
}

// Numbers the mentioned nodes as if there were no others.
static void number_alone(Numbering *numbering) {
    numbering->made.heap = numbering->scratch;
    mark_columns(numbering);
    number_listed(numbering);
    lexicon_replicate(numbering->made.listed);
}

// As rebuild(), but the earlier nodes are neither hashed, sorted nor sent again.
static uint32_t *merge(Nodes *nodes, Numbering *numbering) {
    Heap *scratch = numbering->scratch;
    const Dictionary *earlier = &nodes->dictionary;
    number_alone(numbering);
    uint32_t *earlier_places = NEW_ARRAY(scratch, uint32_t, earlier->listed->count);
    uint32_t *places = NEW_ARRAY(scratch, uint32_t, numbering->made.count);
    Dictionary both = *earlier;
    both.listed = lexicon_unite(scratch, earlier->listed, numbering->made.listed, earlier_places,
                                places, MOST_IDS - both.window.count, "nodes");
    both.count = (uint32_t)both.listed->count + both.window.count;
    both.window_id = count_held_below_window(&both);
    FOR_EACH(column, numbering->columns)
        for (uint32_t *cell = column->cells; cell && cell < column->cells + column->count; cell++)
            *cell = id_of_place(&both, places[numbering->listed_ids[*cell - DRAFT_DIRECT]]);
    if (both.count == earlier->count)
        return NULL;
    uint32_t *moved = NEW_ARRAY(scratch, uint32_t, earlier->count);
    for (uint32_t id = 0; id < earlier->count; id++)
        moved[id] = is_in_window(earlier, id)
                        ? id - earlier->window_id + both.window_id
                        : id_of_place(&both, earlier_places[place_of_id(earlier, id)]);
    team_exchange(nodes->team, NULL, NULL); // past here no rank can fail
    heap_free(earlier->listed->heap);
    heap_adopt(both.heap, both.listed->heap);
    nodes->dictionary = both;
    return moved;
}

// Collective. The spelling of every cell of every rank, in order.
static Texts gather_mentions(const Numbering *numbering) {
    Text *listed = NEW_ARRAY(numbering->scratch, Text, draft_listed_count(numbering->draft));
    draft_spell(numbering->draft, numbering->scratch, listed);
    Buffer packed = {.heap = numbering->scratch};
    FOR_EACH(column, numbering->columns) {
        for (const uint32_t *cell = column->cells; cell < column->cells + column->count; cell++) {
            char digits[NUMBER_BYTES];
            text_pack(&packed, *cell < DRAFT_DIRECT
                                   ? (Text){digits, number_print_int(digits, *cell)}
                                   : listed[*cell - DRAFT_DIRECT]);
        }
    }
    team_concatenate(numbering->team, &packed);
    return texts_unpack(numbering->scratch, &packed, 1);
}

// A query's few constants mostly have ids already, and then nothing need be rebuilt. Returns
// whether the codes were replaced.
static bool look_up_few(const Nodes *nodes, const Numbering *numbering) {
    Team *team = numbering->team;
    uint64_t *starts = NEW_ARRAY(numbering->scratch, uint64_t, team->size + 1);
    team_offsets(team, node_columns_cells(numbering->columns), starts);
    if (nodes_count(nodes) == 0 || starts[team->size] > FEW_MENTIONS)
        return false;
    Texts mentions = gather_mentions(numbering);
    uint64_t *successors = NEW_ARRAY(numbering->scratch, uint64_t, mentions.count); // of ids
    for (size_t i = 0; i < mentions.count; i++) {
        uint32_t id = 0;
        successors[i] = nodes_find(nodes, mentions.items[i], &id) ? id + 1 : 0;
    }
    team_max_each(team, successors, mentions.count);
    for (size_t i = 0; i < mentions.count; i++)
        if (successors[i] == 0)
            return false;
    const uint64_t *successor = successors + starts[team->rank];
    FOR_EACH(column, numbering->columns)
        for (uint64_t i = 0; i < column->count; i++)
            column->cells[i] = (uint32_t)*successor++ - 1;
    return true;
}

uint32_t *nodes_extend(Nodes *nodes, Heap *heap, const NodeDraft *draft, Rows *const *drafted,
                       int count) {
    Heap *scratch = heap_child(heap);
    Numbering numbering = {.team = nodes->team,
                           .scratch = scratch,
                           .draft = draft,
                           .extras = draft_create(scratch),
                           .columns = node_columns(scratch, drafted, count)};
    uint32_t *moved = NULL;
    if (!look_up_few(nodes, &numbering))
        moved =
            can_merge(nodes, &numbering) ? merge(nodes, &numbering) : rebuild(nodes, &numbering);
    if (moved)
        heap_adopt(heap, moved);
    heap_free(scratch);
    return moved;
}

void nodes_fetch(const Nodes *nodes, Heap *heap, const uint32_t *ids, size_t count,
                 Text *spellings) {
    enum { LONGEST_MEMBER = 10 };
    const Dictionary *dictionary = &nodes->dictionary;
    if (dictionary->count == 0)
        return;
    uint32_t *places = NEW_ARRAY(heap, uint32_t, count);
    size_t listed = 0;
    for (size_t i = 0; i < count; i++)
        if (!is_in_window(dictionary, ids[i]))
            places[listed++] = place_of_id(dictionary, ids[i]);
    lexicon_fetch(dictionary->listed, heap, places, listed, spellings);
    heap_free(places);

    char *digits = heap_alloc(heap, (count - listed) * LONGEST_MEMBER + NUMBER_BYTES, 1);
    for (size_t i = count; i-- > 0;) { // backwards, so that the fetched ones spread out in place
        if (is_in_window(dictionary, ids[i])) {
            spellings[i] = spell_member(dictionary, ids[i], digits);
            digits += spellings[i].length;
        } else {
            spellings[i] = spellings[--listed];
        }
    }
}

void nodes_replicate(Nodes *nodes) {
    if (nodes->dictionary.count)
        replicate(&nodes->dictionary);
    nodes->is_replicated = true;
}

Text nodes_spelling(const Nodes *nodes, uint32_t id, char scratch[NUMBER_BYTES]) {
    const Dictionary *dictionary = &nodes->dictionary;
    if (is_in_window(dictionary, id))
        return spell_member(dictionary, id, scratch);
    return dictionary->listed->held.items[place_of_id(dictionary, id)];
}

// Without nodes_replicate() this finds the nodes that this rank holds.
bool nodes_find(const Nodes *nodes, Text spelling, uint32_t *id) {
    const Dictionary *dictionary = &nodes->dictionary;
    if (dictionary->count == 0)
        return false;
    int64_t value = 0;
    if (number_is_plain_int(spelling, &value) && value == (uint32_t)value &&
        window_covers(&dictionary->window, (uint32_t)value)) {
        *id = dictionary->window_id + window_place(&dictionary->window, (uint32_t)value);
        return window_has(&dictionary->window, (uint32_t)value);
    }
    uint32_t place = 0;
    bool is_held = lexicon_find(dictionary->listed, spelling, &place);
    *id = id_of_place(dictionary, place);
    return is_held;
}
