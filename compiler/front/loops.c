// Every loop can end in the ways that it says.
#include "compiler/front/checker.h"

static bool may_have_float_aggregate(const Checker *checker, const Loop *loop) {
    FOR_EACH(state, loop->states) {
        if (draft_of(checker, state->relation)->doubtful)
            return true;
        FOR_EACH(column, draft_of(checker, state->next)->relation.columns)
            if (column->aggregate != AGGREGATE_NONE && column->type == TYPE_FLOAT)
                return true;
    }
    return !loop->states.count;
}

void loops_check_tolerances(Checker *checker) {
    FOR_EACH(draft, checker->loops)
        if (draft->stop_within && !draft->doubtful &&
            !may_have_float_aggregate(checker, &draft->loop))
            CHECKER_ERROR(checker, draft->stop_within->span,
                          "write the value that should settle as sum(...), min(...) or the like; "
                          "or remove this, as a loop ends anyway when nothing changes.",
                          "`stop within` measures the float aggregates of `next` rules, and this "
                          "loop has none");
}

static const Expr *find_round_number(Exprs exprs) {
    FOR_EACH(expr, exprs) {
        const Expr *found =
            (*expr)->kind == EXPR_ROUND ? *expr : find_round_number((*expr)->operands);
        if (found)
            return found;
    }
    return NULL;
}

static const Expr *round_number_in(const Rule *rule) {
    const Expr *found = NULL;
    FOR_EACH(term, rule->head)
        found = found ? found : find_round_number(term->operands);
    FOR_EACH(literal, rule->body)
        found = found ? found : find_round_number(literal->terms);
    return found;
}

void loops_check_stops(Checker *checker, const Program *program) {
    FOR_EACH(relation, program->relations) {
        const LoopDraft *draft =
            (*relation)->loop == NONE ? NULL : &checker->loops.items[(*relation)->loop];
        if (!draft || draft->has_stop || draft->doubtful)
            continue;
        FOR_EACH(rule, (*relation)->rules) {
            const Expr *read = round_number_in(*rule);
            if (read)
                CHECKER_ERROR(checker, draft->loop.span,
                              "a round that changes nothing does not end it: add `stop after N.` "
                              "or `stop when BODY.`",
                              "this loop reads \"round_number\" (line %d), so it needs a `stop`",
                              read->span.line);
        }
    }
}
