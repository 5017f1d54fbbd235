// Seeded rows, and the naive ways to order them, for tests of the storage.
#ifndef GDL_TESTS_UNIT_SEEDED_H
#define GDL_TESTS_UNIT_SEEDED_H

#include "runtime/ownership/universe.h"
#include "runtime/storage/sort.h"

// The next number below `bound` (any, if that is 0) of the sequence whose state is `seed`.
uint64_t seeded_below(uint64_t *seed, uint64_t bound);

enum { SEEDED_TEXTS = 300 };

// The ranks own unequal shares of the nodes. Ids below SEEDED_TEXTS are texts, the same on all.
Universe seeded_universe(Heap *heap, Team *team, uint32_t node_count);

// Rows with a column for each letter of `shape`:
//   n  any node        h  nodes, mostly one       k  one of five nodes
//   i  a small int     j  an int near -100000     I  any int, the extremes too
//   f  a few floats    F  any float, inf too      c  the float 1
//   s  a string        t  a spelt node
Rows *seeded_rows(Heap *heap, const Universe *universe, uint64_t *seed, const char *shape,
                  uint64_t count);

int naive_compare(const Strings *strings, const Rows *rows, const SortKey *keys, int key_count,
                  uint64_t left, uint64_t right);
// What sort_order() must give.
uint64_t *naive_order(Heap *heap, const Strings *strings, const Rows *rows, const SortKey *keys,
                      int key_count);
// The distinct rows, in an index's order.
Rows *naive_set(Heap *heap, const Rows *rows);

void append_row_of(Rows *rows, const Rows *from, uint64_t row);
bool same_rows(const Rows *left, const Rows *right);

#endif
