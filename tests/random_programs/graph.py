"""A random graph as a program's input, and the ways in which programs prepare one."""

import math

from . import data
from .builder import Relation


class Graph:
    """Declares `edge(src, dst, weight)` or `edge(src, dst)`, and derives `node`."""

    def __init__(self, builder, families=None, spreads=(1, 4, 4, 40, 1000)):
        self.builder, rng, ids = builder, builder.rng, builder.world.nodes
        self.size = len(ids)
        makers = data.GRAPHS | (data.SMALL_GRAPHS if self.size <= 60 else {})
        self.family = rng.choice(families or list(makers))
        pairs = makers[self.family](rng, self.size) if builder.chance(0.98) else []
        self.start = ids[pairs[0][0] if pairs and builder.chance(0.7) else 0]
        self.kind = builder.pick("int", "float", "float", None)  # of the weights
        spread = rng.choice(spreads)
        lowest = builder.pick(0, 1, 1)
        self.has_negatives = bool(self.kind) and self.size <= 14 and builder.chance(0.35)
        records = [[ids[u], ids[v], rng.randint(-2 if self.has_negatives else lowest, spread)]
                   for u, v in pairs]
        records = [[u, v, str(w / 4 if self.kind == "float" else w)][:3 if self.kind else 2]
                   for u, v, w in records]
        if builder.chance(0.7):
            rng.shuffle(records)
        columns = ["src: node", "dst: node"] + [f"weight: {self.kind}"] * bool(self.kind)
        builder.input("edge", columns, records)
        builder.pool.append(Relation("edge", ["node", "node"] + [self.kind] * bool(self.kind)))
        self.add_nodes()

    def add_nodes(self):
        builder = self.builder
        builder.rule("node(V)", self.edge("V", "_"))
        builder.rule("node(V)", self.edge("_", "V"))
        if builder.chance(0.3):
            chosen = builder.rng.sample(builder.world.nodes, self.size // 2)
            builder.input("vertex", ["id: node"], [[v] for v in chosen] or None, optional=True)
            builder.rule("node(V)", "vertex(V)")
        builder.pool.append(Relation("node", ["node"]))

    def edge(self, u, v, w="_"):
        return f"edge({u}, {v}, {w})" if self.kind else f"edge({u}, {v})"

    def source(self):
        builder = self.builder
        return builder.parameter("node", self.start) if builder.chance(0.6) \
            else builder.literal("node", self.start)

    def subset(self, one_in):
        """The name of a relation with about one vertex in `one_in`, or for 0 all but a few."""
        builder, name = self.builder, self.builder.name("some")
        if builder.chance(0.25):
            test = f"% {one_in} = 0" if one_in else "% 6 != 0"
            builder.rule(f"{name}(V)", "node(V)", f"hash(V, {len(builder.lines)}) {test}")
        else:
            count = math.ceil(self.size / (one_in or 1.2))
            chosen = builder.rng.sample(builder.world.nodes, count)
            builder.input(name, ["id: node"], [[v] for v in chosen])
        return name

    def links(self, symmetric=0.5, weighted=False):
        """A function that spells an atom of the edges: as they are, copied, turned or doubled.

        Some of the doubled forms only look symmetric.
        """
        builder, pick = self.builder, self.builder.pick
        is_doubled = builder.chance(symmetric)
        if not is_doubled and (self.kind or not weighted) and builder.chance(0.5):
            return self.edge
        name = builder.name("link")
        weight = "W" if self.kind else "hash(least(U, V), greatest(U, V)) % 5 + 1"
        value = ", " + pick("{}", "{}", "min({})").format(weight) if weighted else ""
        condition = pick("", "", "", "U != V", "W > 0" if self.kind else "")
        body = [self.edge("U", "V", "W" if weighted or "W" in condition else "_"), condition]
        builder.rule(f"{name}({pick('U, V', 'U, V', 'U, V' if is_doubled else 'V, U')}{value})",
                     *body)
        if is_doubled and not weighted and builder.chance(0.1):
            builder.rule(f"{name}(V, U)", f"{name}(U, V)")
        elif is_doubled:
            twist = pick(*[""] * 7, "U < V", "switch", "switch")
            twist = "not " + builder.parameter("bool") if twist == "switch" else twist
            builder.rule(f"{name}(V, U{value})", *body, twist)
        return lambda u, v, w="_": f"{name}({u}, {v}, {w})" if weighted else f"{name}({u}, {v})"

    def weight_kind(self):
        return self.kind or "int"

    def obstacle(self, vertex="V"):
        """Mostly nothing; else a literal that keeps a step from some vertices."""
        builder = self.builder
        if builder.chance(0.8):
            return ""
        return f"{self.subset(0)}({vertex})" if builder.chance(0.5) \
            else f"not {self.subset(5)}({vertex})"
