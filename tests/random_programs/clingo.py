"""A third opinion, on programs with no aggregate or loop.

clingo does the joins, negation and recursion. It has neither floats nor 64-bit ints, so values are
opaque to it, and it calls the reference evaluator's functions for expressions.
"""

import ast
import math
import pickle
import re
import subprocess
from pathlib import Path

from reference.bodies import schedule
from reference.program import Atom, variables
from reference.syntax import Variable

from .expectation import spelt, typed_inputs

# Runs inside clingo, whose `Symbol`s hold what encode() made.
SCRIPT = """
#script (python)
import pickle, sys
sys.path.insert(0, {tests!r})
from reference.bodies import Solver
from reference.errors import Fault
INFINITY = dict(inf=float("inf"))
FUNCTIONS = [Solver(None, 0).function(*pair) for pair in pickle.loads({expressions!r})]

def decode(symbol):
    return eval(bytes.fromhex(symbol.string), INFINITY)

def encode(value):
    return repr(value).encode().hex()

def value(number, *binding):
    try:
        return encode(FUNCTIONS[number.number](tuple(map(decode, binding))))
    except Fault:
        return []

def between(low, high):
    return [encode(number) for number in range(decode(low), decode(high) + 1)]
#end.
"""


def applies_to(program):
    return not program.loops and not any(
        any(relation.aggregates) for relation in program.relations.values())


def encode(value):
    return f'"{repr(value).encode().hex()}"'


def decode(digits):
    text = bytes.fromhex(digits).decode()
    return {"inf": math.inf, "-inf": -math.inf}.get(text) or ast.literal_eval(text)


class Translation:
    def __init__(self, program):
        self.numbers = {name: i for i, name in enumerate(program.relations)}
        self.expressions = []

    def term(self, term):
        if isinstance(term, Variable):
            return "V" + term.name.replace("#", "T")
        names = sorted(variables(term))
        self.expressions.append((term, names))
        arguments = [str(len(self.expressions) - 1), *(self.term(Variable(n)) for n in names)]
        return f"@value({','.join(arguments)})"

    def atom(self, name, arguments):
        return f"r({','.join([str(self.numbers[name]), *arguments])})"

    def literal(self, literal, bound):
        if isinstance(literal, Atom):
            arguments = ["_" if literal.negated and isinstance(a, Variable) and a.name[0] == "_"
                         else self.term(a) for a in literal.arguments]
            return "not " * literal.negated + self.atom(literal.relation, arguments)
        if not bound:
            return f"{self.term(literal)} = {encode(True)}"
        target = Variable(bound[0])
        sources = ",".join(self.term(a) for a in literal.arguments if a != target)
        return f"{self.term(target)} = " + (sources if literal.name == "=" else
                                            f"@between({sources})")

    def rule(self, name, rule):
        body = [self.literal(*step) for step in schedule(rule.body)]
        return f"{self.atom(name, map(self.term, rule.head))} :- {'; '.join(body) or '#true'}."


def answer(program, sample):
    """The rows of each output, as text."""
    translation = Translation(program)
    lines = [translation.rule(name, rule) for name, relation in program.relations.items()
             for rule in relation.rules]
    lines += [translation.atom(name, map(encode, row)) + "."
              for name, rows in typed_inputs(program, sample).items() for row in rows]
    script = SCRIPT.format(tests=str(Path(__file__).parents[1]),
                           expressions=pickle.dumps(translation.expressions))
    result = subprocess.run(["clingo", "-V0", "-Wnone"], input=script + "\n".join(lines),
                            capture_output=True, text=True, timeout=60)
    assert result.stdout.endswith("\nSATISFIABLE\n"), result.stderr
    return spelt({name: sorted(
        tuple(map(decode, re.findall(r'"(\w*)"', cells)))
        for cells in re.findall(rf"r\({translation.numbers[name]},([^)]*)\)", result.stdout))
        for name in program.outputs})
