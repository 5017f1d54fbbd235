"""Programs of no particular shape: inputs, then a few steps that each define more relations."""

from contextlib import contextmanager

from . import recursions
from .builder import KINDS, Builder, Relation, type_name
from .rules import (TAKE_PLAIN_VALUES, Body, Heads, aggregated_relation, plain_relation,
                    random_body)


def add_input(builder, kinds):
    name, rng = builder.name("e"), builder.rng
    columns = [f"c{i}: {kind}" for i, kind in enumerate(kinds)]
    size = builder.pick(0, 1, 4, *[8] * 3, *[14] * 6, *[24] * 4)
    records = [[builder.cell(kind) for kind in kinds] for _ in range(size)]
    records += rng.sample(records, size // 8)
    if builder.chance(0.15):
        columns.append(f"extra: float = {builder.cell('float')}")
        kinds = [*kinds, "float"]
    if builder.chance(0.08):
        columns, kinds = ["number: row", *columns], ["int", *kinds]
    optional = builder.chance(0.2)
    builder.input(name, columns, records if records or not optional else None, optional)
    builder.pool.append(Relation(name, kinds))


def add_inputs(builder):
    add_input(builder, ["node", "node", *builder.rng.sample(KINDS[4:], builder.pick(0, 1, 1, 2))])
    for _ in range(builder.pick(0, 1, 1, 2)):
        add_input(builder, builder.rng.choices(KINDS, k=builder.pick(1, 1, 2, 2, 3, 4, 5)))
    builder.rng.shuffle(builder.pool)


def add_rules(builder, relation):
    heads = Heads(builder, relation)
    for _ in range(builder.pick(1, 1, 2, 2, 3)):
        is_fact = not heads.is_first and builder.chance(0.15)
        heads.add_rule(Body(builder) if is_fact else random_body(builder))
    builder.offer(relation)


def add_plain(builder):
    add_rules(builder, plain_relation(builder))


def add_aggregated(builder):
    add_rules(builder, aggregated_relation(builder))


def add_faulty(builder):
    """A rule whose faults count unless the rest of its body happens to hide them."""
    relation = builder.pick(plain_relation, aggregated_relation)(builder)
    body = random_body(builder)
    for _ in range(builder.pick(1, 1, 2)):
        body.add_fault(unguarded=0.6)
    body.add_atoms(builder.pick(0, 1))
    body.add_conditions()
    Heads(builder, relation).add_rule(body)
    builder.offer(relation)


def add_inexact_sum(builder):
    body = random_body(builder)
    relation = Relation(builder.name("r"), [body.some_kind(), "real"])
    value = f"{builder.pick('sum', 'avg')}(abs({body.term('real')}))"
    builder.rule(f"{relation.name}({body.term(relation.kinds[0])}, {value})", *body.literals)
    builder.show_inexact(relation)


def add_reject(builder):
    body = random_body(builder)
    shown = body.variable(body.some_kind())
    builder.rule(f'reject "found {{{shown}}}"', *body.literals, body.test(), body.test())


@contextmanager
def loop_block(builder):
    """Relations that are offered inside are views: they are gone afterwards."""
    outside = list(builder.pool)
    builder.lines.append("loop {")
    builder.in_loop = True
    yield
    builder.lines.append("}")
    builder.pool, builder.in_loop, builder.reads_round = outside, False, False


def add_start(builder, state):
    """Returns the rules of `first`, after writing whatever they need outside the loop."""
    start = Relation(state.name, state.kinds, [None] * len(state.kinds))
    if builder.chance(0.3):
        start.aggregates = state.aggregates
    heads, rules = Heads(builder, start), []
    for _ in range(builder.pick(1, 1, 2)):
        heads.add_rule(random_body(builder), "first ")
        rules.append(builder.lines.pop())
    builder.shown = [relation for relation in builder.shown if relation is not start]
    return rules


def add_stops(builder, states):
    floats = any(name and kind == "float" for state in states
                 for kind, name in zip(state.kinds, state.aggregates))
    grows = any(name in ("sum", "count", "median", "avg") for state in states
                for name in state.aggregates)
    if builder.reads_round or grows or builder.chance(0.5):
        rounds = str(builder.pick(0, 1, 2, 3, 4, 5, 6, 7))
        limit = builder.parameter("int", rounds) if builder.chance(0.3) else rounds
        builder.lines.append(f"stop after {limit}.")
    if builder.chance(0.25):
        body = random_body(builder, reading=[builder.pool[-1]])
        builder.lines.append(f"stop when {', '.join([*body.literals, body.test()])}.")
    if floats and builder.chance(0.2):
        builder.lines.append("stop within 0.0.")


def add_loop(builder):
    states = [builder.pick(plain_relation, aggregated_relation, aggregated_relation)(builder)
              for _ in range(builder.pick(1, 1, 2))]
    starts = [add_start(builder, state) if builder.chance(0.85) else [] for state in states]
    with loop_block(builder):
        builder.reads_round = builder.chance(0.2)
        all_heads = [Heads(builder, state) for state in states]
        for heads, rules in zip(all_heads, starts):
            builder.lines += rules
            if not rules:  # something from outside must settle the types
                heads.add_rule(random_body(builder, finite=True), "next ")
        builder.pool += states
        for _ in range(builder.pick(0, 0, 1, 1, 2)):
            builder.rng.choice(VIEW_STEPS)(builder)
        for state, heads in zip(states, all_heads):
            for _ in range(builder.pick(1, 1, 2)):
                source = builder.pick(state, builder.pool[-1], builder.rng.choice(states))
                heads.add_rule(random_body(builder, finite=True, reading=[source]), "next ")
            if set(state.aggregates) <= {None, *TAKE_PLAIN_VALUES} and builder.chance(0.4):
                row = f"{state.name}({', '.join(f'X{i}' for i in range(len(state.kinds)))})"
                builder.rule("next " + row, row)
        add_stops(builder, states)
    for state in states:
        builder.offer(state)


def add_module(builder):
    """Writes a module over some of the pool's relations, and uses it once or twice."""
    inner, arguments = Builder(builder.world), []
    candidates = [relation for relation in builder.pool if relation.kinds]
    for i, source in enumerate(dict.fromkeys([candidates[-1], builder.rng.choice(candidates)])):
        columns = [f"c{j}: {type_name(kind)}" for j, kind in enumerate(source.kinds)]
        extra = builder.chance(0.3)
        inner.input(f"in{i}", columns + ["extra: int = 2"] * extra, None)
        inner.pool.append(Relation(f"in{i}", source.kinds + ["int"] * extra))
        arguments.append(f"in{i}: {source.name}")
    for _ in range(builder.pick(1, 2)):
        builder.rng.choice(FLAT_STEPS + [add_loop] * (not builder.in_loop))(inner)
    module = f"{builder.world.name}_part{len(builder.world.files)}"
    builder.world.files[module + ".gdl"], outputs = inner.finish()
    for _ in range(builder.pick(1, 1, 2)):
        name = builder.name("m")
        given = [f"{parameter}: {module_argument(builder, inner, parameter)}"
                 for parameter in inner.settings]
        builder.lines.append(f"use {name} = {module}({', '.join(arguments + given)}).")
        for output in outputs:
            copy = Relation(builder.name("r"), output.kinds)
            cells = ", ".join(f"X{i}" for i in range(len(copy.kinds)))
            builder.rule(f"{copy.name}({cells})", f"{name}.{output.name}({cells})")
            builder.offer(copy)


def module_argument(builder, inner, parameter):
    kind = inner.parameter_kinds[parameter]
    is_free = parameter in inner.parameters.get(kind, ())
    if is_free and builder.chance(0.5):
        return builder.parameter(kind)
    return builder.literal(kind, inner.settings[parameter])


SET_STEPS = [add_plain, add_plain, recursions.add_set_recursion]
RECURSIVE_STEPS = [recursions.add_extreme_recursion] * 3 + [recursions.add_rising_recursion,
                                                            recursions.add_linear_sum]
FLAT_STEPS = SET_STEPS * 2 + [add_aggregated] * 6 + RECURSIVE_STEPS
VIEW_STEPS = FLAT_STEPS + [add_module]
ALL_STEPS = FLAT_STEPS + [add_loop] * 4 + [add_module, add_faulty] * 2 + [add_inexact_sum]


def write_program(builder):
    add_inputs(builder)
    steps = SET_STEPS if builder.chance(0.2) else ALL_STEPS
    for _ in range(builder.pick(1, 2, 2, 3, 3, 4)):
        builder.rng.choice(steps)(builder)
    if builder.chance(0.06):
        add_reject(builder)
