// Leaves every relation with its key first and at most one aggregate that the runtime knows, and
// every head with plain expressions: the group, then the aggregate's operands.
//
// Any other relation becomes a join of parts that are like that. Plain values and the implicit 0 of
// a count or sum become ordinary contributions.
#include "compiler/rewrite/rewrite.h"

typedef struct {
    Compilation *compilation;
    int relation;
    Rules rules; // as written
    Ints keys;
    Rule *join; // derives the relation from its parts
    Exprs row;  // the join's variable for each column
} Split;

static const Column *column_of(const Split *split, int column) {
    return &relation_at(split->compilation, split->relation)->columns.items[column];
}

static Exprs key_terms(const Split *split, const Rule *rule) {
    Exprs terms = {0};
    FOR_EACH(key, split->keys)
        PUSH(split->compilation->heap, terms, head_term(rule, *key));
    return terms;
}

// A copy of `rule` for `part`, with the key and then these terms as its head.
static Rule *add_part_rule(const Split *split, const Rule *rule, int part, Exprs values) {
    Exprs terms = key_terms(split, rule);
    FOR_EACH(value, values)
        PUSH(split->compilation->heap, terms, *value);
    Rule *copy = rule_copy(split->compilation, rule, part);
    rule_set_head(split->compilation, copy, terms);
    rule_install(split->compilation, copy);
    return copy;
}

// A relation of the key and columns like `values`, which the join reads into `values`.
static int add_part(Split *split, const char *role, Combine combine, Exprs values) {
    Compilation *compilation = split->compilation;
    int part = relation_add(compilation, split->relation, role);
    Exprs terms = {0};
    FOR_EACH(key, split->keys)
        PUSH(compilation->heap, terms, split->row.items[*key]);
    FOR_EACH(value, values)
        PUSH(compilation->heap, terms, *value);
    FOR_EACH(term, terms)
        relation_add_column(compilation, part, (*term)->type);
    relation_combine(relation_at(compilation, part), combine, split->keys.count);
    rule_add_atom(compilation, split->join, part, terms);
    return part;
}

// Moves the rule to a set of its own, and returns a rule that reads each fact of that once.
static Rule *through_set(Compilation *compilation, Rule *rule, int origin, const char *role) {
    Relation *part = relation_at(compilation, rule->relation);
    int target = rule->relation;
    int set = relation_add(compilation, origin, role);
    for (int i = 0; i < rule->head.count; i++)
        relation_add_column(compilation, set, head_term(rule, i)->type);
    part->rules.count--;
    rule->relation = set;
    rule_install(compilation, rule);
    return rule_add_copy(compilation, target, set);
}

// Facts that differ in another plain value are different contributions.
static Exprs plain_values(const Split *split, const Rule *rule, int column) {
    Exprs values = terms_of(split->compilation, head_term(rule, column), NULL);
    for (int c = 0; c < rule->head.count; c++)
        if (c != column && column_of(split, c)->aggregate != AGGREGATE_NONE &&
            rule->head.items[c].aggregate == AGGREGATE_NONE)
            PUSH(split->compilation->heap, values, head_term(rule, c));
    return values;
}

static Rule *add_plain_rule(const Split *split, const Rule *rule, int part, int column) {
    Compilation *compilation = split->compilation;
    const Expr *value = head_term(rule, column);
    Rule *added = add_part_rule(split, rule, part, plain_values(split, rule, column));
    const Relation *relation = relation_at(compilation, part);
    // Repeats of 0 do no harm, but a sum visits every binding of a join where a set needs just one.
    bool may_repeat = relation->shape.combine == COMBINE_SUM && !rule_joins(rule) &&
                      expr_equal(value, expr_number(compilation->heap, value->type, 0));
    if (!relation_is_idempotent(relation) && !may_repeat &&
        !rule_derives_each_fact_once(compilation, added))
        added = through_set(compilation, added, split->relation, "facts");
    added->head.count = split->keys.count + 1;
    return added;
}

static bool gives_zero(const Split *split, const Rule *rule) {
    FOR_EACH(key, split->keys)
        if (expr_has_variables(head_term(rule, *key)))
            return false;
    FOR_EACH(term, rule->head)
        if (term->aggregate != AGGREGATE_NONE && term->aggregate != AGGREGATE_SUM &&
            term->aggregate != AGGREGATE_COUNT && term->aggregate != AGGREGATE_COUNT_DISTINCT)
            return false;
    return true;
}

static void add_zero(const Split *split, const Rule *rule, int part, Type type) {
    if (!gives_zero(split, rule))
        return;
    Rule *zero = add_part_rule(
        split, rule, part,
        terms_of(split->compilation, expr_number(split->compilation->heap, type, 0), NULL));
    for (int i = zero->body.count - 1; i >= 0; i--)
        if (!zero->body.items[i].is_switch)
            rule_remove_literal(zero, i);
}

static bool is_weighted(const Split *split, int column) {
    FOR_EACH(rule, split->rules)
        if ((*rule)->head.items[column].operands.count > 1)
            return true;
    return false;
}

