"""Sweeps, tiles and pulls on graphs large enough for them, against plain Python."""

import bisect
import collections
import itertools
import json
import random

import pytest

NODES = 70001
SMALL_CHUNKS = {"GDL_CHUNK_BYTES": "65536"}  # also the fewest rows that are tiled


@pytest.fixture(scope="module")
def edges():
    """Mostly short hops, so that lists stay in one block; some nodes have no edge."""
    rng = random.Random(1)
    return sorted({(u, (u + rng.choice([rng.randrange(200)] * 9 + [rng.randrange(NODES)])) % NODES)
                   for u in range(NODES) if u % 11 for _ in range(12)})


@pytest.fixture(scope="module")
def dense_edges():
    rng = random.Random(2)
    return sorted({(rng.randrange(3000), rng.randrange(3000)) for _ in range(330000)})


def run(gdl, edges, rules, *options, ranks, backend=None):
    gdl.write("edge.tsv", edges)
    gdl.write("p.gdl", "input edge(src: node, dst: node). output out(node, value). " + rules)
    return gdl("run", "p.gdl", "edge.tsv", *options, ranks=ranks, backend=backend, env=SMALL_CHUNKS)


SPREAD = """
    loop {
      first out(V, to_int(to_string(V)) %% 3 - 1.0) :- edge(V, _), to_int(to_string(V)) %% 5 != %d.
      next out(V, 0.5) :- edge(V, _), %s.
      next out(V, sum(X)) :- edge(V, U), out(U, X).
      stop after 9.
    }"""


# The sums stay small halves and wholes, so they are exact in any order, and many are 0.
@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("gap, has_base", [(5, True), (0, False)])
def test_tiles_derive_a_key_only_from_nodes_that_are_present(gdl, edges, gap, has_base, ranks):
    sources = {u for u, _ in edges}
    state = {v: v % 3 - 1.0 for v in sources if v % 5 != gap}
    for _ in range(9):
        sums = collections.defaultdict(float, dict.fromkeys(sources, 0.5) if has_base else {})
        for v, u in edges:
            if u in state:
                sums[v] += state[u]
        state = dict(sums)
    rules = SPREAD % (gap, "1 < 2" if has_base else "2 < 1")
    assert run(gdl, edges, rules, ranks=ranks).rows(int, float) == sorted(state.items())


def test_tiles_leave_out_a_key_whose_nodes_are_all_absent(gdl, edges):
    lonely = [(NODES, NODES + 1), (NODES + 2, NODES + 3), (NODES + 3, NODES + 3)]
    rules = """loop { first out(V, 0.0) :- edge(V, _).
                      next out(V, sum(X)) :- edge(V, U), out(U, X). stop after 9. }"""
    found = dict(run(gdl, edges + lonely, rules, ranks=1).rows(int, float))
    assert NODES not in found and found[NODES + 2] == 0


def test_tiles_change_only_rounding(gdl, edges):
    gdl.write("edge.tsv", edges)
    tiled, plain = ([rank for _, rank in gdl("run", "pagerank", "edge.tsv", "rounds=9", *options,
                                             env=SMALL_CHUNKS, ranks=1).rows(int, float)]
                    for options in ([], ["--disable", "tiles"]))
    assert tiled != plain
    assert tiled == pytest.approx(plain, rel=1e-12)


DOWNHILL = """
    down(V, U) :- edge(V, U), hash(V) % 12 < hash(U) % 12.
    ways(U, count()) :- down(_, U).
    loop { first out(V, 0.5) :- edge(V, _).
           next out(V, sum(X / N)) :- down(V, U), out(U, X), ways(U, N).
           next out(V, 0.1) :- edge(V, _). }"""


@pytest.mark.parametrize("technique, ranks", [("auto", 1), ("dependency", 1), ("dependency", 2)])
def test_a_tiled_sum_is_the_same_for_a_few_keys_as_for_all(gdl, dense_edges, technique, ranks):
    mixed = run(gdl, dense_edges, DOWNHILL, "--technique", technique, "--profile", "profile.json",
                ranks=ranks)
    rounds = json.loads((gdl.folder / "profile.json").read_text())["strata"][-1]["rounds"]
    assert len(rounds) <= 14 and "dependency" in [step["technique"] for step in rounds]
    bulk = run(gdl, dense_edges, DOWNHILL, "--technique", "bulk", ranks=ranks)
    assert mixed.stdout == bulk.stdout


