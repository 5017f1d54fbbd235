"""Seeded graphs with awkward corners, the ways to run a program on them, and their igraph twins."""

import gzip
import itertools
import os
import random
import re
from dataclasses import dataclass, field, replace

import igraph
import pytest

# A mode is a rank count and a back end.
ALL_MODES = [(ranks, backend) for backend in ("native", "quick") for ranks in (2, 3, 4, 1)]
ONE_AND_THREE = [(3, "quick"), (1, "quick")]


def in_modes(cases, modes):
    """Parameters `case, mode`. Every case runs in the last mode, and the other modes and the cases
    are dealt out to each other. With GDL_EVERY_MODE=1 every case runs in every mode."""
    *others, plain = modes
    if os.environ.get("GDL_EVERY_MODE"):
        runs = itertools.product(cases, modes)
    else:
        dealt = zip(itertools.cycle(cases), itertools.cycle(others))
        runs = [*itertools.product(cases, [plain]),
                *itertools.islice(dealt, max(len(cases), len(others)))]
    return pytest.mark.parametrize("case, mode", [
        pytest.param(case, {"ranks": ranks, "backend": backend}, id=f"{case}-n{ranks}-{backend}")
        for case, (ranks, backend) in runs])


def node_order(name):
    """Plain 64-bit integers by value, then everything else by bytes."""
    if re.fullmatch(r"0|-?[1-9][0-9]*", name) and -2**63 <= int(name) < 2**63:
        return 0, int(name), b""
    return 1, 0, name.encode()


def by_node(rows, kind=str):
    """Two-column rows as a dictionary. No key may come twice."""
    table = {key: kind(value) for key, value in rows}
    assert len(table) == len(rows)
    return table


def close_to(expected):
    return pytest.approx(expected, rel=1e-9, abs=1e-12)


@dataclass
class Graph:
    """Edges are (src, dst, weight). `lone` goes to the input `vertex`."""

    edges: list
    lone: list = field(default_factory=list)
    directed: bool = True

    def __post_init__(self):
        self.edges = [(str(u), str(v), w) for u, v, w in self.edges]
        self.lone = [str(v) for v in self.lone]
        self.nodes = sorted({*self.lone, *(v for e in self.edges for v in e[:2])}, key=node_order)
        self.index = {v: i for i, v in enumerate(self.nodes)}

    @property
    def direction(self):
        return f"directed={str(self.directed).lower()}"

    @property
    def source(self):
        return self.edges[0][0] if self.edges else self.nodes[0]

    def undirected(self):
        return replace(self, directed=False)

    def bind(self, gdl, weighted=False):
        """Writes the graph's files, and returns the arguments that bind them."""
        width = 3 if weighted else 2
        gdl.write("edge.tsv", [row[:width] for row in [("src", "dst", "weight"), *self.edges]])
        if not self.lone:
            return ["edge=edge.tsv"]
        gdl.write("vertex.tsv", [("id",), *zip(self.lone)])
        return ["edge=edge.tsv", "vertex=vertex.tsv"]

    def igraph(self):
        """With every repeat and self-loop. Vertices are numbered in node order."""
        return igraph.Graph(len(self.nodes), [(self.index[u], self.index[v]) for u, v, _ in
                                              self.edges], directed=self.directed,
                            edge_attrs={"weight": [w for _, _, w in self.edges]})

    def simple(self):
        """With no self-loop, and the lightest of parallel edges."""
        return self.igraph().simplify(combine_edges="min")

    def named(self, values):
        """igraph's list of one value a vertex, by name."""
        return dict(zip(self.nodes, values, strict=True))

    def least_members(self, membership):
        """Each vertex's group, named after its least vertex."""
        least = {}
        return self.named(least.setdefault(group, v) for v, group in zip(self.nodes, membership))


def unweighted(pairs, lone=()):
    return Graph([(u, v, 1.0) for u, v in pairs], list(lone))


def seeded(seed, names, edges, lone=0, directed=True):
    """Dense among the first names and sparse among the rest, with repeats and self-loops.
    Weights are small multiples of 0.5, so sums are exact, and ties and zeros are common."""
    rng = random.Random(seed)
    names = list(names)
    rng.shuffle(names)
    linked = names[lone:]
    pairs = [[linked[int(len(linked) * rng.random() ** 2)] for _ in "uv"] for _ in range(edges)]
    pairs += rng.sample(pairs, 5) + [(v, v) for v in (linked[0], linked[-1])]
    rows = [(u, v, rng.randrange(9) / 2) for u, v in pairs]
    return Graph(rows + rng.sample(rows, 3), names[:lone], directed)


WORDS = [f"{stem}{i}" for stem in ("ant", "Bee", "émeu", "猫") for i in range(10)] + ["007", "7"]
SPARSE = [-2**63, 2**63 - 1, *(i * 288230376151711717 for i in range(-20, 20))]

GRAPHS = {
    "text": seeded(1, WORDS, 110),
    "sparse-ids": seeded(2, SPARSE, 120, lone=2, directed=False),
    "dense": seeded(3, range(25), 220),
    "scattered": seeded(4, range(1, 90), 60, lone=4, directed=False),
    "chain": Graph([(i, i + 1, 0.5) for i in range(30)]),
    "no-edges": Graph([], ["b", "a", "3"]),
    "two-vertices": Graph([(5, 2, 1.5)], directed=False),
}


def read_pairs(path):
    """The first two columns of a list of edges, plain or gzipped."""
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as lines:
        return unweighted(line.split()[:2] for line in lines if not line.startswith("#"))
