"""Small recursive programs, changed in ways that tend to make the order of work matter.

Some changes are harmless, so gdl accepts a share of them. Those are the ones that test its proof.
"""

import re

from . import general, shapes
from .graph import Graph

CHANGING = re.compile(r"\bD\d*\b")
# {D} is a changing value, {X} another variable of the rule and {K} a constant.
DISGUISES = [
    "(-{D})", "({K} - {D})", "({D} * {K})", "({D} * {X})", "({D} * {D})", "({D} - 2 * {D})",
    "({D} + {X})", "({X} - {D})", "abs({D} - {K})", "({D} % 3)", "div({D}, {K})", "div({K}, {D})",
    "floor({D} / {K})", "floor({K} / ({D} + 0.5))", "floor({D} / {X})", "least({D}, {K} - {D})",
    "greatest({D}, {X})", "(if {D} < {K} then {D} else 0)", "(if {D} > {K} then 9 else {D})",
    "(if {X} > {K} then {D} else -{D})", "floor(pow({D}, 2))", "floor(pow(0.5, {D}) * 8)",
    "floor(sqrt(abs({D})))", "floor(exp(-{D}) * 9)", "round({D} * -0.5)", "(hash({D}) % 7)",
    "length(to_string({D}))", "to_int(to_string({D}))", "({D} * ({X} - {K}))", "(-(-{D}))",
    "(least({D}, {K}) * greatest({D}, {X}))", "({D} * least({X}, 1))", "to_int({D} * 0.5)",
]
TESTS = ["{D} < {K}", "{D} > {K}", "{D} = {K}", "{D} != {K}", "{D} >= {X}", "{D} <= {X}",
         "{D} = {X}", "{D} in 0..3", "_ in 0..{D}", "_ in {D}..4", "{D} * {X} < {K}",
         "{K} - {D} > 0", "{D} + {E} < 9", "{D} < {E}", "{D} - {E} > 0", "{D} = {E}",
         'to_string({D}) < "2"', "small({D})", "not small({D})"]
SWAPS = [("min(", "max("), ("max(", "min("), ("min(", "sum("), ("max(", "sum("), ("sum(", "max("),
         ("sum(", "min("), ("min(", "mode("), ("least(", "greatest("), ("greatest(", "least("),
         (" < ", " > "), (" <= ", " >= "), (" >= ", " <= "), (" >= ", " = "), (" + ", " - "),
         (" + ", " * "), (" - ", " + "), ("abs(", "("), ("min(", "("), ("sum(", "(")]


def fill(rng, form, line, value):
    others = re.findall(r"\b[WXN]\d*\b", line) or ["2"]
    return form.format(D=value, E=rng.choice(CHANGING.findall(line)), X=rng.choice(others),
                       K=rng.choice(["1", "2", "3", "5", "(-1)", "(-2)"]))


def with_literal(line, literal):
    return f"{line[:-1]}, {literal}."


def disguise(rng, line):
    """Wraps a changing value in the head, directly or by way of an equation."""
    head, body = line.split(" :- ")
    if not (found := list(CHANGING.finditer(head))):
        return add_test(rng, line)
    use = rng.choice(found)
    value = fill(rng, rng.choice(DISGUISES), line, use[0])
    if rng.random() < 0.3 and "Alias" not in line:
        body, value = with_literal(body, f"Alias = {value}"), "Alias"
    return f"{head[:use.start()]}{value}{head[use.end():]} :- {body}"


def add_test(rng, line):
    value = rng.choice(CHANGING.findall(line))
    if rng.random() < 0.3:
        value = fill(rng, rng.choice(DISGUISES), line, value)
    return with_literal(line, fill(rng, rng.choice(TESTS), line, value))


def swap(rng, line):
    options = [(old, new) for old, new in SWAPS if old in line]
    return line.replace(*rng.choice(options), 1) if options else line


def misplace(rng, line):
    """Puts a changing value where another variable stood: in a key, or a join."""
    use = rng.choice(list(re.finditer(r"\b[A-Z]\d*\b", line)))
    return line[:use.start()] + rng.choice(CHANGING.findall(line)) + line[use.end():]


def negate(rng, line):
    """Adds the negation of the rule's own relation."""
    name, arguments = re.match(r"(\w+)\((.*?)\) :- ", line).groups()
    while "(" in arguments:
        arguments = re.sub(r"\([^()]*\)", "", arguments)
    return with_literal(line, f"not {name}({', '.join('_' for _ in arguments.split(','))})")


MUTATIONS = [disguise] * 16 + [add_test] * 10 + [swap] * 6 + [misplace] * 3 + [negate]


def write_program(builder):
    rng = builder.rng
    if builder.chance(0.75):  # many routes to each vertex, with values near the constants above
        graph = Graph(builder, families=["uniform", "skewed", "lollipop"], spreads=[4, 8])
        rng.choice(shapes.MONOTONE_SHAPES)(graph)
    else:
        general.add_inputs(builder)
        rng.choice(general.RECURSIVE_STEPS)(builder)
    builder.shown += builder.derived
    original = list(builder.lines)
    targets = [i for i, line in enumerate(original) if CHANGING.search(line)]
    for i in rng.choices(targets, k=builder.pick(1, 1, 2)) if targets else ():
        builder.lines[i] = rng.choice(MUTATIONS)(rng, builder.lines[i])
    if builder.lines == original:  # with no output, it is drawn again
        builder.shown, builder.derived = [], []
    builder.rule("small(I)", "I in 0..2")
