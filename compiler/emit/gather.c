// A float sum over a list of nodes, of the values that an array holds for them: one row of a sparse
// product. A plain loop would wait for each addition in turn; gdl_sum_at() keeps four under way.
#include "compiler/emit/emitter.h"

// The steps from the loop on, which must be the last.
enum { EACH_ROW, READ_NODE, OPEN_ARRAY, READ_VALUE, GATHER_STEPS };

static bool is_gather(const Emitter *emitter, int index) {
    const Steps *all = emitter->steps;
    const Step *steps = &all->list.items[index];
    if (index + GATHER_STEPS != all->list.count || !emitter->accumulates ||
        emitter->key_known > index || emitter->head->shape.combine != COMBINE_SUM ||
        steps[EACH_ROW].kind != STEP_EACH || steps[READ_NODE].kind != STEP_READ ||
        steps[OPEN_ARRAY].kind != STEP_OPEN || steps[READ_VALUE].kind != STEP_READ)
        return false;
    const Access *array = &emitter->pipeline->accesses.items[steps[OPEN_ARRAY].access];
    const Expr *addend = head_term(all->rule, all->rule->head.count - 1);
    return steps[READ_NODE].access == steps[EACH_ROW].access && steps[READ_NODE].position > 0 &&
           array->form == FORM_DENSE && array->variable == steps[READ_NODE].variable &&
           steps[READ_VALUE].access == steps[OPEN_ARRAY].access && addend->type == TYPE_FLOAT &&
           lone_variable(addend) == steps[READ_VALUE].variable;
}

bool emit_gather(Emitter *emitter, int index) {
    if (!is_gather(emitter, index))
        return false;
    const Step *steps = &emitter->steps->list.items[index];
    const Place *list = &emitter->places[steps[EACH_ROW].access];
    int array = steps[OPEN_ARRAY].access;
    emit_line(emitter, "work += %s - %s;", list->high, list->low);
    const char *rest =
        text_format(emitter->heap, "%s, %s + %s, %s - %s, &total",
                    column_of(emitter, array, steps[READ_VALUE].position),
                    column_of(emitter, steps[READ_NODE].access, steps[READ_NODE].position),
                    list->low, list->high, list->low);
    emit_line(emitter,
              "has_total |= %s ? gdl_sum_at_some(call->accesses[%d].absent_are_zero, %s, %s) : "
              "gdl_sum_at(0, %s);",
              may_miss(emitter, array), array,
              field_of(emitter, array, "const uint64_t *", "present"), rest, rest);
    return true;
}
