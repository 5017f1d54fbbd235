// Interned text is first replaced by its rank among the column's texts, so that each distinct text
// is compared only with the others and the rows sort as numbers.
#include "runtime/storage/sort.h"

#include "base/number.h"
#include "runtime/storage/fields.h"

#include <stdlib.h>

// A distinct text. `is_text` and `lead` settle most comparisons without a look at its bytes.
typedef struct {
    uint64_t lead;
    Text text;
    uint32_t number;
    bool is_text; // as opposed to a node that is a plain integer
} Spelling;

static Spelling spelling_of(Text text, Type type, uint32_t number) {
    int64_t integer = 0;
    if (type == TYPE_SPELT_NODE && number_is_plain_int(text, &integer))
        return (Spelling){ordinal_of_word(TYPE_INT, (Word)integer), text, number, false};
    uint64_t lead = 0;
    for (size_t i = 0; i < sizeof lead; i++)
        lead = lead << 8 | (i < text.length ? (unsigned char)text.bytes[i] : 0);
    return (Spelling){lead, text, number, true};
}

static int compare_spellings(const void *left_item, const void *right_item) {
    const Spelling *left = left_item;
    const Spelling *right = right_item;
    if (left->is_text != right->is_text)
        return left->is_text - right->is_text;
    if (left->lead != right->lead)
        return left->lead < right->lead ? -1 : 1;
    return text_compare(left->text, right->text);
}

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
    Spelling *spellings = NEW_ARRAY(heap, Spelling, distinct);
    for (uint64_t n = 0; n < distinct; n++)
        spellings[n] =
            spelling_of(strings_text(strings, (uint32_t)spare[n]), column->type, (uint32_t)n);
    qsort(spellings, distinct, sizeof *spellings, compare_spellings);
    for (uint64_t rank = 0; rank < distinct; rank++)
        spare[spellings[rank].number] = rank;
    for (uint64_t i = 0; i < count; i++)
        ranks[i] = (uint32_t)spare[ranks[i]];
    heap_free(spellings);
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
