"""Values, and the functions on them.

Ints, floats, strings and bools are Python's. A node is (0, integer) or (1, text), so that Python
orders every type as the language does. A function that has no value raises Fault.
"""

import ctypes
import functools
import ipaddress
import math
import operator
import re
import struct
from fractions import Fraction

import xxhash

from .errors import Fault

INT_RANGE = range(-2**63, 2**63)
PLAIN_INT = re.compile(r"0|-?[1-9][0-9]{0,18}")
FLOAT = re.compile(r"[+-]?(([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]+)?|inf|infinity)", re.I)


def checked(number):
    if isinstance(number, int):
        if number not in INT_RANGE:
            raise Fault("overflow")
        return number
    if math.isnan(number):
        raise Fault("not a number")
    return number + 0.0  # turns -0.0 into 0.0


def node(text):
    return (0, int(text)) if PLAIN_INT.fullmatch(text) and int(text) in INT_RANGE else (1, text)


def spell(value):
    return str(value[1] if isinstance(value, tuple) else value)


def parse(text, kind):
    if kind == "string":
        return text
    if kind == "node" and text:
        return node(text)
    if kind == "int" and re.fullmatch(r"[+-]?[0-9]+", text):
        return checked(int(text))
    if kind == "float" and FLOAT.fullmatch(text):
        return checked(float(text))
    if kind == "bool" and text in ("true", "false"):
        return text == "true"
    raise Fault(f"{text!r} is no {kind}")


def dividing(divide):
    def apply(a, b):
        if b == 0:
            raise Fault("division by zero")
        return checked(divide(a, b))
    return apply


def floor_divide(a, b):
    return a / b if math.isinf(a) else a // b


def rounding(to_whole):
    def apply(number):
        if math.isinf(number):
            raise Fault("overflow")
        return checked(to_whole(Fraction(number)))
    return apply


def half_away_from_zero(number):
    return math.trunc(number + Fraction(-1 if number < 0 else 1, 2))


def to_int(value):
    return rounding(math.trunc)(value) if isinstance(value, float) else parse(spell(value), "int")


def to_float(value):
    return float(value) if isinstance(value, (int, float)) else parse(spell(value), "float")


def from_libm(name, arity):
    """Python's math raises where IEEE arithmetic gives an infinity, so this asks C's."""
    function = ctypes.CFUNCTYPE(*[ctypes.c_double] * (arity + 1))((name, ctypes.CDLL("libm.so.6")))
    return lambda *operands: checked(function(*operands))


def by_character(change):
    return lambda text: "".join(change(c) if len(change(c)) == 1 else c for c in text)


def substring(text, start, length):
    return text[max(start, 0):max(start + length, 0)]


def search(text, pattern):
    try:
        return re.search(pattern, text)
    except re.error:
        raise Fault(f"bad pattern {pattern!r}") from None


def extract(text, pattern):
    match = search(text, pattern)
    return match and match.groups() and match.group(1) or ""


def url_host(url):
    authority = re.match(r"(?:(?:[A-Za-z][A-Za-z0-9+.-]*:)?//)?([^/?#]*)", url.strip()).group(1)
    host = authority.rpartition("@")[2].lower()
    return host[1:].partition("]")[0] if host[:1] == "[" else host.partition(":")[0].rstrip(".")


@functools.cache
def public_suffixes():
    library = ctypes.CDLL("libpsl.so.5")
    library.psl_builtin.restype = ctypes.c_void_p
    library.psl_registrable_domain.argtypes = (ctypes.c_void_p, ctypes.c_char_p)
    library.psl_registrable_domain.restype = ctypes.c_char_p
    return library


def site(url):
    host, library = url_host(url), public_suffixes()
    try:
        ipaddress.ip_address(host)
        return host
    except ValueError:
        spelling = host.encode()
        return (library.psl_registrable_domain(library.psl_builtin(), spelling)
                or spelling).decode()


def encode(value):
    if isinstance(value, int):
        return struct.pack("<cq", b"i", value)
    if isinstance(value, float):
        return struct.pack("<cd", b"f", value)
    spelling = spell(value).encode()
    return struct.pack("<cQ", b"t", len(spelling)) + spelling


def digest(operands):
    return xxhash.xxh3_64_intdigest(b"".join(map(encode, operands)))


# For each name: the operands' types, the result's type, and the function. The operands marked
# "number" share one type, int or float; those marked "same" share any one type. A last "..."
# repeats the type before it.
FUNCTIONS = {
    "+": ("number number", "number", lambda a, b: checked(a + b)),
    "-": ("number number", "number", lambda a, b: checked(a - b)),
    "*": ("number number", "number", lambda a, b: checked(a * b)),
    "/": ("float float", "float", dividing(operator.truediv)),
    "%": ("number number", "number", dividing(operator.mod)),
    "div": ("number number", "number", dividing(floor_divide)),
    "negate": ("number", "number", lambda a: checked(-a)),
    "abs": ("number", "number", lambda a: checked(abs(a))),
    "least": ("same same ...", "same", min),
    "greatest": ("same same ...", "same", max),
    "sqrt": ("float", "float", from_libm("sqrt", 1)),
    "exp": ("float", "float", from_libm("exp", 1)),
    "log": ("float", "float", from_libm("log", 1)),
    "pow": ("float float", "float", from_libm("pow", 2)),
    "floor": ("number", "int", rounding(math.floor)),
    "ceil": ("number", "int", rounding(math.ceil)),
    "round": ("number", "int", rounding(half_away_from_zero)),
    "to_int": ("any", "int", to_int),
    "to_float": ("any", "float", to_float),
    "to_string": ("any", "string", spell),
    "to_node": ("any", "node", lambda value: parse(spell(value), "node")),
    "length": ("string", "int", len),
    "concat": ("string ...", "string", lambda *parts: "".join(parts)),
    "lower": ("string", "string", by_character(str.lower)),
    "upper": ("string", "string", by_character(str.upper)),
    "replace": ("string string string", "string", lambda s, a, b: s.replace(a, b) if a else s),
    "substring": ("string int int", "string", substring),
    "extract": ("string string", "string", extract),
    "contains": ("string string", "bool", operator.contains),
    "starts_with": ("string string", "bool", str.startswith),
    "ends_with": ("string string", "bool", str.endswith),
    "matches": ("string string", "bool", lambda text, pattern: bool(search(text, pattern))),
    "url_host": ("string", "string", url_host),
    "site": ("string", "string", site),
    "hash": ("any ...", "int", lambda *operands: digest(operands) >> 1),
    "random": ("any ...", "float", lambda *operands: (digest(operands) >> 11) * 2.0**-53),
    "<": ("same same", "bool", operator.lt),
    "<=": ("same same", "bool", operator.le),
    ">": ("same same", "bool", operator.gt),
    ">=": ("same same", "bool", operator.ge),
    "=": ("same same", "bool", operator.eq),
    "!=": ("same same", "bool", operator.ne),
    "in": ("int int int", "bool", lambda number, low, high: low <= number <= high),
    "not": ("bool", "bool", operator.not_),
    "if": ("bool same same", "same", None),  # lazy, so the evaluator does it
}
