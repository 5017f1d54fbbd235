"""Infers a type for each column and variable, then makes every conversion explicit.

Types flow forward, from bodies into heads, until nothing changes. What only literals feed is still
open then ("int?" or "string?"), and takes the type that a use demands. The two steps alternate.
Afterwards an expression holds only Variables, Constants, Settings, RoundNumber and Calls.
"""

from dataclasses import replace

from . import values
from .errors import Fault, ProgramError
from .program import Aggregate, Atom, Constant, RoundNumber, Setting, atoms, variables
from .syntax import Call, Literal, Variable

MAY_BECOME = {"int?": ("int", "float", "node"), "string?": ("string", "node"), "int": ("float",)}
FIXED_RESULTS = {"count": "int", "count_distinct": "int", "position": "int",
                 "avg": "float", "median": "float"}
RANKING_OPERAND = {"count_distinct": 0, "argmin": 1, "argmax": 1, "position": 1, "top": 2}


def join(*kinds):
    """The least type that all may become. A clash is left for the conversions to report."""
    result = None
    for kind in kinds:
        if result is None or kind in MAY_BECOME.get(result, ()):
            result = kind
        elif {result, kind} == {"int?", "string?"}:
            result = "node"
    return result


def is_open(kind):
    return kind is None or kind.endswith("?")


def settled(kind):
    return (kind or "int").rstrip("?")


def signature(call, place):
    if call.name not in values.FUNCTIONS:
        raise ProgramError(f"unknown function or relation {call.name}", place)
    operands, result, _ = values.FUNCTIONS[call.name]
    operands = operands.split()
    if operands[-1] == "...":
        operands[-1:] = [operands[-2]] * (len(call.arguments) - len(operands) + 1)
    if len(operands) != len(call.arguments):
        raise ProgramError(f"wrong number of arguments to {call.name}", place)
    return list(zip(call.arguments, operands)), result


def returned_operand(term):
    """The expression whose value a head term puts in its column, if there is one."""
    if not isinstance(term, Aggregate):
        return term
    return None if term.name in FIXED_RESULTS else term.arguments[term.name == "top"]


