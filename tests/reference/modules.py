"""Flattens a file and the modules that it uses into one Program, and resolves every name."""

import re
from pathlib import Path

from . import syntax, values
from .aggregates import ARITIES
from .errors import Fault, ProgramError, UsageError
from .program import (Aggregate, Atom, Constant, Loop, Program, Relation, RoundNumber, Rule,
                      Setting)
from .syntax import Call, Literal, Name, Variable


def read_file(path):
    return path.read_bytes().decode() if path.is_file() else None


def of_kind(kind, statements):
    return [statement for statement in statements if isinstance(statement, kind)]


def fresh_variables(count):
    return tuple(Variable(f"C{i}") for i in range(count))


class Instance:
    """One use of one file. A scope maps the names in the text to those in the Program."""

    def __init__(self, loader, path, prefix, loop, users):
        self.loader, self.path, self.prefix, self.loop = loader, path, prefix, loop
        self.users = users
        self.program = loader.program
        self.statements = syntax.parse(loader.read(path), path)
        self.parameters = {}
        self.scope = {}

    def relation(self, name, width, place, **details):
        relation = self.program.relations.setdefault(name, Relation(name, width, place, **details))
        if relation.width != width:
            raise ProgramError(f"{name} has {relation.width} columns, not {width}", place)
        return relation

    def build(self, settings):
        """`settings` has an expression, already resolved, for each parameter that is given."""
        for name, kind, default, place in of_kind(syntax.Parameter, self.statements):
            if name not in settings and default is None:
                raise (ProgramError if self.users else UsageError)(f"{name} must be given", place)
            self.parameters[name] = Setting(settings.get(name, default), kind)
        for name, columns, _, place in of_kind(syntax.Input, self.statements):
            types = ["int" if column.type == "row" else column.type for column in columns]
            self.scope[name] = self.relation(self.prefix + name, len(types), place,
                                             declared=types, loop=self.loop).name
        blocks = [(block, self.declare_states(block))
                  for block in of_kind(syntax.Block, self.statements)]
        parts = [(self.statements, self.scope, self.loop,
                  self.declare(self.statements, self.scope, self.prefix, self.loop))]
        for block, loop in blocks:
            scope = dict(self.scope)
            prefix = f"{self.prefix}loop{self.program.loops.index(loop)}:"
            parts.append((block.statements, scope, loop,
                          self.declare(block.statements, scope, prefix, loop)))
        for part in parts:
            self.define(*part)
        for name, columns, place in of_kind(syntax.Output, self.statements):
            self.relation(self.find(name, self.scope, place), len(columns), place)

    def declare_states(self, block):
        if self.loop or of_kind(syntax.Block, block.statements):
            raise ProgramError("loops do not nest", block.place)
        loop = Loop(block.place)
        self.program.loops.append(loop)
        for role, head, _, place in of_kind(syntax.Clause, block.statements):
            name, width = self.prefix + head.name, len(head.arguments)
            if role == "next" and name not in loop.states:
                if head.name in self.scope:
                    raise ProgramError(f"{head.name} is defined outside this loop", place)
                loop.states.append(name)
                self.scope[head.name] = self.relation(name, width, place, state_of=loop).name
                self.relation("first " + name, width, place)
                self.relation("next " + name, width, place, loop=loop)
        if not loop.states:
            raise ProgramError("a loop needs a next rule", block.place)
        return loop

    def declare(self, statements, scope, prefix, loop):
        """Adds what the statements define to `scope`, and returns each `use` with its instance."""
        taken = set(scope)
        for role, head, _, place in of_kind(syntax.Clause, statements):
            if role is None:
                if head.name in taken or "." in head.name:
                    raise ProgramError(f"{head.name} cannot have a rule here", place)
                scope[head.name] = self.relation(prefix + head.name, len(head.arguments), place,
                                                 loop=loop).name
        uses = []
        for use in of_kind(syntax.Use, statements):
            path = self.loader.find(use.module, self.path, use.place)
            if path in (self.path, *self.users):
                raise ProgramError(f"{use.module} uses itself", use.place)
            inner = Instance(self.loader, path, f"{prefix}{use.name}.", loop,
                             (self.path, *self.users))
            wanted = {found.name for found in of_kind(syntax.Parameter, inner.statements)}
            inner.build({name: self.expression(value, None, use.place)
                         for name, value in use.arguments.items() if name in wanted})
            for output in of_kind(syntax.Output, inner.statements):
                scope[f"{use.name}.{output.name}"] = inner.scope[output.name]
            uses.append((use, inner))
        return uses

    def define(self, statements, scope, loop, uses):
        own_loop = None if loop is self.loop else loop
        for use, inner in uses:
            self.bind_inputs(use, inner, scope)
        for clause in of_kind(syntax.Clause, statements):
            self.define_clause(clause, scope, own_loop)
        for message, body, place in of_kind(syntax.Reject, statements):
            name = f"reject {len(self.program.rejects)}"
            self.program.rejects.append(name)
            self.add_rule(self.relation(name, 1, place, loop=loop), (template(message),), body,
                          scope, own_loop, place)
        for kind, condition, place in of_kind(syntax.Stop, statements):
            if not own_loop:
                raise ProgramError("stop outside a loop", place)
            if kind == "when":
                name = f"stop {len(self.program.relations)}"
                loop.stop_when.append(name)
                self.add_rule(self.relation(name, 0, place, loop=loop), (), condition, scope, loop,
                              place)
            else:
                getattr(loop, "stop_" + kind).append(self.expression(condition, None, place))

    def define_clause(self, clause, scope, loop):
        role, head, body, place = clause
        name = self.find(head.name, scope, place)
        if role:
            if not loop or name not in loop.states:
                raise ProgramError(f"{head.name} is not the state of a loop here", place)
            name = f"{role} {name}"
        if role == "first":
            scope, loop = self.scope, None
        self.add_rule(self.relation(name, len(head.arguments), place), head.arguments, body, scope,
                      loop, place)

    def bind_inputs(self, use, inner, scope):
        inputs = {found.name: found for found in of_kind(syntax.Input, inner.statements)}
        for name in use.arguments.keys() - inputs.keys() - inner.parameters.keys():
            raise ProgramError(f"{use.module} has no {name}", use.place)
        for name, columns, optional, _ in inputs.values():
            given = use.arguments.get(name)
            if given is None and optional:
                continue
            if not isinstance(given, Name):
                raise ProgramError(f"{name} needs a relation", use.place)
            source = self.program.relations[self.find(given.name, scope, use.place)]
            defaults = tuple(Literal("0", "int") if column.type == "row" else column.default
                             for column in columns[source.width:])
            if source.width > len(columns) or None in defaults:
                raise ProgramError(f"{given.name} does not fit {name}", use.place)
            cells = fresh_variables(source.width)
            self.program.relations[inner.scope[name]].rules.append(
                Rule(cells + defaults, (Atom(source.name, cells),), use.place))

    def add_rule(self, relation, head, body, scope, loop, place):
        relation.rules.append(Rule(
            tuple(self.head_term(term, loop, place) for term in head),
            tuple(self.literal(literal, scope, loop, place) for literal in body), place))

    def find(self, name, scope, place):
        if name not in scope:
            raise ProgramError(f"unknown relation {name}", place)
        return scope[name]

    def head_term(self, term, loop, place):
        if not isinstance(term, Call) or term.name not in ARITIES:
            return self.expression(term, loop, place)
        if len(term.arguments) not in ARITIES[term.name]:
            raise ProgramError(f"wrong number of arguments to {term.name}", place)
        return Aggregate(term.name, tuple(self.expression(a, loop, place) for a in term.arguments))

    def literal(self, literal, scope, loop, place):
        negated = isinstance(literal, Call) and literal.name == "not"
        inner = literal.arguments[0] if negated else literal
        if not isinstance(inner, Call) or inner.name not in scope:
            return self.expression(literal, loop, place)
        relation = self.relation(scope[inner.name], len(inner.arguments), place)
        return Atom(relation.name, tuple(self.expression(a, loop, place) for a in inner.arguments),
                    negated)

    def expression(self, term, loop, place):
        if isinstance(term, Call):
            return Call(term.name, tuple(self.expression(a, loop, place) for a in term.arguments))
        if not isinstance(term, Name):
            return term
        if term.name in self.parameters:
            return self.parameters[term.name]
        if term.name == "round_number" and loop:
            loop.reads_round = True
            return RoundNumber()
        raise ProgramError(f"unknown name {term.name}", place)


