// Making and inspecting rules in the back end, where each term of a head is one plain expression.
#ifndef GDL_COMPILER_IR_RULES_H
#define GDL_COMPILER_IR_RULES_H

#include "compiler/ir/relations.h"

// Gives a vector items of its own.
#define DUPLICATE(heap, vector)                                                                    \
    ((vector).items =                                                                              \
         heap_copy(heap, (vector).items, (size_t)(vector).count, sizeof *(vector).items),          \
     (vector).capacity = (vector).count)

static inline const Expr *head_term(const Rule *rule, int position) {
    return rule->head.items[position].operands.items[0];
}

// A rule with no head terms or literals. None of these three adds it to its relation's rules.
Rule *rule_new(Compilation *compilation, int relation);
// A copy that can be changed freely.
Rule *rule_copy(Compilation *compilation, const Rule *rule, int relation);
// A copy whose faults are errors only if they are in `rule`.
Rule *rule_variant(Compilation *compilation, const Rule *rule, int relation);
void rule_install(Compilation *compilation, Rule *rule);

const Expr *rule_add_variable(Compilation *compilation, Rule *rule, const char *name, Type type);
// A new variable for each column of a relation.
Exprs rule_add_variables(Compilation *compilation, Rule *rule, int relation);
void rule_add_head(Compilation *compilation, Rule *rule, const Expr *term);
void rule_set_head(Compilation *compilation, Rule *rule, Exprs terms);
Exprs rule_head(Compilation *compilation, const Rule *rule);
void rule_add_atom(Compilation *compilation, Rule *rule, int relation, Exprs terms);
void rule_add_equality(Compilation *compilation, Rule *rule, const Expr *left, const Expr *right);
void rule_remove_literal(Rule *rule, int position);
// `relation(X...) :- from(X...)`, installed.
Rule *rule_add_copy(Compilation *compilation, int relation, int from);

// Replaces variable v by replacements[v] everywhere, wherever that is not NULL.
void rule_substitute(Compilation *compilation, Rule *rule, const Expr *const *replacements);

// Up to two terms as a list; either may be NULL.
Exprs terms_of(Compilation *compilation, const Expr *first, const Expr *second);
Exprs terms_without(Compilation *compilation, Exprs terms, int position);
// The first position that holds just this variable, or NONE.
int terms_find(Exprs terms, int variable);
bool terms_mention(Exprs terms, int variable);
bool terms_can_fault(Exprs terms);
bool terms_are_distinct_variables(Exprs terms);
bool expr_has_variables(const Expr *expr);

// The position of the rule's one atom of `relation`: NONE if there is none, and MANY if several.
enum { MANY = -2 };
int sole_atom(const Rule *rule, int relation);

// The position of the rule's n-th atom of the component, from 0, or NONE.
int recursive_literal(const Rule *rule, const Component *component, int n);

// The terms of the head and body that mention the variable.
int rule_mentions(const Rule *rule, int variable);
bool body_can_fault(const Rule *rule);
bool rule_has(const Rule *rule, bool (*matches)(const Expr *expr));

// If the literal is `V = E` or `E = V` with V unknown and E known, returns V and sets `value` to E.
int literal_defines(const Literal *literal, const bool *known, const Expr **value);

// For each variable, whether the body binds it. One that it does not is a wildcard.
bool *rule_safe_variables(Compilation *compilation, const Rule *rule);
// After literals were removed: removes those that need a variable that was safe and no longer is.
// Returns the variables that still are.
bool *rule_drop_unsafe(Compilation *compilation, Rule *rule, const bool *was_safe);

// For each variable, whether the first `count` terms of the head fix its value.
bool *rule_determined_by_head(Compilation *compilation, const Rule *rule, int count);
bool rule_derives_each_fact_once(Compilation *compilation, const Rule *rule);

#endif
