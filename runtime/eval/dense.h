// A relation keyed by one node, or by nothing, as arrays over all keys. A rank lists the keys that
// it owns, and may also mirror the others' so that kernels can look any key up.
#ifndef GDL_RUNTIME_EVAL_DENSE_H
#define GDL_RUNTIME_EVAL_DENSE_H

#include "base/hot.h"
#include "base/vector.h"
#include "runtime/ownership/universe.h"

typedef struct {
    GdlDense view;
    GdlDense whole; // the same with every rank's members, once dense_whole() has listed them
    Heap *heap;
    const Type *types; // of a row: the key if there is one, then the values
    int key_width;
    int value_count;
    uint32_t universe;
    bool is_unlisted; // `view.count` is right, but `view.members` is out of date
    bool is_mirrored; // it has all ranks' rows
    bool has_foreign; // it may hold something for keys that it does not list
    bool has_whole;
    bool is_uniform; // all keys have the value at position 0, which only a pull knows to read
    bool is_blank;   // keys that it does not list hold `blank`
    Word blank;
} Dense;

// The bits of word `at` that stand for keys in `range`.
static inline uint64_t range_mask(KeyRange range, uint64_t at) {
    uint64_t word = ~(uint64_t)0;
    if (at == range.first >> 6)
        word &= ~(uint64_t)0 << (range.first & 63);
    if (at == range.end >> 6)
        word &= ~(~(uint64_t)0 << (range.end & 63));
    return word;
}

// Lists the keys in `range` whose bits are set, and returns how many there are.
uint64_t list_bits(const uint64_t *bits, KeyRange range, uint32_t *keys);

static inline void members_add(GdlDense *set, uint32_t key) {
    if (!gdl_bit(set->present, key)) {
        gdl_set_bit(set->present, key);
        set->members[set->count++] = key;
    }
}

static inline Word dense_get(const Dense *dense, int value, uint32_t key) {
    return cell_get(dense->view.values[value], dense->types[dense->key_width + value], key);
}

// `types` is borrowed. An absent key's values may be anything.
Dense *dense_create(const Universe *universe, Heap *heap, const Type *types, int width,
                    int key_width);
void dense_free(Dense *dense);

// In one of the universe's stripes.
KeyRange dense_own_keys(const Dense *dense, const Universe *universe, int stripe);
// The column to route its rows by.
int dense_route(const Dense *dense);

// Takes time in proportion to its members, unless it has held other ranks' rows.
void dense_clear(Dense *dense);
// Makes the one value of every key of an empty relation `blank`.
void dense_blank(Dense *dense, Word blank);
// Makes the one value of each absent key 0.
void dense_zero_absent(Dense *dense);

// Brings `members` up to date, and into rising order if `sorted` or if that is cheap.
void dense_list(Dense *dense, const Universe *universe, bool sorted);
// Replaces `words` with the keys that `view` lists. They are read from its bits if it is large and
// `is_exact`: all bits in this rank's ranges are listed.
typedef VECTOR(GdlWord) KeyWords;
void dense_words(const GdlDense *view, const Universe *universe, bool is_exact, Heap *heap,
                 KeyWords *words);
// Makes an empty set hold every key that this rank owns.
void dense_fill(Dense *dense, const Universe *universe);

// Sets the bits of the keys that it lists.
void dense_mark_members(Dense *dense);
// Adds or overwrites rows whose keys this rank owns.
void dense_put(Dense *dense, const Rows *rows);
// Gives an empty relation of one value distinct `keys`, all with `value`. All ranks must give the
// same.
void dense_put_uniform(Dense *dense, const uint32_t *keys, uint64_t count, Word value);
// Makes `key` what it is in `from`, present or not.
void dense_copy_key(Dense *dense, const Dense *from, uint32_t key);
// Makes the rows that this rank owns those of `from`. `dense` must be empty.
void dense_copy(Dense *dense, Dense *from, const Universe *universe);

// Appends the rows of `keys` to the leading columns of `rows`.
void dense_append_rows(const Dense *dense, const uint32_t *keys, uint64_t count, Rows *rows);

// Collective. Gives every rank all rows; `size` is their number.
void dense_mirror(Dense *dense, const Universe *universe, uint64_t size);
// Collective. Keeps a mirror true after the owners have changed or removed `keys`.
void dense_mirror_keys(Dense *dense, const Universe *universe, const uint32_t *keys,
                       uint64_t count);
// For scanning a mirror.
const GdlDense *dense_whole(Dense *dense);

#endif
