"""Graphs that no single range of ids can balance give the same answers, from even shares.

A short chunk lowers the sizes from which hubs are split and nodes are striped.
"""

import json
import random

import pytest

SHORT_CHUNKS = {"GDL_CHUNK_BYTES": "2048"}


def star(_):
    return [(0, leaf, 1) for leaf in range(1, 3000)]


def hubs(rng):
    """Hubs at either end of their edges, among ordinary nodes."""
    return ([(rng.randrange(600), rng.randrange(600), rng.randint(1, 9)) for _ in range(500)]
            + [(7, leaf, rng.randint(1, 9)) for leaf in range(600)]
            + [(leaf, 400, rng.randint(1, 9)) for leaf in range(0, 600, 2)])


def crawl(rng):
    """Neighbouring ids have like degrees: a dense site, and then a long thin one."""
    return ([(u, rng.randrange(100), rng.randint(1, 9)) for u in range(100) for _ in range(40)]
            + [(u, u - rng.randint(1, 30), rng.randint(1, 9)) for u in range(100, 1500)])


def run(gdl, program, ranks):
    outputs = gdl.outputs(*program.split(), "edge.tsv", "--profile", "profile.json", "--backend",
                          "quick", ranks=ranks, env=SHORT_CHUNKS)
    return outputs, [rank["work"] for rank in
                     json.loads((gdl.folder / "profile.json").read_text())["ranks"]]


def assert_same(found, expected):
    assert found.keys() == expected.keys()
    for name, rows in expected.items():
        assert [row[:-1] for row in found[name]] == [row[:-1] for row in rows]
        assert [float(row[-1]) for row in found[name]] == pytest.approx(
            [float(row[-1]) for row in rows], rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("graph", [star, crawl])
@pytest.mark.parametrize("program", ["pagerank directed=false rounds=5", "label_propagation"])
def test_work_is_even(gdl, graph, program):
    gdl.write("edge.tsv", graph(random.Random(1)))
    outputs, work = run(gdl, program, 8)
    assert_same(outputs, run(gdl, program, 1)[0])
    assert max(work) <= 1.3 * sum(work) / len(work)


@pytest.mark.parametrize("graph", [hubs, crawl])
@pytest.mark.parametrize("program", [
    "components", "bfs source=1 directed=false", "shortest_paths source=1", "communities",
    "label_propagation directed=true", "triangles", "core_numbers", "backbone", "closeness"])
def test_answers_are_those_of_one_rank(gdl, graph, program):
    gdl.write("edge.tsv", graph(random.Random(2)))
    assert_same(run(gdl, program, 3)[0], run(gdl, program, 1)[0])


def test_the_repl_keeps_striped_relations(gdl):
    edges = crawl(random.Random(3))
    gdl.write("edge.tsv", edges)
    script = ".load edge edge.tsv\n" + "degree(U, count()) :- edge(U, _, _).\n?- degree(U, D).\n"
    script += "?- edge(U, 5, _), degree(U, D).\n"
    one, three = (gdl("repl", stdin=script, ranks=ranks, env=SHORT_CHUNKS).stdout
                  for ranks in (1, 3))
    assert one == three and one.count("\n") > 1500
