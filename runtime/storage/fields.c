// Rows are ordered by sorting words that hold a row's number below as many of its leading bits as
// fit. Rows that tie on those go round again with their next bits.
#include "runtime/storage/fields.h"

#include "base/radix.h"

typedef struct {
    const Field *end;
    int tag_bits; // that hold a row's number
    bool distinct;
    uint64_t *spare;
} Ordering;

// A place among a row's bits: `used` bits into a field.
typedef struct {
    const Field *field;
    int used;
} Place;

SPECIALISED Field survey(void *cells, uint64_t count, Type type) {
    uint64_t first = ordinal_of_word(type, cell_get(cells, type, 0));
    uint64_t least = first;
    uint64_t greatest = first;
    uint64_t varying = 0;
    for (uint64_t i = 1; i < count; i++) {
        uint64_t ordinal = ordinal_of_word(type, cell_get(cells, type, i));
        least = ordinal < least ? ordinal : least;
        greatest = ordinal > greatest ? ordinal : greatest;
        varying |= ordinal ^ first;
    }
    int shift = varying ? __builtin_ctzll(varying) : 0;
    return (Field){
        cells, type, false, least, greatest, shift, bit_length((greatest - least) >> shift)};
}

VECTORISED Field field_survey(void *cells, Type type, uint64_t count) {
    Field field = FOR_TYPE(type, survey, cells, count);
    field.type = type;
    return field;
}

// Puts the `bits` bits that follow `place` into each item, from bit `low` up.
SPECIALISED void add_bits(uint64_t *items, uint64_t count, uint64_t tag_mask, Place place, int bits,
                          int low, Type type) {
    Field field = *place.field;
    int shift = field.shift + field.bits - place.used - bits;
    uint64_t flip = field.falling ? UINT64_MAX : 0;
    uint64_t mask = low_mask(bits);
    for (uint64_t i = 0; i < count; i++) {
        uint64_t ordinal = ordinal_of_word(type, cell_get(field.cells, type, items[i] & tag_mask));
        items[i] |= (((ordinal - field.least) >> shift ^ flip) & mask) << low;
    }
}

// Fills the items above their tags with the bits from `place` on, and returns where those end.
VECTORISED static Place fill(const Ordering *ordering, uint64_t *items, uint64_t count,
                             Place place) {
    uint64_t tag_mask = low_mask(ordering->tag_bits);
    int room = 64 - ordering->tag_bits;
    for (; place.field < ordering->end; place = (Place){place.field + 1, 0}) {
        int left = place.field->bits - place.used;
        int bits = left < room ? left : room;
        room -= bits;
        if (bits)
            FOR_TYPE(place.field->type, add_bits, items, count, tag_mask, place, bits,
                     ordering->tag_bits + room);
        if (bits < left)
            return (Place){place.field, place.used + bits};
    }
    return place;
}

// Sorts row numbers that agree before `place`. With `distinct`, repeats become GDL_ABSENT.
static void refine(const Ordering *ordering, uint64_t *items, uint64_t count, Place place) {
    int tag_bits = ordering->tag_bits;
    uint64_t tag_mask = low_mask(tag_bits);
    place = fill(ordering, items, count, place);
    radix_sort64(items, ordering->spare, count, tag_bits);
    bool is_last = place.field == ordering->end;
    uint64_t repeat = is_last && ordering->distinct ? GDL_ABSENT : 0;
    for (uint64_t first = 0, end = 1; first < count; first = end++) {
        uint64_t lead = items[first] >> tag_bits;
        items[first] &= tag_mask;
        for (; end < count && items[end] >> tag_bits == lead; end++)
            items[end] = (items[end] & tag_mask) | repeat;
        if (end - first > 1 && !is_last)
            refine(ordering, items + first, end - first, place);
    }
}

uint64_t fields_order(const Field *fields, int field_count, uint64_t count, bool distinct,
                      uint64_t *order, uint64_t *spare) {
    Ordering ordering = {fields + field_count, bit_length(count), distinct, NULL};
    ordering.spare = spare;
    for (uint64_t i = 0; i < count; i++)
        order[i] = i;
    refine(&ordering, order, count, (Place){fields, 0});
    if (!distinct)
        return count;
    uint64_t kept = 0;
    for (uint64_t i = 0; i < count; i++) {
        uint64_t number = order[i];
        order[kept] = number;
        kept += number != GDL_ABSENT;
    }
    return kept;
}

SPECIALISED void gather(void *to, const void *from, const uint64_t *order, uint64_t count,
                        Type type) {
    for (uint64_t i = 0; i < count; i++)
        cell_set(to, type, i, cell_get(from, type, order[i]));
}

void cells_gather(void *to, const void *from, Type type, const uint64_t *order, uint64_t count) {
    FOR_TYPE(type, gather, to, from, order, count);
}