class Inference:
    """`types` is keyed by (relation, column), (relation, column, "rank") and (rule, variable)."""

    def __init__(self, program):
        self.program = program
        self.types = {}
        self.changed = False
        self.rule = self.place = None
        for relation in program.relations.values():
            for i, kind in enumerate(relation.declared or ()):
                self.types[relation.name, i] = kind

    def rules(self):
        """Each rule, with its relation's name. `first` and `next` share their state's types."""
        for relation in self.program.relations.values():
            for self.rule in relation.rules:
                self.place = self.rule.place
                yield relation.name.removeprefix("first ").removeprefix("next "), relation

    def widen(self, slot, kind):
        wider = join(self.types.get(slot), kind)
        self.changed |= wider != self.types.get(slot)
        self.types[slot] = wider

    def shared_type(self, operands):
        kind = join(*(self.type_of(a) for a, wanted in operands if wanted in ("number", "same")))
        is_arithmetic = any(wanted == "number" for _, wanted in operands)
        return "int" if is_arithmetic and kind == "int?" else kind

    def type_of(self, term):
        if isinstance(term, Variable):
            return self.types.get((self.rule, term.name))
        if isinstance(term, Literal):
            return term.looks + "?" if term.looks in ("int", "string") else term.looks
        if isinstance(term, Call):
            operands, result = signature(term, self.place)
            return self.shared_type(operands) if result in ("number", "same") else result
        return "int" if isinstance(term, RoundNumber) else term.type

    def arguments_of_atoms(self):
        return [(argument, (atom.relation, i), atom) for atom in atoms(self.rule)
                for i, argument in enumerate(atom.arguments)]

    def equations(self):
        """The variables that take their type from an `=`, each with the other side."""
        joined = {a for a, _, atom in self.arguments_of_atoms() if not atom.negated}
        tests = [test for test in self.rule.body if isinstance(test, Call)]
        joined |= {test.arguments[0] for test in tests if test.name == "in"}
        pairs = [pair for test in tests if test.name == "="
                 for pair in (test.arguments, test.arguments[::-1])]
        known = {term.name for term in joined if isinstance(term, Variable)}
        while found := [(left, right) for left, right in pairs if isinstance(left, Variable)
                        and left.name not in known and variables(right) <= known]:
            yield from found
            known |= {left.name for left, _ in found}

    def flow_forward(self, name, relation):
        for argument, column, _ in self.arguments_of_atoms():
            if isinstance(argument, Variable):
                self.widen((self.rule, argument.name), self.types.get(column))
        for test in self.rule.body:
            if isinstance(test, Call) and test.name == "in":
                if isinstance(test.arguments[0], Variable):
                    self.widen((self.rule, test.arguments[0].name), "int")
        for variable, value in self.equations():
            self.widen((self.rule, variable.name), self.type_of(value))
        for i, term in enumerate(self.rule.head if not relation.declared else ()):
            value = returned_operand(term)
            self.widen((name, i), self.type_of(value) if value else FIXED_RESULTS[term.name])
            if isinstance(term, Aggregate) and term.name in RANKING_OPERAND:
                self.widen((relation.name, i, "rank"),
                           self.type_of(term.arguments[RANKING_OPERAND[term.name]]))

    def demand(self, term, kind):
        if isinstance(term, Variable) and kind == "node" and is_open(self.type_of(term)):
            self.widen((self.rule, term.name), kind)
        if isinstance(term, Call):
            operands, result = signature(term, self.place)
            shared = join(self.shared_type(operands), kind if result == "same" else None)
            for argument, wanted in operands:
                self.demand(argument, shared if wanted == "same" else wanted)

    def flow_back(self, name):
        for i, term in enumerate(self.rule.head):
            self.demand(returned_operand(term), self.types.get((name, i)))
        for test in self.rule.body:
            self.demand(test, "bool")
        for argument, column, _ in self.arguments_of_atoms():
            self.demand(argument, self.types.get(column))
            if is_open(self.types.get(column)):
                self.widen(column, self.type_of(argument))

    def solve(self):
        self.changed = True
        while self.changed:
            self.changed = False
            for name, relation in self.rules():
                self.flow_forward(name, relation)
            for name, _ in self.rules() if not self.changed else ():
                self.flow_back(name)

    def convert(self, term, wanted):
        """`term` as an expression of type `wanted`, or of its own if that is "any"."""
        kind = self.type_of(term)
        if isinstance(term, Literal) and wanted in MAY_BECOME.get(kind, ()):
            return self.constant(term, wanted)
        if isinstance(term, Call) and wanted == "node" and is_open(kind):
            return self.convert_call(term, wanted)
        if isinstance(term, Literal):
            term = self.constant(term, term.looks)
        elif isinstance(term, Call):
            term = self.convert_call(term, None)
        elif isinstance(term, Setting):
            term = Setting(self.convert(term.value, term.type), term.type)
        kind = settled(kind)
        if (kind, wanted) == ("int", "float"):
            return Call("to_float", (term,))
        if kind != wanted and (wanted != "any" or kind == "bool"):
            raise ProgramError(f"expected {wanted}, found {kind}", self.place)
        return term

    def constant(self, literal, kind):
        try:
            return Constant(values.parse(literal.text, kind), kind)
        except Fault as fault:
            raise ProgramError(fault, self.place) from None

    def convert_call(self, call, demanded):
        operands, _ = signature(call, self.place)
        shared = settled(demanded or self.shared_type(operands))
        wanted = {"same": shared, "number": "float" if shared == "float" else "int"}
        return Call(call.name, tuple(self.convert(a, wanted.get(w, w)) for a, w in operands))

    def convert_atom(self, atom):
        types = self.program.relations[atom.relation].types
        for argument, kind in zip(atom.arguments, types):
            if isinstance(argument, Variable) and settled(self.type_of(argument)) != kind:
                raise ProgramError(f"{argument.name} joins columns of two types", self.place)
        return replace(atom, arguments=tuple(map(self.convert, atom.arguments, types)))

    def convert_head_term(self, term, relation, i):
        kind = relation.types[i]
        if not isinstance(term, Aggregate):
            return self.convert(term, kind)
        if term.name == "sum" and kind not in ("int", "float") or \
                FIXED_RESULTS.get(term.name, kind) != kind:
            raise ProgramError(f"{term.name} cannot give a {kind}", self.place)
        rank = settled(self.types.get((relation.name, i, "rank")))
        wanted = {"count_distinct": [rank], "argmin": [kind, rank], "argmax": [kind, rank],
                  "top": ["int", kind, rank], "position": ["any", rank]}
        return Aggregate(term.name, tuple(map(self.convert, term.arguments,
                                              wanted.get(term.name, [kind, "float"]))))

    def rewrite(self):
        for name, relation in self.program.relations.items():
            name = name.removeprefix("first ").removeprefix("next ")
            relation.types = [settled(self.types.get((name, i))) for i in range(relation.width)]
            if "bool" in relation.types:
                raise ProgramError("a column cannot be a bool", relation.place)
        for _, relation in self.rules():
            rule = self.rule
            rule.head = tuple(self.convert_head_term(term, relation, i)
                              for i, term in enumerate(rule.head))
            rule.body = tuple(self.convert_atom(literal) if isinstance(literal, Atom)
                              else self.convert(literal, "bool") for literal in rule.body)
        for loop in self.program.loops:
            self.place = loop.place
            loop.stop_after = [self.convert(limit, "int") for limit in loop.stop_after]
            loop.stop_within = [self.convert(limit, "float") for limit in loop.stop_within]


def infer(program):
    inference = Inference(program)
    inference.solve()
    inference.rewrite()
