"""Suites that hold gdl's whole command to the libraries that users would otherwise call."""

from collections.abc import Callable, Iterator
from typing import Any

import igraph
import numpy
import pandas
from scipy import sparse
from scipy.sparse import csgraph

from . import answers, graphs, timing
from .answers import by_vertex
from .graphs import Graph
from .options import Options
from .report import Figure
from .timing import Check, Job

SAMPLED_SOURCES = 50


def read_simple(graph: Graph) -> igraph.Graph:
    return igraph.Graph.Read_Edgelist(str(graph.path), directed=False).simplify()


def read_directed(graph: Graph) -> igraph.Graph:
    return igraph.Graph.Read_Edgelist(str(graph.path))


def spanning_weight(graph: Graph) -> tuple[int, float]:
    twin = igraph.Graph.Read_Ncol(str(graph.weighted_path()), weights=True, directed=False)
    chosen = twin.spanning_tree("weight", return_tree=False)
    return len(chosen), sum(twin.es[chosen]["weight"])


def weighs(_: Graph, expected: tuple[int, float]) -> Check:
    return lambda table: (len(table), table["weight"].sum()) == expected


def is_proper(graph: Graph, simple: igraph.Graph) -> Check:
    def check(table: pandas.DataFrame) -> bool:
        colour = table.set_index("node")["colour"]
        src, dst = graph.pairs[graph.pairs[:, 0] != graph.pairs[:, 1]].T
        return (numpy.array_equal(colour.index, graph.nodes)
                and colour.nunique() <= simple.maxdegree() + 1
                and bool((colour[src].to_numpy() != colour[dst].to_numpy()).all()))

    return check


# For each program: its graph, igraph's way from the file to an answer, and that answer's check.
ANALYSES: dict[str, tuple[str, Callable[[Graph], Any], Callable[[Graph, Any], Check]]] = {
    "clustering": ("cnr-2000", lambda g: read_simple(g).transitivity_local_undirected(mode="zero"),
                   by_vertex),
    "strong_components": ("cnr-2000", lambda g: read_directed(g).connected_components().membership,
                          lambda g, groups: by_vertex(g, answers.group_extremes(groups, "min"))),
    "core_numbers": ("cnr-2000", lambda g: read_simple(g).coreness(), by_vertex),
    "spanning_forest": ("cnr-2000", spanning_weight, weighs),
    # Debian's python3-igraph has no colouring, so gdl is held to igraph's reading alone.
    "colouring": ("cnr-2000", read_simple, is_proper),
    "betweenness": ("facebook_combined", lambda g: read_simple(g).betweenness(),
                    lambda g, values: by_vertex(g, values, slack=1e-6)),
    "closeness": ("facebook_combined", lambda g: read_simple(g).closeness(),
                  lambda g, values: by_vertex(g, numpy.nan_to_num(values))),
}


def analyses(options: Options) -> Iterator[Figure]:
    """seven programs at one rank, over igraph's time to read the file and answer"""
    for program, (name, solve, checker) in ANALYSES.items():
        graph = graphs.load(options, name)
        path = graph.weighted_path() if program == "spanning_forest" else graph.path
        seconds, answer = timing.call(options, lambda: solve(graph))
        ours = Job([program, str(path)], checker(graph, answer)).measure(options, 1)
        yield Figure(f"{program}, {name}: whole, s", ours.whole, seconds, at_most=3)


def jaccard_distances(graph: Graph) -> sparse.csr_matrix:
    """Both ways. A distance of 0 is a stored zero, which SciPy takes for an edge."""
    simple = read_simple(graph)
    pairs = simple.get_edgelist()
    distance = 1 / numpy.array(simple.similarity_jaccard(pairs=pairs, loops=True)) - 1
    ends = numpy.array(pairs)
    return graph.matrix(numpy.concatenate([ends, ends[:, ::-1]]), numpy.tile(distance, 2))


def backbone_around(lengths: sparse.csr_matrix, shortest: dict[int, answers.Floats]) -> Check:
    """Checks the edges of the vertices whose distances are known."""

    def check(table: pandas.DataFrame) -> bool:
        for source, distance in shortest.items():
            row = lengths[source]
            metric = row.indices[distance[row.indices] >= row.data * (1 - 1e-12)]
            kept = [*table["dst"][table["src"] == source], *table["src"][table["dst"] == source]]
            if sorted(kept) != sorted(metric):
                return False
        return True

    return check


def backbone(options: Options) -> Iterator[Figure]:
    """SciPy's all-pairs Dijkstra, scaled from a sample, over the Jaccard backbone at 2 ranks"""
    for name, speedup in (("email-Enron", 180), ("cnr-2000", 1500)):
        graph = graphs.load(options, name)
        lengths = jaccard_distances(graph)
        sources = numpy.random.default_rng(options.seed).choice(graph.nodes, SAMPLED_SOURCES)
        seconds, rows = timing.call(options, lambda: csgraph.dijkstra(lengths, indices=sources))
        ours = Job(["backbone", str(graph.path), "weights=jaccard"],
                   backbone_around(lengths, dict(zip(sources, rows)))).measure(options, 2)
        yield Figure(f"{name}: SciPy over the whole command, s",
                     seconds * len(graph.nodes) / SAMPLED_SOURCES, ours.whole, at_least=speedup)
        yield Figure(f"{name}: fullest rank, GB", ours.peak_bytes / 1e9, at_most=1)
