// Numbers distinct keys 0, 1, 2... in order of arrival, by open addressing on XXH3.
#ifndef GDL_RUNTIME_STORAGE_KEY_TABLE_H
#define GDL_RUNTIME_STORAGE_KEY_TABLE_H

#include "runtime/values/rows.h"

typedef struct KeySlots KeySlots;

// Row n of `rows` holds key n in its first `key_width` columns (at least 1). The others are the
// caller's.
typedef struct {
    Rows *rows;
    int key_width;
    KeySlots *slots;
    Heap *heap; // a child heap that holds all of it
} KeyTable;

KeyTable *key_table_create(Heap *heap, const Type *types, int width, int key_width);
// Accepts NULL.
void key_table_free(KeyTable *table);
// Takes time in proportion to the rows that it held, not to the room that it has.
void key_table_clear(KeyTable *table);
// Makes room for `more` new keys at once, rather than by steps.
void key_table_reserve(KeyTable *table, uint64_t more);

// Looks up rows first..first + count of `batch`, which has the table's types, with the cache misses
// overlapped. A row with a new key is appended whole. numbers[i] is the number of row first + i's
// key, and is_new[i] whether that row was the one appended.
void key_table_insert(KeyTable *table, const Rows *batch, uint64_t first, uint64_t count,
                      uint32_t *numbers, bool *is_new);

// The number of a key, or GDL_ABSENT.
uint64_t key_table_find(const KeyTable *table, const Word *key);

#endif
