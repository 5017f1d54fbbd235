"""Random values and graphs. Floats are multiples of 1/4, so that their sums are exact."""

import itertools
import math

UNIVERSE = 400
STRINGS = ["a", "ab", "b", "B", "ba", "é", "a b", "10", "9", 'q"x', "a,b", ""]
WIDE_INTS = [2**31, -2**31 - 1, 2**32, 2**40 + 1, 2**53 + 1, 2**62, -2**62]
SPELLINGS = {
    "compact": str,
    "sparse": lambda v: str((v - UNIVERSE // 2) * 1000000000000003),
    "text": lambda v: f"{'vVé'[v % 3]}{v}",
    "mixed": lambda v: [str(v), f"0{v}", f"n{v}", str(-v), str(2**63 - 9 + v)][v % 5],
}


def node_ids(rng, count, spelling):
    """Mostly spread over one universe, so that in a batch each graph spans the ranks."""
    universe = range(max(UNIVERSE, count + count // 8))
    numbers = range(count) if rng.random() < 0.25 else rng.sample(universe, count)
    return [SPELLINGS[spelling](number) for number in numbers]


def cell(rng, kind, nodes, wide):
    if kind == "node":
        return rng.choice(nodes)
    if kind == "string":
        return rng.choice(STRINGS[:rng.choice([3, len(STRINGS)])])
    if kind == "int":
        return str(rng.choice(WIDE_INTS) if wide and rng.random() < 0.15 else rng.randint(-2, 5))
    return str(rng.randint(-4, 10) / rng.choice([1, 2, 4]))


def uniform(rng, size, degree):
    return [(rng.randrange(size), rng.randrange(size)) for _ in range(int(size * degree))]


def skewed(rng, size):
    def end():
        return int(size * rng.random()**3)
    return [(end(), end()) for _ in range(size * 3)]


def lollipop(rng, size):
    """A dense core between two tails: a search's rounds go from sparse to dense and back."""
    tail = min(size // 4, 6)
    core = [(u + tail, v + tail) for u, v in uniform(rng, size - 2 * tail, 4)]
    return core + [(v, v + 1) for v in (*range(tail), *range(size - tail - 1, size - 1))]


def clusters(rng, size):
    return [(u + start, v + start) for start in range(0, size, 7)
            for u, v in uniform(rng, min(7, size - start), 2)]


def bridged(rng, size):
    """Small cliques joined by single edges, so that no link of a vertex may be overlooked."""
    cliques = [pair for start in range(0, size, 5)
               for pair in itertools.combinations(range(start, min(start + 5, size)), 2)]
    return cliques + uniform(rng, size, 0.2)


def grid(_, size):
    side = math.isqrt(size)
    return [(v, v + step) for v in range(size) for step in (1, side)
            if v + step < size and (step == side or (v + 1) % side)]


GRAPHS = {
    "sparse": lambda rng, size: uniform(rng, size, 1.2),
    "uniform": lambda rng, size: uniform(rng, size, 3),
    "skewed": skewed,
    "lollipop": lollipop,
    "clusters": clusters,
    "bridged": bridged,
    "grid": grid,
    "star": lambda rng, size: [(0, v) for v in range(1, size)] + uniform(rng, size, 0.5),
    "tree": lambda rng, size: [(rng.randrange(v), v) for v in range(1, size)],
}
SMALL_GRAPHS = {
    "ring": lambda rng, size: [(v, (v + 1) % size) for v in range(size - rng.randrange(2))],
    "dense": lambda rng, size: [pair for pair in itertools.product(range(min(size, 14)), repeat=2)
                                if rng.random() < 0.6],
}
