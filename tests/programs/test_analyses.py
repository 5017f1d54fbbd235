"""Triangles, clustering, centralities, strong components, cores, forests and colours, on seeded
graphs against igraph."""

import itertools
import math
import random
from dataclasses import replace

import pytest
from sample_graphs import (GRAPHS, ONE_AND_THREE, by_node, close_to, in_modes, node_order, seeded,
                           unweighted)

on_every_graph = in_modes(GRAPHS, ONE_AND_THREE)


def hops(graph):
    """For each vertex, the distances to the others that it reaches."""
    return graph.named([d for d in row if 0 < d < math.inf] for row in graph.simple().distances())


def closed_and_all_wedges(graph):
    simple = graph.simple()
    for v in range(simple.vcount()):
        wedges = list(itertools.permutations(set(simple.neighbors(v)), 2))
        yield sum(simple.are_connected(u, x) for u, x in wedges), len(wedges)


@on_every_graph
def test_triangles(gdl, case, mode):
    graph = GRAPHS[case].undirected()
    cliques = graph.simple().cliques(3, 3)
    outputs = gdl.outputs("triangles", *graph.bind(gdl), **mode)
    assert outputs["total"] == [(str(len(cliques)),)]
    assert by_node(outputs["triangles"], int) == {
        v: sum(i in clique for clique in cliques) for v, i in graph.index.items()}


@on_every_graph
def test_clustering(gdl, case, mode):
    graph = GRAPHS[case].undirected()
    simple = graph.simple()
    outputs = gdl.outputs("clustering", *graph.bind(gdl), **mode)
    expected = graph.named(simple.transitivity_local_undirected(mode="zero"))
    assert by_node(outputs["clustering"], float) == close_to(expected)
    assert by_node(outputs["summary"], float) == close_to({
        "average": simple.transitivity_avglocal_undirected(mode="zero"),
        "global": simple.transitivity_undirected(mode="zero")})


def test_directed_clustering(gdl, ranks):
    graph = GRAPHS["dense"]
    closed, wedges = zip(*closed_and_all_wedges(graph))
    shares = [c / max(w, 1) for c, w in zip(closed, wedges)]
    summary = {"average": sum(shares) / len(shares), "global": sum(closed) / sum(wedges)}
    arguments = ["clustering", *graph.bind(gdl), "directed=true"]
    outputs = gdl.outputs(*arguments, ranks=ranks)
    assert by_node(outputs["clustering"], float) == close_to(graph.named(shares))
    assert by_node(outputs["summary"], float) == close_to(summary)
    estimate = gdl.outputs(*arguments, "samples=4000", ranks=ranks)["summary"]
    assert by_node(estimate, float) == pytest.approx(summary, abs=0.03)


@pytest.mark.parametrize("pairs, average, overall", [
    ([(1, 2)], 0, 0), ([(1, 2), (1, 3)], 0, 0), ([(1, 2), (2, 3), (3, 1), (4, 5), (6, 6)], 0.5, 1)])
def test_sampled_clustering_is_exact_where_all_wedges_are_alike(gdl, pairs, average, overall):
    outputs = gdl.outputs("clustering", *unweighted(pairs).bind(gdl), "samples=50")
    assert by_node(outputs["summary"], float) == {"average": average, "global": overall}


@on_every_graph
def test_reachability(gdl, case, mode):
    graph = replace(GRAPHS[case], directed=True)
    twin = graph.igraph()
    expected = {(u, graph.nodes[x]) for u, v, _ in graph.edges
                for x in twin.subcomponent(graph.index[v], "out")}
    outputs = gdl.outputs("reachability", *graph.bind(gdl), **mode)
    assert outputs["total"] == [(str(len(expected)),)]
    assert sorted(outputs["path"]) == sorted(expected)


@on_every_graph
def test_betweenness(gdl, case, mode):
    graph = GRAPHS[case]
    rows = gdl("run", "betweenness", *graph.bind(gdl), graph.direction, **mode).rows()
    assert by_node(rows, float) == close_to(graph.named(graph.simple().betweenness()))