def test_memory_changes_no_digit_and_tiles_give_way(gdl, dense_edges):
    rules = """ways(U, count()) :- edge(_, U).
        loop { first out(V, 1.0) :- edge(V, _).
               next out(V, sum(X / N)) :- edge(V, U), out(U, X), ways(U, N).
               next pairs(U, V, X) :- round_number = 7, edge(U, V), out(U, X).
               stop after 9. }"""
    roomy = run(gdl, dense_edges, rules, ranks=1).stdout

    def within(kilobytes, *options):
        return gdl("run", "p.gdl", "edge.tsv", "--memory", f"{kilobytes}K", *options, ranks=1,
                   backend="quick", env=SMALL_CHUNKS, status=None)

    least = bisect.bisect_left(range(100000), True,
                               key=lambda size: within(size, "--disable", "tiles").status == 0)
    assert within(least + 16).stdout == roomy


# A round in bulk pushes from the few keys with a value; one by dependency gathers for each key.
def test_rounding_that_differs_between_techniques_is_no_swing(gdl, dense_edges):
    rules = DOWNHILL.replace("edge(V, _).", "edge(V, _), hash(V) % 12 = 11, hash(V) % 5 = 0.")
    rules = rules.replace("% 12 < hash(U) % 12", "% 12 + 1 = hash(U) % 12, hash(V, U) % 2 = 0")
    mixed, bulk = (dict(run(gdl, dense_edges, rules, "--technique", technique, "--disable", "tiles",
                            ranks=1).rows(int, float)) for technique in ("dependency", "bulk"))
    assert mixed == pytest.approx(bulk, rel=1e-12)


@pytest.mark.parametrize("ranks, backend", [(1, "quick"), (1, "native"), (3, "quick")])
def test_a_sweep_joins_negates_and_adds_to_earlier_rules(gdl, edges, ranks, backend):
    outs, ins = (collections.Counter(ends) for ends in zip(*edges))
    expected = collections.Counter({v: 100 for v in ins if v not in outs})
    expected.update({v: outs[v] * ins[v] for v in ins if v in outs})
    expected.update({v: 1 for v in ins if ins[v] > 12})
    rules = """outs(V, count()) :- edge(V, _). ins(V, count()) :- edge(_, V).
               out(V, sum(100)) :- ins(V, _), not outs(V, _).
               out(V, sum(A * B)) :- outs(V, A), ins(V, B).
               out(V, sum(1)) :- ins(V, B), B > 12."""
    result = run(gdl, edges, rules, ranks=ranks, backend=backend)
    assert result.rows(int, int) == sorted(expected.items())


def depths_from(seeds, edges):
    neighbours = collections.defaultdict(list)
    for u, v in edges:
        neighbours[u].append(v)
        neighbours[v].append(u)
    depths, waiting = dict(seeds), collections.deque(seeds)
    while waiting:
        u = waiting.popleft()
        for v in neighbours[u]:
            if v not in depths or depths[u] + 2 < depths[v]:
                depths[v] = depths[u] + 2
                waiting.append(v)
    return depths


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("starts", [1, 3], ids=["one value", "several values"])
def test_a_pull_reads_each_key_s_own_value(gdl, edges, starts, ranks):
    seeds = {v: v % starts + 5 for v in range(1, 2000, 100)}
    rules = "".join(f"out({v}, {depth}). " for v, depth in seeds.items()) + """
        link(U, V) :- edge(U, V). link(V, U) :- edge(U, V).
        out(V, min(D + 2)) :- out(U, D), link(U, V)."""
    result = run(gdl, edges, rules, "--profile", "profile.json", ranks=ranks)
    assert result.rows(int, int) == sorted(depths_from(seeds, edges).items())
    assert '"pull"' in (gdl.folder / "profile.json").read_text()


def test_a_pull_is_given_up_where_the_frontier_is_near_few_keys(gdl):
    ring = [(v, (v + hop) % 60000) for v in range(60000) for hop in range(100, 900, 100)]
    clique = list(itertools.combinations(range(60000, 60350), 2))
    edges = ring + clique + [(60349, 0)]
    rules = """out(60000, 0). link(U, V) :- edge(U, V). link(V, U) :- edge(U, V).
               out(V, min(D + 2)) :- out(U, D), link(U, V)."""
    result = run(gdl, edges, rules, "--profile", "profile.json", ranks=1)
    assert result.rows(int, int) == sorted(depths_from({60000: 0}, edges).items())
    rounds = json.loads((gdl.folder / "profile.json").read_text())["strata"][-1]["rounds"]
    assert rounds[2]["schedule"] == "push" and 350 * 349 < rounds[2]["work"] < len(edges) / 2
