// A fact of a recursion has many derivations, and most go round in circles. One that reads only
// facts of less depth cannot, and each fact has such a one by the definition of its depth:
//
//     depth(Head..., min(1 + greatest(D1, D2))) :- depth(Atom1..., D1), depth(Atom2..., D2), Rest.
//
// A `min` or `max` counts only the derivations that give its final value.
#include "cli/repl/session/copy.h"
#include "cli/repl/session/lineage.h"
#include "cli/repl/why/inquiry.h"

Ints members_of_recursion(const Inquiry *inquiry, int relation) {
    Heap *scratch = heap_child(inquiry->heap);
    Components components = components_find(scratch, rules_read(scratch, inquiry->program),
                                            inquiry->program->relations.count);
    const Component *own = &components.components.items[components.component_of[relation]];
    Ints members = {0};
    for (int m = 0; own->recursive && m < own->members.count; m++)
        PUSH(inquiry->heap, members, own->members.items[m]);
    heap_free(scratch);
    return members;
}

int member_position(Ints members, int relation) {
    for (int m = 0; m < members.count; m++)
        if (members.items[m] == relation)
            return m;
    return NONE;
}

int member_read_by(Ints members, const Literal *literal) {
    return is_atom(literal) ? member_position(members, literal->relation) : NONE;
}

static bool rule_passes_through(Ints members, const Rule *rule, int column) {
    FOR_EACH(literal, rule->body)
        if (member_read_by(members, literal) != NONE &&
            (column >= literal->terms.count ||
             !expr_equal(literal->terms.items[column], head_term(rule, column))))
            return false;
    return true;
}

static bool passes_through(const Inquiry *inquiry, Ints members, int column) {
    FOR_EACH(member, members) {
        const Relation *relation = inquiry_relation(inquiry, *member);
        if (column >= relation->columns.count ||
            relation->columns.items[column].aggregate != AGGREGATE_NONE)
            return false;
        FOR_EACH(rule, relation->rules)
            if (!rule_passes_through(members, *rule, column))
                return false;
    }
    return true;
}

static const Expr *read_depths(Heap *heap, const Depths *depths, Rule *rule) {
    const Expr *deepest = NULL;
    FOR_EACH(literal, rule->body) {
        int position = member_read_by(depths->members, literal);
        if (position == NONE)
            continue;
        const Expr *depth = probe_add_variable(heap, rule, TYPE_INT);
        literal->relation = depths->first + position;
        PUSH(heap, literal->terms, depth);
        deepest = deepest ? expr_call(heap, OP_GREATEST, TYPE_INT, deepest, depth) : depth;
    }
    return deepest;
}

static bool has_one_winner(const Relation *relation) {
    int extremes = 0;
    FOR_EACH(column, relation->columns)
        extremes += column->aggregate == AGGREGATE_NONE                                        ? 0
                    : column->aggregate == AGGREGATE_MIN || column->aggregate == AGGREGATE_MAX ? 1
                                                                                               : 2;
    return extremes <= 1;
}

bool members_have_one_winner(const Inquiry *inquiry, Ints members) {
    FOR_EACH(member, members)
        if (!has_one_winner(inquiry_relation(inquiry, *member)))
            return false;
    return true;
}

static Rule *depth_rule(const Inquiry *inquiry, const Depths *depths, const Rule *written,
                        int column) {
    Heap *heap = inquiry->heap;
    const Relation *relation = inquiry_relation(inquiry, written->relation);
    Rule *rule = copy_rule(heap, written);
    const Expr *deepest = read_depths(heap, depths, rule);
    Literal final = {LITERAL_ATOM, rule->span, .relation = written->relation};
    bool has_aggregate = false;
    rule->relation = depths->first + member_position(depths->members, written->relation);
    rule->head.count = 0;
    for (int c = 0; c < relation->columns.count; c++) {
        bool is_key = relation->columns.items[c].aggregate == AGGREGATE_NONE;
        const Expr *term = is_key || has_one_winner(relation)
                               ? head_term(written, c)
                               : probe_add_variable(heap, rule, column_type(relation, c));
        probe_add_term(heap, rule, AGGREGATE_NONE, term);
        PUSH(heap, final.terms, term);
        has_aggregate |= !is_key;
    }
    const Expr *one = expr_int(heap, 1);
    probe_add_term(heap, rule, AGGREGATE_MIN,
                   deepest ? expr_call(heap, OP_ADD, TYPE_INT, deepest, one) : one);
    if (has_aggregate)
        PUSH(heap, rule->body, final);
    if (depths->source)
        PUSH(heap, rule->body, probe_equality(heap, head_term(written, column), depths->source));
    return rule;
}

static void add_depth_relations(Inquiry *inquiry, const Depths *depths, int column) {
    Heap *heap = inquiry->heap;
    FOR_EACH(member, depths->members) {
        const Relation *relation = inquiry_relation(inquiry, *member);
        Relation *added = NEW(heap, Relation);
        *added = (Relation){text_format(heap, "%s (depth)", relation->name), relation->span,
                            .loop = NONE};
        FOR_EACH(each, relation->columns)
            PUSH(heap, added->columns, (Column){.type = each->type});
        PUSH(heap, added->columns, (Column){TYPE_INT, .aggregate = AGGREGATE_MIN});
        FOR_EACH(rule, relation->rules)
            PUSH(heap, added->rules, depth_rule(inquiry, depths, *rule, column));
        PUSH(heap, inquiry->program->relations, added);
    }
}

static const Depths *depths_for(Inquiry *inquiry, Fact fact, Ints members) {
    int column = 0;
    while (column < fact.values.count && !passes_through(inquiry, members, column))
        column++;
    const Expr *source = column < fact.values.count ? fact.values.items[column] : NULL;
    FOR_EACH(known, inquiry->depths)
        if (known->members.items[0] == members.items[0] &&
            (!source || expr_equal(known->source, source)))
            return known;
    Depths depths = {source, members, inquiry->program->relations.count};
    add_depth_relations(inquiry, &depths, column);
    PUSH(inquiry->heap, inquiry->depths, depths);
    return &inquiry->depths.items[inquiry->depths.count - 1];
}

const Expr *depth_of_body(Inquiry *inquiry, Fact fact, Ints members, Rule *rule) {
    const Expr *deepest =
        members.count ? read_depths(inquiry->heap, depths_for(inquiry, fact, members), rule) : NULL;
    return deepest ?: expr_int(inquiry->heap, 0);
}
