"""Variations on the graph programs that the optimisations are for, and on their near misses."""

from . import general, loop_shapes
from .builder import Relation
from .graph import Graph


def define(builder, stem, *kinds):
    return builder.offer(Relation(builder.name(stem), list(kinds))).name


def add_seeds(graph, name, *value):
    """Starts a search from one vertex, two, or a random few."""
    builder = graph.builder
    if builder.chance(0.25):
        builder.rule(f"{name}({', '.join(['V', *value])})", f"{graph.subset(8)}(V)")
        return
    builder.rule(f"{name}({', '.join([graph.source(), *value])})")
    if builder.chance(0.15):
        builder.rule(f"{name}({', '.join([builder.literal('node'), *value])})")


def add_labels(graph):
    builder, pick, link = graph.builder, graph.builder.pick, graph.links(symmetric=0.85)
    kind, seed = pick(*[("node", "V")] * 4, ("int", "hash(V) % 50"), ("real", "random(V)"),
                      ("string", "to_string(V)"))
    name, best = define(builder, "label", "node", kind), pick("min", "max")
    builder.rule(f"{name}(V, {seed})", pick("node(V)", link("V", "_"), f"{graph.subset(3)}(V)"))
    steps = [link("U", "V"), link("V", "U")]
    for step in pick(steps[:1], steps[:1], steps[1:], steps):
        builder.rule(f"{name}(V, {best}(D))", f"{name}(U, D)", step, graph.obstacle(pick(*"UV")))
    if builder.chance(0.1):  # through a second lookup
        builder.rule(f"{name}(V, {best}(D))", f"{name}(U, D)", link("U", "X"), link("X", "V"))
    if builder.chance(0.4):
        builder.rule(f"{define(builder, 'size', kind, 'int')}(C, count())", f"{name}(_, C)")


def add_paths(graph):
    builder, pick, link = graph.builder, graph.builder.pick, graph.links(weighted=True)
    kind = graph.weight_kind()
    far = "inf" if kind == "float" else "1000000"
    best, start, step = pick(
        *[("min", "0", "D + W")] * 4, ("min", "3", "W + D + 1"), ("min", "-5", "D + 2 * W"),
        ("max", far, "least(D, W)"), ("min", "0", "greatest(D, W)"), ("max", "0", "D - W"),
        ("max", "1.0", "D * (1 / (abs(W) + 1))"), ("min", "1", "least(D * (abs(W) + 1), 9999)"))
    name = define(builder, "cost", "node", "real" if "/" in step else kind)
    builder.world.may_diverge |= graph.has_negatives
    add_seeds(graph, name, start)
    horizon = f"{step} {'<' if best == 'min' else '>'} {pick('2', '9', '300', '-9')}"
    builder.rule(f"{name}(V, {best}({step}))", f"{name}(U, D)", link("U", "V", "W"),
                 graph.obstacle(), horizon * builder.chance(0.15))
    if builder.chance(0.3):
        builder.rule(f"{define(builder, 'parent', 'node', 'node')}(V, argmin(U, A + W))",
                     f"{name}(U, A)", link("U", "V", "W"), f"{name}(V, _)")


def add_search(graph):
    builder, pick, link = graph.builder, graph.builder.pick, graph.links()
    step = [pick(link("U", "V"), link("U", "V"), link("V", "U")), graph.obstacle()]
    if builder.chance(0.35):
        names = [define(builder, "reach", "node") for _ in range(pick(1, 1, 2))]
        add_seeds(graph, names[0])
        for i, name in enumerate(names):
            builder.rule(f"{name}(V)", f"{names[i - 1]}(U)", *step)
    else:
        kind, stride = pick(("int", "1"), ("int", "1"), ("int", "3"), ("float", "0.5"))
        names = [define(builder, "depth", "node", kind)]
        add_seeds(graph, names[0], "0")
        if builder.chance(0.2):
            builder.rule(f"{names[0]}(V, hash(V) % 4)", f"{graph.subset(6)}(V)")
        builder.rule(f"{names[0]}(V, min(D + {stride}))", f"{names[0]}(U, D)", *step,
                     "D < 3" * builder.chance(0.15))
    if builder.chance(0.3):
        cells = "V" if names[0].startswith("reach") else "V, _"
        builder.rule(f"{define(builder, 'missed', 'node')}(V)", "node(V)",
                     f"not {names[0]}({cells})")


