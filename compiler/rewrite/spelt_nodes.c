// Node ids are dense and in order, so each new node renumbers every relation. That is affordable
// once for a rule, but not for each round. A program that can make nodes in a recursion or loop
// therefore keeps all its nodes as text.
#include "compiler/rewrite/rewrite.h"

bool makes_node(const Expr *expr) {
    return is_call(expr, OP_TO_NODE);
}

static Type spelt(Type type) {
    return type == TYPE_NODE ? TYPE_SPELT_NODE : type;
}

static void spell_terms(Heap *heap, Exprs *terms) {
    terms->items = heap_copy(heap, terms->items, (size_t)terms->count, sizeof(Expr *));
    terms->capacity = terms->count;
    FOR_EACH(term, *terms) {
        Expr *copy = heap_copy(heap, *term, 1, sizeof(Expr));
        copy->type = spelt(copy->type);
        spell_terms(heap, &copy->operands);
        *term = copy;
    }
}

static void spell_rule(Heap *heap, Rule *rule) {
    FOR_EACH(variable, rule->variables)
        variable->type = spelt(variable->type);
    FOR_EACH(term, rule->head)
        spell_terms(heap, &term->operands);
    FOR_EACH(literal, rule->body)
        spell_terms(heap, &literal->terms);
}

static int find_repeated_maker(Compilation *compilation) {
    Components components = relation_components(compilation);
    for (int r = 0; r < relation_count(compilation); r++) {
        const Relation *relation = relation_at(compilation, r);
        if (relation->loop == NONE &&
            !components.components.items[components.component_of[r]].recursive)
            continue;
        FOR_EACH(rule, relation->rules)
            if (rule_has(*rule, makes_node))
                return r;
    }
    return NONE;
}

void rewrite_spelt_nodes(Compilation *compilation) {
    int maker = find_repeated_maker(compilation);
    if (maker == NONE)
        return;
    remark(compilation, maker,
           "all nodes are kept as text, which is slower, because to_node can make new ones in each "
           "round");
    FOR_EACH(relation, compilation->program->relations) {
        FOR_EACH(column, (*relation)->columns)
            column->type = spelt(column->type);
        FOR_EACH(rule, (*relation)->rules)
            spell_rule(compilation->heap, *rule);
    }
}
