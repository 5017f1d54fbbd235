// Recognises the shapes of a finished pipeline's loops that can be run in a quicker way.
#include "compiler/plan/join.h"

static int last_loop(const Steps *steps) {
    int at = steps->list.count - 1;
    while (at >= 0 && !step_loops(&steps->list.items[at]))
        at--;
    return at;
}

// In a loop's innermost scan, a lookup by a column of a fixed relation may never miss.
static void note_key_origins(Join *join, int innermost) {
    const Steps *steps = join->steps;
    const Step *loop = &steps->list.items[innermost];
    if (loop->kind != STEP_EACH ||
        relation_at(join->compilation, join->rule->relation)->loop == NONE)
        return;
    const Access *source = &join->pipeline->accesses.items[loop->access];
    const Relation *relation = relation_at(join->compilation, source->relation);
    for (int i = innermost;
         i < steps->list.count && !relation->shape.is_transient && !relation->shape.is_growing;
         i++) {
        const Step *read = &steps->list.items[i];
        FOR_EACH(access, join->pipeline->accesses) {
            if (read->kind != STEP_READ || read->access != loop->access || read->position == 0 ||
                access->variable != read->variable || access->form != FORM_DENSE ||
                access->is_negated || join->options.improves)
                continue;
            int column = source->order[read->position];
            access->keys_from = source->relation;
            access->keys_column = column == 1 && relation->shape.is_symmetric ? 0 : column;
        }
    }
}

static bool scatters(const Join *join, int innermost) {
    for (int i = innermost + 1; i < join->steps->list.count; i++) {
        const Step *step = &join->steps->list.items[i];
        if (step_binds(step) && step->variable == join->pipeline->key_variable)
            return join->steps->list.items[innermost].kind != STEP_SCAN ||
                   join->pipeline->accesses.items[join->steps->list.items[innermost].access].form ==
                       FORM_ROWS;
    }
    return false;
}

static bool ends_in_gather(const Join *join, const Relation *head) {
    if (join->steps->list.count < GATHER_STEPS || head->shape.combine != COMBINE_SUM)
        return false;
    const Step *steps = &join->steps->list.items[join->steps->list.count - GATHER_STEPS];
    if (steps[GATHER_EACH].kind != STEP_EACH || steps[GATHER_NODE].kind != STEP_READ ||
        steps[GATHER_OPEN].kind != STEP_OPEN || steps[GATHER_VALUE].kind != STEP_READ)
        return false;
    const Access *array = &join->pipeline->accesses.items[steps[GATHER_OPEN].access];
    const Expr *addend = head_term(join->rule, join->rule->head.count - 1);
    return steps[GATHER_NODE].access == steps[GATHER_EACH].access &&
           steps[GATHER_NODE].position > 0 && array->form == FORM_DENSE &&
           array->variable == steps[GATHER_NODE].variable &&
           steps[GATHER_VALUE].access == steps[GATHER_OPEN].access && addend->type == TYPE_FLOAT &&
           lone_variable(addend) == steps[GATHER_VALUE].variable;
}

// Sound if whole lists are gathered into their own keys: all of them, or in a keyed variant those
// that its driver names. It pays where the lists outlast the rounds, as they do if the array's keys
// come from them.
static bool may_tile(const Join *join, const Relation *head) {
    const Pipeline *pipeline = join->pipeline;
    int lists = join->options.is_keyed;
    if (!join->steps->ends_in_gather || pipeline->accesses.count != lists + 2 ||
        head->shape.sink != SINK_DENSE || !is_enabled(join->compilation, OPTIMISE_TILES))
        return false;
    const Step *gather = &join->steps->list.items[join->steps->list.count - GATHER_STEPS];
    for (const Step *step = join->steps->list.items; step < gather; step++)
        if (step->kind != STEP_SCAN && step->kind != STEP_OPEN && step->kind != STEP_HOP &&
            (step->kind != STEP_READ || step->variable != pipeline->key_variable))
            return false;
    return gather[GATHER_EACH].access == lists && pipeline->key_variable != NONE &&
           pipeline->accesses.items[lists].variable == pipeline->key_variable &&
           gather[GATHER_NODE].position == 1 && gather[GATHER_VALUE].position == 1 &&
           pipeline->accesses.items[lists + 1].keys_from != NONE;
}

static bool opens_array_by(const Pipeline *pipeline, const Step *step, int variable) {
    if (step->kind != STEP_OPEN || step->variables.count != 1)
        return false;
    Form form = pipeline->accesses.items[step->access].form;
    return (form == FORM_DENSE || form == FORM_PRESENCE) && step->variables.items[0] == variable;
}

// Marks the lookups by the scanned key, up to the first step that could fault. Returns whether
// there is any.
static bool mark_swept(Join *join, int scan, int key) {
    bool has_any = false;
    for (int i = scan + 1; i < join->steps->list.count; i += 1 + join->steps->list.items[i].count) {
        Step *step = &join->steps->list.items[i];
        bool is_negation = step->kind == STEP_NOT;
        if (step->exprs.count > 0 || (is_negation && step->count > 1))
            break;
        step->is_swept = opens_array_by(join->pipeline, step + is_negation, key);
        has_any |= step->is_swept;
    }
    return has_any;
}

// Sound for one loop over an array that reads only arrays, since its order cannot matter. It pays
// if other arrays, or the head, have the same key.
static bool sweeps(Join *join, const Relation *head, int innermost) {
    const Pipeline *pipeline = join->pipeline;
    if (pipeline->driver == NONE || head->shape.sink != SINK_DENSE || join->options.improves ||
        join->rule->relation == join->compilation->plan.findings ||
        !is_enabled(join->compilation, OPTIMISE_SWEEP))
        return false;
    FOR_EACH(access, pipeline->accesses)
        if (access->form != FORM_DENSE && access->form != FORM_PRESENCE && access->form != FORM_ANY)
            return false;
    const Step *steps = join->steps->list.items;
    for (int i = 0; i < innermost; i++)
        if (step_loops(&steps[i]))
            return false;
    int key = pipeline->accesses.items[pipeline->driver].variable;
    return key != NONE && (mark_swept(join, innermost, key) || key == pipeline->key_variable);
}

void join_note_loops(Join *join, const Relation *head) {
    int innermost = last_loop(join->steps);
    if (innermost < 0)
        return;
    Pipeline *pipeline = join->pipeline;
    note_key_origins(join, innermost);
    join->steps->ends_in_gather = ends_in_gather(join, head);
    pipeline->scatters = scatters(join, innermost);
    pipeline->may_tile = may_tile(join, head);
    pipeline->sweeps = sweeps(join, head, innermost);
}