def add_degrees(graph):
    builder, pick, link = graph.builder, graph.builder.pick, graph.links()
    degree = define(builder, "degree", "node", "int")
    builder.rule(f"{degree}(V, count())", pick(link("V", "_"), link("_", "V")))
    if builder.chance(0.5):
        builder.rule(f"{degree}(V, 0)", "node(V)")
    kind, value = pick(("int", "sum(N)"), ("int", "max(N)"), ("int", "mode(N)"), ("real", "avg(N)"),
                       ("node", "argmax(U, N)"), ("node", "top(2, U, N)"), ("float", "median(N)"),
                       ("int", "count_distinct(N)"), ("node", "min(U)"))
    builder.rule(f"{define(builder, 'around', 'node', kind)}(V, {value})", link("V", "U"),
                 f"{degree}(U, N)", *[f"{degree}(V, M)", "M <= N"] * builder.chance(0.4))
    if builder.chance(0.3):
        builder.rule(f"{define(builder, 'slot', 'node', 'node', 'int')}(V, U, position(U, N))",
                     link("V", "U"), f"{degree}(U, N)")


def add_recursive_sum(graph):
    builder, link = graph.builder, graph.links()
    variant = builder.pick("paths", "series", "threshold")
    if variant == "paths":  # levels keep the counts small
        name = define(builder, "paths", "node", "int")
        builder.rule(f"{name}(V, 1)", f"{graph.subset(builder.pick(1, 3))}(V)")
        builder.rule(f"{name}(V, sum(D))", f"{name}(U, D)", link("U", "V"),
                     "hash(U) % 6 < hash(V) % 6")
    elif variant == "series":
        relation, degree = Relation(builder.name("mass"), ["node", "real"]), builder.name("degree")
        builder.rule(f"{degree}(U, count())", link("U", "_"))
        add_seeds(graph, relation.name, "1.0")
        builder.rule(f"{relation.name}(V, sum({builder.pick('0.25 * D / N', 'D / (N * 3)')}))",
                     f"{relation.name}(U, D)", link("U", "V"), f"{degree}(U, N)")
        builder.show_inexact(relation)
    else:
        active, pull = define(builder, "active", "node"), define(builder, "pull", "node", "int")
        builder.rule(f"{active}(V)", f"{graph.subset(3)}(V)")
        builder.rule(f"{pull}(V, {builder.pick('count()', 'sum(hash(U) % 3)')})", f"{active}(U)",
                     link("U", "V"))
        builder.rule(f"{active}(V)", f"{pull}(V, D)", "D >= 2")


def closure_steps(graph, name, link):
    steps = [[f"{name}(S, U)", link("U", "V")], [link("S", "U"), f"{name}(U, V)"]] * 2
    if graph.size <= 20:
        steps += [[f"{name}(S, U)", f"{name}(U, V)"],
                  [link("A", "S"), f"{name}(A, B)", link("B", "V")]]
    return graph.builder.rng.sample(steps, graph.builder.pick(1, 1, 1, 2))


def sources_for(graph):
    """A literal that leaves as many sources S as the reference has time for."""
    if graph.size <= {"clusters": 2500, "tree": 400, "sparse": 400}.get(graph.family, 40):
        return graph.builder.pick("node(S)", "node(S)", f"{graph.subset(2)}(S)")
    return f"{graph.subset(graph.size // 5)}(S)"


