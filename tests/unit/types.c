#include "tests/unit/rule_text.h"

static const char *const inputs =
    "input e(a: node, b: node, w: float). input n(i: int). input s(t: string).";

static const Program *load(Heap *heap, const char *rules) {
    return text_load(heap, text_format(heap, "%s %s", inputs, rules), "");
}

static void assert_rules(Heap *heap, const char *rules, const char *expected) {
    assert_text(rules_text(heap, load(heap, rules), "p"), expected);
}

TEST(types, a_literal_takes_the_type_that_a_use_demands) {
    assert_rules(heap, "p(1). p(\"a\"). p(007). q(V) :- p(U), e(U, V, _).",
                 "(#1). (#\"a\"). (#\"007\").");
    assert_rules(heap, "p(1). q(X) :- p(X). r(V) :- e(V, _, _). r(V) :- q(V).", "(#1).");
    assert_rules(heap, "p(1). q(V) :- p(W), e(V, _, W).", "(1.0).");
    assert_rules(heap, "p(X) :- X = 1, not e(X, _, _).", "(X) :- X = #1, not e(X, _, _).");
    assert_rules(heap, "p(U) :- e(U, _, W), U != if W > 0 then 1 else \"a\".",
                 "(U) :- e(U, _, W), U != if(W > 0.0, #1, #\"a\").");
    assert_rules(heap, "p(99999999999999999999) :- n(_). p(U) :- e(U, _, _).",
                 "(#\"99999999999999999999\") :- n(_). (U) :- e(U, _, _).");
}

TEST(types, an_int_widens_where_it_is_used_and_nowhere_else) {
    assert_rules(heap, "p(I / 2, div(I, 2), I + 0.5) :- n(I).",
                 "(float(I) / 2.0, div(I, 2), float(I) + 0.5) :- n(I).");
    assert_rules(heap, "p(1). q(X) :- p(X). q(0.5).", "(1).");
    assert_rules(heap, "p(floor(I), to_int(I), round(W)) :- n(I), e(_, _, W), I < W.",
                 "(I, I, round(W)) :- n(I), e(_, _, W), float(I) < W.");
    assert_rules(heap, "p(U) :- n(I), e(U, _, I + 1).", "(U) :- n(I), e(U, _, float(I + 1)).");
    assert_rules(heap, "p(V, count()) :- e(V, _, _). p(V, 0.5) :- e(_, V, _).",
                 "(V, sum(1.0)) :- e(V, _, _). (V, 0.5) :- e(_, V, _).");
    assert_rules(heap, "p(avg(I), mode(I, I), argmin(I, I)) :- n(I). p(avg(1), 1, argmin(1, 0.5)).",
                 "(avg(float(I)), mode(I, float(I)), argmin(I, float(I))) :- n(I). (avg(1.0), 1, "
                 "argmin(1, 0.5)).");
}

TEST(types, a_variable_that_only_equations_bind_stays_alone) {
    assert_rules(heap, "p(X) :- n(I), e(_, _, W), X = I, W = X.",
                 "(X) :- n(I), e(_, _, W), X = float(I), W = X.");
    assert_rules(heap, "p(I) :- I = W, e(_, _, W), I in 1..N, N = 3.",
                 "(I) :- float(I) = W, e(_, _, W), range(I, 1, N), N = 3.");
    assert_rules(heap, "p(I) :- e(_, _, W), I = floor(W), F = I * 0.5, I = F.",
                 "(I) :- e(_, _, W), I = floor(W), F = (float(I) * 0.5), float(I) = F.");
}

TEST(types, do_not_depend_on_the_order_of_statements) {
    const char *parts[] = {"seed(1).", "d(S, 0) :- seed(S).",
                           "d(V, min(D + W)) :- d(U, D), e(U, V, W).",
                           "far(max(D), count()) :- d(_, D), not seed(2)."};
    for (int order = 0; order < 4 * 4 * 4 * 4; order++) {
        int a = order & 3;
        int b = order >> 2 & 3;
        int c = order >> 4 & 3;
        int d = order >> 6;
        if ((1 << a | 1 << b | 1 << c | 1 << d) != 15)
            continue;
        const Program *program =
            load(heap, text_format(heap, "%s %s %s %s", parts[a], parts[b], parts[c], parts[d]));
        assert_text(column_types(heap, program, "seed"), "node");
        assert_text(column_types(heap, program, "d"), "node, float");
        assert_text(column_types(heap, program, "far"), "float, int");
    }
}

TEST(types, a_recursion_with_no_start_takes_them_from_its_uses) {
    const Program *program = load(
        heap, "p(A, B, C) :- p(A, B, C). q(U) :- p(U, S, _), not e(U, _, _), contains(S, \"x\").");
    assert_text(column_types(heap, program, "p"), "node, string, int");
}

