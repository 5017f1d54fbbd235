#include "runtime/eval/combine.h"

#include "base/hot.h"

static bool add_row(const Combiner *combiner, void *values, uint64_t slot, const Rows *from,
                    uint64_t row) {
    int column = combiner->plan->key_width;
    Word addend = rows_get(from, column, row);
    int64_t sum = 0;
    if (from->types[column] == TYPE_FLOAT)
        ((double *)values)[slot] += float_of_word(addend);
    else if (__builtin_add_overflow(((int64_t *)values)[slot], (int64_t)addend, &sum))
        rows_append_range(combiner->spilled, from, row, 1);
    else
        ((int64_t *)values)[slot] = sum;
    return addend != 0;
}

// Negative if the row beats the values.
static int rank_row(const Combiner *combiner, void *const *values, uint64_t slot, const Rows *from,
                    uint64_t row) {
    const RelationPlan *plan = combiner->plan;
    bool prefers_greatest = plan->combine == COMBINE_MAX || plan->combine == COMBINE_ARGMAX;
    for (int c = plan->key_width; c < plan->width; c++) {
        Word held = cell_get(values[c - plan->key_width], plan->types[c], slot);
        int order = word_compare(combiner->strings, plan->types[c], rows_get(from, c, row), held);
        if (order != 0)
            return c == plan->key_width && prefers_greatest ? -order : order;
    }
    return 0;
}

bool combine_row(const Combiner *combiner, void *const *values, uint64_t slot, const Rows *from,
                 uint64_t row) {
    const RelationPlan *plan = combiner->plan;
    if (plan->combine == COMBINE_SET || plan->combine == COMBINE_ONLY)
        return false;
    if (plan->combine == COMBINE_SUM)
        return add_row(combiner, values[0], slot, from, row);
    if (rank_row(combiner, values, slot, from, row) >= 0)
        return false;
    for (int c = plan->key_width; c < plan->width; c++)
        cell_set(values[c - plan->key_width], plan->types[c], slot, rows_get(from, c, row));
    return true;
}

bool combine_is_best_by_node(const RelationPlan *plan) {
    return plan->layout == LAYOUT_DENSE && plan->width == 2 && !type_is_narrow(plan->types[1]) &&
           (plan->combine == COMBINE_MIN || plan->combine == COMBINE_MAX);
}

// Whether an offer wins cannot be predicted. The heap's slack takes the last store of a member.
SPECIALISED void improve_all(GdlDense *changes, const Rows *rows, Combine combine, Type type) {
    enum { KEYS_AHEAD = 32 };
    const uint32_t *keys = rows->columns[0];
    const Word *offers = rows->columns[1];
    Word *values = changes->values[0];
    GdlDense view = *changes;
    for (uint64_t row = 0, asked = 0, count = rows->count; row < count; row++) {
        for (; asked < count && asked <= row + KEYS_AHEAD; asked++)
            __builtin_prefetch(values + keys[asked]);
        uint32_t key = keys[row];
        Word low = combine == COMBINE_MIN ? offers[row] : values[key];
        Word high = combine == COMBINE_MIN ? values[key] : offers[row];
        uint64_t wins = type == TYPE_INT ? (int64_t)low < (int64_t)high
                                         : float_of_word(low) < float_of_word(high);
        values[key] ^= (values[key] ^ offers[row]) & -wins;
        wins |= values[key] == combine_identity(combine, type);
        view.members[view.count] = key;
        view.count += wins & !gdl_bit(view.present, key);
        view.present[key >> 6] |= wins << (key & 63);
    }
    changes->count = view.count;
}

void combine_improve(const RelationPlan *plan, GdlDense *changes, const Rows *rows) {
    bool is_int = plan->types[1] == TYPE_INT;
    if (plan->combine == COMBINE_MIN && is_int)
        improve_all(changes, rows, COMBINE_MIN, TYPE_INT);
    else if (plan->combine == COMBINE_MIN)
        improve_all(changes, rows, COMBINE_MIN, TYPE_FLOAT);
    else if (is_int)
        improve_all(changes, rows, COMBINE_MAX, TYPE_INT);
    else
        improve_all(changes, rows, COMBINE_MAX, TYPE_FLOAT);
}
