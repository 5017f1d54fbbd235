#include "tests/unit/rule_text.h"

static const char *const inputs =
    "input e(a: node, b: node, w: float). input n(i: int). param k: float = 1.";

typedef struct {
    const char *rules;
    const char *words; // in the rules of `d` afterwards
} Proved;

static void assert_proved(Heap *heap, const Proved *cases, int count) {
    for (int i = 0; i < count; i++) {
        const Program *program =
            text_load(heap, text_format(heap, "%s %s", inputs, cases[i].rules), "");
        const char *rules = rules_text(heap, program, "d");
        const char *found = strstr(rules, cases[i].words);
        assert_text(found ? cases[i].words : rules, cases[i].words);
    }
}

TEST(recursion, extremes_check_only_the_signs_that_they_need) {
    static const Proved cases[] = {
        {"d(V, min(D + W)) :- d(U, D), e(U, V, W), D + W < 9.", "min(D + W)"},
        {"d(V, max(least(D, W))) :- d(U, D), e(U, V, W), not D < 1.", "max(least(D, W))"},
        {"d(V, min(D * W / k)) :- d(U, D), e(U, V, W).", "min((D * plus(W)) / plus(k))"},
        {"d(V, min(D * abs(W) * 2)) :- d(U, D), e(U, V, W).", "min((D * abs(W)) * 2.0)"},
        {"d(V, min(D * W)) :- d(U, D), e(U, V, W), 0 < W.", "min(D * W)"},
        {"d(V, min(-D * W)) :- d(U, D), e(U, V, W), W < 0.", "min(-(D) * W)"},
        {"d(V, min(1 - D * -W)) :- d(U, D), e(U, V, W).", "min(1.0 - (D * minus(-(W))))"},
        {"d(V, max(A * B)) :- d(U, A), d(V, B), e(U, V, _). d(1, 0.5).", "max(plus(A) * plus(B))"},
        {"d(V, min(Y)) :- Y = sqrt(X), D * W = X, d(U, D), e(U, V, W).", "(D * plus(W)) = X"},
        {"d(V, min(if W > 0 then D else floor(exp(D)))) :- d(U, D), e(U, V, W).",
         "floor(exp(float(D)))"},
        {"d(V, max(1 / M)) :- m(V, M). m(V, min(W - D)) :- d(U, D), e(U, V, W).",
         "max(1.0 / plus(M))"},
        {"d(V, D) :- d(U, D), e(U, V, _). d(V, min(W)) :- e(_, V, W).", "(V, D)"},
        {"d(I, max(D)) :- d(_, D), I in 1..D. d(1, 3).", "range(I, 1, D)"},
        {"d(V, min(A), max(B)) :- d(U, A, B), e(U, V, _).", "min(A), max(B)"},
        {"d(V, count()) :- m(U, _), e(U, V, _). m(V, min(W)) :- d(V, _), e(V, _, W).", "count()"},
    };
    assert_proved(heap, cases, COUNT_OF(cases));
}

TEST(recursion, sums_are_linear_or_rise) {
    static const Proved cases[] = {
        {"d(V, sum(k * S - W)) :- d(U, S), e(U, V, W).", "sum((plus(k) * S) - W)"},
        {"d(V, sum(A / 2 + B / 4)) :- d(U, A), d(V, B), e(U, V, _).", "sum((A / 2.0) + (B / 4.0))"},
        {"d(V, sum(W)) :- on(U), e(U, V, W). on(V) :- d(V, S), S > 1. d(1, -2).",
         "sum(plus(W))) :- on(U), e(U, V, W). (#1, -2.0)."},
        {"d(V, W) :- on(U), e(U, V, W). on(V) :- d(V, S), S > 1. d(1, sum(2)).", "(V, plus(W))"},
        {"d(V, sum(1)) :- on(U), e(U, V, _). on(V) :- d(V, S), S > 1.", "sum(1)"},
        {"d(V, sum(W)) :- on(U), e(U, V, W). t(V, sum(S)) :- d(V, S). on(V) :- t(V, T), X = T + 1, "
         "X > 1.",
         "sum(plus(W))"},
        {"d(V, sum(W)) :- m(U, _), e(U, V, W). m(V, max(S)) :- d(V, S).", "sum(plus(W))"},
    };
    assert_proved(heap, cases, COUNT_OF(cases));
}

