"""The published answers for public graphs: SNAP, cnr-2000, Rome's roads, Graphalytics, and
backbones. gdl reads each file as it is."""

import csv
import math
from collections import Counter, namedtuple

import pytest
from sample_graphs import ALL_MODES, ONE_AND_THREE, by_node, in_modes, read_pairs

Facts = namedtuple("Facts", "path vertices weak strong triangles clustering core top")
FACTS = {
    "wiki-Vote": Facts("snap/wiki-Vote.txt", 7115, (24, 7066), (5816, 1300), 608389, 0.1409, 53,
                       ("4037", 0.00460717)),
    "facebook": Facts("snap/facebook_combined.txt", 4039, (1, 4039), (4039, 1), 1612010, 0.6055,
                      115, ("1911", 0.00941848)),
    "Enron": Facts("snap/email-Enron.txt.gz", 36692, (1065, 33696), (1065, 33696), 727044, 0.4970,
                   43, ("5038", 0.01372797)),
    "Eu-core": Facts("snap/email-Eu-core.txt", 1005, (20, 986), (203, 803), 105461, 0.3994, 34,
                     ("1", 0.00998114)),
    "cnr-2000": Facts("web/cnr-2000.txt.gz", 325557, (1, 325557), (100977, 112023), 20977629,
                      0.4529, 83, ("60595", 0.01777188)),
}
SNAP = [name for name in FACTS if name != "cnr-2000"]
# Large graphs are what the native back end is for.
NATIVE = [(3, "native"), (1, "native")]


@pytest.fixture
def data(shared):
    return lambda name: shared(f"data/{name}")


def count_and_largest(rows):
    sizes = Counter(by_node(rows).values())
    return len(sizes), max(sizes.values())


@in_modes(FACTS, ALL_MODES)
def test_top_pagerank(gdl, data, case, mode):
    node, rank = FACTS[case].top
    ranks = by_node(gdl("run", "pagerank", data(FACTS[case].path), **mode).rows(), float)
    assert len(ranks) == FACTS[case].vertices
    assert [ranks[node], max(ranks.values())] == pytest.approx([rank, rank], abs=2e-8)
    assert math.fsum(ranks.values()) == pytest.approx(1, abs=2e-8)


def test_the_top_pages_of_a_web_graph(gdl, data):
    result = gdl("run", "pagerank", data("web/cnr-2000.txt.gz"), "-n", 2, "--top", 5)
    assert len(result.rows()) == 5
    assert f"{by_node(result.rows(), float)['60595']:.7f}" == "0.0177719"


@in_modes(FACTS, ALL_MODES)
def test_weak_components(gdl, data, case, mode):
    rows = gdl("run", "components", data(FACTS[case].path), **mode).rows()
    assert (len(rows), count_and_largest(rows)) == (FACTS[case].vertices, FACTS[case].weak)


@pytest.mark.parametrize("program", ["bfs", "shortest_paths"])
@in_modes(SNAP, ALL_MODES)
def test_hops_agree_with_igraph(gdl, data, program, case, mode):
    path = data(FACTS[case].path)
    graph = read_pairs(path)
    hops = graph.named(graph.igraph().distances(graph.index["3"])[0])
    rows = gdl("run", program, path, "source=3", **mode).rows()
    assert by_node(rows, float) == {v: d for v, d in hops.items() if d < math.inf}


@pytest.mark.parametrize("ranks, backend", ALL_MODES)
def test_distances_in_rome(gdl, data, ranks, backend):
    result = gdl("run", "shortest_paths", data("roads/rome99.gr"), "source=1", ranks=ranks,
                 backend=backend)
    distances = by_node(result.rows(), float).values()
    assert (len(distances), max(distances), sum(distances)) == (3353, 69102, 116006476)


@in_modes(FACTS, NATIVE)
def test_strong_components(gdl, data, case, mode):
    rows = gdl("run", "strong_components", data(FACTS[case].path), **mode).rows()
    assert count_and_largest(rows) == FACTS[case].strong


@in_modes(FACTS, NATIVE)
def test_triangles(gdl, data, case, mode):
    result = gdl("run", "triangles", data(FACTS[case].path), **mode)
    assert result.rows(int) == [(FACTS[case].triangles,)]


