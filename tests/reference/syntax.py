"""Turns the text of a rule file into statements. Operators and tests are calls too."""

import json
import re
from collections import namedtuple
from dataclasses import dataclass

from .errors import ProgramError

RESERVED = set("input output param use reject loop first next stop not in if then else "
               "true false inf".split())
COMPARISONS = ("<", "<=", ">", ">=", "!=", "=")
TOKEN = re.compile(r"""
    (?P<space>\s+|//[^\n]*|/\*.*?\*/|\A\#![^\n]*)
  | (?P<float>\d+(\.\d+)?[eE][+-]?\d+|\d+\.\d+)
  | (?P<int>\d+)
  | (?P<string>"([^"\\\n]|\\.)*")
  | (?P<variable>[A-Z]\w*|_)
  | (?P<name>[a-z]\w*(\.[a-z]\w*)?)
  | (?P<mark>:-|\.\.|<=|>=|!=|[-+*/%<>=(){},.:])
""", re.VERBOSE | re.DOTALL | re.ASCII)


@dataclass(frozen=True)
class Variable:
    name: str  # each `_` becomes `_1`, `_2`, ...


@dataclass(frozen=True)
class Literal:
    text: str
    looks: str  # "int", "float", "string" or "bool"


@dataclass(frozen=True)
class Name:
    name: str


@dataclass(frozen=True)
class Call:
    name: str
    arguments: tuple


Token = namedtuple("Token", "kind text place")
Column = namedtuple("Column", "name type default")
Input = namedtuple("Input", "name columns optional place")
Parameter = namedtuple("Parameter", "name type default place")
Output = namedtuple("Output", "name columns place")
Use = namedtuple("Use", "name module arguments place")
Clause = namedtuple("Clause", "role head body place")  # role: None, "first" or "next"
Reject = namedtuple("Reject", "message body place")
Stop = namedtuple("Stop", "kind condition place")
Block = namedtuple("Block", "statements place")


def scan(text, path):
    text = text.removeprefix("\ufeff")
    position, line = 0, 1
    while position < len(text):
        match = TOKEN.match(text, position)
        if not match:
            raise ProgramError(f"unexpected {text[position]!r}", f"{path}:{line}")
        kind, word = match.lastgroup, match.group()
        if kind == "space":
            line += word.count("\n")
        else:
            yield Token(word if kind == "mark" or word in RESERVED else kind, word,
                        f"{path}:{line}")
        position = match.end()
    yield Token("end", "the end", f"{path}:{line}")


class Parser:
    def __init__(self, text, path):
        self.tokens = list(scan(text, path))[::-1]
        self.blanks = 0

    def accept(self, *kinds):
        return self.tokens.pop() if self.tokens[-1].kind in kinds else None

    def expect(self, *kinds):
        token = self.tokens[-1]
        if not self.accept(*kinds):
            raise ProgramError(f"expected {' or '.join(kinds)}, found {token.text}", token.place)
        return token

    def word(self):
        return self.expect("name").text

    def separated(self, item):
        items = [item()]
        while self.accept(","):
            items.append(item())
        return tuple(items)

    def rest_of_list(self, item):
        if self.accept(")"):
            return ()
        items = self.separated(item)
        self.expect(")")
        return items

    def listed(self, item):
        self.expect("(")
        return self.rest_of_list(item)

    def statements(self, closer):
        found = []
        while not self.accept(closer):
            place = self.tokens[-1].place
            if self.accept("loop"):
                self.expect("{")
                found.append(Block(self.statements("}"), place))
            else:
                found.append(self.statement(place))
                self.expect(".")
        return found

    def statement(self, place):
        if self.accept("input"):
            return Input(self.word(), self.listed(self.column), bool(self.accept("name")), place)
        if self.accept("param"):
            return Parameter(*self.column(), place)
        if self.accept("output"):
            return Output(self.word(), self.listed(self.word), place)
        if self.accept("use"):
            return self.use(place)
        if self.accept("reject"):
            return Reject(self.string(self.expect("string")), self.body(), place)
        if self.accept("stop"):
            kind = self.word()
            if kind not in ("after", "within", "when"):
                raise ProgramError(f"unknown stop {kind}", place)
            return Stop(kind, self.separated(self.test) if kind == "when" else self.sum(), place)
        role = self.accept("first", "next")
        head = Call(self.word(), self.listed(self.sum))
        return Clause(role and role.kind, head, self.body(), place)

    def column(self):
        name = self.word()
        self.expect(":")
        return Column(name, self.word(), self.sum() if self.accept("=") else None)

    def use(self, place):
        name = self.word()
        self.expect("=")
        token = self.expect("name", "string")
        module = token.text + ".gdl" if token.kind == "name" else self.string(token)
        arguments = self.rest_of_list(self.argument) if self.accept("(") else ()
        return Use(name, module, dict(arguments), place)

    def argument(self):
        name = self.word()
        self.expect(":")
        return name, self.test()

    def body(self):
        return self.separated(self.test) if self.accept(":-") else ()

    def test(self):
        if self.accept("not"):
            return Call("not", (self.test(),))
        left = self.sum()
        if operator := self.accept(*COMPARISONS):
            return Call(operator.text, (left, self.sum()))
        if self.accept("in"):
            low = self.sum()
            self.expect("..")
            return Call("in", (left, low, self.sum()))
        return left

    def chain(self, operand, operators):
        left = operand()
        while operator := self.accept(*operators):
            left = Call(operator.text, (left, operand()))
        return left

    def sum(self):
        return self.chain(lambda: self.chain(self.factor, "*/%"), "+-")

    def factor(self):
        if self.accept("-"):
            if number := self.accept("int"):
                return Literal("-" + number.text, "int")
            return Call("negate", (self.factor(),))
        if self.accept("("):
            inner = self.test()
            self.expect(")")
            return inner
        if self.accept("if"):
            test = self.test()
            self.expect("then")
            chosen = self.sum()
            self.expect("else")
            return Call("if", (test, chosen, self.sum()))
        return self.leaf(self.expect("int", "float", "inf", "string", "true", "false",
                                     "variable", "name"))

    def leaf(self, token):
        if token.text == "_":
            self.blanks += 1
            return Variable(f"_{self.blanks}")
        if token.kind == "variable":
            return Variable(token.text)
        if token.kind == "string":
            return Literal(self.string(token), "string")
        if token.kind != "name":
            looks = {"inf": "float", "true": "bool", "false": "bool"}.get(token.kind, token.kind)
            return Literal(token.text, looks)
        if self.accept("("):
            return Call(token.text, self.rest_of_list(self.sum))
        return Name(token.text)

    @staticmethod
    def string(token):
        try:
            return json.loads(token.text, strict=False).encode().decode()
        except ValueError:
            raise ProgramError("bad escape", token.place) from None


def parse(text, path):
    return Parser(text, path).statements("end")