TEST(recursion, what_the_order_of_work_could_change_is_refused) {
    static const Refusal cases[] = {
        {"d(V, min(@10 - D)) :- d(U, D), e(U, V, _).", "(d -> d)"},
        {"d(V, min(X)) :- d(U, D), e(U, V, W), X = @W - D.", "`loop`"},
        {"d(V, min(@D * -W)) :- d(U, D), e(U, V, W).", "cannot feed a min"},
        {"d(V, min(@W / D)) :- d(U, D), e(U, V, W).", "cannot feed a min"},
        {"d(V, min(@abs(D))) :- d(U, D), e(U, V, _).", "cannot feed a min"},
        {"d(V, min(@pow(0.5, D))) :- d(U, D), e(U, V, _).", "cannot feed a min"},
        {"d(V, min(@if D < 1 then 2 else 1)) :- d(U, D), e(U, V, _).", "cannot feed a min"},
        {"d(V, min(@to_int(to_string(D)))) :- d(U, D), e(U, V, _).", "cannot feed a min"},
        {"d(V, min(A), max(@A)) :- d(U, A, _), e(U, V, _).", "cannot feed a max"},
        {"d(V, min(D)) :- d(U, D), e(U, V, _), big(U). big(U) :- d(U, L), @L > 2.",
         "(big -> d -> big)"},
        {"d(V, min(D)) :- d(U, D), d(V, E), e(U, V, _), @D < E.", "can stop being true"},
        {"d(V, min(X)) :- d(U, D), e(U, V, W), X = D, @X = W.", "can stop being true"},
        {"d(V, min(D)) :- d(U, D), e(U, V, @D).", "join column"},
        {"d(V, min(D)) :- d(U, D), e(U, V, _), not n(@D + 1).", "join column"},
        {"d(V, min(D)) :- d(U, D), d(V, @D), e(U, V, _).", "changing column"},
        {"d(V, min(W)) :- d(U, @0), e(U, V, W).", "changing column"},
        {"d(V, min(D)) :- s(V, D). s(V, @D) :- d(U, D), e(U, V, _).", "key or a plain column"},
        {"d(I, min(D)) :- d(_, D), I in 1..@D.", "range stop holding"},
        {"d(V, sum(@1 - S)) :- d(U, S), e(U, V, _).", "negative coefficient"},
        {"d(V, sum(@S * S)) :- d(U, S), e(U, V, _).", "not linear"},
        {"d(V, sum(@M)) :- m(V, M). m(V, max(S)) :- d(U, S), e(U, V, _).", "cannot feed a sum"},
        {"d(V, @S) :- d(U, S), e(U, V, _). d(1, sum(1)).", "write sum(...)"},
        {"d(V, 1, @M) :- d(U, _, M), e(U, V, _). d(1, sum(1), min(1)).", "fact that is summed"},
        {"d(V, count()) :- d(U, N), e(U, V, _), @N < 3.", "can stop being true"},
    };
    assert_refusals(heap, inputs, cases, COUNT_OF(cases));
}

TEST(recursion, strata_and_loops_are_checked) {
    static const Refusal cases[] = {
        {"p(I) :- n(I), @not q(I). q(I) :- n(I), not p(I).", "(p -> q -> p)"},
        {"d(V, @mode(L)) :- d(U, L), e(U, V, _).", "`loop`"},
        {"loop { next p(I) :- @q(I). } q(I) :- p(I).", "loop's own result"},
        {"loop { first p(I) :- @q(I). next p(I) :- p(I). } q(I) :- p(I).", "loop's own result"},
        {"loop { next p(I) :- q(I). } loop { next q(I) :- @p(I). }", "loop's own result"},
        {"loop { v(1). first p(I) :- @v(I). next p(I) :- p(I). }", "cannot read \"v\""},
        {"loop { v(1). next p(I) :- v(I). } q(I) :- @v(I).", "private to its loop"},
        {"loop { first @q(1). next p(I) :- q(I). }", "no `next` rule"},
        {"loop { next p(1). } @p(2).", "no plain rules"},
        {"loop { next p(1). } loop { next q(1). next @p(2). }", "another loop"},
        {"v(1). loop { @v(2). next p(I) :- v(I). }", "outside this loop too"},
        {"@loop { next p(round_number). }", "needs a `stop`"},
        {"p(@round_number).", "only to a loop"},
        {"loop { next p(count()) :- p(_). @stop within 1. }", "float aggregates"},
        {"loop { next p(1). stop after @k. }", "must be an int"},
        {"loop { next p(1). stop after @N. }", "cannot stand here"},
    };
    assert_refusals(heap, inputs, cases, COUNT_OF(cases));
}

TEST(recursion, a_loop_has_state_first_and_next_relations) {
    const Program *program =
        text_load(heap,
                  "loop { first r(1, round_number). v(X) :- r(_, X), not r(2, _).\n"
                  "next r(1, sum(X / 2)) :- v(X). stop within 1. stop after 2. stop when v(0). "
                  "stop when round_number > 3. }\n"
                  "loop { v(1). next q(X) :- v(X), r(X, _). }",
                  "");
    const Loop *loop = program->loops.items;
    const Relation *state = program->relations.items[loop->states.items[0].relation];
    const Relation *first = program->relations.items[loop->states.items[0].first];
    CU_ASSERT(state->role == ROLE_STATE && state->loop == 0 && !state->rules.count);
    CU_ASSERT_EQUAL(state->columns.items[1].aggregate, AGGREGATE_NONE);
    CU_ASSERT(first->loop == NONE && first->columns.items[1].aggregate == AGGREGATE_SUM);
    assert_text(rules_text(heap, program, "first r"), "(1, 0.0).");
    assert_text(rules_text(heap, program, "stop when"), "() :- v(0.0). () :- round_number > 3.");
    CU_ASSERT(loop->stop_within.items[0]->type == TYPE_FLOAT && loop->stop_after.count == 1);
}
