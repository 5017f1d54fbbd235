// Forms per-source blocks. A block starts at a relation keyed by two nodes, one of which passes
// through its rules, and takes in each reader that also keeps to one value of it. Inside, that
// column is dropped for the current source, which leaves arrays. A reader that does not keep the
// column is an outlet: it is fed source by source.
#include "compiler/rewrite/rewrite.h"

typedef struct {
    Compilation *compilation;
    int count;      // of relations before the block was formed
    int *positions; // of the source column, for each relation that moves inside
    bool *is_outlet;
    bool *comes_after; // it needs the block to have finished
    int *inner;        // what each relation that moves inside becomes
    int sources;
} Formation;

static bool is_inner(const Formation *block, const Literal *literal) {
    return is_atom(literal) && literal->relation < block->count &&
           block->positions[literal->relation] != NONE;
}

// The term that is the source in a rule, or NULL if the rule has nothing to do with the block.
static const Expr *source_term(const Formation *block, const Rule *rule) {
    if (block->positions[rule->relation] != NONE)
        return head_term(rule, block->positions[rule->relation]);
    FOR_EACH(literal, rule->body)
        if (is_inner(block, literal))
            return literal->terms.items[block->positions[literal->relation]];
    return NULL;
}

static bool brings_sources(const Formation *block, const Rule *rule) {
    FOR_EACH(literal, rule->body)
        if (is_inner(block, literal) && !literal->negated)
            return false;
    return true;
}

// A rule that cannot fail, for at least the sources for which `rule` derives anything; or NULL.
static Rule *sources_rule(const Formation *block, const Rule *rule, const Expr *term) {
    Compilation *compilation = block->compilation;
    Rule *sources = rule_copy(compilation, rule, block->sources);
    for (int i = rule->body.count - 1; i >= 0; i--)
        if (is_inner(block, &rule->body.items[i]) || terms_can_fault(rule->body.items[i].terms))
            rule_remove_literal(sources, i);
    rule_set_head(compilation, sources, terms_of(compilation, term, NULL));
    return expr_is_known(
               term, rule_drop_unsafe(compilation, sources, rule_safe_variables(compilation, rule)))
               ? sources
               : NULL;
}

static bool runs_per_source(const Formation *block, const Rule *rule) {
    const Expr *term = source_term(block, rule);
    if (rule_has(rule, makes_node))
        return false;
    if (!term)
        return true;
    FOR_EACH(literal, rule->body)
        if (is_inner(block, literal) &&
            !expr_equal(literal->terms.items[block->positions[literal->relation]], term))
            return false;
    bool is_simple =
        lone_variable(term) != NONE || (!expr_has_variables(term) && !expr_can_fault(term));
    return is_simple && (!brings_sources(block, rule) || sources_rule(block, rule, term));
}

static bool all_run_per_source(const Formation *block, const Component *component) {
    FOR_EACH(member, component->members)
        FOR_EACH(rule, relation_at(block->compilation, *member)->rules)
            if (!runs_per_source(block, *rule))
                return false;
    return true;
}

static bool move_inside_by(Formation *block, const Component *component, int column) {
    const Relation *first = relation_at(block->compilation, component->members.items[0]);
    // A `top` reads its K from outside, where ranks that work apart cannot look.
    if (column_type(first, column) != TYPE_NODE || first->shape.combine == COMBINE_TOP ||
        !finds_pass_through(block->compilation, component, column, block->positions))
        return false;
    bool runs = all_run_per_source(block, component);
    FOR_EACH(member, component->members)
        block->positions[*member] = runs ? block->positions[*member] : NONE;
    return runs;
}

static bool move_inside(Formation *block, const Component *component) {
    for (int column = 0;
         column < relation_at(block->compilation, component->members.items[0])->shape.group_width;
         column++)
        if (move_inside_by(block, component, column))
            return true;
    return false;
}

static bool is_ordinary(const Relation *relation) {
    return relation->role == ROLE_DERIVED && relation->loop == NONE &&
           relation->shape.block == NONE && relation->shape.fed_by == NONE;
}

// A join of fixed relations whose two keys meet in no atom makes each pair many times over. A
// filter would make some other order of joining the better one.
static bool joins_distant_keys(const Compilation *compilation, const Rule *rule) {
    int keys[] = {lone_variable(head_term(rule, 0)), lone_variable(head_term(rule, 1))};
    bool is_joined = false;
    FOR_EACH(literal, rule->body) {
        if (!is_positive(literal))
            continue;
        const Relation *relation = relation_at(compilation, literal->relation);
        if (!terms_are_distinct_variables(literal->terms) ||
            (relation_width(relation) == 1 && relation->shape.combine == COMBINE_SET) ||
            (terms_find(literal->terms, keys[0]) != NONE &&
             terms_find(literal->terms, keys[1]) != NONE))
            return false;
        is_joined |=
            relation_layout(relation) == LAYOUT_ROWS && terms_find(literal->terms, keys[1]) != NONE;
    }
    return is_joined && keys[0] != NONE && keys[0] != keys[1];
}

static bool may_start_block(const Compilation *compilation, const Component *component) {
    const Relation *first = relation_at(compilation, component->members.items[0]);
    if (!is_ordinary(first) || first->shape.group_width != 2 ||
        column_type(first, 0) != TYPE_NODE || column_type(first, 1) != TYPE_NODE)
        return false;
    FOR_EACH(rule, first->rules)
        if (component->recursive || joins_distant_keys(compilation, *rule))
            return true;
    return false;
}

