// Turns each loop's `stop after` and `stop within` expressions into rules, so that they are
// evaluated and fail like any other, and notes which columns `stop within` measures.
#include "compiler/rewrite/rewrite.h"

static int add_stop(Compilation *compilation, const Loop *loop, const char *role, Exprs values,
                    Aggregate strictest) {
    if (values.count == 0 || loop->states.count == 0)
        return NONE;
    int stop = relation_add(compilation, loop->states.items[0].relation, role);
    relation_add_column(compilation, stop, values.items[0]->type);
    relation_at(compilation, stop)->loop = NONE;
    relation_at(compilation, stop)->columns.items[0].aggregate = strictest;
    FOR_EACH(value, values) {
        Rule *rule = rule_new(compilation, stop);
        rule_add_head(compilation, rule, *value);
        rule_install(compilation, rule);
    }
    return stop;
}

static const bool *moving_columns(Compilation *compilation, const Relation *next) {
    bool *moves = NEW_ARRAY(compilation->heap, bool, relation_width(next));
    for (int c = 0; c < relation_width(next); c++) {
        Aggregate aggregate = next->columns.items[c].aggregate;
        moves[c] = column_type(next, c) == TYPE_FLOAT && aggregate != AGGREGATE_NONE &&
                   aggregate != AGGREGATE_TOP;
    }
    return moves;
}

void rewrite_stops(Compilation *compilation) {
    FOR_EACH(loop, compilation->program->loops) {
        LoopStops stops = {.stop_after = add_stop(compilation, loop, "stop after", loop->stop_after,
                                                  AGGREGATE_MIN),
                           .stop_within = add_stop(compilation, loop, "stop within",
                                                   loop->stop_within, AGGREGATE_MAX)};
        FOR_EACH(relation, compilation->program->relations)
            stops.reads_round |=
                (*relation)->loop == compilation->stops.count && reads_round(*relation);
        FOR_EACH(state, loop->states)
            PUSH(compilation->heap, stops.moves,
                 moving_columns(compilation, relation_at(compilation, state->next)));
        PUSH(compilation->heap, compilation->stops, stops);
    }
}
