"""A cycle that gains is found long before the rounds run out, whatever the recursion's keys."""

import random

import pytest

NODES = 3000
HEADER = "input e(src: node, dst: node, w: TYPE). output o(node, cost). "
RECURSIONS = {
    "pairs": "d(0, 0, 0). d(V, Q, min(D + W)) :- d(U, P, D), e(U, V, W), Q = 1 - P. "
             "o(V, min(D)) :- d(V, _, D).",
    "strings": "t(to_string(U), to_string(V), W) :- e(U, V, W). o(to_node(S), D) :- d(S, D). "
               'd("0", 0). d(T, min(D + W)) :- d(S, D), t(S, T, W).',
    "mutual": "a(0, 0). b(V, min(D + W)) :- a(U, D), e(U, V, W). "
              "a(V, min(D + W)) :- b(U, D), e(U, V, W). "
              "o(V, min(D)) :- a(V, D). o(V, min(D)) :- b(V, D).",
    "rising": "d(0, 0, 0). d(V, Q, max(D - W)) :- d(U, P, D), e(U, V, W), Q = 1 - P. "
              "o(V, min(-D)) :- d(V, _, D).",
}


def search(gdl, recursion, kind, edges, ranks, status=0):
    gdl.write("e.tsv", "".join(f"{u}\t{v}\t{w}\n" for u, v, w in edges))
    gdl.write("p.gdl", HEADER.replace("TYPE", kind) + RECURSIONS[recursion])
    return gdl("run", "p.gdl", "e.tsv", "--max-rounds", "2000", ranks=ranks, status=status)


MODES = pytest.mark.parametrize("recursion, kind, ranks", [
    ("pairs", "int", 1), ("pairs", "float", 3), ("strings", "int", 2), ("mutual", "float", 1),
    ("mutual", "int", 3), ("rising", "int", 1)])


@MODES
def test_a_gaining_cycle_is_named(gdl, recursion, kind, ranks):
    generator = random.Random(3)
    edges = [(generator.randrange(v), v, generator.randint(1, 9)) for v in range(1, NODES)]
    edges += [(0, NODES, 1), (NODES, NODES + 1, 1), (NODES + 1, 0, -3)]
    assert "never settles" in search(gdl, recursion, kind, edges, ranks, status=4).stderr


@MODES
def test_waves_of_improvement_are_no_cycle(gdl, recursion, kind, ranks):
    """A long spine feeds ever better offers to a chain, which ends in a cycle of sum 0."""
    spine, chain = 700, 50
    edges = [(v, v + 1, -1) for v in range(spine + chain)] + [(spine + chain, spine + chain - 1, 1)]
    edges += [(v, spine, 0) for v in range(spine - 1)]
    assert search(gdl, recursion, kind, edges, ranks).rows(int, float) == [
        (v, -v) for v in range(spine + chain + 1)]
