#include "cli/repl/session/copy.h"

#include "compiler/ir/rules.h"

Rule *copy_rule(Heap *heap, const Rule *rule) {
    return rule_copy(&(Compilation){.heap = heap}, rule, rule->relation);
}

Relation *copy_relation(Heap *heap, const Relation *relation) {
    Relation *copy = heap_copy(heap, relation, 1, sizeof *relation);
    DUPLICATE(heap, copy->columns);
    DUPLICATE(heap, copy->rules);
    FOR_EACH(rule, copy->rules)
        *rule = copy_rule(heap, *rule);
    return copy;
}

Loop copy_loop(Heap *heap, Loop loop) {
    DUPLICATE(heap, loop.states);
    DUPLICATE(heap, loop.stop_after);
    DUPLICATE(heap, loop.stop_within);
    return loop;
}

Program *copy_program(Heap *heap, const Program *program) {
    Program *copy = NEW(heap, Program);
    copy->parameters = program->parameters;
    FOR_EACH(relation, program->relations)
        PUSH(heap, copy->relations, copy_relation(heap, *relation));
    FOR_EACH(loop, program->loops)
        PUSH(heap, copy->loops, copy_loop(heap, *loop));
    return copy;
}
