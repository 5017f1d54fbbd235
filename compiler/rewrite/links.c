// A min or max that rules copy along edges in both directions is copied over one symmetric
// relation, however the rules spell that. Naming the relation lets contraction see it.
#include "compiler/rewrite/rewrite.h"

// For `p(V, min(C)) :- p(U, C), REST`, the rule `links(U, V) :- REST`. Otherwise NULL.
static Rule *link_rule(Compilation *compilation, const Rule *rule, int position, int links) {
    Exprs from = rule->body.items[position].terms;
    const Expr *to = head_term(rule, 0);
    if (!terms_are_distinct_variables(from) || lone_variable(to) == NONE ||
        !expr_equal(head_term(rule, 1), from.items[1]) ||
        rule_mentions(rule, from.items[1]->index) != 2 || body_can_fault(rule))
        return NULL;
    Rule *link = rule_copy(compilation, rule, links);
    rule_remove_literal(link, position);
    rule_set_head(compilation, link, terms_of(compilation, from.items[0], to));
    int atoms = 0;
    FOR_EACH(literal, link->body) // a longer path could be far larger than the graph
        atoms += is_positive(literal) && terms_find(literal->terms, to->index) != NONE &&
                 terms_find(literal->terms, from.items[0]->index) != NONE;
    return atoms > 0 ? link : NULL;
}

static bool reads_one_symmetric(Compilation *compilation, Rules links) {
    const Rule *link = links.items[0];
    return links.count == 1 && link->body.count == 1 &&
           relation_at(compilation, link->body.items[0].relation)->shape.is_symmetric;
}

static void name_links(Compilation *compilation, int index) {
    int links = relation_add(compilation, index, "links");
    relation_add_column(compilation, links, TYPE_NODE);
    relation_add_column(compilation, links, TYPE_NODE);
    Relation *named = relation_at(compilation, links);
    Rules rules = {0};
    FOR_EACH(rule, relation_at(compilation, index)->rules) {
        int position = sole_atom(*rule, index);
        Rule *link = position >= 0 ? link_rule(compilation, *rule, position, links) : NULL;
        if (position == NONE)
            PUSH(compilation->heap, rules, *rule);
        else if (link)
            rule_install(compilation, link);
        else
            return;
    }
    if (reads_one_symmetric(compilation, named->rules) || !proves_symmetric(compilation, named))
        return;
    named->shape.is_symmetric = true;
    relation_at(compilation, index)->rules = rules;
    Rule *copy = rule_add_copy(compilation, index, index);
    const Expr *to = rule_add_variable(compilation, copy, "To", TYPE_NODE);
    rule_add_atom(compilation, copy, links, terms_of(compilation, head_term(copy, 0), to));
    copy->head.items[0].operands.items[0] = to;
}

void rewrite_links(Compilation *compilation) {
    Components components = relation_components(compilation);
    FOR_EACH(component, components.components) {
        const Relation *relation = relation_at(compilation, component->members.items[0]);
        bool is_extreme =
            relation->shape.combine == COMBINE_MIN || relation->shape.combine == COMBINE_MAX;
        if (component->recursive && component->members.count == 1 && is_extreme &&
            relation_layout(relation) == LAYOUT_DENSE && relation->loop == NONE)
            name_links(compilation, component->members.items[0]);
    }
}
