"""Checks what `.why` prints against the reference evaluator.

A step is sound if one of the relation's rules derives it from the facts printed below it alone.
"""

import json
import math
import re
from dataclasses import dataclass, field, replace

from reference import Evaluation, values
from reference.bodies import Solver
from reference.program import Aggregate, Atom, atoms

LINE = re.compile(r"(?P<indent> *)(?:(?P<level>\d+)\| )?(?P<text>.*?)(?:  \[(?P<note>[^\"]*"
                  r"|[\w ]+\".*\")\])?")
CELL = re.compile(r'"(?:[^"\\]|\\.)*"|[^, ]+')
# Which operand is the aggregate's value, where one binding gives it.
WINNING_OPERAND = {"min": 0, "max": 0, "argmin": 0, "argmax": 0, "mode": 0, "max_mode": 0, "top": 1}


@dataclass
class Step:
    text: str
    note: str
    below: list = field(default_factory=list)


def parse_trees(text):
    path = [Step("", "")]
    for line in text.split("\n")[:-1]:
        match = LINE.fullmatch(line)
        del path[1 + int(match["level"] or len(match["indent"]) // 2):]
        path.append(Step(match["text"], match["note"] or ""))
        path[-2].below.append(path[-1])
    return path[0].below


def plain_name(name):
    return re.sub(r"loop\d+:", "", name)


def is_close(left, right):
    return all(math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-12) if isinstance(a, float) else a == b
               for a, b in zip(left, right, strict=True))


class Recording(Evaluation):
    """Remembers the state that each loop's last round started from."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.before = {}

    def run_stratum(self, relation):
        if relation.name.startswith("next "):
            state = {name: self.facts[name] for name in relation.loop.states}
            self.before[relation.loop] = state, self.solver.round_number
        super().run_stratum(relation)


class Checker:
    def __init__(self, program, inputs):
        self.program = program
        self.final = Recording(program, inputs)

    def world(self, loop):
        """The evaluation in which a loop's last round took place."""
        world = Evaluation(self.program, self.final.facts)
        state, world.solver.round_number = self.final.before[loop]
        world.facts.update(state)
        return world

    def parse_fact(self, text, loop):
        name, _, cells = text[:-1].partition("(")
        relation = next((relation for relation in self.program.relations.values()
                         if plain_name(relation.name) == name and relation.loop in (None, loop)),
                        None)
        return relation and (relation, tuple(
            values.parse(json.loads(cell) if cell[0] == '"' else cell, kind)
            for cell, kind in zip(CELL.findall(cells), relation.types, strict=True)))

    def check_tree(self, root):
        self.check(root, self.final, None, [], set())

    def check(self, step, world, loop, ancestors, explained):
        relation, row = self.parse_fact(step.text, loop)
        is_final = any(is_close(row, other) for other in world.need(relation.name))
        if step.note not in ("see above", "nothing to add up"):
            assert is_final != step.note.endswith("so far"), step
        if step.note.startswith("after round"):
            assert relation.state_of is loop and step.note.endswith(f" {world.solver.round_number}")
            return
        if relation.loop is None:
            world, loop = self.final, None
        identity = relation.name, row
        if identity in ancestors:
            assert step.note == "the fixpoint of this cycle" and self.adds_up(relation), step.text
        elif step.note == "see above":
            assert identity in explained
        elif step.note == "input":
            assert relation.name in self.program.inputs
        else:
            self.check_derived(step, relation, row, world, loop, [*ancestors, identity], explained)
            explained.add(identity)

    def adds_up(self, relation):
        """Only then may a value rest on itself."""
        return any("sum" in self.program.relations[name].aggregates for name in relation.cycle)

    def check_derived(self, step, relation, row, world, loop, ancestors, explained):
        if relation.state_of:
            ran = relation.state_of in self.final.before
            loop = relation.state_of if ran else None
            world = self.world(loop) if ran else self.final
            assert step.note in ("nothing to add up",
                                 f"round {world.solver.round_number + 1 if ran else 0}"), step
            relation = self.program.relations[("next " if ran else "first ") + relation.name]
        if step.note == "nothing to add up":
            assert all(cell == 0 for cell, name in zip(row, relation.aggregates) if name)
            return
        assert step.below or step.note in ("fact", "fact, so far"), step
        self.check_total(step, relation, row)
        for heading, body in self.bindings(step):
            facts = [self.parse_fact(line.text, loop) for line in body]
            assert self.follows(relation, row, heading, list(filter(None, facts)), world), step
            for line, fact in zip(body, facts):
                if fact:
                    self.check(line, world, loop, ancestors, explained)

    @staticmethod
    def check_total(step, relation, row):
        """Where all of a value's contributions are shown, they add up to it."""
        added = [float(line.note[5:]) for line in step.below if line.note.startswith("adds ")]
        if added and not step.below[-1].text.startswith("and "):
            value, = (cell for cell, name in zip(row, relation.aggregates) if name)
            assert math.isclose(sum(added), value, abs_tol=1e-9 * max(map(abs, added))), step

    @staticmethod
    def bindings(step):
        """Each "by" line, with the lines of its body that may be facts."""
        found = [] if step.below else [(step, [])]
        for line in step.below:
            if line.text.startswith("by "):
                found.append((line, []))
            elif re.fullmatch(r'[\w.]+\((?:"(?:[^"\\]|\\.)*"|[\w.+, -])*\)', line.text):
                found[-1][1].append(line)
        return found

    def given_rows(self, name, facts):
        """gdl reads a module's input straight from the relation that is bound to it."""
        relation = self.program.relations[name]
        rows = {row for other, row in facts if other is relation}
        if relation.declared and relation.rules:
            source = atoms(relation.rules[0])[0].relation
            rows |= {row for row in self.given_rows(source, facts) if len(row) == relation.width}
        return rows

    def follows(self, relation, row, heading, facts, world):
        solver = Solver(lambda name: world.need(name[4:]) if name.startswith("not ")
                        else self.given_rows(name, facts), math.inf)
        solver.round_number = world.solver.round_number
        bodies = [tuple(replace(literal, relation="not " + literal.relation)
                        if isinstance(literal, Atom) and literal.negated else literal
                        for literal in rule.body) for rule in relation.rules]
        for rule, body in zip(relation.rules, bodies):
            names, bindings = solver.solve(body, strict=False)
            terms, wanted = self.claims(relation, rule, row, heading.note)
            if any(solver.tuple_function(terms, names)(binding) == wanted for binding in bindings):
                return True
        return False

    @staticmethod
    def claims(relation, rule, row, note):
        """The head's terms that a step vouches for, and their values."""
        named = re.match(r"column (\d+)", note)
        added = re.search(r"adds (\S+)$", note)
        pairs = []
        for column, (term, kind) in enumerate(zip(rule.head, relation.aggregates)):
            operands = term.arguments if isinstance(term, Aggregate) else (term,)
            if kind and named and int(named[1]) != column + 1:
                continue
            if not kind or kind in WINNING_OPERAND:
                pairs.append((operands[WINNING_OPERAND.get(kind, 0)], row[column]))
            elif added and operands:
                pairs.append((operands[0], values.parse(added[1], relation.types[column])))
        return [term for term, _ in pairs], tuple(value for _, value in pairs)
