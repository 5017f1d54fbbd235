// Turns the rewritten program into a plan.
#ifndef GDL_COMPILER_PLAN_PLANNER_H
#define GDL_COMPILER_PLAN_PLANNER_H

#include "compiler/plan/join.h"

// Fills in `compilation->plan`, all but its pool.
void plan_program(Compilation *compilation);
void plan_strata(Compilation *compilation);
void plan_lifetimes(Compilation *compilation);

// Adds a rule to the plan. NULL if the options cannot be met.
const RulePlan *plan_rule(Compilation *compilation, const Rule *rule, JoinOptions options);
RulePlans plan_rules(Compilation *compilation, Rules rules, JoinOptions options);
// A list of one rule.
RulePlans plan_only(Compilation *compilation, const Rule *rule, JoinOptions options);

bool is_run_per_source(const Compilation *compilation, const Rule *rule);

Pipeline *plan_audit(Compilation *compilation, const Pipeline *pipeline, const bool *faulted);

// The strata of the relations in a loop or a per-source block that `roots` need and `done` lacks.
// Marks them in `done`, which has a flag for each of `components`.
typedef struct {
    int loop;
    int block;
    Ints *reads;
    Components components;
    bool *done;
} Scope;

Scope scope_of(Compilation *compilation, int loop, int block);
Strata plan_scope(Compilation *compilation, Scope *scope, Ints roots);

Stratum *stratum_create(Compilation *compilation, StratumKind kind, Ints relations);
void stratum_note(Compilation *compilation, Stratum *stratum, const char *format, ...)
    PRINTF_LIKE(3, 4);
// Fails because the forced technique is not sound for a stratum.
_Noreturn void refuse_technique(Compilation *compilation, const Stratum *stratum,
                                const char *reason);

// Decides where a relation's rules put what they derive.
void choose_sink(Compilation *compilation, int index, bool is_recursive);
Stratum *plan_derivation(Compilation *compilation, int index);
// Plans `derivation->keyed`, if every rule can start from its key.
void plan_keyed(Compilation *compilation, Derivation *derivation);

Stratum *plan_recursion(Compilation *compilation, const Component *component);
// Adds what the proofs allow of priority, contraction, and the search for a negative cycle.
void plan_schedule(Compilation *compilation, Stratum *stratum, const Component *component);
// Whether each rule of a min or max recursion only adds to the value, and might thereby improve it.
bool only_shifts(Compilation *compilation, const Component *component);

// Adds a bit-parallel way to a per-source block whose strata are planned, if it has one.
void plan_batches(Compilation *compilation, Stratum *stratum);

Stratum *plan_loop(Compilation *compilation, int index);
Stratum *plan_recursion_as_loop(Compilation *compilation, const Component *component);

// A copy of the rule in which variables that `=` computes from `variable` are replaced by their
// expressions. NULL if there are too many.
Rule *inline_dependents(Compilation *compilation, const Rule *rule, int variable);

// A relation for the changed rows of another: with a sum's difference and novelty if `of_sum`.
int add_frontier(Compilation *compilation, int index, bool of_sum);

// A sum's rule as it applies to the changes of one atom, which it reads from `frontier`. NULL
// unless the atom's value stands only in the sum, and linearly.
Rule *differentiate(Compilation *compilation, const Rule *original, int literal, int frontier);

#endif
