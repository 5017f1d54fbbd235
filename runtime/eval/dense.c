#include "runtime/eval/dense.h"

#include "runtime/ownership/route.h"

// An array over all nodes, of which each of many ranks tends to touch its own share only.
static void *allocate_by_node(const Universe *universe, Heap *heap, size_t count, size_t size) {
    return universe->team->size > 2 ? heap_alloc_sparse(heap, count, size)
                                    : heap_alloc_unset(heap, count, size);
}

Dense *dense_create(const Universe *universe, Heap *heap, const Type *types, int width,
                    int key_width) {
    Heap *own = heap_child(heap);
    Dense *dense = NEW(own, Dense);
    dense->heap = own;
    dense->types = types;
    dense->key_width = key_width;
    dense->value_count = width - key_width;
    dense->universe = key_width ? nodes_count(universe->nodes) : 1;
    dense->view.present = NEW_ARRAY(own, uint64_t, words_for_bits(dense->universe));
    dense->view.members = allocate_by_node(universe, own, dense->universe, sizeof(uint32_t));
    dense->view.values = NEW_ARRAY(own, void *, dense->value_count);
    for (int v = 0; v < dense->value_count; v++)
        dense->view.values[v] =
            allocate_by_node(universe, own, dense->universe, type_size(types[key_width + v]));
    return dense;
}

void dense_free(Dense *dense) {
    if (dense)
        heap_free(dense->heap);
}

KeyRange dense_own_keys(const Dense *dense, const Universe *universe, int stripe) {
    int range = universe_own_range(universe, stripe);
    return dense->key_width ? universe_range(universe, range) : (KeyRange){0, range == 0};
}

int dense_route(const Dense *dense) {
    return dense->key_width ? 0 : ROUTE_TO_FIRST;
}

static void set_value(Dense *dense, int value, uint32_t key, Word word) {
    cell_set(dense->view.values[value], dense->types[dense->key_width + value], key, word);
}

void dense_clear(Dense *dense) {
    GdlDense *view = &dense->view;
    uint64_t words = words_for_bits(dense->universe);
    bool is_listed = !dense->has_foreign && !dense->is_unlisted;
    dense->is_blank = dense->is_blank && is_listed;
    for (uint64_t i = 0; dense->is_blank && i < view->count; i++)
        set_value(dense, 0, view->members[i], dense->blank);
    if (is_listed && view->count < words / 4)
        for (uint64_t i = 0; i < view->count; i++)
            view->present[view->members[i] >> 6] = 0;
    else
        memset(view->present, 0, words * sizeof(uint64_t));
    view->count = 0;
    dense->is_unlisted = dense->is_mirrored = dense->has_foreign = dense->has_whole = false;
    dense->is_uniform = false;
}

void dense_blank(Dense *dense, Word blank) {
    if (dense->is_blank && dense->blank == blank)
        return;
    void *values = dense->view.values[0];
    Type type = dense->types[dense->key_width];
    for (uint64_t key = 0, end = dense->universe; key < end; key++)
        cell_set(values, type, key, blank);
    dense->is_blank = true;
    dense->blank = blank;
}

void dense_zero_absent(Dense *dense) {
    KeyRange all = {0, dense->universe};
    for (uint64_t at = 0; at < words_for_bits(all.end); at++)
        for (uint64_t word = ~dense->view.present[at] & range_mask(all, at); word; word &= word - 1)
            set_value(dense, 0, (uint32_t)(at * 64 + (uint64_t)__builtin_ctzll(word)), 0);
    dense->is_blank = dense->is_blank && dense->blank == 0;
}

uint64_t list_bits(const uint64_t *bits, KeyRange range, uint32_t *keys) {
    uint64_t count = 0;
    for (uint64_t at = range.first >> 6; at < words_for_bits(range.end); at++)
        for (uint64_t word = bits[at] & range_mask(range, at); word; word &= word - 1)
            keys[count++] = (uint32_t)(at * 64 + (uint64_t)__builtin_ctzll(word));
    return count;
}

VECTORISED static bool is_rising(const uint32_t *keys, uint64_t count) {
    enum { BLOCK = 256 }; // compared without a branch, which vectorises
    unsigned falls = 0;
    uint64_t i = 1;
    for (; i + BLOCK <= count && !falls; i += BLOCK)
        for (uint64_t j = 0; j < BLOCK; j++)
            falls |= keys[i + j - 1] > keys[i + j];
    for (; i < count && !falls; i++)
        falls = keys[i - 1] > keys[i];
    return !falls;
}

void dense_list(Dense *dense, const Universe *universe, bool sorted) {
    GdlDense *view = &dense->view;
    bool is_cheap =
        view->count > dense->universe / (uint32_t)universe->team->size / 32 && view->count > 4096;
    if (!dense->is_unlisted && (!(sorted || is_cheap) || is_rising(view->members, view->count)))
        return;
    view->count = 0;
    for (int stripe = 0; stripe < universe->stripes; stripe++)
        view->count += list_bits(view->present, dense_own_keys(dense, universe, stripe),
                                 view->members + view->count);
    dense->is_unlisted = false;
}

