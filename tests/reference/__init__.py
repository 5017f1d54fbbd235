"""A slow, literal evaluator of the language, to compare gdl with. It shares no code with gdl.

    syntax      text to statements
    modules     statements to one flat program, with names resolved and parameters filled in
    inference   types, and explicit conversions
    checks      safety and strata
    values, aggregates, bodies, evaluation      what it all means

It does not prove recursions monotone, and so checks no signs: it runs what it is given, in any
order of work. Patterns are Python's, which agree with PCRE2's in everyday use.
"""

from .checks import check
from .evaluation import Evaluation
from .inference import infer
from .modules import flatten


def load(path, settings, folders=(), read=None):
    """The checked program at `path`. `settings` has the parameters' values as text."""
    program = flatten(path, settings, folders, read)
    infer(program)
    check(program)
    return program


__all__ = ["Evaluation", "load"]
