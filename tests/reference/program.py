"""A program with its modules flattened: what the later steps work on."""

from dataclasses import dataclass, field

from .syntax import Call, Variable


@dataclass(frozen=True)
class Constant:
    value: object
    type: str


@dataclass(frozen=True)
class Setting:
    """A use of a parameter. `value` is an expression without variables."""
    value: object
    type: str


@dataclass(frozen=True)
class RoundNumber:
    pass


@dataclass(frozen=True)
class Aggregate:
    name: str
    arguments: tuple


@dataclass(frozen=True)
class Atom:
    relation: str
    arguments: tuple
    negated: bool = False


@dataclass(eq=False)
class Rule:
    head: tuple  # expressions and Aggregates
    body: tuple  # Atoms and tests
    place: str


@dataclass(eq=False)
class Loop:
    place: str
    states: list = field(default_factory=list)  # NAME is derived by "first NAME" and "next NAME"
    stop_after: list = field(default_factory=list)
    stop_within: list = field(default_factory=list)
    stop_when: list = field(default_factory=list)  # relations without columns
    reads_round: bool = False


@dataclass(eq=False)
class Relation:
    name: str
    width: int
    place: str
    loop: Loop = None  # for views, `next` and `stop when` relations: they last one round
    state_of: Loop = None
    declared: list = None  # the types of an input's columns
    rules: list = field(default_factory=list)
    types: list = None
    aggregates: list = None  # for each column, a name or None
    cycle: list = ()  # the relations of its recursion


@dataclass
class Program:
    relations: dict = field(default_factory=dict)
    inputs: dict = field(default_factory=dict)  # the main file's declarations, by name
    outputs: dict = field(default_factory=dict)
    loops: list = field(default_factory=list)
    rejects: list = field(default_factory=list)  # relations of messages


def walk(*terms):
    for term in terms:
        yield term
        if isinstance(term, (Call, Aggregate, Atom)):
            yield from walk(*term.arguments)


def variables(*terms):
    return {term.name for term in walk(*terms) if isinstance(term, Variable)}


def atoms(rule):
    return [literal for literal in rule.body if isinstance(literal, Atom)]