VECTORISED static void add_words(const uint64_t *bits, KeyRange range, Heap *heap,
                                 KeyWords *words) {
    for (uint64_t at = range.first >> 6; at < words_for_bits(range.end); at++) {
        uint64_t word = bits[at] & range_mask(range, at);
        if (word)
            PUSH(heap, *words, (GdlWord){word, (uint32_t)at, (uint32_t)__builtin_popcountll(word)});
    }
}

void dense_words(const GdlDense *view, const Universe *universe, bool is_exact, Heap *heap,
                 KeyWords *words) {
    words->count = 0;
    if (is_exact && view->count > words_for_bits(universe_node_count(universe)) / 2) {
        for (int stripe = 0; stripe < universe->stripes; stripe++)
            add_words(view->present, universe_range(universe, universe_own_range(universe, stripe)),
                      heap, words);
        return;
    }
    for (uint64_t i = 0; i < view->count; i++) {
        uint32_t key = view->members[i];
        PUSH(heap, *words, (GdlWord){(uint64_t)1 << (key & 63), key >> 6, 1});
    }
}

void dense_fill(Dense *dense, const Universe *universe) {
    GdlDense *view = &dense->view;
    for (int stripe = 0; stripe < universe->stripes; stripe++) {
        KeyRange own = dense_own_keys(dense, universe, stripe);
        for (uint64_t at = own.first >> 6; at < words_for_bits(own.end); at++)
            view->present[at] |= range_mask(own, at);
        list_range(own, view->members + view->count);
        view->count += own.end - own.first;
    }
}

// Keys mostly rise, so a word of bits is gathered before it is stored.
void dense_mark_members(Dense *dense) {
    const GdlDense view = dense->view;
    uint64_t word = 0;
    uint64_t at = 0;
    for (uint64_t i = 0; i < view.count; i++) {
        uint32_t key = view.members[i];
        if (key >> 6 != at) {
            view.present[at] |= word;
            word = 0;
            at = key >> 6;
        }
        word |= (uint64_t)1 << (key & 63);
    }
    view.present[at] |= word;
}

static uint32_t key_of_row(const Dense *dense, const Rows *rows, uint64_t row) {
    return dense->key_width ? ((const uint32_t *)rows->columns[0])[row] : 0;
}

static void put_values(Dense *dense, const Rows *rows) {
    for (int v = 0; v < dense->value_count; v++) {
        Type type = dense->types[dense->key_width + v];
        void *values = dense->view.values[v];
        const void *column = rows->columns[dense->key_width + v];
        for (uint64_t row = 0, end = rows->count; row < end; row++)
            cell_set(values, type, key_of_row(dense, rows, row), cell_get(column, type, row));
    }
}

void dense_put(Dense *dense, const Rows *rows) {
    GdlDense view = dense->view;
    for (uint64_t row = 0; row < rows->count; row++)
        members_add(&view, key_of_row(dense, rows, row));
    dense->view.count = view.count;
    put_values(dense, rows);
}

void dense_put_uniform(Dense *dense, const uint32_t *keys, uint64_t count, Word value) {
    if (count > 0)
        memcpy(dense->view.members, keys, count * sizeof *keys);
    dense->view.count = count;
    dense_mark_members(dense);
    set_value(dense, 0, 0, value);
    dense->is_uniform = true;
}

void dense_copy_key(Dense *dense, const Dense *from, uint32_t key) {
    int is_present = gdl_bit(from->view.present, key);
    if (is_present != gdl_bit(dense->view.present, key)) {
        dense->view.present[key >> 6] ^= (uint64_t)1 << (key & 63);
        dense->view.count += is_present ? 1 : -1;
        dense->is_unlisted = true;
        dense->has_whole = false;
    }
    for (int v = 0; is_present && v < dense->value_count; v++)
        set_value(dense, v, key, dense_get(from, v, key));
}

static void copy_range(Dense *dense, const Dense *from, KeyRange own) {
    for (uint64_t at = own.first >> 6; at < words_for_bits(own.end); at++)
        dense->view.present[at] |= from->view.present[at] & range_mask(own, at);
    for (int v = 0; v < dense->value_count; v++) {
        size_t size = type_size(dense->types[dense->key_width + v]);
        memcpy((char *)dense->view.values[v] + own.first * size,
               (char *)from->view.values[v] + own.first * size, (own.end - own.first) * size);
    }
}

void dense_copy(Dense *dense, Dense *from, const Universe *universe) {
    dense_list(from, universe, false);
    for (int stripe = 0; stripe < universe->stripes; stripe++)
        copy_range(dense, from, dense_own_keys(dense, universe, stripe));
    dense->view.count = from->view.count;
    memcpy(dense->view.members, from->view.members, from->view.count * sizeof(uint32_t));
    dense->is_blank = false;
}

