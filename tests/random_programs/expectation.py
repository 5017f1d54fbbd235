"""What the reference evaluator says that gdl must do with a sample."""

import math
import random
from dataclasses import dataclass, field

from reference import Evaluation, tables, values
from reference.errors import DataError, EvaluationError, OverBudget, Unending

BUDGET = 250000  # bindings: about a quarter of a second
BUDGET_PER_RECORD = 200
MAX_ROUNDS = 300
ORDERS_OF_WORK = 4


class Undecided(Exception):
    """The answer would take too long, or the language allows more than one."""


@dataclass
class Expectation:
    status: int
    outputs: dict = field(default_factory=dict)  # the rows of each, as text
    rounds: bool = False  # whether the program has a recursion or a loop


def typed_inputs(program, sample):
    return {name: tables.typed_rows(declaration, sample.data.get(name, [])[1:])
            for name, declaration in program.inputs.items()}


def spelt(outputs):
    return {name: [tuple(map(values.spell, row)) for row in rows] for name, rows in outputs.items()}


def is_certain(error, program, sample):
    """Whether every plan must meet `error`. One in facts that no output needs may go unseen."""
    names = {name.removeprefix("first ").removeprefix("next ") for name in error.relations}
    return bool(names & program.outputs.keys()) and (
        sample.may_diverge or not isinstance(error, Unending))


def expect(sample, order=None):
    """`order` seeds a random order of work."""
    program = sample.load()
    budget = BUDGET + BUDGET_PER_RECORD * sum(map(len, sample.data.values()))
    evaluation = Evaluation(program, typed_inputs(program, sample), MAX_ROUNDS, budget,
                            None if order is None else random.Random(order))
    rounds = bool(program.loops) or any(relation.cycle for relation in program.relations.values())
    try:
        try:
            return Expectation(0, spelt(evaluation.outputs(program.outputs)), rounds)
        except DataError:
            for name in (*program.outputs, *program.rejects):  # no error may race the reject
                evaluation.need(name)
            return Expectation(3, {}, rounds)
    except EvaluationError as error:
        if program.rejects or not is_certain(error, program, sample):
            raise Undecided(error) from None
        return Expectation(4, {}, rounds)
    except OverBudget as error:
        raise Undecided(error) from None


def excess(expected, found):
    """How far two spellings of a float differ beyond rounding."""
    expected, found = float(expected), float(found)
    is_rounding = math.isclose(expected, found, rel_tol=1e-9, abs_tol=1e-12)
    return 0 if is_rounding else abs(expected - found)


def rows_agree(expected, found, slack):
    if expected == found or slack is None:
        return expected == found
    return [row[:-1] for row in expected] == [row[:-1] for row in found] and \
        sum(excess(a[-1], b[-1]) for a, b in zip(expected, found)) <= slack


def first_disagreement(sample, expected, found):
    """A description of the first output on which the two differ, or None."""
    for name, rows in expected.items():
        other = found.get(name)
        if other is None:
            return f"{name} was not written"
        if not rows_agree(rows, other, sample.slack.get(name)):
            missing, extra = sorted(set(rows) - set(other))[:6], sorted(set(other) - set(rows))[:6]
            return (f"{name}: expected {len(rows)} rows, found {len(other)}\n"
                    f"missing: {missing}\nextra: {extra}")
    return None


def order_dependence(sample, expectation):
    """How a random order of work changes the answer, or None if none of those tried does."""
    for order in range(ORDERS_OF_WORK):
        other = expect(sample, order)
        if other.status != expectation.status:
            return f"order {order} ends with exit {other.status}"
        if text := first_disagreement(sample, expectation.outputs, other.outputs):
            return f"in order {order}, {text}"
    return None
