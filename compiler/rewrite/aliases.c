// A relation that only renames or reorders another is read from that one directly.
#include "compiler/rewrite/rewrite.h"

static const Rule *alias_rule(const Relation *relation) {
    if (relation->rules.count != 1 || relation->shape.combine != COMBINE_SET)
        return NULL;
    const Rule *rule = relation->rules.items[0];
    const Literal *atom = rule->body.items;
    if (rule->body.count != 1 || !is_positive(atom) || atom->relation == rule->relation ||
        atom->terms.count != rule->head.count || !terms_are_distinct_variables(atom->terms))
        return NULL;
    FOR_EACH(term, atom->terms) {
        int c = 0;
        while (c < rule->head.count && !expr_equal(head_term(rule, c), *term))
            c++;
        if (c == rule->head.count)
            return NULL;
    }
    return rule;
}

static void read_through(Compilation *compilation, Literal *atom, const Rule *alias) {
    Exprs head = rule_head(compilation, alias);
    Exprs terms = {0};
    FOR_EACH(term, alias->body.items[0].terms)
        PUSH(compilation->heap, terms, atom->terms.items[terms_find(head, (*term)->index)]);
    atom->relation = alias->body.items[0].relation;
    atom->terms = terms;
}

static bool keeps_order(const Rule *alias) {
    for (int c = 0; c < alias->head.count; c++)
        if (!expr_equal(head_term(alias, c), alias->body.items[0].terms.items[c]))
            return false;
    return true;
}

void rewrite_aliases(Compilation *compilation) {
    Components components = relation_components(compilation);
    const Rule **aliases = NEW_ARRAY(compilation->heap, const Rule *, relation_count(compilation));
    FOR_EACH(component, components.components) {
        FOR_EACH(member, component->members)
            FOR_EACH(rule, relation_at(compilation, *member)->rules)
                FOR_EACH(literal, (*rule)->body)
                    if (is_atom(literal) && aliases[literal->relation])
                        read_through(compilation, literal, aliases[literal->relation]);
        if (!component->recursive)
            aliases[component->members.items[0]] =
                alias_rule(relation_at(compilation, component->members.items[0]));
    }
    FOR_EACH(output, compilation->program->outputs)
        if (aliases[output->relation] && keeps_order(aliases[output->relation]))
            output->relation = aliases[output->relation]->body.items[0].relation;
}
