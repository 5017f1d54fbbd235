"""Sums that round come out the same each time, and a weighted mode's ties never move."""

import random

import pytest

PROGRAM = """
input vote(number: row, key: node, choice: node, weight: float).
output total(key, weight). output winner(key, choice).
total(K, sum(W)) :- vote(_, K, _, W).
winner(K, mode(C, W)) :- vote(_, K, C, W).
"""


def run_on_votes(gdl, order, *options, ranks):
    """Both choices of each key get the same weights, whose sum depends on the order of adding."""
    weights = random.Random(0)
    votes = [(key, choice, weight) for key in range(200)
             for weight in [weights.random() for _ in range(8)] for choice in ("a", "b")]
    random.Random(order).shuffle(votes)
    gdl.write("votes.gdl", PROGRAM)
    gdl.write("vote.tsv", [("key", "choice", "weight"), *votes])
    return gdl.outputs("votes.gdl", "vote.tsv", *options, ranks=ranks)


def test_the_same_command_writes_the_same_bytes(gdl, ranks):
    assert run_on_votes(gdl, 1, ranks=ranks) == run_on_votes(gdl, 1, ranks=ranks)


@pytest.mark.parametrize("options, ranks", [((), 1), (("--disable", "all"), 1), ((), 3)])
def test_row_order_and_ranks_change_only_rounding(gdl, options, ranks):
    one, other = run_on_votes(gdl, 1, ranks=1), run_on_votes(gdl, 2, *options, ranks=ranks)
    assert one["winner"] == other["winner"] == [(str(key), "a") for key in range(200)]
    totals = [{key: float(weight) for key, weight in run["total"]} for run in (one, other)]
    assert totals[0] == pytest.approx(totals[1], rel=1e-9)


@pytest.mark.parametrize("technique", ["auto", "bulk", "delta", "dependency"])
def test_a_test_sees_the_least_move_of_a_sum(gdl, technique):
    gdl.write("p.gdl", """
        output ruled(company).
        owns("a", "b", 0.6). owns("a", "c", 0.5). owns("b", "c", 1e-13). owns("c", "d", 0.9).
        ruled("a").
        held(V, sum(S)) :- ruled(U), owns(U, V, S).
        ruled(V) :- held(V, S), S > 0.5.""")
    assert gdl("run", "p.gdl", "--technique", technique).rows() == list(zip("abcd"))


@pytest.mark.parametrize("stop", ["after 60", "within 1e-20"])
def test_delta_keeps_the_digits_of_values_that_shrink(gdl, stop, ranks):
    gdl.write("edge.tsv", [(1, 2), (2, 3), (3, 1), (1, 3)])
    gdl.write("p.gdl", """
        input edge(src: node, dst: node). output heat(node, heat).
        loop {
          first heat(V, 1.0) :- edge(V, _).
          next heat(V, sum(0.3 * X)) :- heat(U, X), edge(U, V).
          stop %s.
        }""" % stop)
    bulk, delta = (dict(gdl("run", "p.gdl", "edge.tsv", "--technique", technique,
                            ranks=ranks).rows(int, float)) for technique in ("bulk", "delta"))
    assert delta == pytest.approx(bulk, rel=1e-9, abs=1e-19 if "within" in stop else 0)