static void consider_reader(Formation *block, const TopLevel *top, const Component *component) {
    int first = component->members.items[0];
    bool reads_inner = false;
    bool comes_after = false;
    FOR_EACH(member, component->members) {
        FOR_EACH(read, top->reads[*member]) {
            reads_inner |= block->positions[*read] != NONE;
            comes_after |= block->comes_after[*read];
        }
    }
    bool may_join =
        reads_inner && !comes_after && is_ordinary(relation_at(block->compilation, first));
    if (may_join && move_inside(block, component))
        return;
    block->is_outlet[first] =
        may_join && !component->recursive && all_run_per_source(block, component);
    FOR_EACH(member, component->members)
        block->comes_after[*member] = reads_inner || comes_after;
}

static const Expr *current_source(Compilation *compilation) {
    Expr *source = NEW(compilation->heap, Expr);
    *source = (Expr){.kind = EXPR_SOURCE, .type = TYPE_NODE};
    return source;
}

static void bind_to_source(const Formation *block, Rule *rule) {
    Compilation *compilation = block->compilation;
    const Expr *term = source_term(block, rule);
    if (!term)
        return;
    if (brings_sources(block, rule))
        rule_install(compilation, sources_rule(block, rule, term));
    const Expr **replacements = NEW_ARRAY(compilation->heap, const Expr *, rule->variables.count);
    if (lone_variable(term) != NONE)
        replacements[term->index] = current_source(compilation);
    else
        rule_add_equality(compilation, rule, current_source(compilation), term);
    rule_substitute(compilation, rule, replacements);
    FOR_EACH(literal, rule->body) {
        if (is_inner(block, literal)) {
            literal->terms =
                terms_without(compilation, literal->terms, block->positions[literal->relation]);
            literal->relation = block->inner[literal->relation];
        }
    }
}

static int create_inner(const Formation *block, int outer, int number) {
    Compilation *compilation = block->compilation;
    const Relation *relation = relation_at(compilation, outer);
    int inner = relation_add(compilation, outer, "one source");
    for (int c = 0; c < relation_width(relation); c++)
        if (c != block->positions[outer])
            relation_add_column(compilation, inner, column_type(relation, c));
    relation_combine(relation_at(compilation, inner), relation->shape.combine,
                     relation->shape.group_width - 1);
    relation_at(compilation, inner)->shape.block = number;
    return inner;
}

// What remains of the relation collects its rows for any reader outside the block.
static void hollow_out(const Formation *block, int outer, int number) {
    Compilation *compilation = block->compilation;
    Relation *relation = relation_at(compilation, outer);
    int position = block->positions[outer];
    FOR_EACH(rule, relation->rules) {
        bind_to_source(block, *rule);
        rule_set_head(compilation, *rule,
                      terms_without(compilation, rule_head(compilation, *rule), position));
        (*rule)->relation = block->inner[outer];
        rule_install(compilation, *rule);
    }
    relation->rules = (Rules){0};
    Rule *export = rule_add_copy(compilation, outer, block->inner[outer]);
    Exprs rest = rule_head(compilation, export);
    export->head.count = 0;
    for (int c = 0; c < relation_width(relation); c++)
        rule_add_head(compilation, export,
                      c == position ? current_source(compilation) : rest.items[c - (c > position)]);
    int key_width = relation->shape.key_width;
    relation_combine(relation, key_width < relation_width(relation) ? COMBINE_ONLY : COMBINE_SET,
                     key_width);
    relation->shape.fed_by = number;
}

static void form_block(Formation *block, int start) {
    Compilation *compilation = block->compilation;
    int number = compilation->sources.count;
    block->sources = relation_add(compilation, start, "sources");
    relation_add_column(compilation, block->sources, TYPE_NODE);
    PUSH(compilation->heap, compilation->sources, block->sources);
    for (int r = 0; r < block->count; r++)
        block->inner[r] = block->positions[r] == NONE ? NONE : create_inner(block, r, number);
    for (int r = 0; r < block->count; r++) {
        if (block->positions[r] != NONE)
            hollow_out(block, r, number);
        if (!block->is_outlet[r])
            continue;
        relation_at(compilation, r)->shape.fed_by = number;
        FOR_EACH(rule, relation_at(compilation, r)->rules)
            bind_to_source(block, *rule);
    }
    remark(compilation, block->inner[start],
           "per-source: column %d of %s passes unchanged through its rules and readers, so all "
           "pairs never exist at once",
           block->positions[start] + 1, relation_at(compilation, start)->name);
}

static bool form_next_block(Compilation *compilation) {
    Heap *heap = compilation->heap;
    int count = relation_count(compilation);
    TopLevel top = top_level_of(compilation);
    Formation block = {compilation,
                       count,
                       positions_create(compilation),
                       NEW_ARRAY(heap, bool, count),
                       NEW_ARRAY(heap, bool, count),
                       NEW_ARRAY(heap, int, count),
                       NONE};
    int start = NONE;
    FOR_EACH(component, top.components.components) {
        if (start != NONE)
            consider_reader(&block, &top, component);
        else if (may_start_block(compilation, component) && move_inside(&block, component))
            start = component->members.items[0];
    }
    if (start != NONE)
        form_block(&block, start);
    return start != NONE;
}

void rewrite_per_source(Compilation *compilation) {
    while (form_next_block(compilation))
        rewrite_unused(compilation);
}