def add_pair_readers(graph, pair, link, kind=None):
    """`pair` spells an atom of an all-pairs relation, whose value X has `kind` if it has one."""
    builder, source = graph.builder, graph.source()
    readers = [
        (["int"], "count()", [pair("_", "_")]),
        (["node", "int"], "S, count()", [pair("S", "_")]),
        (["node", "int"], "V, count()", [pair("_", "V")]),
        (["node", "node"], "V, min(S)", [pair("S", "V")]),
        (["node", "node"], "S, max(V)", [pair("S", "V"), "S != V"]),
        (["node"], "V", [pair(source, "V")]),
        (["node"], "S", [pair("S", source)]),
        (["node"], "S", [pair("S", "S")]),
        (["node", "node"], "S, V", [link("V", "S"), pair("S", "V")]),
        (["node", "node"], "S, V", [link("V", "S"), "not " + pair("S", "V")]),
        (["node", "node"], "S, min(V)", [pair("S", "V"), pair("V", "S")]),
        (["node"], "V", ["node(V)", "not " + pair(source, "V")]),
    ] + [
        (["node", kind, "int"], "S, sum(X), count()", [pair("S", "_", "X")]),
        ([kind], "max(X)", [pair("_", "_", "X")]),
        ([kind, "int"], "X, count()", [pair("_", "_", "X")]),
        (["node", kind], "V, X", [pair(source, "V", "X")]),
        (["node", kind], "S, X", [pair("S", source, "X")]),
        (["node", "node"], "V, argmin(S, X)", [pair("S", "V", "X"), "S != V"]),
        (["node", "float"], "S, median(X)", [pair("S", "_", "X")]),
    ] * 2 * bool(kind)
    for kinds, head, body in builder.rng.sample(readers, builder.pick(1, 1, 2, 3)):
        builder.rule(f"{define(builder, 'about', *kinds)}({head})", *body)


def add_closure(graph):
    builder, link = graph.builder, graph.links(symmetric=0.15)
    name = builder.name("path")
    sources = sources_for(graph)
    builder.rule(*builder.pick([f"{name}(S, V)", link("S", "V"), sources * (graph.size > 40)],
                               [f"{name}(S, V)", link("S", "V"), sources],
                               [f"{name}(S, S)", sources]))
    for step in closure_steps(graph, name, link):
        builder.rule(f"{name}(S, V)", *step, graph.obstacle(builder.pick(*"SVV")))
    add_pair_readers(graph, lambda s, v, _=None: f"{name}({s}, {v})", link)
    if builder.chance(0.15):
        builder.shown.append(Relation(name, ["node", "node"]))


def add_question(graph):
    """A whole closure as a textbook writes it, asked from or to one vertex."""
    builder, link, name = graph.builder, graph.links(symmetric=0.1), graph.builder.name("path")
    base = link if builder.chance(0.7) else graph.links()
    builder.rule(f"{name}(S, V)", base("S", "V"))
    for step in closure_steps(graph, name, link):
        builder.rule(f"{name}(S, V)", *step)
    for _ in range(builder.pick(1, 1, 1, 2)):
        ends = builder.rng.sample([graph.source(), "V"], 2)
        builder.rule(f"{define(builder, 'found', 'node')}(V)", f"{name}({', '.join(ends)})")


def add_distances(graph):
    builder, weighted = graph.builder, graph.builder.chance(0.6)
    link, name = graph.links(weighted=weighted), builder.name("apart")
    weight, kind = ("abs(W)" if graph.has_negatives else "W", graph.weight_kind()) if weighted \
        else ("1", "int")
    cell = "W" if weighted else "_"
    builder.rule(f"{name}(S, S, 0)", sources_for(graph))
    steps = [[f"{name}(S, U, D)", link("U", "V", cell)]] * 3 + \
        [[link("S", "U", cell), f"{name}(U, V, D)"]]
    horizon = []
    if builder.chance(0.25):
        limit = builder.name("horizon")
        builder.rule(f"{limit}(S, hash(S) % 6)", "node(S)")
        horizon = [f"{limit}(S, H)", f"D + {weight} <= H"]
    builder.rule(f"{name}(S, V, min(D + {weight}))", *builder.pick(*steps), *horizon)
    if graph.size <= 14 and builder.chance(0.2):
        builder.rule(f"{name}(S, V, min(D + D1))", f"{name}(S, U, D)", f"{name}(U, V, D1)")
    if not weighted and builder.chance(0.4):
        add_brandes(graph, name, link)
    else:
        add_pair_readers(graph, lambda s, v, x="_": f"{name}({s}, {v}, {x})", link, kind)


