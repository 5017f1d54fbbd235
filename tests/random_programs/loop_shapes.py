"""Variations on the loops of graph programs: power iteration, voting, peeling and phases."""

from .builder import Relation
from .general import loop_block


def stop_after(builder, *choices):
    rounds = str(builder.pick(*choices))
    builder.lines.append(
        f"stop after {builder.parameter('int', rounds) if builder.chance(0.5) else rounds}.")


def add_ranking(graph):
    """PageRank and its relatives. Each round shrinks the error by `damping`."""
    builder, pick, link = graph.builder, graph.builder.pick, graph.links()
    relation = Relation(builder.name("rank"), ["node", "real"])
    rank, degree, nodes = relation.name, builder.name("degree"), builder.name("nodes")
    damping = pick("0.25", "0.5", *["0.85"] * (graph.size <= 60))
    damping = builder.parameter("float", damping) if builder.chance(0.5) else damping
    favoured = pick("node", "node", graph.subset(4))
    builder.rule(f"{degree}(U, count())", link("U", "_"))
    builder.rule(f"{nodes}(count())", f"{favoured}(_)")
    share = pick(f"{damping} * R / K", f"R / K * {damping}", f"{damping} * R / (K + 1)")
    step, slack = [f"{rank}(U, R)", f"{degree}(U, K)", link("U", "V"), graph.obstacle()], 0.0
    with loop_block(builder):
        builder.rule(f"first {rank}(V, 1 / N)", pick("node(V)", f"{favoured}(V)"), f"{nodes}(N)",
                     "N > 0")
        restart = [f"{favoured}(V)", f"{nodes}(N)"]
        if builder.chance(0.5):
            builder.rule("stranded(sum(R))", f"{rank}(U, R)", "not " + link("U", "_"))
            builder.rule(f"next {rank}(V, sum((1 - {damping} + {damping} * S) / N))", *restart,
                         "stranded(S)")
        else:
            builder.rule(f"next {rank}(V, {pick('0.125', 'sum(0.125 / N)')})", *restart)
        builder.rule(f"next {rank}(V, sum({share}))", *step)
        if builder.chance(0.5):
            tolerance = pick(1e-3, 1e-5, *[1e-9] * (graph.size <= 14))
            builder.lines.append(f"stop within {tolerance}.")
            slack = 10 * tolerance
        if not slack or builder.chance(0.3):
            stop_after(builder, *([1000] if slack else [1, 2, 5, 12]))
    builder.show_inexact(relation, slack)


def add_voting(graph):
    """Label propagation, with any aggregate as the vote. Many of these swing for ever."""
    builder, pick = graph.builder, graph.builder.pick
    weighted = builder.chance(0.3)
    link = graph.links(symmetric=0.8, weighted=weighted)
    mode = pick("mode", "mode", "max_mode") + ("(L, abs(W))" if weighted else "(L)")
    kind, start, vote = pick(
        *[("node", "V", mode)] * 5, ("int", "hash(V) % 3", mode), ("node", "V", "min(L)"),
        ("int", "hash(V) % 9", "max(L - 1)"), ("float", "hash(V) % 8 / 2", "median(floor(L))"),
        ("int", "hash(V) % 3", "sum(L % 3)"), ("int", "hash(V) % 3 - 1", "sum(L)"),
        ("node", "V", "argmax(L, hash(U, V) % 4)"), ("int", "hash(V) % 4", "count_distinct(L)"))
    relation = Relation(builder.name("label"), ["node", kind])
    label, voters = relation.name, pick("node", "node", "node", graph.subset(3))
    step = [link("V", "U", "W" if weighted else "_"), f"{label}(U, L)", graph.obstacle("U")]
    own = vote.replace("abs(W)", "1").replace("U", "V")
    with loop_block(builder):
        builder.rule(f"first {label}(V, {start})", f"{voters}(V)")
        coin = "random(V, round_number) < 0.5" * builder.chance(0.15)
        builder.rule(f"next {label}(V, {vote})", *step, coin)
        if builder.chance(0.2):
            builder.rule(f"next {label}(U, {vote})", step[0], f"{label}(V, L)")
        if builder.chance(0.7):
            builder.rule(f"next {label}(V, {own})", f"{label}(V, L)",
                         pick("not " + link("V", "_"), ""))
        if coin or "sum" in vote or "L - 1" in vote or graph.size > 60 or builder.chance(0.8):
            stop_after(builder, *([1, 3, 6] if vote == "sum(L)" else [1, 2, 5, 8, 11, 20]))
    builder.offer(relation)


def add_peeling(graph):
    builder, link = graph.builder, graph.links(symmetric=0.9)
    left, gone = Relation(builder.name("left"), ["node"]), builder.name("gone")
    with loop_block(builder):
        builder.rule(f"first {left.name}(V)", "node(V)")
        builder.rule("ties(V, count())", f"{left.name}(V)", link("V", "U"), f"{left.name}(U)")
        builder.rule("firm(V)", "ties(V, N)", f"N >= {builder.pick(1, 2, 3)}")
        builder.rule(f"next {left.name}(V)", "firm(V)")
        if counts_rounds := builder.chance(0.4):
            builder.rule("loose(V)", f"{left.name}(V)", "not firm(V)")
            builder.rule(f"next {gone}(V, round_number)", "loose(V)")
            builder.rule(f"next {gone}(V, R)", f"{gone}(V, R)")
            builder.lines.append("stop when not loose(_).")
    builder.offer(left)
    if counts_rounds:
        builder.offer(Relation(gone, ["node", "int"]))


def add_phases(graph):
    """Strong components: recursions as views."""
    builder, link = graph.builder, graph.links(symmetric=0.1)
    relation, left = Relation(builder.name("part"), ["node", "node"]), builder.name("left")
    with loop_block(builder):
        builder.rule(f"first {left}(V)", "node(V)")
        builder.rule("colour(V, V)", f"{left}(V)")
        builder.rule(f"colour(V, {builder.pick('min', 'max')}(D))", "colour(U, D)", link("U", "V"),
                     f"{left}(V)")
        builder.rule("found(V, V)", "colour(V, V)")
        builder.rule("found(U, C)", "found(V, C)", link("U", "V"), "colour(U, C)")
        builder.rule(f"next {relation.name}(V, C)", f"{relation.name}(V, C)")
        builder.rule(f"next {relation.name}(V, C)", "found(V, C)")
        builder.rule(f"next {left}(V)", f"{left}(V)", "not found(V, _)")
        if graph.size > 40:
            stop_after(builder, 2, 3)
    builder.offer(relation)


def add_wave(graph):
    """A frontier that moves on, or distances that are relaxed round by round."""
    builder, link = graph.builder, graph.links(weighted=True)
    relation = Relation(builder.name("wave"), ["node", graph.weight_kind()])
    wave, seen = relation.name, builder.name("seen")
    with loop_block(builder):
        builder.rule(f"first {wave}({graph.source()}, 0)")
        step = [f"{wave}(U, X)", link("U", "V", "W")]
        if builder.chance(0.5):
            builder.rule(f"next {wave}(V, X)", f"{wave}(V, X)")
        elif builder.chance(0.5):
            builder.rule(f"next {seen}(V)", f"{seen}(V)")
            builder.rule(f"next {seen}(V)", f"{wave}(V, _)")
            step.append(f"not {seen}(V)")
        builder.rule(f"next {wave}(V, {builder.pick('min', 'min', 'max')}(X + W))", *step)
        stop_after(builder, 1, 2, 4, 9)
    builder.offer(relation)


SHAPES = [add_ranking] * 3 + [add_voting] * 3 + [add_peeling, add_phases, add_wave]
