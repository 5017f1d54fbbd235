// Rows whose fields fit in a word are packed, sorted as words and unpacked. Wider ones are ordered
// by number and then moved a column at a time.
#include "runtime/storage/distinct.h"

#include "base/radix.h"
#include "runtime/storage/fields.h"

enum { STACKED_ROWS = 256 };

void *scratch_take(Scratch *scratch, size_t bytes) {
    if (bytes > scratch->bytes) {
        size_t ample = scratch->block ? bytes + bytes / 4 : bytes;
        scratch->block = heap_resize(scratch->heap, scratch->block, ample, 1);
        scratch->bytes = ample;
    }
    return scratch->block;
}

// Here and below, `word_type` stands for the size of the packed words.
SPECIALISED uint64_t drop_repeats(void *words, uint64_t count, Type word_type) {
    unsigned repeats = 0;
    for (uint64_t i = 1; i < count; i++)
        repeats |= cell_get(words, word_type, i) == cell_get(words, word_type, i - 1);
    if (!repeats)
        return count;
    uint64_t kept = 1;
    Word previous = cell_get(words, word_type, 0);
    for (uint64_t i = 1; i < count; i++) {
        Word word = cell_get(words, word_type, i);
        cell_set(words, word_type, kept, word);
        kept += word != previous;
        previous = word;
    }
    return kept;
}

SPECIALISED void pack(void *words, uint64_t count, Field field, int low, bool is_first,
                      Type word_type, Type type) {
    for (uint64_t i = 0; i < count; i++) {
        uint64_t ordinal = ordinal_of_word(type, cell_get(field.cells, type, i));
        Word others = is_first ? 0 : cell_get(words, word_type, i);
        cell_set(words, word_type, i, others | (ordinal - field.least) >> field.shift << low);
    }
}

SPECIALISED void unpack(const void *words, uint64_t count, Field field, int low, Type word_type,
                        Type type) {
    uint64_t mask = low_mask(field.bits);
    for (uint64_t i = 0; i < count; i++) {
        uint64_t offset = (cell_get(words, word_type, i) >> low & mask) << field.shift;
        cell_set(field.cells, type, i, word_of_ordinal(type, field.least + offset));
    }
}

// `words` has room for twice `count`.
SPECIALISED uint64_t sort_packed(const Field *fields, int field_count, int bits, uint64_t count,
                                 void *words, Type word_type) {
    for (int f = 0, low = bits; f < field_count; f++) {
        low -= fields[f].bits;
        FOR_TYPE(fields[f].type, pack, words, count, fields[f], low, f == 0, word_type);
    }
    if (type_is_narrow(word_type))
        radix_sort32(words, (uint32_t *)words + count, count);
    else
        radix_sort64(words, (uint64_t *)words + count, count, 0);
    count = drop_repeats(words, count, word_type);
    for (int f = 0, low = bits; f < field_count; f++) {
        low -= fields[f].bits;
        FOR_TYPE(fields[f].type, unpack, words, count, fields[f], low, word_type);
    }
    return count;
}

static uint64_t sort_by_number(const Field *fields, int field_count, uint64_t count,
                               uint64_t *order) {
    uint64_t *spare = order + count;
    count = fields_order(fields, field_count, count, true, order, spare);
    for (const Field *field = fields; field < fields + field_count; field++) {
        cells_gather(spare, field->cells, field->type, order, count);
        memcpy(field->cells, spare, count * type_size(field->type));
    }
    return count;
}

// Columns that hold one value have no field, and need not move. Returns the number of fields.
static int survey_columns(const Rows *rows, Field *fields, int *bits) {
    int field_count = 0;
    for (int c = 0; c < rows->width; c++) {
        Field field = field_survey(rows->columns[c], rows->types[c], rows->count);
        if (field.bits)
            fields[field_count++] = field;
        *bits += field.bits;
    }
    return field_count;
}

VECTORISED void distinct_sort(Rows *rows, Scratch *scratch) {
    uint64_t count = rows->count;
    if (count < 2)
        return;
    if (count > STACKED_ROWS && rows->width == 1 && type_is_narrow(rows->types[0])) {
        radix_sort32(rows->columns[0], scratch_take(scratch, count * sizeof(uint32_t)), count);
        rows->count = drop_repeats(rows->columns[0], count, TYPE_NODE);
        return;
    }
    Field fields[MAX_WIDTH];
    int bits = 0;
    int field_count = survey_columns(rows, fields, &bits);
    uint32_t narrow[2 * STACKED_ROWS];
    uint64_t wide[2 * STACKED_ROWS];
    void *words = bits <= 32 ? (void *)narrow : wide;
    if (count > STACKED_ROWS)
        words = scratch_take(scratch, 2 * count * (bits <= 32 ? sizeof *narrow : sizeof *wide));
    if (field_count == 0)
        rows->count = 1;
    else if (bits <= 32)
        rows->count = sort_packed(fields, field_count, bits, count, words, TYPE_NODE);
    else if (bits <= 64)
        rows->count = sort_packed(fields, field_count, bits, count, words, TYPE_INT);
    else
        rows->count = sort_by_number(fields, field_count, count, words);
}
