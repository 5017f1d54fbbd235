#include "runtime/eval/combine.h"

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
