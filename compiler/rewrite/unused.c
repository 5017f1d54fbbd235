// Removes the rules that no wanted output and no reject needs. A loop needs all of its state, since
// all of it decides when the loop ends.
#include "compiler/rewrite/rewrite.h"

static void need(Compilation *compilation, Ints *pending, bool *needed, int relation) {
    if (relation != NONE && !needed[relation]) {
        needed[relation] = true;
        PUSH(compilation->heap, *pending, relation);
    }
}

static void need_loop(Compilation *compilation, Ints *pending, bool *needed, int index) {
    const Loop *loop = &compilation->program->loops.items[index];
    FOR_EACH(state, loop->states) {
        need(compilation, pending, needed, state->first);
        need(compilation, pending, needed, state->next);
    }
    need(compilation, pending, needed, loop->stop_when);
    need(compilation, pending, needed, compilation->stops.items[index].stop_after);
    need(compilation, pending, needed, compilation->stops.items[index].stop_within);
}

void rewrite_unused(Compilation *compilation) {
    const Program *program = compilation->program;
    const Ints *reads = relations_read(compilation);
    bool *needed = NEW_ARRAY(compilation->heap, bool, relation_count(compilation));
    Ints pending = {0};
    for (int o = 0; o < program->outputs.count; o++)
        need(compilation, &pending, needed,
             compilation->options.wanted[o] ? program->outputs.items[o].relation : NONE);
    FOR_EACH(reject, program->rejects)
        need(compilation, &pending, needed, reject->relation);
    while (pending.count > 0) {
        int index = pending.items[--pending.count];
        const Relation *relation = relation_at(compilation, index);
        FOR_EACH(read, reads[index])
            need(compilation, &pending, needed, *read);
        if (relation->role == ROLE_STATE)
            need_loop(compilation, &pending, needed, relation->loop);
        if (relation->shape.block != NONE)
            need(compilation, &pending, needed, compilation->sources.items[relation->shape.block]);
    }
    for (int r = 0; r < relation_count(compilation); r++) {
        Relation *relation = relation_at(compilation, r);
        if (!needed[r]) {
            relation->rules.count = 0;
            relation->shape.fed_by = relation->shape.limit = NONE;
        }
    }
}
