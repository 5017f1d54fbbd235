// Atoms bind first, then ranges; `=` binds only what nothing else does.
#include "compiler/front/bindings.h"

#include "compiler/ir/expr.h"

typedef struct {
    Heap *heap;
    const Rule *rule;
    Bindings found;
    bool *awaits_range;
} Search;

static void find_range(Search *search, int position) {
    const Expr *const *terms = search->rule->body.items[position].terms.items;
    const bool *bound = search->found.bound;
    int variable = lone_variable(terms[0]);
    if (variable == NONE || bound[variable])
        return;
    search->awaits_range[variable] = true;
    if (expr_is_known(terms[1], bound) && expr_is_known(terms[2], bound))
        PUSH(search->heap, search->found.binders, (Binder){variable, position, NONE});
}

static void find_equation(Search *search, int position, bool despite_ranges) {
    const Expr *test = search->rule->body.items[position].terms.items[0];
    if (test->kind != EXPR_CALL || test->op != OP_EQUAL)
        return;
    for (int side = 0; side < 2; side++) {
        int variable = lone_variable(test->operands.items[1 - side]);
        if (variable != NONE && !search->found.bound[variable] &&
            (despite_ranges || !search->awaits_range[variable]) &&
            expr_is_known(test->operands.items[side], search->found.bound))
            PUSH(search->heap, search->found.binders, (Binder){variable, position, side});
    }
}

static bool bind_round(Search *search, bool despite_ranges) {
    const Rule *rule = search->rule;
    int before = search->found.binders.count;
    for (int i = 0; i < rule->body.count; i++)
        if (rule->body.items[i].kind == LITERAL_RANGE)
            find_range(search, i);
    for (int i = 0; i < rule->body.count; i++)
        if (rule->body.items[i].kind == LITERAL_TEST)
            find_equation(search, i, despite_ranges);
    for (int i = before; i < search->found.binders.count; i++)
        search->found.bound[search->found.binders.items[i].variable] = true;
    return search->found.binders.count > before;
}

Bindings bindings_find(Heap *heap, const Rule *rule) {
    int count = rule->variables.count;
    if (!count)
        return (Bindings){0};
    Search search = {
        heap, rule, {.bound = NEW_ARRAY(heap, bool, count)}, NEW_ARRAY(heap, bool, count)};
    FOR_EACH(literal, rule->body)
        FOR_EACH(term, literal->terms)
            if (is_positive(literal) && lone_variable(*term) != NONE)
                search.found.bound[(*term)->index] = true;
    while (bind_round(&search, false) || bind_round(&search, true))
        continue;
    heap_free(search.awaits_range);
    return search.found;
}

const Expr *binder_value(const Rule *rule, const Binder *binder) {
    if (binder->side == NONE)
        return NULL;
    return rule->body.items[binder->literal].terms.items[0]->operands.items[binder->side];
}
