"""Collects the statements of one rule file, and keeps track of what later rules may read.

A column's kind is its type, except that floats come in two kinds. A "float" has few significant
bits, so sums of them are exact in any order. A "real" is any other: it is the same bits everywhere,
but a sum of reals is not, so such a sum is only ever written out.
"""

import itertools
import json
import re
from dataclasses import dataclass

from . import data

KINDS = ["node"] * 4 + ["int"] * 3 + ["float"] * 2 + ["string"]


@dataclass(eq=False)
class Relation:
    name: str
    kinds: list
    aggregates: list = None  # for each column, a name or None


@dataclass
class World:
    """What the files of one sample share."""
    name: str
    rng: object
    nodes: list
    makes_nodes: bool  # whether rules may call to_node
    wide: bool  # whether ints may be large
    files: dict
    may_diverge: bool = False


def type_name(kind):
    return "float" if kind == "real" else kind


class Builder:
    def __init__(self, world):
        self.world, self.rng = world, world.rng
        self.declarations, self.lines = [], []
        self.pool = []  # the relations that the next rule may read
        self.derived = []  # those that could be outputs
        self.shown = []  # those that must be
        self.data, self.settings, self.slack = {}, {}, {}
        self.parameters = {}  # for each kind, those whose value may be any
        self.parameter_kinds = {}
        self.in_loop = self.reads_round = False
        self.numbers = itertools.count()

    def chance(self, probability):
        return self.rng.random() < probability

    def pick(self, *options):
        return self.rng.choice(options)

    def name(self, stem):
        return f"{stem}{next(self.numbers)}"

    def cell(self, kind):
        return data.cell(self.rng, kind, self.world.nodes, self.world.wide)

    def literal(self, kind, text=None):
        text = self.cell(kind) if text is None else text
        is_bare = re.fullmatch(r"0|[1-9]\d{0,17}", text) and self.chance(0.7)
        return json.dumps(text) if kind == "string" or kind == "node" and not is_bare else text

    def parameter(self, kind, text=None):
        """A parameter of `kind`; a new one if it must have the value `text`."""
        if text is None and kind in self.parameters and self.chance(0.6):
            return self.rng.choice(self.parameters[kind])

        def draw():
            return self.pick("true", "false") if kind == "bool" else self.cell(kind) or "a"

        name, value = self.name("p"), text or draw()
        self.parameter_kinds[name] = kind
        if text is None:
            self.parameters.setdefault(kind, []).append(name)
        default = self.pick(value, draw(), None)
        if default != value:
            self.settings[name] = value
        self.declarations.append(
            f"param {name}: {kind}{f' = {self.literal(kind, default)}' if default else ''}.")
        return name

    def input(self, name, columns, records, optional=False):
        """`columns` are declarations such as "c0: int"; `records` is None if it is not bound."""
        self.declarations.append(f"input {name}({', '.join(columns)}){' optional' * optional}.")
        if records is not None:
            header = [column.split(":")[0] for column in columns if not column.endswith("row")]
            self.data[name] = [header[:len(records[0])] if records else header, *records]

    def rule(self, head, *body):
        body = [literal for literal in body if literal]
        self.rng.shuffle(body)
        self.lines.append(f"{head} :- {', '.join(body)}." if body else f"{head}.")

    def offer(self, relation):
        """Lets later rules read `relation`."""
        self.pool.append(relation)
        if not self.in_loop:
            self.derived.append(relation)
        return relation

    def show_inexact(self, relation, slack=0.0):
        self.shown.append(relation)
        self.slack[relation.name] = slack

    def is_read(self, relation):
        pattern = re.compile(rf"(:-|stop when).*\b{relation.name}\(|: {relation.name}\b")
        return any(pattern.search(line) and not line.startswith((f"{relation.name}(", "next "))
                   for line in self.lines)

    def finish(self):
        """The file's lines and its outputs: the last relation, all unread ones, and a few more."""
        self.shown += self.derived[-1:]
        outputs = [relation for relation in dict.fromkeys(self.shown + self.derived)
                   if relation.kinds and (relation in self.shown or not self.is_read(relation)
                                          or self.chance(0.25))]
        for relation in outputs:
            columns = ", ".join(f"c{i}" for i in range(len(relation.kinds)))
            self.declarations.append(f"output {relation.name}({columns}).")
        return self.declarations + self.lines, outputs
