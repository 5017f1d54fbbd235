"""`communities` settles, on a stable split whose modularity it reports."""

import itertools
import random
import statistics
from collections import Counter, defaultdict

import pytest
from sample_graphs import (GRAPHS, ONE_AND_THREE, Graph, by_node, close_to, in_modes, read_pairs,
                           unweighted)


def find_communities(gdl, graph, *settings, **mode):
    """The communities and their modularity, after checking the latter and the names."""
    outputs = gdl.outputs("communities", *graph.bind(gdl, weighted=True), *settings, **mode)
    community = by_node(outputs["community"])
    assert community == graph.least_members(community[v] for v in graph.nodes)
    membership = [graph.index[community[v]] for v in graph.nodes]
    twin = graph.undirected().igraph()
    modularity = twin.modularity(membership, "weight") if any(e[2] for e in graph.edges) else 0
    assert by_node(outputs["summary"], float) == close_to({"modularity": modularity})
    return community, modularity


def assert_nobody_would_move(graph, community):
    votes = defaultdict(Counter)
    for u, v, weight in graph.edges:
        if u != v:
            votes[u][community[v]] += weight
            votes[v][community[u]] += weight
    assert [v for v, tally in votes.items() if max(tally.values()) > tally[community[v]]] == []


def largest(community):
    return max(Counter(community.values()).values())


@in_modes(GRAPHS, ONE_AND_THREE)
def test_communities_are_stable(gdl, case, mode):
    assert_nobody_would_move(GRAPHS[case], find_communities(gdl, GRAPHS[case], **mode)[0])


@pytest.mark.parametrize("attenuation", [0, 0.3, 1])
@pytest.mark.parametrize("left, right", [(1, 1), (1, 12), (2, 2), (6, 6), (4, 9)])
def test_complete_bipartite_graphs_settle(gdl, left, right, attenuation):
    graph = unweighted(itertools.product(range(left), range(left, left + right)))
    community, _ = find_communities(gdl, graph, f"attenuation={attenuation}")
    if attenuation == 0:
        assert_nobody_would_move(graph, community)
    assert largest(community) > 1


@pytest.mark.parametrize("repeats, side", [(1, "a"), (3, "x")])
def test_parallel_edges_add_up(gdl, repeats, side):
    anchors = [("a", "b", 50), ("x", "y", 50), ("m", "a", 3.5), ("x", "m", 1)]
    community, _ = find_communities(gdl, Graph(anchors + [("m", "x", 1)] * repeats))
    assert community["m"] == community[side] and community["a"] != community["x"]


def test_edges_of_no_weight_join_nothing(gdl):
    assert find_communities(gdl, Graph([(1, 2, 0)])) == ({"1": "1", "2": "2"}, 0)


def test_the_split_depends_on_the_seed_but_not_the_ranks(gdl):
    ring = unweighted((i, (i + 1) % 40) for i in range(40))
    split, _ = find_communities(gdl, ring)
    assert split == find_communities(gdl, ring, ranks=3)[0]
    assert split != find_communities(gdl, ring, "seed=1")[0]


@pytest.mark.parametrize("weight", [-1.0, "inf"])
def test_a_weight_out_of_range_names_its_edge(gdl, weight):
    result = gdl("run", "communities", *Graph([(1, 2, weight)]).bind(gdl, weighted=True), status=3)
    assert f"edge 1 - 2 has weight {weight}" in result.stderr


@pytest.mark.parametrize("name", ["wiki-Vote.txt", "email-Eu-core.txt"])
def test_public_graphs_settle(gdl, shared, name):
    graph = read_pairs(shared(f"data/snap/{name}"))
    assert_nobody_would_move(graph, find_communities(gdl, graph)[0])


@pytest.mark.parametrize("name", ["facebook_combined.txt", "email-Enron.txt.gz"])
def test_modularity_matches_igraphs_label_propagation(gdl, shared, name):
    graph = read_pairs(shared(f"data/snap/{name}"))
    community, modularity = find_communities(gdl, graph)
    assert_nobody_would_move(graph, community)
    simple = graph.undirected().simple()
    random.seed(0)  # igraph draws from this generator
    theirs = [simple.community_label_propagation().modularity for _ in range(5)]
    assert modularity >= statistics.median(theirs) - 0.02


def test_attenuation_holds_back_a_giant_community(gdl, shared):
    graph = read_pairs(shared("data/snap/email-Enron.txt.gz"))
    plain, attenuated = (find_communities(gdl, graph, f"attenuation={a}") for a in (0, 0.1))
    assert largest(attenuated[0]) < 0.75 * largest(plain[0])
    assert attenuated[1] > plain[1]