def add_brandes(graph, depth, link):
    """Several recursions in a row that all keep their source."""
    builder = graph.builder
    down, paths, share, credit = map(builder.name, ("down", "paths", "share", "credit"))
    builder.rule(f"{down}(S, U, V)", f"{depth}(S, U, H)", link("U", "V"), f"{depth}(S, V, H + 1)")
    builder.rule(f"{paths}(S, S, 1.0)", f"{depth}(S, S, _)")
    builder.rule(f"{paths}(S, V, sum(D))", f"{paths}(S, U, D)", f"{down}(S, U, V)")
    builder.rule(f"{share}(S, U, V, A / B)", f"{down}(S, U, V)", f"{paths}(S, U, A)",
                 f"{paths}(S, V, B)")
    builder.rule(f"{credit}(S, U, sum(F))", f"{share}(S, U, _, F)")
    builder.rule(f"{credit}(S, U, sum(F * C))", f"{share}(S, U, V, F)", f"{credit}(S, V, C)")
    result = Relation(builder.name("between"), ["node", "real"])
    builder.rule(f"{result.name}(V, sum(C))", f"{credit}(S, V, C)", "S != V")
    builder.show_inexact(result)


def add_cycles(graph):
    """Triangles, 4-cliques and their relatives: bodies that intersect adjacency lists."""
    builder, pick = graph.builder, graph.builder.pick
    links = [graph.links(symmetric=0.7)]
    links.append(links[0] if builder.chance(0.75) else graph.links())
    pairs = pick(*["AB BC AC"] * 3, "AB BC CA", "AB CB CA", "AB AC AE BC BE CE",
                 "AB AC AE BC BE CE", "AB BC CE EA", "AB BC AC CE").split()
    order = ["A < B", "B < C", "C < E"][:3 if "E" in "".join(pairs) else 2]
    body = [pick(*links)(*pair) for pair in pairs] + pick(
        order, order, order[:1], [], ["A > B", "C <= B"], ["A != C", "A != B"])
    kinds, head = pick((["int"], "count()"), (["int"], "count()"), (["node"], "A"), ([], ""),
                       (["node", "int"], f"{pick(*'ABC')}, count()"), (["node"] * 2, "A, B"),
                       (["node", "node", "int"], "A, B, count()"), (["node"] * 3, "A, B, C"),
                       (["node", "node"], "A, max(C)"), (["int"], "sum(hash(A, C) % 9)"))
    name = define(builder, "cycle", *kinds)
    builder.rule(f"{name}({head})", *body, graph.obstacle(pick(*"ABC")))
    if not kinds:
        builder.rule(f"{define(builder, 'flag', 'int')}(1)", f"{name}()")


def add_detours(graph):
    builder, link = graph.builder, graph.links(symmetric=0.8, weighted=True)
    kind, beaten = graph.weight_kind(), define(builder, "beaten", "node", "node")
    triangle = [link("U", "V", "W"), link("U", "X", "A"), link("X", "V", "B")]
    builder.rule(f"{beaten}(U, V)", *triangle, "A + B < W", builder.pick("U < V", ""))
    builder.rule(f"{define(builder, 'kept', 'node', 'node', kind)}(U, V, W)", link("U", "V", "W"),
                 f"not {beaten}(U, V)")
    if builder.chance(0.4):
        value = builder.pick("min(A + B)", "sum(least(A, B) - W)")
        builder.rule(f"{define(builder, 'detour', 'node', 'node', kind)}(U, V, {value})", *triangle)


MONOTONE_SHAPES = [add_labels, add_paths, add_paths, add_search, add_recursive_sum, add_distances]
SHAPES = [*MONOTONE_SHAPES, *[add_labels] * 3, add_search, add_degrees, add_closure, add_closure,
          add_distances, add_cycles, add_cycles, add_detours, *loop_shapes.SHAPES]


def write_program(builder):
    graph = Graph(builder)
    shapes = SHAPES + [add_question] * 3 * (graph.size <= 40)
    for _ in range(builder.pick(1, 1, 2) if graph.size <= 60 else 1):
        builder.rng.choice(shapes)(graph)
    if graph.size <= 14 and builder.chance(0.4):
        builder.rng.choice(general.ALL_STEPS)(builder)
