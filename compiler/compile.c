// The back end's passes, in order.
#include "compiler/compile.h"

#include "compiler/emit/emitter.h"
#include "compiler/plan/planner.h"
#include "compiler/rewrite/rewrite.h"

Names optimisation_names(void) {
    static const char *const names[OPTIMISATION_COUNT] = {
        [OPTIMISE_VIEWS] = "views",
        [OPTIMISE_KEYS] = "keys",
        [OPTIMISE_SYMMETRY] = "symmetry",
        [OPTIMISE_INLINING] = "inlining",
        [OPTIMISE_DOUBLING] = "doubling",
        [OPTIMISE_DEMAND] = "demand",
        [OPTIMISE_PER_SOURCE] = "per-source",
        [OPTIMISE_BIT_PARALLEL] = "bit-parallel",
        [OPTIMISE_HOISTING] = "hoisting",
        [OPTIMISE_MESSAGES] = "messages",

        [OPTIMISE_JOIN_ORDER] = "join-order",
        [OPTIMISE_INTERSECTION] = "intersection",
        [OPTIMISE_FIRST_MATCH] = "first-match",
        [OPTIMISE_PULL] = "pull",
        [OPTIMISE_PRIORITY] = "priority",
        [OPTIMISE_CONTRACTION] = "contraction",
        [OPTIMISE_RUN_AHEAD] = "run-ahead",
        [OPTIMISE_BALLOT] = "ballot",
        [OPTIMISE_SWEEP] = "sweep",
        [OPTIMISE_TILES] = "tiles",
        [OPTIMISE_DEPENDENCY] = "dependency",
        [OPTIMISE_DELTA] = "delta",
    };
    return (Names){(const char **)names, OPTIMISATION_COUNT, OPTIMISATION_COUNT};
}

static void optimise(Compilation *compilation, Optimisation optimisation,
                     void (*pass)(Compilation *compilation)) {
    if (is_enabled(compilation, optimisation)) {
        pass(compilation);
        rewrite_unused(compilation);
    }
}

static void rewrite(Compilation *compilation) {
    FOR_EACH(relation, compilation->program->relations)
        if (!(*relation)->shape.is_preset)
            relation_reset_shape(*relation);
    rewrite_stops(compilation);
    rewrite_unused(compilation);
    rewrite_spelt_nodes(compilation);
    rewrite_aggregates(compilation);
    rewrite_facts(compilation);
    optimise(compilation, OPTIMISE_VIEWS, rewrite_aliases);
    optimise(compilation, OPTIMISE_HOISTING, rewrite_invariants);
    rewrite_state_keys(compilation);
    optimise(compilation, OPTIMISE_INLINING, rewrite_inlining);
    optimise(compilation, OPTIMISE_DOUBLING, rewrite_doubling);
    optimise(compilation, OPTIMISE_DEMAND, rewrite_demand);
    optimise(compilation, OPTIMISE_SYMMETRY, rewrite_symmetry);
    optimise(compilation, OPTIMISE_CONTRACTION, rewrite_links);
    optimise(compilation, OPTIMISE_DEMAND, rewrite_guards);
    optimise(compilation, OPTIMISE_PER_SOURCE, rewrite_per_source);
    rewrite_keys(compilation);
    optimise(compilation, OPTIMISE_MESSAGES, rewrite_messages);
}

Compilation *compile_program(Heap *heap, Program *program, const CompileOptions *options) {
    Compilation *compilation = NEW(heap, Compilation);
    *compilation = (Compilation){.heap = heap,
                                 .program = program,
                                 .options = *options,
                                 .written_relations = program->relations.count};
    rewrite(compilation);
    plan_program(compilation);
    compilation->code =
        emit_code(compilation, compilation->pipelines.items, compilation->pipelines.count);
    return compilation;
}

const Plan *compilation_plan(const Compilation *compilation) {
    return &compilation->plan;
}

Text compilation_code(Compilation *compilation) {
    return compilation->code;
}

const Pipeline *compilation_audit(Compilation *compilation, const Pipeline *suspect,
                                  const bool *faulted, Text *code) {
    Pipeline *audit = plan_audit(compilation, suspect, faulted);
    *code = emit_code(compilation, &audit, 1);
    return audit;
}
