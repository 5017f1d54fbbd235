"""What each aggregate makes of a group: a list with a tuple of operands for each contribution."""

import math
from collections import defaultdict

from .values import checked

ARITIES = {
    "min": (1,), "max": (1,), "sum": (1,), "count": (0,),
    "avg": (1,), "median": (1,), "count_distinct": (1,), "mode": (1, 2), "max_mode": (1, 2),
    "argmin": (2,), "argmax": (2,), "top": (3,), "position": (2,),
}
RECURSIVE = ("min", "max", "sum", "count")
TAKE_PLAIN_VALUES = (*RECURSIVE, "mode", "max_mode")
ZERO_WHEN_EMPTY = ("count", "count_distinct", "sum")


def firsts(group):
    return [operands[0] for operands in group]


def total(numbers):
    if isinstance(numbers[0], float) and math.isfinite(sum(map(abs, numbers))):
        return checked(math.fsum(numbers))
    return checked(sum(numbers))


def median(group):
    numbers = sorted(firsts(group))
    low, high = numbers[(len(numbers) - 1) // 2], numbers[len(numbers) // 2]
    return low if low == high else checked(low / 2 + high / 2)


def heaviest(group):
    """The values that tie for most weight."""
    weights = defaultdict(list)
    for value, *weight in group:
        weights[value] += weight or [1]
    totals = {value: checked(sum(sorted(parts))) for value, parts in weights.items()}
    most = max(totals.values())
    return [value for value, weight in totals.items() if weight == most]


def best_binding(choose):
    """Operands are the Ws of the earlier columns over the same X, then this column's W, then X."""
    def apply(group):
        best = choose(operands[-1] for operands in group)
        return min(operands for operands in group if operands[-1] == best)[-2]
    return apply


def ranking(pairs, falling):
    """The distinct Ws of (W, X) pairs by their best X. Both sorts are stable."""
    ordered = sorted(sorted(pairs), key=lambda pair: pair[1], reverse=falling)
    return list(dict.fromkeys(firsts(ordered)))


# A binding contributes (1,) to a count, so that a plain value is simply added.
REDUCERS = {
    "min": lambda group: min(firsts(group)),
    "max": lambda group: max(firsts(group)),
    "sum": lambda group: total(firsts(group)),
    "count": lambda group: total(firsts(group)),
    "avg": lambda group: checked(total(firsts(group)) / len(group)),
    "median": median,
    "count_distinct": lambda group: len(set(group)),
    "mode": lambda group: min(heaviest(group)),
    "max_mode": lambda group: max(heaviest(group)),
    "argmin": best_binding(min),
    "argmax": best_binding(max),
}
