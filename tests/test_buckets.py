"""Priority buckets keep both the rounds and the repeated work low, by the profile's counts."""

import heapq
import json
import random
from collections import defaultdict

import pytest

SIDE = 100


def shuffled_grid():
    """Weighted edges whose ends have unrelated ids, so that many of them join two ranks."""
    generator = random.Random(7)
    ids = generator.sample(range(SIDE * SIDE), SIDE * SIDE)
    pairs = [(v, v + 1) for v in range(SIDE * SIDE) if (v + 1) % SIDE]
    pairs += [(v, v + SIDE) for v in range(SIDE * SIDE - SIDE)]
    return [(ids[u], ids[v], generator.randint(1, 255)) for u, v in pairs]


def dijkstra(edges):
    links = defaultdict(list)
    for u, v, weight in edges:
        links[u].append((v, weight))
        links[v].append((u, weight))
    distances, queue = {}, [(0, 0)]
    while queue:
        distance, u = heapq.heappop(queue)
        if u not in distances:
            distances[u] = distance
            for v, weight in links[u]:
                heapq.heappush(queue, (distance + weight, v))
    return sorted(distances.items())


def rounds_of_search(gdl, edges, ranks):
    gdl.write("e.tsv", "".join(f"{u}\t{v}\t{weight}\n" for u, v, weight in edges))
    result = gdl("run", "shortest_paths", "e.tsv", "source=0", "directed=false",
                 "--profile", "profile.json", ranks=ranks)
    assert result.rows(int, float) == dijkstra(edges)
    strata = json.loads((gdl.folder / "profile.json").read_text())["strata"]
    return next(stratum["rounds"] for stratum in strata if stratum["relations"] == ["distance"])


@pytest.mark.parametrize("ranks", [2, 3])
def test_stragglers_join_the_next_bucket_without_repeating_much(gdl, ranks):
    edges = shuffled_grid()
    alone, together = (rounds_of_search(gdl, edges, count) for count in (1, ranks))
    assert len(together) < 0.6 * len(alone)
    assert sum(step["work"] for step in together) < 1.2 * sum(step["work"] for step in alone)


def test_one_hub_does_not_narrow_the_buckets(gdl):
    edges = shuffled_grid()
    leaves = [(0, SIDE * SIDE + leaf, 100) for leaf in range(3000)]
    plain, with_hub = (rounds_of_search(gdl, graph, 1) for graph in (edges, edges + leaves))
    assert len(with_hub) < 1.5 * len(plain)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_rare_negative_step_does_not_use_up_the_rounds(gdl, ranks):
    """The far rebate arrives after the whole chain was walked, and has it walked again."""
    length, detour = 150000, 999999
    chain = [step // 2 + step % 2 * length for step in range(length)]  # crosses ranks at each step
    gdl.write("e.tsv", "".join(f"{u}\t{v}\t1\n" for u, v in zip(chain, chain[1:])) +
              f"0\t{detour}\t1000000\n{detour}\t{chain[1]}\t-1000001\n")
    command = ["run", "shortest_paths", "e.tsv", "source=0"]
    assert dict(gdl(*command, ranks=ranks).rows(int, float)) == {
        **{v: step - 2 for step, v in enumerate(chain)}, 0: 0, detour: 1000000}
    assert "after 140000 rounds" in gdl(*command, "--max-rounds", "140000", ranks=ranks,
                                        status=4).stderr