@in_modes(FACTS, NATIVE)
def test_average_clustering(gdl, data, case, mode):
    rows = gdl("run", "clustering", data(FACTS[case].path), "-o", "summary=-", **mode).rows()
    assert by_node(rows, float)["average"] == pytest.approx(FACTS[case].clustering, abs=5e-5)


@in_modes(["wiki-Vote", "Enron"], ONE_AND_THREE)
def test_sampled_clustering(gdl, data, case, mode):
    path = data(FACTS[case].path)
    rows = gdl("run", "clustering", path, "samples=100000", "-o", "summary=-", **mode).rows()
    exact = {"average": FACTS[case].clustering,
             "global": read_pairs(path).undirected().simple().transitivity_undirected()}
    assert by_node(rows, float) == pytest.approx(exact, abs=0.01)


@in_modes(FACTS, NATIVE)
def test_greatest_core(gdl, data, case, mode):
    result = gdl("run", "core_numbers", data(FACTS[case].path), "--top", 1, **mode)
    assert result.rows(str, int)[0][1] == FACTS[case].core


# Each benchmark's program and settings.
GRAPHALYTICS = {
    "PR": ("pagerank", ["rounds=2", "tolerance=0", "directed={directed}"]),
    "WCC": ("components", []),
    "BFS": ("bfs", ["source={source}", "directed={directed}"]),
    "SSSP": ("shortest_paths", ["source={source}", "directed={directed}"]),
    "CDLP": ("label_propagation", ["rounds=2", "directed={directed}"]),
    "LCC": ("clustering", ["directed={directed}"]),
}


@in_modes([f"{kind}-{name}" for name in GRAPHALYTICS for kind in ("directed", "undirected")],
          ALL_MODES)
def test_graphalytics(gdl, data, case, mode):
    kind, name = case.split("-")
    program, settings = GRAPHALYTICS[name]
    directed, source = ("true", 1) if kind == "directed" else ("false", 2)
    stem = f"graphalytics/example-{kind}"
    rows = gdl("run", program, f"edge={data(stem + '.e')}", f"vertex={data(stem + '.v')}",
               *(s.format(directed=directed, source=source) for s in settings), **mode).rows()
    published = by_node([line.split() for line in data(f"{stem}-{name}").read_text().splitlines()],
                        float)
    # Unreached vertices are published with the greatest value of their type.
    expected = {v: x for v, x in published.items() if x < 2**62}
    assert by_node(rows, float) == pytest.approx(expected, rel=1e-12)


# The file, the settings, and how many edges of how many are kept.
BACKBONES = {
    "airports": ("weighted/USairport500.txt", "weights=count", 784, 2980),
    "airports-first-phase": ("weighted/USairport500.txt", "weights=count exact=false", 823, 2980),
    "celegans": ("weighted/celegans_n306.txt", "weights=count directed=true", 1744, 2345),
    "forum": ("weighted/OF_one-mode_weightedmsg_sum.txt", "weights=count", 1984, 71380),
    "facebook": (FACTS["facebook"].path, "weights=jaccard", 57743, 88234),
    "Enron": (FACTS["Enron"].path, "weights=jaccard", 97490, 183831),
    "Enron-first-phase": (FACTS["Enron"].path, "weights=jaccard exact=false", 102332, 183831),
    "cnr-2000": (FACTS["cnr-2000"].path, "weights=jaccard", 950854, 2738969),
    "cnr-2000-first-phase": (FACTS["cnr-2000"].path, "weights=jaccard exact=false", 1049909,
                             2738969),
}


@in_modes(BACKBONES, NATIVE)
def test_backbone_sizes(gdl, data, case, mode):
    path, settings, kept, edges = BACKBONES[case]
    result = gdl("run", "backbone", data(path), *settings.split(), "-o", "summary=-", **mode,
                 timeout=300)
    summary = by_node(result.rows(), float)
    assert (summary["kept"], summary["edges"]) == (kept, edges)


def test_albanys_backbone_edge_for_edge(gdl, data, ranks):
    path = data("weighted/network_with_semi_metric_topology_Albany.csv")
    with open(path, newline="") as lines:
        expected = {tuple(sorted(map(int, (row["source"], row["target"]))))
                    for row in csv.DictReader(lines) if row["metric"] == "True"}
    rows = gdl("run", "backbone", path, ranks=ranks).rows(int, int, float)
    assert len(rows) == 388
    assert {row[:2] for row in rows} == expected
