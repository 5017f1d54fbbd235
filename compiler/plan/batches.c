// Bit-parallel sources. A recursive set of nodes whose steps do not depend on the source can be
// found for 64 sources at once, as one bit of a mask for each: a step then moves them all together.
#include "compiler/plan/planner.h"

static bool can_batch(Compilation *compilation, int index) {
    const Relation *relation = relation_at(compilation, index);
    FOR_EACH(rule, relation->rules) {
        int position = sole_atom(*rule, index);
        if (position == MANY || (position != NONE && rule_has(*rule, expr_is_source)) ||
            body_can_fault(*rule) || expr_can_fault(head_term(*rule, 0)))
            return false;
        FOR_EACH(literal, (*rule)->body)
            if (is_atom(literal) && literal->relation != index &&
                relation_at(compilation, literal->relation)->shape.block != NONE)
                return false;
    }
    return true;
}

static const Expr *with_source(Heap *heap, const Expr *expr, const Expr *source) {
    for (int i = 0; i < expr->operands.count; i++)
        expr = expr_with_operand(heap, expr, i, with_source(heap, expr->operands.items[i], source));
    return expr_is_source(expr) ? source : expr;
}

// A step hands its mask on, and a seed takes its source's bit.
static Rule *masked_rule(Compilation *compilation, const Rule *original, const Batches *batches) {
    Heap *heap = compilation->heap;
    Rule *rule = rule_copy(compilation, original, batches->masks);
    const Expr *mask = rule_add_variable(compilation, rule, "Sources", TYPE_INT);
    int position = sole_atom(rule, batches->relation);
    if (position != NONE) {
        rule->body.items[position].relation = batches->masks;
        PUSH(heap, rule->body.items[position].terms, mask);
    } else {
        const Expr *source = rule_add_variable(compilation, rule, "Source", TYPE_NODE);
        rule_set_head(compilation, rule,
                      terms_of(compilation, with_source(heap, head_term(rule, 0), source), NULL));
        FOR_EACH(literal, rule->body)
            FOR_EACH(term, literal->terms)
                *term = with_source(heap, *term, source);
        rule_add_atom(compilation, rule, batches->bits, terms_of(compilation, source, mask));
    }
    rule_add_head(compilation, rule, mask);
    return rule;
}

static int add_masks(Compilation *compilation, int origin, const char *role, Combine combine) {
    int masks = relation_add_like(compilation, origin, role);
    relation_add_column(compilation, masks, TYPE_INT);
    relation_combine(relation_at(compilation, masks), combine, 1);
    return masks;
}

void plan_batches(Compilation *compilation, Stratum *stratum) {
    PerSource *block = &stratum->per_source;
    FOR_EACH(inner, block->strata) {
        int index = (*inner)->relations.items[0];
        const Relation *relation = relation_at(compilation, index);
        if ((*inner)->kind != STRATUM_RECURSION || (*inner)->relations.count > 1 ||
            relation->shape.combine != COMBINE_SET || relation_layout(relation) != LAYOUT_DENSE ||
            !can_batch(compilation, index))
            continue;
        Batches *batches = &block->batches;
        batches->replaced = *inner;
        batches->relation = index;
        batches->bits = add_masks(compilation, index, "batch", COMBINE_ONLY);
        batches->masks = add_masks(compilation, index, "masks", COMBINE_BITS);
        FOR_EACH(rule, relation->rules)
            rule_install(compilation, masked_rule(compilation, *rule, batches));
        batches->recursion =
            plan_recursion(compilation, &(Component){{&batches->masks, 1, 1}, true});
        stratum_note(compilation, stratum,
                     "bit-parallel: %s is found for 64 sources at once where they overlap, because "
                     "its steps are the same for all",
                     relation->name);
        return;
    }
}
