// The state that the back end's passes share.
#ifndef GDL_COMPILER_IR_COMPILATION_H
#define GDL_COMPILER_IR_COMPILATION_H

#include "compiler/ir/expr.h"
#include "compiler/ir/options.h"

typedef enum {
    OPTIMISE_VIEWS,
    OPTIMISE_KEYS,
    OPTIMISE_SYMMETRY,
    OPTIMISE_INLINING,
    OPTIMISE_DOUBLING,
    OPTIMISE_DEMAND,
    OPTIMISE_PER_SOURCE,
    OPTIMISE_BIT_PARALLEL,
    OPTIMISE_HOISTING,
    OPTIMISE_MESSAGES,

    OPTIMISE_JOIN_ORDER,
    OPTIMISE_INTERSECTION,
    OPTIMISE_FIRST_MATCH,
    OPTIMISE_PULL,
    OPTIMISE_PRIORITY,
    OPTIMISE_CONTRACTION,
    OPTIMISE_RUN_AHEAD,
    OPTIMISE_BALLOT,
    OPTIMISE_SWEEP,
    OPTIMISE_TILES,
    OPTIMISE_DEPENDENCY,
    OPTIMISE_DELTA,
    OPTIMISATION_COUNT,
} Optimisation;

// A loop's stops as single relations, and its states' moving columns.
typedef struct {
    int stop_after;
    int stop_within;
    bool reads_round; // in any rule of its block, needed or not
    VECTOR(const bool *) moves;
} LoopStops;

// Something that a rewrite did to a relation, for `explain`.
typedef struct {
    int relation;
    const char *text;
} Remark;

struct Compilation {
    Heap *heap;
    Program *program;
    CompileOptions options;
    int written_relations;   // the rest were added by the passes
    VECTOR(LoopStops) stops; // for each loop
    Ints sources;            // for each per-source block, the relation that lists them
    VECTOR(Remark) remarks;
    Plan plan;
    int fact_cells; // how many entries of the pool are tables of facts
    VECTOR(Pipeline *) pipelines;
    int kernel_count;
    Text code;
};

static inline bool is_enabled(const Compilation *compilation, Optimisation optimisation) {
    return !(compilation->options.disabled >> optimisation & 1);
}

static inline Relation *relation_at(const Compilation *compilation, int relation) {
    return compilation->program->relations.items[relation];
}

static inline int relation_count(const Compilation *compilation) {
    return compilation->program->relations.count;
}

#endif
