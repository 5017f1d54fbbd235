// Open addressing, at most half full.
#include "compiler/front/name_table.h"

#include <xxhash.h>

static int *bucket_for(const NameTable *table, const char *name) {
    size_t mask = table->bucket_count - 1;
    size_t at = XXH3_64bits(name, strlen(name)) & mask;
    while (table->buckets[at] && strcmp(table->names.items[table->buckets[at] - 1], name) != 0)
        at = (at + 1) & mask;
    return &table->buckets[at];
}

int name_table_find(const NameTable *table, const char *name) {
    int place = table->bucket_count ? *bucket_for(table, name) : 0;
    return place ? table->values.items[place - 1] : NONE;
}

static void grow(Heap *heap, NameTable *table) {
    heap_free(table->buckets);
    table->bucket_count = table->bucket_count ? 2 * table->bucket_count : 16;
    table->buckets = NEW_ARRAY(heap, int, table->bucket_count);
    for (int i = 0; i < table->names.count; i++)
        *bucket_for(table, table->names.items[i]) = i + 1;
}

bool name_table_add(Heap *heap, NameTable *table, const char *name, int value) {
    if (2 * (size_t)table->names.count >= table->bucket_count)
        grow(heap, table);
    int *bucket = bucket_for(table, name);
    if (*bucket)
        return false;
    PUSH(heap, table->names, name);
    PUSH(heap, table->values, value);
    *bucket = table->names.count;
    return true;
}
