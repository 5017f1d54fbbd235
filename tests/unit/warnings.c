#include "tests/unit/rule_text.h"

static const char *const declarations =
    "input e(a: node, b: node). output p(x). reject \"loop\" :- e(U, U).";

TEST(warnings, a_variable_used_once) {
    static const Refusal cases[] = {
        {"p(U) :- e(U, @V).", "write _"},
        {"p(U) :- e(U, Next), e(Next, Last), e(Last, U), e(U, @Nxet).", "did you mean \"Next\""},
        {"p(U) :- e(U, _). reject \"{V}\" :- e(V, 1).", ""},
    };
    assert_warnings(heap, declarations, cases, COUNT_OF(cases));
}

TEST(warnings, what_is_never_used) {
    static const Refusal cases[] = {
        {"p(1). @q(U) :- e(U, _). q(V) :- q(U), e(U, V).", "relation \"q\" is never used"},
        {"p(1). input @f(a: int).", "input \"f\""},
        {"p(1). param @k: int = 1.", "parameter \"k\""},
        {"p(1). input f(a: int) optional.", ""},
        {"p(1). param on: bool = false. q(1). p(X) :- q(X), on.", ""},
        {"p(X) :- m.o(X). use m = m.\n--- lib/m.gdl\noutput o(x). o(1). idle(1) :- o(Y).", ""},
    };
    assert_warnings(heap, declarations, cases, COUNT_OF(cases));
}

TEST(warnings, a_product_of_unrelated_atoms) {
    static const Refusal cases[] = {
        {"p(least(A, B)) :- e(A, _), @e(B, _).", "their product"},
        {"p(count()) :- e(_, _), @e(_, _).", "their product"},
        {"p(A) :- e(A, _), e(B, _), A < B.", ""},
        {"p(A) :- e(A, _), e(_, _).", ""},
        {"n(count()) :- e(_, _). half(N / 2) :- n(N). p(hash(A, H)) :- e(A, _), half(H).", ""},
        {"d(U, count()) :- e(U, _). p(hash(A, D)) :- e(A, _), d(1, D).", ""},
    };
    assert_warnings(heap, declarations, cases, COUNT_OF(cases));
}

TEST(warnings, a_value_that_can_grow_for_ever) {
    static const Refusal cases[] = {
        {"p(N) :- h(_, N). h(1, 0). h(Y, @N + 1) :- h(X, N), e(X, Y).", "\"h\" gets a new row"},
        {"p(\"a\"). p(S) :- q(S). q(@T) :- p(S), T = concat(S, \"a\").", "can grow for ever"},
        {"p(0). p(N + 1) :- p(N), N < 9.", ""},
        {"p(0). p(M) :- p(N), M = N + 1, M < 9.", ""},
        {"p(0). p((N + 1) % 5) :- p(N).", ""},
        {"p(N) :- h(_, N). h(1, 0). h(Y, min(N + 1)) :- h(X, N), e(X, Y).", ""},
        {"p(B) :- h(_, B). h(1, 0). h(A, A + 1) :- h(A, _).", ""},
    };
    assert_warnings(heap, declarations, cases, COUNT_OF(cases));
}
