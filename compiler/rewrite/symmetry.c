// Proves relations symmetric in their first two columns: each rule, with those two swapped in its
// head, must be a renaming of some rule. One index then serves both directions.
#include "compiler/rewrite/rewrite.h"

// Matching literals takes factorial time at worst.
enum { MOST_LITERALS = 7, MOST_VARIABLES = 32, MOST_RULES = 32 };

// Which variable of the other rule each one stands for, plus one.
typedef struct {
    signed char left[MOST_VARIABLES];
    signed char right[MOST_VARIABLES];
} Renaming;

static bool commutes(Operator op) {
    return op == OP_EQUAL || op == OP_NOT_EQUAL || op == OP_ADD || op == OP_MULTIPLY ||
           op == OP_LEAST || op == OP_GREATEST;
}

static bool match_terms(Exprs left, Exprs right, bool swapped, Renaming *renaming);

static bool match_expr(const Expr *left, const Expr *right, Renaming *renaming) {
    if (left->kind != right->kind || left->type != right->type)
        return false;
    if (left->kind == EXPR_VARIABLE) {
        if (!renaming->left[left->index] && !renaming->right[right->index]) {
            renaming->left[left->index] = (signed char)(right->index + 1);
            renaming->right[right->index] = (signed char)(left->index + 1);
        }
        return renaming->left[left->index] == right->index + 1;
    }
    if (left->kind != EXPR_CALL)
        return expr_equal(left, right);
    return left->op == right->op &&
           (match_terms(left->operands, right->operands, false, renaming) ||
            (commutes(left->op) && match_terms(left->operands, right->operands, true, renaming)));
}

// Leaves `renaming` alone unless they match. `swapped` exchanges the first two of `right`.
static bool match_terms(Exprs left, Exprs right, bool swapped, Renaming *renaming) {
    Renaming extended = *renaming;
    if (left.count != right.count)
        return false;
    for (int i = 0; i < left.count; i++)
        if (!match_expr(left.items[i], right.items[swapped && i < 2 ? 1 - i : i], &extended))
            return false;
    *renaming = extended;
    return true;
}

// Matches the left body from `next` on with the literals of the right that are not in `taken`.
static bool match_body(Compilation *compilation, const Rule *left, const Rule *right, int next,
                       unsigned taken, Renaming renaming) {
    if (next == left->body.count)
        return true;
    const Literal *literal = &left->body.items[next];
    int ways =
        is_atom(literal) && relation_at(compilation, literal->relation)->shape.is_symmetric ? 2 : 1;
    for (int i = 0; i < right->body.count; i++) {
        const Literal *other = &right->body.items[i];
        if (taken >> i & 1 || other->kind != literal->kind || other->negated != literal->negated ||
            (is_atom(literal) && other->relation != literal->relation))
            continue;
        for (int swapped = 0; swapped < ways; swapped++) {
            Renaming extended = renaming;
            if (match_terms(literal->terms, other->terms, swapped, &extended) &&
                match_body(compilation, left, right, next + 1, taken | 1U << i, extended))
                return true;
        }
    }
    return false;
}

static bool is_small(const Rule *rule) {
    return rule->body.count <= MOST_LITERALS && rule->variables.count <= MOST_VARIABLES;
}

static bool mirrors(Compilation *compilation, const Rule *left, const Rule *right) {
    Renaming renaming = {0};
    return is_small(left) && is_small(right) && left->body.count == right->body.count &&
           match_terms(rule_head(compilation, left), rule_head(compilation, right), true,
                       &renaming) &&
           match_body(compilation, left, right, 0, 0, renaming);
}

bool proves_symmetric(Compilation *compilation, const Relation *relation) {
    int count = relation->rules.count;
    // A float sum's two directions could be added in different orders.
    bool is_exact = relation->shape.combine != COMBINE_SUM ||
                    column_type(relation, relation_width(relation) - 1) == TYPE_INT;
    if (relation->shape.group_width < 2 || column_type(relation, 0) != column_type(relation, 1) ||
        count == 0 || count > MOST_RULES || !is_exact)
        return false;
    bool is_paired[MOST_RULES] = {false};
    for (int left = 0; left < count; left++) {
        int right = 0;
        // Where repeats count, each rule needs a mirror of its own.
        while (right < count &&
               ((is_paired[right] && !relation_is_idempotent(relation)) ||
                !mirrors(compilation, relation->rules.items[left], relation->rules.items[right])))
            right++;
        if (right == count)
            return false;
        is_paired[right] = true;
    }
    return true;
}

void rewrite_symmetry(Compilation *compilation) {
    Components components = relation_components(compilation);
    FOR_EACH(component, components.components) {
        Relation *relation = relation_at(compilation, component->members.items[0]);
        relation->shape.is_symmetric |=
            !component->recursive && proves_symmetric(compilation, relation);
        if (relation->shape.is_symmetric)
            remark(compilation, component->members.items[0],
                   "symmetry: one index serves both directions");
    }
}