TEST(types, a_reject_builds_its_message) {
    const Program *program =
        load(heap, "param k: int = 1. reject \"{U} has {T}{k} {x} {\" :- e(U, _, _), s(T).");
    assert_text(
        rules_text(heap, program, "reject"),
        "(concat(to_string(U), \" has \", T, to_string(k), \" {x} {\")) :- e(U, _, _), s(T).");
}

TEST(types, a_clash_names_the_conversion) {
    static const Refusal cases[] = {
        {"p(@U + 1) :- e(U, _, _). q(X) :- p(X), s(X).", "to_int(U)"},
        {"p(I) :- n(@I), e(_, _, I).", "to_float"},
        {"p(I) :- n(I), not e(@I, _, _).", "to_node(I)"},
        {"p(X) :- n(I), X = I, not q(@X). q(W) :- e(_, _, W).", "to_float(X)"},
        {"p(U) :- e(U, _, _), n(I), @U < I.", "to_node(I)"},
        {"p(length(@U)) :- e(U, _, _).", "to_string(U)"},
        {"p(I) :- n(I). p(@T) :- s(T). q(T) :- p(T), s(T).", "to_int(T)"},
        {"p(1). p(@\"a\").", "without quotes"},
        {"p(I) :- n(I), n(@I / 2).", "div(A, B)"},
        {"p(@T + T) :- s(T).", "concat"},
        {"p(sum(@U)) :- e(U, _, _).", "must be a number"},
        {"p(I) :- I in 1..@2.5.", "must be an int"},
        {"p(I) :- n(I), @I.", "must be a test"},
        {"p(@I < 2) :- n(I).", "if I < 2 then 1 else 0"},
        {"p(@9223372036854775808).", "too large for an int"},
        {"p(@1e999).", "too large for a float"},
        {"p(V) :- e(@\"\", V, _).", "cannot be empty"},
        {"param k: int = @0.5. p(k).", "cannot hold 0.5"},
        {"input f(a: @bool).", "only a parameter"},
    };
    assert_refusals(heap, inputs, cases, COUNT_OF(cases));
}

TEST(types, names_and_shapes_are_checked) {
    static const Refusal cases[] = {
        {"link(1). p(X) :- @lnik(X).", "did you mean \"link\""},
        {"p(T) :- s(T), @start_with(T, \"a\").", "did you mean \"starts_with\""},
        {"param damping: float = 0.5. p(@dampnig).", "did you mean \"damping\""},
        {"p(@sqr(2)).", "did you mean \"sqrt\""},
        {"p(@pow(2)).", "takes 2 arguments"},
        {"output @p(x).", "no rule, fact or declaration"},
        {"p(U) :- @e(U, _).", "has 3 columns, but 2 here"},
        {"@p(1, 2). p(1). q(X) :- p(X).", "has 1 column, but 2 here"},
        {"@n(1).", "is an input"},
        {"input @n(i: int).", "declared twice"},
        {"p(1, 2). output p(a, @a).", "two columns named"},
        {"p(1 + @sum(I)) :- n(I).", "whole argument"},
        {"p(@count(I)) :- n(I).", "count_distinct"},
        {"p(min(I)) :- n(I). p(@max(I)) :- n(I).", "another aggregate"},
        {"p(avg(I)) :- n(I). p(@1.0).", "a plain value"},
        {"p(top(1, I, I)) :- n(I). p(@top(2, I, I)) :- n(I).", "another size"},
        {"p(top(@I, I, I)) :- n(I).", "cannot depend on a variable"},
        {"p(@top(1, I, I), count()) :- n(I).", "no other aggregate"},
        {"p(U, position(@V, W)) :- e(U, V, W).", "stands in the head"},
    };
    assert_refusals(heap, inputs, cases, COUNT_OF(cases));
}

TEST(types, every_variable_is_bound) {
    static const Refusal cases[] = {
        {"p(@Y) :- n(X), not e(Y, _, X + 1).", "not negated"},
        {"p(@Dist) :- n(Dits), Dits > 0.", "did you mean \"Dits\""},
        {"p(1) :- n(@X + 1).", "stands alone"},
        {"p(A) :- A = B + 1, B = @C * 2.", "\"C\" is never bound"},
        {"p(@A) :- A = B, B = A.", "\"A\" is never bound"},
        {"p(I) :- I in 1..@N.", "\"N\" is never bound"},
        {"p(@_) :- n(_).", "fresh variable"},
        {"p(@Tom).", "text is quoted"},
        {"param size: int = 1. p(size). p(@Size) :- n(_).", "the parameter is \"size\""},
        {"p(@round(1.5, 2)).", "round(X * 100) / 100"},
        {"reject \"bad @{X}\" :- n(_).", "\"X\" is never bound"},
    };
    assert_refusals(heap, inputs, cases, COUNT_OF(cases));
}

TEST(types, atoms_may_bind_for_each_other) {
    assert_rules(heap, "q(1, 2). p(X) :- q(X, Y + 1), q(Y, X + 1).",
                 "(X) :- q(X, Y + 1), q(Y, X + 1).");
}