void dense_append_rows(const Dense *dense, const uint32_t *keys, uint64_t count, Rows *rows) {
    if (count == 0)
        return;
    rows_reserve(rows, count);
    uint64_t first = rows->count;
    if (dense->key_width)
        memcpy((uint32_t *)rows->columns[0] + first, keys, count * sizeof *keys);
    for (int v = 0; v < dense->value_count; v++) {
        Type type = dense->types[dense->key_width + v];
        const void *values = dense->view.values[v];
        void *column = rows->columns[dense->key_width + v];
        for (uint64_t i = 0; i < count; i++)
            cell_set(column, type, first + i, cell_get(values, type, keys[i]));
    }
    rows->count += count;
}

// A piece's last column says whether its key is present.
static void receive_mirrored(void *self, const Rows *piece) {
    Dense *dense = self;
    for (uint64_t row = 0; row < piece->count; row++) {
        if (rows_get(piece, piece->width - 1, row))
            gdl_set_bit(dense->view.present, key_of_row(dense, piece, row));
        else
            clear_bit(dense->view.present, key_of_row(dense, piece, row));
    }
    put_values(dense, piece);
}

void dense_mirror_keys(Dense *dense, const Universe *universe, const uint32_t *keys,
                       uint64_t count) {
    int width = dense->key_width + dense->value_count;
    Type types[MAX_WIDTH + 1];
    memcpy(types, dense->types, (size_t)width * sizeof *types);
    types[width] = TYPE_BOOL;
    Rows *rows = rows_create(dense->heap, types, width + 1);
    dense_append_rows(dense, keys, count, rows);
    for (uint64_t i = 0; i < count; i++)
        rows_set(rows, width, i, (Word)gdl_bit(dense->view.present, keys[i]));
    route_stream(universe, dense->heap, (const Rows *const[]){rows}, 1, ROUTE_TO_ALL,
                 receive_mirrored, dense);
    rows_free(rows);
    dense->has_whole = false;
}

// Ranges can meet inside a word, so each sends whole words with the others' bits masked out.
static void share_presence(Dense *dense, const Universe *universe, uint64_t *offsets) {
    const uint32_t *bounds = universe->bounds;
    int ranges = universe_range_count(universe);
    offsets[0] = 0;
    for (int r = 0; r < ranges; r++)
        offsets[r + 1] =
            offsets[r] + (words_for_bits(bounds[r + 1]) - bounds[r] / 64) * sizeof(uint64_t);
    uint64_t *words = heap_alloc(dense->heap, offsets[ranges], 1);
    uint64_t *present = dense->view.present;
    for (int stripe = 0; stripe < universe->stripes; stripe++) {
        KeyRange own = dense_own_keys(dense, universe, stripe);
        uint64_t *next = words + offsets[universe_own_range(universe, stripe)] / sizeof *words;
        for (uint64_t at = own.first / 64; at < words_for_bits(own.end); at++)
            *next++ = present[at] & range_mask(own, at);
    }
    universe_share(universe, words, offsets);
    memset(present, 0, words_for_bits(dense->universe) * sizeof *present);
    const uint64_t *next = words;
    for (int r = 0; r < ranges; r++)
        for (uint64_t at = bounds[r] / 64; at < words_for_bits(bounds[r + 1]); at++)
            present[at] |= *next++;
    heap_free(words);
}

static void share_arrays(Dense *dense, const Universe *universe) {
    int ranges = universe_range_count(universe);
    uint64_t *offsets = NEW_ARRAY(dense->heap, uint64_t, ranges + 1);
    share_presence(dense, universe, offsets);
    for (int v = 0; v < dense->value_count && !dense->is_uniform; v++) {
        for (int r = 0; r <= ranges; r++)
            offsets[r] = universe->bounds[r] * type_size(dense->types[1 + v]);
        universe_share(universe, dense->view.values[v], offsets);
    }
    heap_free(offsets);
}

static bool holds_text(const Dense *dense) {
    for (int v = 0; v < dense->value_count; v++)
        if (type_is_interned(dense->types[dense->key_width + v]))
            return true;
    return false;
}

void dense_mirror(Dense *dense, const Universe *universe, uint64_t size) {
    if (dense->is_mirrored || universe->team->size == 1)
        return;
    if (dense->is_uniform ||
        (dense->key_width && !holds_text(dense) && size > dense->universe / 16)) {
        share_arrays(dense, universe);
    } else {
        dense_list(dense, universe, false);
        dense_mirror_keys(dense, universe, dense->view.members, dense->view.count);
    }
    dense->is_mirrored = dense->has_foreign = true;
    dense->has_whole = false;
}

const GdlDense *dense_whole(Dense *dense) {
    if (!dense->whole.members)
        dense->whole.members = NEW_ARRAY(dense->heap, uint32_t, dense->universe);
    if (!dense->has_whole)
        dense->whole.count =
            list_bits(dense->view.present, (KeyRange){0, dense->universe}, dense->whole.members);
    dense->whole.present = dense->view.present;
    dense->whole.values = dense->view.values;
    dense->has_whole = true;
    return &dense->whole;
}
