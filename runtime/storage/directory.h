// How an index finds a key's group. Shared by the files that make indexes.
#ifndef GDL_RUNTIME_STORAGE_DIRECTORY_H
#define GDL_RUNTIME_STORAGE_DIRECTORY_H

#include "runtime/storage/index.h"
#include "runtime/storage/key_table.h"

// Subtraction is used while the keys' range is at most this many times the rows.
enum { DIRECT_SPREAD = 8 };

// With keys, an index has a table of `numbers` or a `guide`. A built index that has no directory is
// small enough to search whole.
struct IndexDirectory {
    KeyTable *numbers; // each key's group, as a TYPE_INT
    // For sorted keys that are evenly spread: a key's group is among the `window` that start at
    // guide[(its ordinal - the least) >> shift].
    uint32_t *guide;
    int shift;
    uint64_t window;
};

// The groups that hold rows, in order, while an index is being built.
typedef struct {
    Word *keys;
    uint64_t *starts;
    uint64_t count;
    uint64_t capacity;
} Groups;

// An index with no rows, groups or columns yet.
Index *index_create_bare(Heap *heap, const Type *types, int width);

// Makes room for `more` groups, and for the end of the last.
void groups_reserve(Groups *groups, Heap *heap, uint64_t more);

// Counts `count` more rows into `index`, given their first cells. They are sorted, and start a
// group.
void groups_add(Groups *groups, Index *index, const void *cells, uint64_t count);

// Makes `groups`, which are in the index's heap, its directory.
void groups_finish(Groups *groups, Index *index);

// Gives each of `keys` a group, in order of arrival. `count` is at most DIRECTORY_BATCH.
enum { DIRECTORY_BATCH = 512 };
void directory_number(IndexDirectory *directory, Word *keys, uint64_t count, uint32_t *groups);

#endif
