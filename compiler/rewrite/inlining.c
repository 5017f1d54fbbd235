// A helper that only names a join, and that one rule reads, becomes part of that rule. The planner
// can then order the whole body, and so closes a triangle without listing the wedges first.
#include "compiler/rewrite/rewrite.h"

enum { MOST_LITERALS = 12 };

// Its rows must be its bindings one for one, or a reader's sum would count them differently.
static const Rule *named_join(Compilation *compilation, const Relation *relation) {
    if (relation->rules.count != 1 || relation->shape.combine != COMBINE_SET ||
        relation_width(relation) < 3)
        return NULL;
    const Rule *rule = relation->rules.items[0];
    int wide_atoms = 0;
    FOR_EACH(literal, rule->body)
        wide_atoms += is_positive(literal) &&
                      relation_layout(relation_at(compilation, literal->relation)) == LAYOUT_ROWS;
    return wide_atoms > 1 && terms_are_distinct_variables(rule_head(compilation, rule)) &&
                   !body_can_fault(rule) && rule_derives_each_fact_once(compilation, rule)
               ? rule
               : NULL;
}

static void inline_atom(Compilation *compilation, Rule *reader, int position, const Rule *helper) {
    Exprs arguments = reader->body.items[position].terms;
    Exprs head = rule_head(compilation, helper);
    const Expr **replacements = NEW_ARRAY(compilation->heap, const Expr *, helper->variables.count);
    for (int v = 0; v < helper->variables.count; v++) {
        int column = terms_find(head, v);
        const Variable *variable = &helper->variables.items[v];
        replacements[v] =
            column != NONE ? arguments.items[column]
                           : rule_add_variable(compilation, reader, variable->name, variable->type);
    }
    Rule *body = rule_copy(compilation, helper, reader->relation);
    rule_substitute(compilation, body, replacements);
    rule_remove_literal(reader, position);
    FOR_EACH(literal, body->body)
        PUSH(compilation->heap, reader->body, *literal);
}

static bool has_plain_arguments(const Literal *atom) {
    FOR_EACH(term, atom->terms)
        if ((*term)->kind == EXPR_CALL)
            return false;
    return true;
}

static void inline_helpers(Compilation *compilation, Rule *reader, const bool *is_private) {
    for (int i = reader->body.count - 1; i >= 0; i--) {
        const Literal *atom = &reader->body.items[i];
        if (!is_positive(atom) || !is_private[atom->relation] || !has_plain_arguments(atom))
            continue;
        const Relation *relation = relation_at(compilation, atom->relation);
        const Rule *helper = relation->loop == relation_at(compilation, reader->relation)->loop
                                 ? named_join(compilation, relation)
                                 : NULL;
        if (!helper || reader->body.count + helper->body.count > MOST_LITERALS)
            continue;
        remark(compilation, reader->relation,
               "inlining: %s is never built, because it only names a join that this alone reads",
               relation->name);
        inline_atom(compilation, reader, i, helper);
    }
}

void rewrite_inlining(Compilation *compilation) {
    const Ints *reads = relations_read(compilation);
    const bool *pinned = relations_pinned(compilation);
    int *readers = NEW_ARRAY(compilation->heap, int, relation_count(compilation));
    for (int r = 0; r < relation_count(compilation); r++)
        FOR_EACH(read, reads[r])
            readers[*read]++;
    bool *is_private = NEW_ARRAY(compilation->heap, bool, relation_count(compilation));
    Components components = relation_components(compilation);
    FOR_EACH(component, components.components) {
        int index = component->members.items[0];
        if (component->recursive) // it would repeat the join in every round
            continue;
        FOR_EACH(rule, relation_at(compilation, index)->rules)
            inline_helpers(compilation, *rule, is_private);
        is_private[index] = readers[index] == 1 && !pinned[index];
    }
}
