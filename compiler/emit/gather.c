// A float sum over a list of nodes, of the values that an array holds for them: one row of a sparse
// product. A plain loop would wait for each addition in turn; gdl_sum_at() keeps four under way.
#include "compiler/emit/emitter.h"

bool emit_gather(Emitter *emitter, int index) {
    if (!emitter->steps->ends_in_gather || index + GATHER_STEPS != emitter->steps->list.count ||
        !emitter->accumulates || emitter->key_known > index)
        return false;
    const Step *steps = &emitter->steps->list.items[index];
    const Place *list = &emitter->places[steps[GATHER_EACH].access];
    int array = steps[GATHER_OPEN].access;
    emit_line(emitter, "work += %s - %s;", list->high, list->low);
    const char *rest =
        text_format(emitter->heap, "%s, %s + %s, %s - %s, &total",
                    column_of(emitter, array, steps[GATHER_VALUE].position),
                    column_of(emitter, steps[GATHER_NODE].access, steps[GATHER_NODE].position),
                    list->low, list->high, list->low);
    emit_line(emitter,
              "has_total |= %s ? gdl_sum_at_some(call->accesses[%d].absent_are_zero, %s, %s) : "
              "gdl_sum_at(0, %s);",
              may_miss(emitter, array), array,
              field_of(emitter, array, "const uint64_t *", "present"), rest, rest);
    return true;
}
