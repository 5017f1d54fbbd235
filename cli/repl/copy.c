#include "cli/repl/copy.h"

#define UNSHARE(heap, vector)                                                                      \
    do {                                                                                           \
        (vector).items =                                                                           \
            heap_copy(heap, (vector).items, (size_t)(vector).count, sizeof *(vector).items);       \
        (vector).capacity = (vector).count;                                                        \
    } while (0)

Rule *copy_rule(Heap *heap, const Rule *rule) {
    Rule *copy = heap_copy(heap, rule, 1, sizeof *rule);
    UNSHARE(heap, copy->head);
    UNSHARE(heap, copy->body);
    UNSHARE(heap, copy->variables);
    FOR_EACH(term, copy->head)
        UNSHARE(heap, term->operands);
    FOR_EACH(literal, copy->body)
        UNSHARE(heap, literal->terms);
    return copy;
}

Relation *copy_relation(Heap *heap, const Relation *relation) {
    Relation *copy = heap_copy(heap, relation, 1, sizeof *relation);
    UNSHARE(heap, copy->columns);
    UNSHARE(heap, copy->rules);
    FOR_EACH(rule, copy->rules)
        *rule = copy_rule(heap, *rule);
    return copy;
}

Loop copy_loop(Heap *heap, Loop loop) {
    UNSHARE(heap, loop.states);
    UNSHARE(heap, loop.stop_after);
    UNSHARE(heap, loop.stop_within);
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
