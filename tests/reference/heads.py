"""Applies all the rules of one relation, once, to what is known."""

from collections import defaultdict

from .aggregates import REDUCERS, ZERO_WHEN_EMPTY, ranking
from .errors import EvaluationError, Fault
from .program import Aggregate, Atom, Constant, RoundNumber, Setting, variables, walk
from .syntax import Variable


def value_columns(relation):
    return [i for i, name in enumerate(relation.aggregates) if name]


def key_columns(relation):
    return [i for i, name in enumerate(relation.aggregates) if not name]


def is_switch(literal):
    """Whether `bool` and `string` parameters decide this literal on their own."""
    terms = list(walk(literal))
    kinds = {term.type for term in terms if isinstance(term, Setting)}
    return bool(kinds) and kinds <= {"bool", "string"} and not any(
        isinstance(term, (Atom, Variable, RoundNumber)) for term in terms)


def operands_of(relation, rule, i):
    """What a binding contributes to column i, in the form that aggregates.py expects."""
    term = rule.head[i]
    if term.name == "count":
        return [Constant(1, "int")]
    if term.name not in ("argmin", "argmax"):
        return term.arguments
    partners = [j for j in range(i) if relation.aggregates[j] == term.name and all(
        other.head[j].arguments[1] == other.head[i].arguments[1] for other in relation.rules)]
    return [*(rule.head[j].arguments[0] for j in partners), *term.arguments]


class Derivation:
    """Unless `strict`, what faults is left out. `keep` thins out the bindings of each rule."""

    def __init__(self, solver, relation, strict=True, keep=None):
        self.solver, self.relation, self.strict, self.keep = solver, relation, strict, keep
        self.keys, self.values = key_columns(relation), value_columns(relation)
        self.groups = defaultdict(lambda: defaultdict(list))  # key, then column: contributions

    def rows(self):
        place = self.relation.place
        try:
            for rule in self.relation.rules:
                place = rule.place
                self.contribute(rule)
            if not self.values:
                return set(self.groups)
            if "position" in self.relation.aggregates:
                return set(self.positions())
            return {row for rows in self.each(self.reduce, self.groups) for row in rows}
        except Fault as fault:
            name = self.relation.name
            raise EvaluationError(f"{fault} in a rule of {name}", place, [name]) from None

    def each(self, function, items):
        for item in items:
            try:
                yield function(item)
            except Fault:
                if self.strict:
                    raise

    def contribute(self, rule):
        names, bindings = self.solver.solve(rule.body, self.strict)
        if self.keep:
            bindings = self.keep(bindings)
        plain = [i for i in self.values if not isinstance(rule.head[i], Aggregate)]
        written = [i for i in self.values if i not in plain]
        parts = [[rule.head[i] for i in self.keys], [rule.head[i] for i in plain],
                 *(operands_of(self.relation, rule, i) for i in written)]
        functions = [self.solver.tuple_function(terms, names) for terms in parts]
        if not self.values:
            self.groups.update(dict.fromkeys(self.each(functions[0], bindings)))
            return
        facts = set()
        for key, fact, *operands in self.each(lambda b: [f(b) for f in functions], bindings):
            facts.add((key, fact))
            for i, contribution in zip(written, operands):
                self.groups[key][i].append(contribution)
        for key, fact in facts:
            for i, value in zip(plain, fact):
                self.groups[key][i].append((value,))
        if not bindings and not plain and self.gives_zero(rule):
            for key in self.each(functions[0], [()]):
                self.groups.setdefault(key, defaultdict(list))

    def gives_zero(self, rule):
        return (not variables(*(rule.head[i] for i in self.keys))
                and all(self.relation.aggregates[i] in ZERO_WHEN_EMPTY for i in self.values)
                and all(self.solver.value(test) for test in rule.body if is_switch(test)))

    def row(self, key, values):
        cells = dict(zip(self.keys + self.values, (*key, *values)))
        return tuple(cells[i] for i in range(self.relation.width))

    def reduce(self, key):
        group, relation = self.groups[key], self.relation
        if "top" in relation.aggregates:
            contributions = group[self.values[0]]
            limit = max(0, *(operands[0] for operands in contributions))
            chosen = ranking([operands[1:] for operands in contributions], falling=True)[:limit]
            return [self.row(key, [value]) for value in chosen]
        zeros = {"int": 0, "float": 0.0}
        return [self.row(key, [REDUCERS[relation.aggregates[i]](group[i]) if group[i]
                               else zeros[relation.types[i]] for i in self.values])]

    def positions(self):
        """Here the "key" still holds W, so groups that differ in W alone are ranked together."""
        column = self.values[0]
        head = self.relation.rules[0].head
        ranked = next(at for at, i in enumerate(self.keys)
                      if variables(head[i]) == variables(head[column].arguments[0]))
        pairs = defaultdict(list)
        for key, group in self.groups.items():
            pairs[key[:ranked] + key[ranked + 1:]] += [(key, x) for _, x in group[column]]
        for members in pairs.values():
            for position, key in enumerate(ranking(members, falling=False), 1):
                yield self.row(key, [position])
