"""Programs that the language does not allow end with exit 1 and a message at the right line."""

import re

import pytest

import reference
from reference.errors import ProgramError

PREAMBLE = "input e(src: node, dst: node, w: float). input n(i: int). output p(x). "
MODULE = "input e(src: node, dst: node). param k: int. output q(x). q(X) :- e(X, _). own(k)."

ILL_FORMED = {
    "reserved_name": "p(1). next(1).",
    "capital_relation": "p(1). Q(1).",
    "bad_escape": r'p("\q").',
    "open_comment": "p(1). /* never closed",
    "int_out_of_range": "p(9223372036854775808 + I) :- n(I).",
    "unknown_relation": "p(X) :- absent(X).",
    "unknown_function": "p(cube(I)) :- n(I).",
    "two_widths": "p(X) :- e(X, _).",
    "output_width": "p(1, 2).",
    "rule_for_input": "p(1). n(1).",
    "unbound_in_head": "p(X) :- n(_).",
    "blank_in_head": "p(_) :- n(_).",
    "unbound_in_test": "p(I) :- n(I), I < J.",
    "unbound_in_atom_expression": "p(I) :- n(I + 1).",
    "unbound_in_negation": "p(I) :- not n(I).",
    "unbound_range": "p(I) :- I in 1..N.",
    "circular_equations": "p(A) :- A = B + 1, B = A - 1.",
    "node_arithmetic": "p(U + 1) :- e(U, _, _).",
    "int_joins_float": "p(I) :- n(I), e(_, _, I).",
    "int_joins_node": "p(I) :- n(I), e(I, _, _).",
    "node_against_int": "p(I) :- n(I), e(U, _, _), U < I.",
    "two_types_in_a_column": "p(I) :- n(I). p(U) :- e(U, _, _).",
    "sum_of_nodes": "p(sum(U)) :- e(U, _, _).",
    "float_range": "p(I) :- e(_, _, W), I in 1..W.",
    "bool_column": "param b: bool = true. p(b).",
    "aggregate_inside_expression": "p(1 + sum(I)) :- n(I).",
    "aggregate_in_body": "p(S) :- n(I), S = sum(I).",
    "different_aggregates": "p(min(I)) :- n(I). p(max(I)) :- n(I).",
    "plain_value_in_avg": "p(avg(I)) :- n(I). p(1.0).",
    "top_with_company": "q(top(1, U, W), count()) :- e(U, _, W). p(U) :- q(U, _).",
    "position_without_its_variable": "p(position(U, W)) :- e(U, _, W).",
    "negation_in_cycle": "p(I) :- n(I), not p(I + 1).",
    "avg_in_cycle": "p(avg(X)) :- p(X).",
    "nested_loops": "loop { next p(1). loop { next q(1). } }",
    "view_is_private": "loop { v(1). next q(X) :- v(X). } p(X) :- v(X).",
    "first_reads_the_loop": "loop { v(1). first p(X) :- v(X). next p(X) :- p(X). }",
    "loop_needs_its_result": "q(X) :- p(X). loop { first p(1). next p(X) :- q(X). }",
    "next_outside_loop": "next p(1).",
    "within_without_floats": "loop { next p(count()) :- p(_). stop within 0.5. }",
    "round_number_without_stop": "loop { next p(round_number). }",
    "round_number_outside_loop": "p(round_number).",
    "module_parameter_missing": "use m = part(e: q). q(1, 2). p(X) :- m.q(X).",
    "module_input_missing": "use m = part(k: 1). p(X) :- m.q(X).",
    "module_argument_unknown": "use m = part(e: q, k: 1, j: 2). q(1, 2). p(X) :- m.q(X).",
    "module_input_too_narrow": "use m = part(e: q, k: 1). q(1). p(X) :- m.q(X).",
    "module_relation_is_private": "use m = part(e: q, k: 1). q(1, 2). p(X) :- m.own(X).",
    "module_uses_itself": "use m = main(e: e, n: n). p(1).",
}

# Each joins the cycle of `d`.
CYCLE = "p(V) :- d(V, _). d(1, 1.0). "
NOT_MONOTONE = {
    "min_through_falling": "d(V, min(W - D)) :- d(U, D), e(U, V, W).",
    "min_through_abs": "d(V, min(abs(D - 5))) :- d(U, D), e(U, V, _).",
    "min_through_remainder": "d(V, min((D + W) % 3)) :- d(U, D), e(U, V, W).",
    "min_tested_from_below": "d(V, min(D + W)) :- d(U, D), e(U, V, W), D > 0.",
    "min_tested_for_equality": "d(V, min(W)) :- d(U, D), e(U, V, W), D = 1.",
    "max_tested_from_above": "d(V, max(D + W)) :- d(U, D), e(U, V, W), D < 9.",
    "min_into_max": "d(V, min(M)) :- m(V, M). m(V, max(D)) :- d(U, D), e(U, V, _).",
    "value_as_key": "d(V, min(M)) :- m(V, _, M). m(V, D, min(W)) :- d(U, D), e(U, V, W).",
    "value_joined": "d(V, min(D)) :- d(U, D), e(U, V, D).",
    "value_matched_with_constant": "d(V, min(W)) :- d(U, 1.0), e(U, V, W).",
    "value_in_negation": "d(V, min(D)) :- d(U, D), e(U, V, _), not e(_, _, D).",
    "value_in_plain_relation": "d(V, min(D)) :- s(V, D). s(V, D) :- d(U, D), e(U, V, _).",
    "sum_with_negative_coefficient": "d(V, sum(-0.5 * D)) :- d(U, D), e(U, V, _).",
    "sum_tested_from_above": "d(V, sum(W)) :- d(U, D), e(U, V, W), D < 9.",
}


def refusal(gdl, rules):
    gdl.write("part.gdl", MODULE)
    gdl.write("main.gdl", f"{PREAMBLE}\n{rules}")
    result = gdl("check", "main.gdl", status=1)
    assert any(re.match(r"main.gdl:[12]:\d+: error: ", line) for line in result.errors()), result
    return result.stderr


@pytest.mark.parametrize("name", ILL_FORMED)
def test_ill_formed(gdl, name):
    refusal(gdl, ILL_FORMED[name])
    with pytest.raises(ProgramError):
        reference.load(gdl.folder / "main.gdl", {})


@pytest.mark.parametrize("name", NOT_MONOTONE)
def test_not_monotone(gdl, name):
    assert "loop" in refusal(gdl, CYCLE + NOT_MONOTONE[name])


def test_a_value_that_can_grow_for_ever_is_only_a_warning(gdl):
    gdl.write("hops.gdl", "input e(src: node, dst: node). output h(node, hops).\n"
                          "h(1, 0).\n"
                          "h(Y, N + 1) :- h(X, N), e(X, Y).\n")
    assert re.search(r"hops.gdl:3:\d+: warning: ", gdl("check", "hops.gdl").stderr)
