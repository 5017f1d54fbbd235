// Keeps a pipeline's list of steps and variables, and tidies it once it is complete.
#include "compiler/plan/join.h"

Step *join_add_step(Join *join, StepKind kind, int access) {
    PUSH(join->compilation->heap, join->steps->list,
         (Step){.kind = kind, .access = access, .variable = NONE});
    return &join->steps->list.items[join->steps->list.count - 1];
}

int join_add_variable(Join *join, const char *name, Type type) {
    Heap *heap = join->compilation->heap;
    PUSH(heap, join->known, false);
    PUSH(heap, join->safe, true);
    PUSH(heap, join->known_since, 0);
    return rule_add_variable(join->compilation, join->rule, name, type)->index;
}

void join_bind(Join *join, Step *step, int variable) {
    step->variable = variable;
    join->known.items[variable] = true;
    join->known_since.items[variable] = join->steps->list.count;
}

int join_hold(Join *join, const Expr *term, int literal) {
    if (lone_variable(term) != NONE)
        return term->index;
    const char *name = text_format(join->compilation->heap, "_%d", join->known.count + 1);
    int variable = join_add_variable(join, name, term->type);
    Step *step = join_add_step(join, STEP_LET, NONE);
    step->exprs = terms_of(join->compilation, term, NULL);
    step->literal = literal;
    join_bind(join, step, variable);
    return variable;
}

bool join_is_wildcard(const Join *join, const Expr *term) {
    return lone_variable(term) != NONE && !join->safe.items[term->index];
}

bool join_needs(const Join *join, const Expr *term) {
    return lone_variable(term) == NONE || rule_mentions(join->rule, term->index) > 1;
}

static void mark_uses(const Step *step, bool *live) {
    if (step->variable != NONE && !step_binds(step))
        live[step->variable] = true;
    FOR_EACH(variable, step->variables)
        live[*variable] = true;
    FOR_EACH(expr, step->exprs)
        expr_mark(*expr, live);
}

static void fill_hop(Join *join, Step *hop, const bool *live) {
    Heap *heap = join->compilation->heap;
    PUSH(heap, hop->variables, hop->variable);
    for (int v = 0; v < join->known.count; v++)
        if (live[v] && v != hop->variable)
            PUSH(heap, hop->variables, v);
    Type *types = NEW_ARRAY(heap, Type, hop->variables.count);
    for (int i = 0; i < hop->variables.count; i++)
        types[i] = join->rule->variables.items[hop->variables.items[i]].type;
    join->pipeline->stages.items[join->pipeline->accesses.items[hop->access].stage - 1] =
        (Stage){types, hop->variables.count};
}

static bool is_dead(const Step *step, const bool *live) {
    return (step->kind == STEP_READ || (step->kind == STEP_LET && !terms_can_fault(step->exprs))) &&
           !live[step->variable];
}

// One backward pass of liveness. What a negation reads is always used, so its count stays right.
static void drop_dead_steps(Join *join) {
    Steps *steps = join->steps;
    bool *live = NEW_ARRAY(join->compilation->heap, bool, join->known.count);
    for (int i = 0; i < join->rule->head.count; i++)
        expr_mark(head_term(join->rule, i), live);
    int first = steps->list.count;
    for (int i = steps->list.count - 1; i >= 0; i--) {
        Step step = steps->list.items[i];
        if (is_dead(&step, live))
            continue;
        if (step_binds(&step))
            live[step.variable] = false;
        if (step.kind == STEP_HOP)
            fill_hop(join, &step, live);
        mark_uses(&step, live);
        steps->list.items[--first] = step;
    }
    steps->list.count -= first;
    if (first > 0)
        memmove(steps->list.items, steps->list.items + first,
                (size_t)steps->list.count * sizeof(Step));
}

void join_finish(Join *join) {
    Pipeline *pipeline = join->pipeline;
    const Relation *head = relation_at(join->compilation, join->rule->relation);
    const Rule *suspect = join->steps->suspect;
    drop_dead_steps(join);
    pipeline->key_variable =
        head->shape.group_width > 0 ? lone_variable(head_term(join->rule, 0)) : NONE;
    join_note_loops(join, head);
    join->steps->may_cut =
        join->is_idempotent && is_enabled(join->compilation, OPTIMISE_FIRST_MATCH);
    for (int i = 0; join->skips_faults && i < suspect->body.count; i++)
        if (terms_can_fault(suspect->body.items[i].terms))
            PUSH(join->compilation->heap, pipeline->unwatched, i);
}
