// The passes that rewrite a program before it is planned, in the order that they run. Each keeps
// what the wanted outputs and the rejects hold.
#ifndef GDL_COMPILER_REWRITE_REWRITE_H
#define GDL_COMPILER_REWRITE_REWRITE_H

#include "compiler/ir/rules.h"

void rewrite_stops(Compilation *compilation);
void rewrite_aggregates(Compilation *compilation);
void rewrite_unused(Compilation *compilation);
void rewrite_spelt_nodes(Compilation *compilation);
void rewrite_facts(Compilation *compilation);
void rewrite_invariants(Compilation *compilation);
void rewrite_aliases(Compilation *compilation);
void rewrite_state_keys(Compilation *compilation);
void rewrite_inlining(Compilation *compilation);
void rewrite_doubling(Compilation *compilation);
void rewrite_demand(Compilation *compilation);
void rewrite_symmetry(Compilation *compilation);
void rewrite_links(Compilation *compilation);
void rewrite_guards(Compilation *compilation);
void rewrite_per_source(Compilation *compilation);
void rewrite_keys(Compilation *compilation);
void rewrite_messages(Compilation *compilation);

// Whether an expression is a `to_node`, which may name a node that has no id.
bool makes_node(const Expr *expr);
bool reads_round(const Relation *relation);
// Whether the body has more than one atom or range.
bool rule_joins(const Rule *rule);

// Whether every member is worth it and is read by rules alone, so that it may be computed in part.
bool component_is_free(const Compilation *compilation, const Component *component,
                       const bool *is_worth, const bool *pinned);

// Whether the relation's rules derive (b, a, ...) wherever they derive (a, b, ...).
bool proves_symmetric(Compilation *compilation, const Relation *relation);

// Whether some key column of each member holds one value throughout every rule of a component,
// given that of its first member is `column`. Atoms of relations that have a position already must
// agree too. Fills positions[member] if so, and otherwise leaves those NONE.
bool finds_pass_through(const Compilation *compilation, const Component *component, int column,
                        int *positions);
// A position for each relation, all NONE.
int *positions_create(const Compilation *compilation);

// Whether a recursive set of pairs steps in `column` and only carries the other. It can then be
// computed for the values of `column` in `demand` alone, by following the steps from those.
bool can_turn_around(Compilation *compilation, const Component *component, int column);
void turn_around(Compilation *compilation, int index, int column, int demand);

#endif
