"""What gdl's answers should be, worked out with NumPy and SciPy, and the jobs that expect them.

Graphs are undirected here. An answer is an array by vertex, not finite where there is no row.
"""

import functools

import numpy
import pandas
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.sparse import csgraph

from .graphs import Graph, Ints
from .timing import Check, Job

Floats = NDArray[numpy.float64]
ROUNDS = 20
DAMPING = 0.85


def by_vertex(graph: Graph, values: ArrayLike, slack: float = 0) -> Check:
    """One row for each vertex that has an edge and a finite value, off by `slack` in all."""
    expected = numpy.asarray(values, dtype=float)
    nodes = graph.nodes[numpy.isfinite(expected[graph.nodes])]

    def check(table: pandas.DataFrame) -> bool:
        if not numpy.array_equal(table.iloc[:, 0], nodes):
            return False
        errors = abs(table.iloc[:, 1].to_numpy() - expected[nodes])
        return bool((errors - 1e-9 * abs(expected[nodes])).clip(0).sum() <= slack)

    return check


def with_text_ids(check: Check) -> Check:
    """For a graph whose vertex 12 is "v12", and an answer whose values are numbers."""

    def check_text(table: pandas.DataFrame) -> bool:
        return check(table.assign(node=table["node"].str[1:].astype(int)).sort_values("node"))

    return check_text


def counts(total: int) -> Check:
    return lambda table: table.to_numpy().tolist() == [[total]]


def group_extremes(groups: ArrayLike, how: str) -> Ints:
    """For each vertex, the "min" or "max" vertex of its group."""
    labels = numpy.asarray(groups)
    return pandas.Series(numpy.arange(len(labels))).groupby(labels).transform(how).to_numpy()


def components(graph: Graph, how: str) -> Ints:
    return group_extremes(csgraph.connected_components(graph.links)[1], how)


def iterate(step: sparse.csr_matrix, start: Floats, bias: Floats, rounds: int) -> Floats:
    values = start
    for _ in range(rounds):
        values = bias + step @ values
    return values


def walk(graph: Graph, jumps: Floats, rounds: int = ROUNDS) -> Floats:
    """PageRank, starting from and jumping to the distribution `jumps`."""
    shares = sparse.diags(DAMPING / numpy.diff(graph.links.indptr).clip(1))
    return iterate(graph.links @ shares, jumps, (1 - DAMPING) * jumps, rounds)


def evenly(graph: Graph) -> Floats:
    return numpy.bincount(graph.nodes) / len(graph.nodes)


def distances(graph: Graph, toll: float = 0) -> Floats:
    costs = graph.costs()
    costs.data += toll
    return csgraph.dijkstra(costs, indices=graph.source)


def widths(graph: Graph) -> Floats:
    """The source's own width, which is infinite, is given as 256: above every weight."""
    costs = graph.costs(greatest=True)
    width = numpy.zeros(graph.size)
    width[graph.source] = 256
    while True:
        offers = numpy.maximum.reduceat(numpy.minimum(width[costs.indices], costs.data),
                                        costs.indptr[graph.nodes])
        if (offers <= width[graph.nodes]).all():
            return numpy.where(width > 0, width, numpy.nan)
        width[graph.nodes] = numpy.maximum(width[graph.nodes], offers)


@functools.lru_cache(maxsize=8)
def kernel_job(graph: Graph, program: str) -> Job:
    """One of the four programs that GAP also has."""
    start = [f"source={graph.source}", "directed=false"]
    if program == "pagerank":
        return Job([program, str(graph.path), "directed=false", f"rounds={ROUNDS}", "tolerance=0"],
                   by_vertex(graph, walk(graph, evenly(graph))))
    if program == "components":
        return Job([program, str(graph.path)], by_vertex(graph, components(graph, "min")))
    if program == "bfs":
        depths = csgraph.dijkstra(graph.links, indices=graph.source, unweighted=True)
        return Job([program, str(graph.path), *start], by_vertex(graph, depths))
    return Job([program, str(graph.weighted_path()), *start], by_vertex(graph, distances(graph)))
