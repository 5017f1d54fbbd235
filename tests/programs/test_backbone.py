"""The metric backbone of seeded graphs, against all-pairs Dijkstra."""

import math
from dataclasses import replace

import pytest
from sample_graphs import GRAPHS, ONE_AND_THREE, Graph, by_node, close_to, in_modes, seeded


def by_overlap(graph, score):
    """Distances from `score` of the two ends' closed neighbourhoods."""
    around = graph.named({graph.nodes[u] for u in members}
                         for members in graph.undirected().simple().neighborhood())
    return [(u, v, score(around, around[u], around[v])) for u, v, _ in graph.edges if u != v]


DISTANCES = {
    "distance": lambda graph: graph.edges,
    "similarity": lambda graph: [(u, v, 1 / x - 1) for u, v, x in graph.edges],
    "count": lambda graph: [(u, v, 1 / x) for u, v, x in graph.edges],
    "jaccard": lambda graph: by_overlap(graph, lambda _, a, b: len(a | b) / len(a & b) - 1),
    "adamic_adar": lambda graph: by_overlap(
        graph, lambda around, a, b: 1 / sum(1 / math.log(len(around[w])) for w in a & b)),
}


def two_edge_detours(twin):
    size = range(twin.vcount())
    direct = [[math.inf for _ in size] for _ in size]
    for edge in twin.as_directed().es:
        direct[edge.source][edge.target] = edge["weight"]
    return [[min(direct[u][x] + direct[x][v] for x in size) for v in size] for u in size]


def check_backbone(gdl, graph, weights="distance", exact=True, **mode):
    """Returns how many edges stay."""
    twin = Graph(DISTANCES[weights](graph), graph.nodes, graph.directed).simple()
    lengths = twin.es["weight"] if twin.es else None
    shortest = twin.distances(weights=lengths) if exact else two_edge_detours(twin)
    expected = {(graph.nodes[e.source], graph.nodes[e.target]): e["weight"] for e in twin.es
                if not shortest[e.source][e.target] < e["weight"] * (1 - 1e-12)}
    outputs = gdl.outputs("backbone", *graph.bind(gdl, weighted=True), graph.direction,
                          f"weights={weights}", f"exact={str(exact).lower()}", **mode)
    rows = [((u, v), distance) for u, v, distance in outputs["backbone"]]
    assert by_node(rows, float) == close_to(expected)
    edges, kept = twin.ecount(), len(expected)
    assert by_node(outputs["summary"], float) == close_to(
        {"edges": edges, "kept": kept, "semi_metric_share": 1 - kept / edges if edges else 0})
    return kept


@in_modes(GRAPHS, ONE_AND_THREE)
def test_backbone_keeps_what_no_detour_beats(gdl, case, mode):
    check_backbone(gdl, GRAPHS[case], **mode)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weights", DISTANCES)
def test_every_kind_of_weight(gdl, weights, directed):
    graph = seeded(8, range(50), 260, directed=directed)
    graph = replace(graph, edges=[(u, v, (w + 1) / 5) for u, v, w in graph.edges])
    check_backbone(gdl, graph, weights)


@pytest.mark.parametrize("directed", [False, True])
def test_the_first_phase_alone_keeps_more(gdl, directed):
    graph = seeded(9, range(40), 150, directed=directed)
    assert check_backbone(gdl, graph, exact=False) > check_backbone(gdl, graph)


@pytest.mark.parametrize("detour", [[0.1, 0.7], [0.1, 0.3, 0.3, 0.1]])
def test_rounding_drops_no_tie(gdl, detour):
    assert sum(detour) < 0.8
    graph = Graph([(0, len(detour), 0.8), *((i, i + 1, w) for i, w in enumerate(detour))])
    assert check_backbone(gdl, graph.undirected()) == len(graph.edges)


@pytest.mark.parametrize("weights, value", [("distance", -1.0), ("similarity", 0.0),
                                            ("similarity", 1.5), ("count", 0.0), ("count", -2.0)])
def test_a_weight_out_of_range_names_its_edge(gdl, weights, value):
    files = Graph([("a", "b", 1), ("b", "c", value)]).bind(gdl, weighted=True)
    result = gdl("run", "backbone", *files, f"weights={weights}", status=3)
    assert f"edge b -> c has {weights} {value}" in result.stderr
    assert result.stdout == ""
