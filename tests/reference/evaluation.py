"""Computes relations when they are first asked for: recursions naively, loops round by round."""

import itertools
import math

from .bodies import Solver, picker
from .errors import DataError, EvaluationError, Fault, Unending
from .heads import Derivation, key_columns
from .program import atoms

SUM_TOLERANCE = 1e-12
SHUFFLED_ROUNDS = 12


def merge(relation, old, new):
    """A group's row once `new` is derived: a min or max only improves, a sum is replaced."""
    choose = {"min": min, "max": max}
    return tuple(choose[name](a, b) if name in choose else b
                 for name, a, b in zip(relation.aggregates, old, new))


def has_moved(relation, old, new):
    return any(not math.isclose(a, b, rel_tol=SUM_TOLERANCE)
               if name == "sum" and isinstance(a, float) else a != b
               for name, a, b in zip(relation.aggregates, old, new))


def distance(relation, before, after):
    """How far the float aggregates moved in total; None if anything else changed."""
    moving = [i for i, name in enumerate(relation.aggregates)
              if name and relation.types[i] == "float"]
    rest = picker([i for i in range(relation.width) if i not in moving])
    before, after = (sorted(rows, key=lambda row: (rest(row), row)) for rows in (before, after))
    if list(map(rest, before)) != list(map(rest, after)):
        return None
    return sum(abs(a[i] - b[i]) for a, b in zip(before, after) for i in moving if a[i] != b[i])


class Evaluation:
    """One run of `program` on `inputs`, which has a set of rows for each input's name.

    With `shuffle`, a random.Random, each recursion starts in a random order of work.
    """

    def __init__(self, program, inputs, max_rounds=None, budget=math.inf, shuffle=None):
        self.program = program
        self.facts = dict(inputs)
        self.max_rounds = max_rounds or 100000 + sum(map(len, inputs.values()))
        self.solver = Solver(self.facts.__getitem__, budget)
        self.shuffle = shuffle

    def outputs(self, names):
        """The sorted rows of each of `names`, if no `reject` matches."""
        self.try_rejects(None)
        return {name: sorted(self.need(name)) for name in names}

    def try_rejects(self, loop):
        """A reject that matches comes before any error in what the others need."""
        errors = []
        for name in self.program.rejects:
            relation = self.program.relations[name]
            try:
                if relation.loop is loop and (messages := sorted(self.need(name))):
                    raise DataError("\n".join(text for text, in messages[:5]), relation.place)
            except EvaluationError as error:
                errors.append(error)
        if errors:
            raise errors[0]

    def need(self, name):
        if name not in self.facts:
            relation = self.program.relations[name]
            if relation.state_of:
                self.run_loop(relation.state_of)
            else:
                self.run_stratum(relation)
        return self.facts[name]

    def run_stratum(self, relation):
        members = [self.program.relations[name] for name in relation.cycle] or [relation]
        for member in members:
            for rule in member.rules:
                for atom in atoms(rule):
                    if atom.relation not in relation.cycle:
                        self.need(atom.relation)
        if not relation.cycle:
            self.facts[relation.name] = Derivation(self.solver, relation).rows()
            return
        try:
            self.run_recursion(members)
        except EvaluationError:
            self.forget(relation.cycle)
            raise

    def forget(self, names):
        for name in names:
            self.facts.pop(name, None)

    def run_recursion(self, members):
        self.facts.update({member.name: set() for member in members})
        for _ in range(SHUFFLED_ROUNDS * len(members) if self.shuffle else 0):
            self.do_some_work(self.shuffle.choice(members))
        for _ in range(self.max_rounds + 1):
            # The second round shows the rules a sum's last, tiny move.
            if not self.apply_rules(members) and not self.apply_rules(members):
                break
        else:
            raise Unending(f"{members[0].name} does not end", members[0].place, members[0].cycle)
        for member in members:  # only the faults that the final values cause count
            Derivation(self.solver, member).rows()

    def apply_rules(self, members):
        derived = [Derivation(self.solver, member, strict=False).rows() for member in members]
        return any(list(map(self.absorb, members, derived)))

    def do_some_work(self, relation):
        def some(items):
            return [item for item in sorted(items) if self.shuffle.random() < 0.6]

        adds = {"sum", "count"} & set(relation.aggregates)
        rows = Derivation(self.solver, relation, strict=False, keep=None if adds else some).rows()
        self.absorb(relation, set(some(rows)) if adds else rows)

    def absorb(self, relation, rows):
        """Adds `rows` to what is known, and says whether that changed anything."""
        known = self.facts[relation.name]
        if not any(relation.aggregates):
            self.facts[relation.name] = known | rows
            return not rows <= known
        key_of = picker(key_columns(relation))
        groups = {key_of(row): row for row in known}
        changed = False
        for row in rows - known:
            old = groups.get(key_of(row))
            new = groups[key_of(row)] = merge(relation, old, row) if old else row
            changed = changed or not old or has_moved(relation, old, new)
        self.facts[relation.name] = set(groups.values())
        return changed

    def run_loop(self, loop):
        views = [name for name, other in self.program.relations.items() if other.loop is loop]
        outer_round = self.solver.round_number  # another loop may be asking for this one's result
        try:
            last = self.run_rounds(loop, views)
        except Fault as fault:
            raise EvaluationError(f"{fault} in a stop", loop.place, loop.states) from None
        finally:
            self.forget(views + loop.states)
            self.solver.round_number = outer_round
        self.facts.update(zip(loop.states, last))

    def run_rounds(self, loop, views):
        limit = min(map(self.solver.value, loop.stop_after), default=None)
        state = tuple(frozenset(self.need("first " + name)) for name in loop.states)
        seen = {}
        for done in itertools.count():
            if limit is not None and done >= limit:
                return state
            self.forget(views)
            self.facts.update(zip(loop.states, state))
            self.solver.round_number = done
            self.try_rejects(loop)
            if any(self.need(name) for name in loop.stop_when):
                return state
            if limit is None and not loop.reads_round and seen.setdefault(state, done) != done:
                period = done - seen[state]
                raise EvaluationError(f"the loop has period {period}", loop.place, loop.states)
            if limit is None and done >= self.max_rounds:
                raise Unending("the loop does not end", loop.place, loop.states)
            before = state
            state = tuple(frozenset(self.need("next " + name)) for name in loop.states)
            if state == before and not loop.reads_round or self.is_within(loop, before, state):
                return state

    def is_within(self, loop, before, after):
        if not loop.stop_within:
            return False
        following = [self.program.relations["next " + name] for name in loop.states]
        moves = list(map(distance, following, before, after))
        return None not in moves and sum(moves) <= max(map(self.solver.value, loop.stop_within))
