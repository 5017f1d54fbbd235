// A pipeline's loops and tests in order: what the planner makes, the emitter turns into C, and
// `explain` prints. Each step runs the rest for every way in which it succeeds.
#ifndef GDL_COMPILER_IR_STEPS_H
#define GDL_COMPILER_IR_STEPS_H

#include "compiler/ir/program.h"

// A `position` counts along the access's `order`.
typedef enum {
    STEP_SCAN,  // each group of an index, key of an array, or row
    STEP_OPEN,  // the group, key or row that `variables` name
    STEP_SEEK,  // narrows the group to the rows with `variable` at `position`
    STEP_LIMIT, // narrows it to the rows whose value at `position` is `op` than `variable`
    STEP_FIRST, // the first row that is left, there being one at most
    STEP_EACH,  // each row that is left
    STEP_BOTH,  // each node that is next in both this access and `other`
    STEP_READ,  // sets `variable` to the value at `position`
    STEP_NOT,   // succeeds if the next `count` steps do not
    STEP_HOP,   // if another rank has the access's rows, sends it `variables`, the key first
    STEP_TEST,  // exprs[0]
    STEP_LET,   // sets `variable` to exprs[0]
    STEP_RANGE, // sets `variable` to each of exprs[0]..exprs[1]
    STEP_FAULT, // in an audit: succeeds if one of `exprs` faults
} StepKind;

typedef struct {
    StepKind kind;
    int access;
    int position;
    int variable; // NONE if the step has none
    Ints variables;
    Exprs exprs;
    Operator op;
    int other; // for STEP_BOTH, the access that changes less often, and its position
    int other_position;
    bool is_distinct; // for STEP_BOTH: neither list repeats a node
    bool is_swept;    // for STEP_OPEN and STEP_NOT: a sweep tests it for many keys at once
    int count;
    int literal; // whose fault flag its expressions set
} Step;

// A loop that only adds up the floats that an array holds for a list's nodes. It ends the steps.
enum { GATHER_EACH, GATHER_NODE, GATHER_OPEN, GATHER_VALUE, GATHER_STEPS };

typedef struct Steps {
    const Rule *rule;    // with the variables that planning added
    const Rule *suspect; // whose literals the fault flags stand for
    VECTOR(Step) list;
    VECTOR(const Literal *) atoms; // for each access
    bool improves;                 // it feeds a recursion, whose values only ever get better
    bool pulls;                    // a key that has reached POOL_BOUND is done
    bool is_audit;
    bool may_cut; // once the head is known, one match is enough
    bool ends_in_gather;
} Steps;

static inline bool step_loops(const Step *step) {
    return step->kind == STEP_SCAN || step->kind == STEP_EACH || step->kind == STEP_BOTH ||
           step->kind == STEP_RANGE;
}

static inline bool step_binds(const Step *step) {
    return step->kind == STEP_READ || step->kind == STEP_LET || step->kind == STEP_RANGE;
}

#endif