// min, max, sum, count, median and the modes.
static void split_simple(Split *split, int column, const char *role, Combine combine) {
    Compilation *compilation = split->compilation;
    Type type = column_of(split, column)->type;
    bool has_weights = is_weighted(split, column);
    int part =
        add_part(split, role, combine, terms_of(compilation, split->row.items[column], NULL));
    FOR_EACH(rule, split->rules) {
        const HeadTerm *term = &(*rule)->head.items[column];
        Rule *added = NULL;
        if (term->aggregate == AGGREGATE_NONE) {
            added = add_plain_rule(split, *rule, part, column);
        } else {
            bool counts = term->aggregate == AGGREGATE_COUNT;
            added = add_part_rule(
                split, *rule, part,
                counts ? terms_of(compilation, expr_number(compilation->heap, type, 1), NULL)
                       : term->operands);
            add_zero(split, *rule, part, type);
        }
        if (has_weights && term->operands.count < 2)
            rule_add_head(compilation, added, expr_number(compilation->heap, TYPE_FLOAT, 1));
    }
}

static void split_avg(Split *split, int column) {
    Compilation *compilation = split->compilation;
    Heap *heap = compilation->heap;
    const Expr *sum = rule_add_variable(compilation, split->join, "Sum", TYPE_FLOAT);
    const Expr *count = rule_add_variable(compilation, split->join, "Count", TYPE_INT);
    int sums = add_part(split, "sum", COMBINE_SUM, terms_of(compilation, sum, NULL));
    int counts = add_part(split, "count", COMBINE_SUM, terms_of(compilation, count, NULL));
    FOR_EACH(rule, split->rules) {
        add_part_rule(split, *rule, sums, (*rule)->head.items[column].operands);
        add_part_rule(split, *rule, counts, terms_of(compilation, expr_int(heap, 1), NULL));
    }
    split->row.items[column] = expr_call(heap, OP_DIVIDE, TYPE_FLOAT, sum,
                                         expr_call(heap, OP_TO_FLOAT, TYPE_FLOAT, count, NULL));
}

static void split_count_distinct(Split *split, int column) {
    Compilation *compilation = split->compilation;
    Type type = column_of(split, column)->type;
    int part = add_part(split, "count_distinct", COMBINE_SUM,
                        terms_of(compilation, split->row.items[column], NULL));
    int set = NONE;
    FOR_EACH(rule, split->rules) {
        Rule *added = add_part_rule(split, *rule, set == NONE ? part : set,
                                    (*rule)->head.items[column].operands);
        if (set == NONE) {
            Rule *count = through_set(compilation, added, split->relation, "distinct");
            count->head.items[split->keys.count].operands.items[0] =
                expr_number(compilation->heap, type, 1);
            set = added->relation;
        }
        add_zero(split, *rule, part, type);
    }
}

static bool picks_with(const Split *split, int column, int other) {
    if (column_of(split, column)->aggregate != column_of(split, other)->aggregate)
        return false;
    FOR_EACH(rule, split->rules)
        if (!expr_equal((*rule)->head.items[column].operands.items[1],
                        (*rule)->head.items[other].operands.items[1]))
            return false;
    return true;
}

// All the argmins over one X are one part, made at the first of them.
static void split_arg(Split *split, int column, Combine combine) {
    Compilation *compilation = split->compilation;
    Ints picked = {0};
    for (int other = 0; other < split->row.count; other++)
        if (picks_with(split, column, other))
            PUSH(compilation->heap, picked, other);
    if (picked.count == 0 || picked.items[0] != column)
        return;
    Type ranking = split->rules.items[0]->head.items[column].operands.items[1]->type;
    Exprs values =
        terms_of(compilation, rule_add_variable(compilation, split->join, "_", ranking), NULL);
    FOR_EACH(other, picked)
        PUSH(compilation->heap, values, split->row.items[*other]);
    int part = add_part(split, combine == COMBINE_ARGMIN ? "argmin" : "argmax", combine, values);
    FOR_EACH(rule, split->rules) {
        Exprs operands = terms_of(compilation, (*rule)->head.items[column].operands.items[1], NULL);
        FOR_EACH(other, picked)
            PUSH(compilation->heap, operands, head_term(*rule, *other));
        add_part_rule(split, *rule, part, operands);
    }
}

static void split_top(Split *split, int column) {
    Compilation *compilation = split->compilation;
    int part =
        add_part(split, "top", COMBINE_TOP, terms_of(compilation, split->row.items[column], NULL));
    int limit = relation_add(compilation, split->relation, "K");
    relation_add_column(compilation, limit, TYPE_INT);
    relation_combine(relation_at(compilation, limit), COMBINE_MAX, 0);
    relation_at(compilation, part)->shape.limit = limit;
    FOR_EACH(rule, split->rules) {
        Exprs operands = (*rule)->head.items[column].operands;
        Rule *fact = rule_new(compilation, limit);
        rule_add_head(compilation, fact, operands.items[0]);
        rule_install(compilation, fact);
        add_part_rule(split, *rule, part, terms_without(compilation, operands, 0));
    }
}

