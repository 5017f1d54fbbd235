"""The ways in which a run ends early, each with gdl's exit code."""


class Failure(Exception):
    status = None

    def __init__(self, message, place=None):
        super().__init__(f"{place or 'reference'}: error: {message}")


class ProgramError(Failure):
    status = 1


class UsageError(Failure):
    status = 2


class DataError(Failure):
    status = 3


class EvaluationError(Failure):
    status = 4

    def __init__(self, message, place, relations):
        super().__init__(message, place)
        self.relations = relations  # the names of those that it leaves without a value


class Unending(EvaluationError):
    """A recursion or loop passed the limit on rounds."""


class OverBudget(Failure):
    """The run needs more bindings than the caller would wait for."""
    status = 5


class Fault(Exception):
    """An expression has no value. Whether that is an error depends on the rest of its rule."""
