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