def test_sampled_betweenness_is_scaled_up(gdl, ranks):
    # On a ring every source adds the same total, so any sample gets the total right.
    ring = unweighted((i, (i + 1) % 21) for i in range(21)).undirected()
    exact = ring.named(ring.simple().betweenness())
    few, all_of_them = (by_node(gdl("run", "betweenness", *ring.bind(gdl), f"samples={count}",
                                    ranks=ranks).rows(), float) for count in (4, 99))
    assert few != close_to(exact)
    assert sum(few.values()) == close_to(sum(exact.values()))
    assert all_of_them == close_to(exact)


@on_every_graph
def test_closeness(gdl, case, mode):
    graph = GRAPHS[case]
    reached = hops(graph)
    outputs = gdl.outputs("closeness", *graph.bind(gdl), graph.direction, **mode)
    assert by_node(outputs["closeness"], float) == close_to(
        {v: len(row) / sum(row) if row else 0 for v, row in reached.items()})
    assert outputs["summary"] == [("diameter", f"{graph.simple().diameter()}.0")]


def check_strong_components(gdl, graph, **mode):
    expected = graph.least_members(graph.igraph().connected_components("strong").membership)
    assert by_node(gdl("run", "strong_components", *graph.bind(gdl), **mode).rows()) == expected


@on_every_graph
def test_strong_components(gdl, case, mode):
    check_strong_components(gdl, replace(GRAPHS[case], directed=True), **mode)


def test_many_small_strong_components(gdl, ranks):
    rng = random.Random(6)
    steps = (rng.choice([-2, -1, 1, 1, 2, 3, 9]) for _ in itertools.count())
    check_strong_components(gdl, unweighted((i // 2, i // 2 + next(steps)) for i in range(300)),
                            ranks=ranks)


LENGTH = 50000
LONG_GRAPHS = {
    "chain": lambda: [(i, i + 1) for i in range(LENGTH)],
    "ring": lambda: [(i, (i + 1) % LENGTH) for i in range(LENGTH)],
    # Nothing can be trimmed, and removing one component does not cut the chain.
    "chain-of-pairs": lambda: [(i, j) for i in range(LENGTH) for j in (i ^ 1, i + 2, i + 4)],
}


@pytest.mark.parametrize("shape", LONG_GRAPHS)
def test_strong_components_of_long_graphs(gdl, shape):
    check_strong_components(gdl, unweighted(LONG_GRAPHS[shape]()))


@on_every_graph
def test_core_numbers(gdl, case, mode):
    graph = GRAPHS[case].undirected()
    rows = gdl("run", "core_numbers", *graph.bind(gdl), **mode).rows()
    assert by_node(rows, int) == graph.named(graph.simple().coreness())


def check_spanning_forest(gdl, graph, **mode):
    # Ranking the edges by (weight, src, dst) makes igraph break ties as the program does.
    simple = graph.undirected().simple()
    keys = [(edge["weight"], *sorted(edge.tuple)) for edge in simple.es]
    place = {key: i for i, key in enumerate(sorted(keys))}
    chosen = simple.spanning_tree([place[key] for key in keys] or None, return_tree=False)
    expected = [(graph.nodes[u], graph.nodes[v], w) for w, u, v in (keys[i] for i in chosen)]
    result = gdl("run", "spanning_forest", *graph.bind(gdl, weighted=True), **mode)
    assert result.rows(str, str, float) == sorted(
        expected, key=lambda row: (node_order(row[0]), node_order(row[1])))


@on_every_graph
def test_spanning_forest(gdl, case, mode):
    check_spanning_forest(gdl, GRAPHS[case], **mode)


def test_spanning_forest_with_negative_weights(gdl):
    graph = seeded(7, range(60), 200)
    check_spanning_forest(gdl, replace(graph, edges=[(u, v, w - 2) for u, v, w in graph.edges]))


@on_every_graph
def test_colouring_is_greedy_and_proper(gdl, case, mode):
    graph = GRAPHS[case].undirected()
    colour = by_node(gdl("run", "colouring", *graph.bind(gdl), **mode).rows(), int)
    assert list(colour) == graph.nodes
    for v, neighbours in graph.named(graph.simple().get_adjlist()).items():
        around = {colour[graph.nodes[u]] for u in neighbours}
        assert colour[v] == min(set(range(len(around) + 1)) - around)


def test_colouring_depends_on_the_seed_but_not_the_ranks(gdl):
    command = ["run", "colouring", *GRAPHS["dense"].bind(gdl)]
    assert gdl(*command, ranks=3).stdout == gdl(*command).stdout != gdl(*command, "seed=1").stdout
