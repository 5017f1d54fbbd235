"""Finds the bindings of a rule's body: tuples of values, with a list of names that says whose."""

from collections import defaultdict
from operator import itemgetter

from .errors import Fault, OverBudget
from .program import Atom, Constant, RoundNumber, Setting, variables
from .syntax import Call, Variable
from .values import FUNCTIONS


def free_variable(term, known):
    return isinstance(term, Variable) and term.name not in known


def step_for(literal, known):
    """How `literal` can run once `known` are bound: (cost, new variables), or None if it cannot."""
    if isinstance(literal, Atom):
        free = [a.name for a in literal.arguments if free_variable(a, known)]
        given = [a for a in literal.arguments if not free_variable(a, known)]
        if not variables(*given) <= known:
            return None
        if literal.negated:
            return (0, []) if all(name[0] == "_" for name in free) else None
        return (0 if not free else 2 if variables(*given) else 3), list(dict.fromkeys(free))
    if variables(literal) <= known:
        return 0, []
    if isinstance(literal, Call) and literal.name in ("=", "in"):
        orders = [literal.arguments] + [literal.arguments[::-1]] * (literal.name == "=")
        for target, *sources in orders:
            if free_variable(target, known) and variables(*sources) <= known:
                return (1 if literal.name == "=" else 4), [target.name]
    return None


def schedule(literals, known=()):
    """The literals that can ever run, in an order that works, each with the variables it binds."""
    waiting, known, steps = list(literals), set(known), []
    while ready := [(*step, i) for i, literal in enumerate(waiting)
                    if (step := step_for(literal, known))]:
        _, bound, i = min(ready, key=itemgetter(0))
        steps.append((waiting.pop(i), bound))
        known.update(bound)
    return steps


def picker(positions):
    if len(positions) > 1:
        return itemgetter(*positions)
    return (lambda row: (row[positions[0]],)) if positions else lambda row: ()


class Solver:
    """`rows_of` gives a relation's facts by its name. `budget` bounds the bindings ever made."""

    def __init__(self, rows_of, budget):
        self.rows_of = rows_of
        self.budget = budget
        self.round_number = 0
        self.schedules = {}

    def spend(self, count):
        self.budget -= count
        if self.budget < 0:
            raise OverBudget("too much work")

    def function(self, term, names):
        """The value of `term` as a function of a binding."""
        if isinstance(term, Variable):
            return itemgetter(names.index(term.name))
        if isinstance(term, Constant):
            return lambda _: term.value
        if isinstance(term, Setting):
            return self.function(term.value, names)
        if isinstance(term, RoundNumber):
            return lambda _: self.round_number
        operands = [self.function(argument, names) for argument in term.arguments]
        if term.name == "if":
            return lambda binding: operands[1 if operands[0](binding) else 2](binding)
        apply = FUNCTIONS[term.name][2]
        return lambda binding: apply(*[operand(binding) for operand in operands])

    def tuple_function(self, terms, names):
        if all(isinstance(term, Variable) for term in terms):
            return picker([names.index(term.name) for term in terms])
        parts = [self.function(term, names) for term in terms]
        return lambda binding: tuple([part(binding) for part in parts])

    def value(self, term):
        return self.function(term, [])(())

    def lookup(self, atom, names, bound):
        """The values of `bound` in the facts that fit a binding, as a function of the binding."""
        arguments = atom.arguments
        given = [i for i, a in enumerate(arguments) if not free_variable(a, names)]
        key_of = picker(given)
        rest_of = picker([arguments.index(Variable(name)) for name in bound])
        rows = self.rows_of(atom.relation)
        self.spend(len(rows))
        for i, argument in enumerate(arguments):
            if i not in given and (first := arguments.index(argument)) != i:
                rows = [row for row in rows if row[i] == row[first]]
        index = defaultdict(list)
        for row in rows:
            index[key_of(row)].append(rest_of(row))
        key = self.tuple_function([arguments[i] for i in given], names)
        if atom.negated:
            return lambda binding: () if key(binding) in index else [()]
        return lambda binding: index.get(key(binding), ())

    def extensions(self, literal, names, bound):
        """The ways in which `literal` extends a binding, as a function of the binding."""
        if isinstance(literal, Atom):
            return self.lookup(literal, names, bound)
        if not bound:
            holds = self.function(literal, names)
            return lambda binding: [()] if holds(binding) else ()
        sources = self.tuple_function(
            [a for a in literal.arguments if a != Variable(bound[0])], names)
        if literal.name == "=":
            return lambda binding: [sources(binding)]

        def each_integer(binding):
            low, high = sources(binding)
            self.spend(max(high - low, 0))
            return [(number,) for number in range(low, high + 1)]
        return each_integer

    def solve(self, literals, strict):
        """The names and the bindings that pass all of `literals`.

        A binding on which a literal faults is dropped. If `strict`, and it passes every other
        literal that can run without the missing value, the Fault is raised.
        """
        if id(literals) not in self.schedules:
            self.schedules[id(literals)] = schedule(literals)
        return self.follow(self.schedules[id(literals)], [], [()], strict)

    def follow(self, steps, names, bindings, strict):
        for done, (literal, bound) in enumerate(steps, 1):
            if bindings:
                extend, passed, faults = self.extensions(literal, names, bound), [], {}
                for binding in bindings:
                    try:
                        for rest in extend(binding):
                            passed.append(binding + rest)
                    except Fault as fault:
                        faults[binding] = fault
                    if len(passed) > self.budget:
                        break
                self.spend(len(passed))
                if faults and strict:
                    others = schedule([other for other, _ in steps[done:]], names)
                    for binding in self.follow(others, names, list(faults), strict)[1]:
                        raise faults[binding[:len(names)]]
                bindings = passed
            names = names + bound
        return names, bindings
