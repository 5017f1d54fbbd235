"""The rule files in ../shared/examples run unchanged, and agree with igraph or a direct loop."""

import random
from collections import Counter

import igraph
import pytest

# Vertices, edges, how ids are spelt, and ranks. Each spelling keeps the order of the numbers.
SAMPLES = {
    "sparse": (40, 45, str, 1),
    "dense": (12, 60, lambda v: str((v - 6) * 10**15), 1),
    "text": (30, 70, "v{:03}".format, 3),
}


class Sample:
    """A seeded graph with repeats, self-loops and tied weights. Each vertex is in some edge."""

    def __init__(self, gdl, shared, name):
        size, edge_count, spell, self.ranks = SAMPLES[name]
        self.gdl, self.shared = gdl, shared
        rng = random.Random(name)
        pairs = [(rng.randrange(size), rng.randrange(size)) for _ in range(edge_count)]
        used = sorted({v for pair in pairs for v in pair})
        self.ids = [spell(v) for v in used]
        self.edges = [(used.index(u), used.index(v), rng.randint(0, 12) / 4) for u, v in pairs]
        self.arcs = sorted({(u, v) for u, v, _ in self.edges})
        self.links = sorted({*self.arcs, *((v, u) for u, v in self.arcs)})

    def run(self, example, *arguments, types, weighted=False):
        rows = [(self.ids[u], self.ids[v], w)[:2 + weighted] for u, v, w in self.edges]
        self.gdl.write("edge.tsv", [("src", "dst", "weight")[:2 + weighted], *rows])
        return self.gdl("run", self.shared(f"examples/{example}.gdl"), "edge.tsv", *arguments,
                        ranks=self.ranks).rows(*types)

    def by_vertex(self, example, *arguments, value, weighted=False):
        return dict(self.run(example, *arguments, types=(self.ids.index, value), weighted=weighted))

    def graph(self, arcs, directed):
        return igraph.Graph(len(self.ids), list(arcs), directed=directed)

    def distances(self, directed):
        graph = self.graph([edge[:2] for edge in self.edges], directed)
        return graph.distances(weights=[weight for _, _, weight in self.edges])


@pytest.fixture(params=SAMPLES)
def sample(request, gdl, shared):
    return Sample(gdl, shared, request.param)


@pytest.mark.parametrize("example, mode", [("components", "weak"), ("strong_components", "strong")])
def test_components(sample, example, mode):
    parts = sample.graph(sample.arcs, True).connected_components(mode)
    expected = {v: min(part) for part in parts for v in part}
    assert sample.by_vertex(example, value=sample.ids.index) == expected


@pytest.mark.parametrize("directed", ["true", "false"])
def test_shortest_paths(sample, directed):
    source = sample.edges[0][0]
    distances = sample.distances(directed == "true")[source]
    found = sample.by_vertex("shortest_paths", f"source={sample.ids[source]}",
                             f"directed={directed}", value=float, weighted=True)
    assert found == {v: d for v, d in enumerate(distances) if d != float("inf")}


@pytest.mark.parametrize("directed", ["true", "false"])
def test_pagerank(sample, directed):
    ranks = sample.graph(sample.arcs if directed == "true" else sample.links, True).pagerank()
    found = sample.by_vertex("pagerank", f"directed={directed}", value=float)
    assert found == pytest.approx(dict(enumerate(ranks)), abs=2e-8)


@pytest.mark.parametrize("directed", ["true", "false"])
def test_label_propagation(sample, directed):
    votes = sample.arcs + [(v, u) for u, v in sample.arcs] if directed == "true" else sample.links
    labels = {v: v for v in range(len(sample.ids))}
    for _ in range(10):
        tallies = {v: Counter(labels[u] for w, u in votes if w == v) for v in labels}
        labels = {v: max(sorted(tally), key=tally.get) for v, tally in tallies.items()}
    found = sample.by_vertex("label_propagation", f"directed={directed}", value=sample.ids.index)
    assert found == labels


def test_betweenness(sample):
    scores = sample.graph(sample.arcs, False).simplify().betweenness()
    assert sample.by_vertex("betweenness", value=float) == pytest.approx(dict(enumerate(scores)))


def test_backbone(sample):
    distances = sample.distances(directed=False)
    expected = {(min(u, v), max(u, v), w) for u, v, w in sample.edges
                if u != v and w == distances[u][v]}
    types = (sample.ids.index, sample.ids.index, float)
    assert sample.run("backbone", types=types, weighted=True) == sorted(expected)
