"""Refuses rules that are unsafe, heads that disagree, and cycles through what may not recurse.

Fills in each relation's `aggregates` and `cycle`.
"""

from dataclasses import replace

from .aggregates import RECURSIVE, TAKE_PLAIN_VALUES
from .bodies import schedule
from .errors import ProgramError
from .program import Aggregate, Atom, atoms, variables
from .syntax import Call, Variable


def untangle(rule):
    """Rewrites `p(X, X + 1)`, whose expression waits for its own atom, as `p(X, T), T = X + 1`."""
    scheduled = [literal for literal, _ in schedule(rule.body)]
    body = []
    for literal in rule.body:
        if isinstance(literal, Atom) and not literal.negated and literal not in scheduled:
            arguments = list(literal.arguments)
            for i, argument in enumerate(arguments):
                if isinstance(argument, Call):
                    arguments[i] = Variable(f"#{len(body)}")
                    body.append(Call("=", (arguments[i], argument)))
            literal = replace(literal, arguments=tuple(arguments))
        body.append(literal)
    rule.body = tuple(body)


def check_safety(rule):
    steps = schedule(rule.body)
    bound = {name for _, names in steps for name in names}
    if len(steps) < len(rule.body) or not variables(*rule.head) <= bound:
        raise ProgramError("a variable is never bound", rule.place)


def find_aggregates(relation):
    relation.aggregates = [None] * relation.width
    for rule in relation.rules:
        for i, term in enumerate(rule.head):
            if isinstance(term, Aggregate):
                relation.aggregates[i] = term.name


def check_head(relation, rule):
    for term, name in zip(rule.head, relation.aggregates):
        if isinstance(term, Aggregate):
            fits = term.name == name
        else:
            fits = name in (None, *TAKE_PLAIN_VALUES)
        if not fits:
            raise ProgramError(f"the rules of {relation.name} disagree on {name}", rule.place)
        if name in ("top", "position") and sum(map(bool, relation.aggregates)) > 1:
            raise ProgramError(f"{name} shares a head with no other aggregate", rule.place)
        if name == "top" and variables(term.arguments[0]):
            raise ProgramError("top's count has a variable", rule.place)
        if name == "position" and not any(
                variables(other) == variables(term.arguments[0]) and
                other in (term.arguments[0], Call("to_float", term.arguments[:1]))
                for other in rule.head):
            raise ProgramError("position's variable must stand in the head", rule.place)


def check_loop(program, loop):
    floats = False
    for name in loop.states:
        first, following = (program.relations[f"{role} {name}"] for role in ("first", "next"))
        if not any(first.aggregates):
            first.aggregates = [aggregate if aggregate in TAKE_PLAIN_VALUES else None
                                for aggregate in following.aggregates]
        floats |= any(aggregate and kind == "float"
                      for aggregate, kind in zip(following.aggregates, following.types))
    if loop.stop_within and not floats:
        raise ProgramError("stop within needs a float aggregate", loop.place)
    if loop.reads_round and not (loop.stop_after or loop.stop_within or loop.stop_when):
        raise ProgramError("a loop that reads round_number needs a stop", loop.place)
    if variables(*loop.stop_after, *loop.stop_within):
        raise ProgramError("a variable is never bound", loop.place)


def needs(program, relation):
    """What must be known first. Within a round, the state is; from outside, its whole loop."""
    if loop := relation.state_of:
        return [f"{role} {name}" for name in loop.states for role in ("first", "next")] + \
            loop.stop_when
    return [atom.relation for rule in relation.rules for atom in atoms(rule)
            if not relation.loop or program.relations[atom.relation].state_of is not relation.loop]


def find_cycles(program):
    direct = {name: needs(program, relation) for name, relation in program.relations.items()}
    reach = {}
    for name in direct:
        reach[name], waiting = set(), list(direct[name])
        while waiting:
            if (other := waiting.pop()) not in reach[name]:
                reach[name].add(other)
                waiting += direct[other]
    for name, relation in program.relations.items():
        relation.cycle = sorted(other for other in reach[name] if name in reach[other])


def check_cycle(relation):
    if relation.state_of:
        raise ProgramError(f"the loop of {relation.name} needs its own result", relation.place)
    if not set(relation.aggregates) <= {None, *RECURSIVE}:
        raise ProgramError(f"the aggregate of {relation.name} cannot recurse", relation.place)
    for rule in relation.rules:
        if any(atom.negated and atom.relation in relation.cycle for atom in atoms(rule)):
            raise ProgramError(f"{relation.name} recurses through a negation", rule.place)


def check(program):
    for relation in program.relations.values():
        find_aggregates(relation)
        for rule in relation.rules:
            untangle(rule)
            check_safety(rule)
            check_head(relation, rule)
    for loop in program.loops:
        check_loop(program, loop)
    find_cycles(program)
    for relation in program.relations.values():
        if relation.cycle:
            check_cycle(relation)