def template(message):
    """The expression that spells a `reject`'s message."""
    parts = []
    for i, part in enumerate(re.split(r"\{([A-Za-z]\w*)\}", message)):
        hole = (Variable if part[:1].isupper() else Name)(part)
        parts.append(Call("to_string", (hole,)) if i % 2 else Literal(part, "string"))
    return Call("concat", tuple(parts))


class Loader:
    def __init__(self, folders, read):
        self.program = Program()
        self.folders = [Path(folder) for folder in folders]
        self.read = read or read_file

    def find(self, name, user, place):
        for folder in (user.parent, *self.folders):
            if self.read(folder / name) is not None:
                return folder / name
        raise ProgramError(f"no module {name}", place)


def flatten(path, settings, folders, read):
    """`read` gives the text at a path, or None. By default it reads files."""
    main = Instance(Loader(folders, read), Path(path), "", None, ())
    types = {found.name: found.type for found in of_kind(syntax.Parameter, main.statements)}
    try:
        main.build({name: Constant(values.parse(text, types[name]), types[name])
                    for name, text in settings.items() if name in types})
    except Fault as fault:
        raise UsageError(fault) from None
    program = main.program
    program.inputs = {found.name: found for found in of_kind(syntax.Input, main.statements)}
    program.outputs = {found.name: found for found in of_kind(syntax.Output, main.statements)}
    for name in settings.keys() - types.keys() - program.inputs.keys():
        raise UsageError(f"no parameter or input {name}")
    return program
