"""pagerank, components, bfs, shortest_paths and label_propagation on seeded graphs."""

import math
import random
from collections import Counter

import igraph
import pytest
from sample_graphs import (ALL_MODES, GRAPHS, ONE_AND_THREE, Graph, by_node, in_modes, node_order,
                           unweighted)


def arcs(graph):
    return graph.edges + ([] if graph.directed else [(v, u, w) for u, v, w in graph.edges])


def distances(graph, weights):
    start = graph.index[graph.source]
    row = graph.simple().distances(start, weights=weights if graph.edges else None)[0]
    return {v: d for v, d in graph.named(row).items() if d < math.inf}


def least_parents(graph, distance):
    """Level by level over the edges that lie on a cheapest path."""
    tight = [(u, v) for u, v, w in arcs(graph) if u in distance and distance[u] + w == distance[v]]
    parent, level = {}, {graph.source}
    while level:
        steps = [(u, v) for u, v in tight if u in level and v not in parent and v != graph.source]
        level = {v for _, v in steps}
        for v in level:
            parent[v] = min((u for u, x in steps if x == v), key=node_order)
    return parent


def check_shortest_paths(gdl, graph, **mode):
    outputs = gdl.outputs("shortest_paths", *graph.bind(gdl, weighted=True),
                          f"source={graph.source}", graph.direction, **mode)
    expected = distances(graph, "weight")
    assert by_node(outputs["distance"], float) == expected
    assert by_node(outputs["parent"]) == least_parents(graph, expected)


@in_modes(GRAPHS, ALL_MODES)
def test_pagerank_agrees_with_igraph(gdl, case, mode):
    graph = GRAPHS[case]
    links = {(graph.index[u], graph.index[v]) for u, v, _ in arcs(graph)}
    expected = igraph.Graph(len(graph.nodes), list(links), directed=True).pagerank(damping=0.7)
    rows = gdl("run", "pagerank", *graph.bind(gdl), graph.direction, "damping=0.7", **mode).rows()
    assert by_node(rows, float) == pytest.approx(graph.named(expected), abs=2e-8)


@in_modes(GRAPHS, ALL_MODES)
def test_components_agree_with_igraph(gdl, case, mode):
    graph = GRAPHS[case]
    expected = graph.least_members(graph.igraph().connected_components("weak").membership)
    outputs = gdl.outputs("components", *graph.bind(gdl), **mode)
    assert by_node(outputs["component"]) == expected
    assert by_node(outputs["size"], int) == Counter(expected.values())


@in_modes(GRAPHS, ALL_MODES)
def test_bfs_agrees_with_igraph(gdl, case, mode):
    graph = GRAPHS[case]
    result = gdl("run", "bfs", *graph.bind(gdl), f"source={graph.source}", graph.direction, **mode)
    assert by_node(result.rows(), int) == distances(graph, None)


@in_modes(GRAPHS, ALL_MODES)
def test_shortest_paths_agree_with_igraph(gdl, case, mode):
    check_shortest_paths(gdl, GRAPHS[case], **mode)


def test_shortest_paths_with_negative_weights(gdl, ranks):
    # Shifting by a height at each vertex makes edges negative, but no cycle.
    rng = random.Random(5)
    height = {v: rng.randrange(10) for v in GRAPHS["text"].nodes}
    graph = Graph([(u, v, w + height[u] - height[v]) for u, v, w in GRAPHS["text"].edges])
    assert any(w < 0 for _, _, w in graph.edges)
    check_shortest_paths(gdl, graph, ranks=ranks)


@pytest.mark.parametrize("edges, parents", [
    ([("s", "a", 0.1), ("a", "b", 0.2), ("b", "c", 0.3)], {"a": "s", "b": "a", "c": "b"}),
    ([("s", "z", 1e16), ("z", "a", 1), ("a", "z", 1)], {"z": "s", "a": "z"}),
    ([("s", "z", 0), ("z", "a", 0), ("a", "z", 0), ("a", "s", 0)], {"z": "s", "a": "z"}),
    ([("s", "z", 0.1), ("z", "a", 0.7), ("a", "z", -0.7)], {"z": "s", "a": "z"}),
    ([("s", "a", "inf"), ("a", "b", 1)], {"a": "s", "b": "a"}),
], ids=["inexact", "absorbed", "zero-cycles", "cancelling-cycle", "infinite"])
def test_parents_form_a_tree_despite_rounding(gdl, edges, parents):
    outputs = gdl.outputs("shortest_paths", *Graph(edges).bind(gdl, weighted=True), "source=s")
    assert by_node(outputs["parent"]) == parents


@pytest.mark.parametrize("edges, directed", [([(1, 2, 1), (2, 3, -2), (3, 2, 1)], True),
                                             ([(1, 2, -1)], False), ([(1, 1, -1)], True)])
def test_a_negative_cycle_is_an_error(gdl, edges, directed):
    graph = Graph(edges, directed=directed)
    result = gdl("run", "shortest_paths", *graph.bind(gdl, weighted=True), "source=1",
                 graph.direction, status=4)
    assert "negative cycle" in result.stderr


@pytest.mark.parametrize("program, start", [("bfs", "0"), ("shortest_paths", "0.0")])
def test_the_source_must_be_in_the_graph(gdl, program, start):
    files = unweighted([(1, 2)], lone=[3]).bind(gdl)
    for source in ("2", "3"):
        assert gdl("run", program, *files, f"source={source}").rows() == [(source, start)]
    assert "source 4 is not in" in gdl("run", program, *files, "source=4", status=3).stderr


@in_modes(GRAPHS, ONE_AND_THREE)
def test_label_propagation_follows_its_definition(gdl, case, mode):
    graph = GRAPHS[case]
    pairs = {(u, v) for u, v, _ in graph.edges}
    mirrored = {(v, u) for u, v in pairs}
    voters = [*pairs, *mirrored] if graph.directed else pairs | mirrored
    label = {v: v for v in graph.nodes}
    for _ in range(10):
        votes = {v: Counter(label[u] for x, u in voters if x == v) for v in label}
        label = {v: min(tally, key=lambda x: (-tally[x], node_order(x)), default=v)
                 for v, tally in votes.items()}
    rows = gdl("run", "label_propagation", *graph.bind(gdl), graph.direction, **mode).rows()
    assert by_node(rows) == label
