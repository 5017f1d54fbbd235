// Warns of a body whose atoms fall into groups that nothing relates, so that every row of one meets
// every row of another. An atom that matches at most one row, such as a total, makes no product.
#include "compiler/front/cycle.h"
#include "compiler/front/warnings.h"
#include "compiler/ir/expr.h"

typedef struct {
    Checker *checker;
    const Program *program;
    bool *has_one_row; // at most; by relation
} Products;

// The relation whose columns say which are keys.
static const Relation *shape_of(const Products *products, int relation) {
    int next = draft_of(products->checker, relation)->next;
    return products->program->relations.items[next == NONE ? relation : next];
}

static bool matches_one_row(const Products *products, const Literal *atom, const bool *single) {
    const Relation *relation = shape_of(products, atom->relation);
    for (int i = 0; i < atom->terms.count && !products->has_one_row[atom->relation]; i++) {
        Aggregate aggregate = relation->columns.items[i].aggregate;
        if ((aggregate == AGGREGATE_NONE || aggregate == AGGREGATE_TOP) &&
            !expr_is_known(atom->terms.items[i], single))
            return false;
    }
    return true;
}

static bool mark_single(const Expr *expr, bool *single) {
    int variable = lone_variable(expr);
    bool is_new = variable != NONE && !single[variable];
    if (is_new)
        single[variable] = true;
    return is_new;
}

// Marks the variables that have one value at most.
static void find_single_values(const Products *products, const Rule *rule, bool *single) {
    for (bool changed = true; changed;) {
        changed = false;
        FOR_EACH(literal, rule->body) {
            const Expr *test = literal->kind == LITERAL_TEST ? literal->terms.items[0] : NULL;
            if (is_positive(literal) && matches_one_row(products, literal, single))
                FOR_EACH(term, literal->terms)
                    changed |= mark_single(*term, single);
            for (int side = 0; test && test->kind == EXPR_CALL && test->op == OP_EQUAL && side < 2;
                 side++)
                if (expr_is_known(test->operands.items[side], single))
                    changed |= mark_single(test->operands.items[1 - side], single);
        }
    }
}

static bool derives_one_row(const Products *products, const Rule *rule) {
    bool single[MAX_VARIABLES] = {0};
    find_single_values(products, rule, single);
    FOR_EACH(term, rule->head)
        if (term->aggregate == AGGREGATE_TOP ||
            (term->aggregate == AGGREGATE_NONE && !expr_is_known(term->operands.items[0], single)))
            return false;
    return true;
}

// Several rules are taken for cases of one value if each has a body; facts are rows of a table.
static bool has_one_row(const Products *products, const Relation *relation) {
    FOR_EACH(rule, relation->rules)
        if ((relation->rules.count > 1 && !(*rule)->body.count) ||
            !derives_one_row(products, *rule))
            return false;
    return relation->rules.count;
}

// A loop's state is first taken to have one row if it starts with one, as a counter does.
static void find_one_row_relations(Products *products) {
    const Program *program = products->program;
    Heap *heap = products->checker->heap;
    Ints *reads = NEW_ARRAY(heap, Ints, program->relations.count);
    cycle_add_reads(heap, program, reads);
    FOR_EACH(loop, program->loops)
        FOR_EACH(state, loop->states)
            PUSH(heap, reads[state->relation], state->first);
    Components order = components_find(heap, reads, program->relations.count);
    FOR_EACH(component, order.components) {
        int relation = component->members.items[0];
        int first = draft_of(products->checker, relation)->first;
        products->has_one_row[relation] =
            first != NONE ? products->has_one_row[first]
                          : !component->recursive &&
                                has_one_row(products, program->relations.items[relation]);
    }
}

static int group_of(const int *links, int member) {
    while (links[member] != member)
        member = links[member];
    return member;
}

// Literals follow the variables among the members. Returns whether it has a named variable.
static bool link_variables(const Rule *rule, Exprs exprs, const bool *single, int *links,
                           int member) {
    bool named = false;
    FOR_EACH(expr, exprs) {
        named |= link_variables(rule, (*expr)->operands, single, links, member);
        int variable = lone_variable(*expr);
        if (variable == NONE || single[variable])
            continue;
        links[group_of(links, variable)] = group_of(links, member);
        named |= strcmp(rule->variables.items[variable].name, "_") != 0;
    }
    return named;
}

static bool counts_bindings(const Rule *rule) {
    FOR_EACH(term, rule->head)
        if (term->aggregate == AGGREGATE_COUNT || term->aggregate == AGGREGATE_SUM)
            return true;
    return false;
}

static void check_rule(const Products *products, const Rule *rule) {
    Diagnostics *diagnostics = products->checker->diagnostics;
    bool single[MAX_VARIABLES] = {0};
    bool multiplies[MAX_LITERALS];
    int links[MAX_VARIABLES + MAX_LITERALS];
    int literals = rule->variables.count;
    for (int i = 0; i < literals + rule->body.count; i++)
        links[i] = i;
    find_single_values(products, rule, single);
    for (int i = 0; i < rule->body.count; i++) {
        const Literal *literal = &rule->body.items[i];
        bool named = link_variables(rule, literal->terms, single, links, literals + i);
        multiplies[i] = is_positive(literal) && (named || counts_bindings(rule)) &&
                        !matches_one_row(products, literal, single);
    }
    for (int i = 0, first = NONE; i < rule->body.count; i++) {
        if (!multiplies[i])
            continue;
        first = first == NONE ? i : first;
        if (group_of(links, literals + i) == group_of(links, literals + first))
            continue;
        diagnose_warning(diagnostics, rule->body.items[i].span,
                         "every row of one meets every row of the other; if that is not meant, "
                         "give them a variable in common.",
                         "%s is unrelated to %s, so the rule takes their product",
                         diagnostics_quote(diagnostics, rule->body.items[i].span),
                         diagnostics_quote(diagnostics, rule->body.items[first].span));
        return;
    }
}

void warn_of_products(Checker *checker, const Program *open) {
    Products products = {checker, open, NEW_ARRAY(checker->heap, bool, open->relations.count)};
    find_one_row_relations(&products);
    for (int relation = 0; relation < open->relations.count; relation++)
        products.has_one_row[relation] |= draft_of(checker, relation)->doubtful;
    FOR_EACH(relation, open->relations)
        FOR_EACH(rule, (*relation)->rules)
            if (warnings_concern(checker, (*rule)->relation))
                check_rule(&products, *rule);
}
