// Many facts in a rule file are data, not code: they become a table in the pool, which one rule
// reads.
#include "compiler/rewrite/rewrite.h"

enum { FEWEST_FACTS = 8 };

// Widening is the one operation that typing adds to a literal.
static bool constant_of(const Expr *term, Constant *constant) {
    const Expr *inner = is_call(term, OP_TO_FLOAT) ? term->operands.items[0] : term;
    if (inner->kind != EXPR_CONSTANT || (inner != term && inner->type != TYPE_INT))
        return false;
    *constant = inner == term
                    ? term->constant
                    : (Constant){.type = TYPE_FLOAT, .real = (double)inner->constant.integer};
    return true;
}

static bool is_fact(const Rule *rule) {
    for (int c = 0; c < rule->head.count; c++)
        if (!constant_of(head_term(rule, c), &(Constant){0}))
            return false;
    return rule->body.count == 0 && rule->head.count > 0;
}

// Where repeats count, a last column numbers the facts to keep them apart.
static void tabulate(Compilation *compilation, int index, Rules facts) {
    bool is_numbered = !relation_is_idempotent(relation_at(compilation, index));
    int width = facts.items[0]->head.count;
    int table = relation_add(compilation, index, "facts");
    for (int c = 0; c < width + is_numbered; c++)
        relation_add_column(compilation, table,
                            c < width ? head_term(facts.items[0], c)->type : TYPE_INT);
    Relation *relation = relation_at(compilation, table);
    relation->loop = NONE;
    relation->shape.first_fact = POOL_FIXED + compilation->plan.pool.count;
    relation->shape.fact_count = facts.count;
    for (int row = 0; row < facts.count; row++) {
        for (int c = 0; c < width + is_numbered; c++) {
            PoolEntry cell = {column_type(relation, c), NONE, {.type = TYPE_INT, .integer = row}};
            if (c < width)
                constant_of(head_term(facts.items[row], c), &cell.constant);
            PUSH(compilation->heap, compilation->plan.pool, cell);
        }
    }
    compilation->fact_cells = compilation->plan.pool.count;
    rule_add_copy(compilation, index, table)->head.count = width;
}

void rewrite_facts(Compilation *compilation) {
    for (int r = 0, count = relation_count(compilation); r < count; r++) {
        Relation *relation = relation_at(compilation, r);
        Rules facts = {0};
        Rules others = {0};
        FOR_EACH(rule, relation->rules) {
            Rules *kind = is_fact(*rule) ? &facts : &others;
            PUSH(compilation->heap, *kind, *rule);
        }
        if (facts.count < FEWEST_FACTS)
            continue;
        relation->rules = others;
        tabulate(compilation, r, facts);
    }
}
