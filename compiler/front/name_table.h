// Numbers by name. All zeros is an empty table.
#ifndef GDL_COMPILER_FRONT_NAME_TABLE_H
#define GDL_COMPILER_FRONT_NAME_TABLE_H

#include "compiler/ir/program.h"

typedef struct {
    Names names; // in the order added
    Ints values;
    int *buckets; // a place in `names` plus one, or 0
    size_t bucket_count;
} NameTable;

// NONE if it is absent.
int name_table_find(const NameTable *table, const char *name);
// Returns false, and keeps the old value, if the name is there already. Borrows `name`.
bool name_table_add(Heap *heap, NameTable *table, const char *name, int value);

#endif
