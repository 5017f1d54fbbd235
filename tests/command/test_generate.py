"""gdl generate."""

import gzip
import json
from collections import Counter

import pytest

from command_tools import shell


def edges(gdl, line):
    return gdl("generate", *line.split()).rows(int, int)


def test_grid(gdl):
    assert edges(gdl, "grid width=3 height=2") == [(0, 1), (0, 3), (1, 2), (1, 4), (2, 5), (3, 4),
                                                   (4, 5)]
    assert edges(gdl, "grid width=3 height=1") == [(0, 1), (1, 2)]


@pytest.mark.parametrize("directed, count", [("true", 90), ("false", 45)])
def test_uniform_fills_a_complete_graph(gdl, directed, count):
    pairs = edges(gdl, f"uniform vertices=10 edges={count} directed={directed}")
    assert len(set(pairs)) == len(pairs) == count
    assert {frozenset(pair) for pair in pairs} == {frozenset((a, b)) for a in range(10)
                                                   for b in range(a)}


def expected_rmat_edges(scale, draws):
    """Adds up each pair's chance of being drawn at least once, in either direction. The chance
    depends only on how many of its bits fall in each quadrant."""
    kinds = Counter({(0, 0, 0): 1})
    for _ in range(scale):
        before, kinds = kinds, Counter()
        for (a, b, d), pairs in before.items():
            kinds.update({(a + 1, b, d): pairs, (a, b + 1, d): 2 * pairs, (a, b, d + 1): pairs})
    return sum(pairs / 2 * (1 - (1 - 2 * 0.57**a * 0.19**b * 0.05**d) ** draws)
               for (a, b, d), pairs in kinds.items() if b)


def test_rmat_is_graph500s(gdl):
    pairs = edges(gdl, "rmat scale=12")
    assert len({frozenset(pair) for pair in pairs if pair[0] != pair[1]}) == len(pairs)
    assert len(pairs) == pytest.approx(expected_rmat_edges(12, 16 << 12), rel=0.01)
    degrees = Counter(vertex for pair in pairs for vertex in pair)
    [(hub, degree)] = degrees.most_common(1)
    assert max(degrees) < 1 << 12 and degree > 1000 and hub != 0


def test_the_seed_alone_decides_and_weights_leave_the_edges(gdl):
    plain = edges(gdl, "rmat scale=10 seed=7")
    weighted = gdl("generate", "rmat", "scale=10", "seed=7", "weights=true")
    assert weighted.header() == ("src", "dst", "weight")
    assert [row[:2] for row in weighted.rows(int, int, int)] == plain
    assert {row[2] for row in weighted.rows(int, int, int)} == set(range(1, 256))
    assert edges(gdl, "rmat scale=10 seed=8") != plain


def test_the_extension_picks_format_and_compression(gdl):
    gdl("generate", "grid", "width=2", "height=1", "--no-header", "-o", "g.csv.gz")
    assert gzip.decompress((gdl.folder / "g.csv.gz").read_bytes()) == b"0,1\n"
    gdl("generate", "grid", "width=2", "height=1", "max_weight=1", "-o", "g.jsonl")
    assert json.loads((gdl.folder / "g.jsonl").read_text()) == {"src": 0, "dst": 1, "weight": 1}


def test_a_closed_pipe_ends_quietly(gdl):
    result = shell(gdl, '"$0" generate grid width=300 | head -1')
    assert (result.status, result.stdout, result.stderr) == (0, "src\tdst\n", "")


@pytest.mark.parametrize("line, status, expected", [
    ("rmta", 2, 'did you mean "rmat"?'),
    ("rmat scael=4", 2, 'did you mean "scale"?'),
    ("rmat scale=33", 2, "from 1 to 32"),
    ("rmat out.tsv", 2, "is not NAME=VALUE"),
    ("uniform vertices=3 edges=7", 2, "room for 6 edges"),
    ("grid width=100000", 2, "at most 4294967295 vertices"),
    ("rmat scale=32 edge_factor=100000", 5, "out of memory"),
])
def test_refusals(gdl, line, status, expected):
    assert expected in gdl("generate", *line.split(), "-o", "g.tsv", status=status).stderr
    assert not (gdl.folder / "g.tsv").exists()
