// Interned text is first replaced by its rank among the column's distinct texts, so that each is
// spelt out once and the rows sort as numbers.
#include "runtime/storage/sort.h"

#include "runtime/storage/fields.h"
#include "runtime/values/texts.h"

// Each cell's rank among the distinct texts of a column. `order` and `spare` are scratch.
static uint32_t *rank_texts(Heap *heap, const Strings *strings, const Field *column, uint64_t count,
                            uint64_t *order, uint64_t *spare) {
    const uint32_t *ids = column->cells;
    uint32_t *ranks = NEW_ARRAY(heap, uint32_t, count);
    fields_order(column, 1, count, false, order, spare);
    uint64_t distinct = 0;
    for (uint64_t i = 0; i < count; i++) {
        if (distinct == 0 || spare[distinct - 1] != ids[order[i]])
            spare[distinct++] = ids[order[i]];
        ranks[order[i]] = (uint32_t)(distinct - 1);
    }
    Texts texts = {NEW_ARRAY(heap, Text, distinct), distinct};
    for (uint64_t n = 0; n < distinct; n++)
        texts.items[n] = strings_text(strings, (uint32_t)spare[n]);
    uint32_t *places = NEW_ARRAY(heap, uint32_t, distinct);
    TextOrder text_order = column->type == TYPE_STRING ? ORDER_OF_BYTES : ORDER_OF_NODES;
    heap_free(texts_sort(heap, texts, text_order, places).items);
    for (uint64_t i = 0; i < count; i++)
        ranks[i] = places[ranks[i]];
    heap_free(places);
    heap_free(texts.items);
    return ranks;
}

uint64_t *sort_order(Heap *heap, const Strings *strings, const Rows *rows, const SortKey *keys,
                     int key_count) {
    uint64_t count = rows->count;
    uint64_t *order = NEW_ARRAY(heap, uint64_t, count);
    if (count < 2)
        return order;
    Heap *scratch = heap_child(heap);
    uint64_t *spare = NEW_ARRAY(scratch, uint64_t, count);
    Field *fields = NEW_ARRAY(scratch, Field, key_count);
    for (int k = 0; k < key_count; k++) {
        SortKey key = keys ? keys[k] : (SortKey){k, SORT_RISING};
        Field field = field_survey(rows->columns[key.column], rows->types[key.column], count);
        if (type_is_interned(field.type) && key.direction != SORT_STORED)
            field = field_survey(rank_texts(scratch, strings, &field, count, order, spare),
                                 field.type, count);
        field.falling = key.direction == SORT_FALLING;
        fields[k] = field;
    }
    fields_order(fields, key_count, count, false, order, spare);
    heap_free(scratch);
    return order;
}

Rows *sort_gather(Heap *heap, const Rows *rows, const uint64_t *order, uint64_t count) {
    Rows *sorted = rows_create(heap, rows->types, rows->width);
    rows_reserve(sorted, count);
    for (int c = 0; c < rows->width; c++)
        cells_gather(sorted->columns[c], rows->columns[c], rows->types[c], order, count);
    sorted->count = count;
    return sorted;
}