static void split_position(Split *split, int column) {
    Exprs values =
        terms_of(split->compilation, split->row.items[column_of(split, column)->ranked_column],
                 split->row.items[column]);
    int part = add_part(split, "position", COMBINE_POSITION, values);
    FOR_EACH(rule, split->rules)
        add_part_rule(split, *rule, part, (*rule)->head.items[column].operands);
}

static void split_column(Split *split, int column) {
    switch (column_of(split, column)->aggregate) {
    case AGGREGATE_NONE: break;
    case AGGREGATE_MIN: split_simple(split, column, "min", COMBINE_MIN); break;
    case AGGREGATE_MAX: split_simple(split, column, "max", COMBINE_MAX); break;
    case AGGREGATE_SUM: split_simple(split, column, "sum", COMBINE_SUM); break;
    case AGGREGATE_COUNT: split_simple(split, column, "count", COMBINE_SUM); break;
    case AGGREGATE_MEDIAN: split_simple(split, column, "median", COMBINE_MEDIAN); break;
    case AGGREGATE_MODE: split_simple(split, column, "mode", COMBINE_MODE); break;
    case AGGREGATE_MAX_MODE: split_simple(split, column, "max_mode", COMBINE_MAX_MODE); break;
    case AGGREGATE_AVG: split_avg(split, column); break;
    case AGGREGATE_COUNT_DISTINCT: split_count_distinct(split, column); break;
    case AGGREGATE_ARGMIN: split_arg(split, column, COMBINE_ARGMIN); break;
    case AGGREGATE_ARGMAX: split_arg(split, column, COMBINE_ARGMAX); break;
    case AGGREGATE_TOP: split_top(split, column); break;
    case AGGREGATE_POSITION: split_position(split, column); break;
    }
}

static Ints key_columns(Compilation *compilation, const Relation *relation) {
    int ranked = NONE;
    FOR_EACH(column, relation->columns)
        if (column->aggregate == AGGREGATE_POSITION)
            ranked = column->ranked_column;
    Ints keys = {0};
    for (int c = 0; c < relation_width(relation); c++)
        if (relation->columns.items[c].aggregate == AGGREGATE_NONE && c != ranked)
            PUSH(compilation->heap, keys, c);
    return keys;
}

// A part with the relation's own columns takes its place.
static bool absorb_sole_part(Split *split) {
    const Literal *atom = &split->join->body.items[0];
    if (split->join->body.count != 1 || atom->terms.count != split->row.count ||
        memcmp(atom->terms.items, split->row.items, (size_t)split->row.count * sizeof(Expr *)) != 0)
        return false;
    Relation *relation = relation_at(split->compilation, split->relation);
    Relation *part = relation_at(split->compilation, atom->relation);
    relation->shape = part->shape;
    relation->rules = part->rules;
    part->rules = (Rules){0};
    part->shape.limit = NONE;
    FOR_EACH(rule, relation->rules)
        (*rule)->relation = split->relation;
    return true;
}

// Returns the join, unless the relation needs none.
static const Rule *split_relation(Compilation *compilation, int index) {
    Relation *relation = relation_at(compilation, index);
    Split split = {compilation,
                   index,
                   relation->rules,
                   key_columns(compilation, relation),
                   rule_new(compilation, index),
                   {0}};
    if (split.keys.count == relation_width(relation) || split.rules.count == 0)
        return NULL;
    split.row = rule_add_variables(compilation, split.join, index);
    relation->rules = (Rules){0};
    for (int c = 0; c < relation_width(relation); c++)
        split_column(&split, c);
    if (absorb_sole_part(&split))
        return NULL;
    rule_set_head(compilation, split.join, split.row);
    rule_install(compilation, split.join);
    return split.join;
}

// A join would put changing values in a plain relation of the cycle, so readers take its place.
static void unfold_joins(Compilation *compilation, Rule *rule, const Rule *const *joins,
                         int count) {
    for (int i = rule->body.count - 1; i >= 0; i--) {
        Literal atom = rule->body.items[i];
        if (!is_positive(&atom) || atom.relation >= count || !joins[atom.relation])
            continue;
        rule_remove_literal(rule, i);
        FOR_EACH(part, joins[atom.relation]->body) {
            Exprs terms = {0};
            FOR_EACH(term, part->terms)
                PUSH(compilation->heap, terms, atom.terms.items[(*term)->index]);
            rule_add_atom(compilation, rule, part->relation, terms);
        }
    }
}

void rewrite_aggregates(Compilation *compilation) {
    int count = relation_count(compilation);
    Components components = relation_components(compilation);
    const Rule **joins = NEW_ARRAY(compilation->heap, const Rule *, count);
    FOR_EACH(component,
             components.components) { // in order, so that the keys of what is read are known
        FOR_EACH(member, component->members) {
            const Rule *join = split_relation(compilation, *member);
            joins[*member] = component->recursive ? join : NULL;
        }
    }
    FOR_EACH(relation, compilation->program->relations)
        FOR_EACH(rule, (*relation)->rules)
            unfold_joins(compilation, *rule, joins, count);
}
