"""Random expressions and tests that have a value for every binding, large ints aside.

In a form, `{int}` and the like stand for an expression of that kind, `{test}` for a test, and
`{any}` for an expression of any kind.
"""

import re

from .builder import KINDS

FORMS = {
    "int": ["({int} + {int})", "({int} - {int})", "({int} + 1)", "({int} * {int})", "abs({int})",
            "(-({int}))", "({int} % 3)", "({int} % -4)", "div({int}, 2)", "div({int}, -3)",
            "floor({float})", "ceil({real})", "round({float})", "to_int({float})",
            "length({string})", "(hash({any}) % 5)", "(hash({any}, {any}) % 3)",
            "to_int(to_string({int}))"],
    "float": ["({float} + {float})", "({float} - {int} % 8)", "({int} % 8 * {float})",
              "({float} * 0.5)", "({int} % 64 / 4)", "({float} % 1.5)", "div({float}, 2)",
              "abs({float})", "(-({float}))", "to_float({int} % 64)", "least({float}, 1)",
              "to_float(to_string({float}))", "(if {test} then {float} else 2)"],
    "real": ["({float} / 3)", "({int} % 64 / (abs({float}) + 1))", "sqrt(abs({float}))",
             "exp(least({float}, 3))", "log(abs({int}) + 1)", "pow(abs({float}), 0.75)",
             "random({any})", "random({any}, {any})", "({real} + {float})", "({real} * {real})"],
    "string": ["concat({string}, {string})", 'concat({string}, "-", {string})', "lower({string})",
               "upper({string})", 'replace({string}, "a", {string})', "to_string({any})",
               "substring({string}, abs({int} % 3), abs({int} % 4))", 'extract({string}, "a(.)")',
               'extract({string}, "([0-9]+)")',
               'site(url_host(concat("http://x.y", to_string(length({string})), ".co.uk/a")))'],
    "node": [],
}
SELECTIONS = ["least({0}, {0})", "greatest({0}, {0})", "(if {{test}} then {0} else {0})"]
NEW_NODES = ["to_node({int})", 'to_node(concat("n", to_string(length({string}))))',
             "to_node(to_string({node}))", 'to_node(concat(to_string({node}), "x"))']
# Forms with few possible values, so that recursions and loops end.
BOUNDED_FORMS = {
    "int": ["({int} % 4)", "(({int} + 1) % 5)"],
    "float": ["({int} % 6 / 2)"],
    "real": ["({int} % 4 / 3)"],
    "string": ["substring({string}, 0, 1)"],
    "node": ["least({node}, {node})", "greatest({node}, {node})"],
}
TEXT_TESTS = ["contains({string}, {string})", 'starts_with({string}, "a")',
              "ends_with({string}, {string})", 'matches({string}, "^[ab]+$")']
COMPARISONS = ["<", "<=", ">", ">=", "!=", "!=", "!=", "="]


class Scope:
    """The variables that a rule has bound so far."""

    def __init__(self, builder):
        self.builder, self.rng = builder, builder.rng
        self.variables = {kind: [] for kind in FORMS}
        self.count = 0

    def fresh(self, kind=None, stem="X"):
        self.count += 1
        name = f"{stem}{self.count}"
        if kind:
            self.variables[kind].append(name)
        return name

    def some_kind(self):
        kinds = [kind for kind, names in self.variables.items() for _ in names]
        return self.rng.choice(kinds or KINDS)

    def leaf(self, kind):
        builder = self.builder
        if kind == "int" and builder.reads_round and builder.chance(0.3):
            return "round_number"
        if self.variables[kind] and builder.chance(0.85):
            return self.rng.choice(self.variables[kind])
        if kind == "real":
            return self.fill(self.rng.choice(FORMS["real"][:3]), 0)
        # A literal would not be a node unless something demanded that.
        return builder.parameter(kind) if kind == "node" or builder.chance(0.15) \
            else builder.literal(kind)

    def fill(self, form, depth):
        def part(hole):
            kind = self.some_kind() if hole[1] == "any" else hole[1]
            return self.test(depth) if kind == "test" else self.expression(kind, depth)
        return re.sub(r"\{(\w+)\}", part, form)

    def expression(self, kind, depth=2):
        if depth <= 0 or self.builder.chance(0.4):
            return self.leaf(kind)
        forms = FORMS[kind] + [form.format(f"{{{kind}}}") for form in SELECTIONS]
        if kind == "node" and self.builder.world.makes_nodes:
            forms += NEW_NODES
        return self.fill(self.rng.choice(forms), depth - 1)

    def bounded(self, kind):
        if kind == "node" and self.builder.world.makes_nodes and self.builder.chance(0.5):
            return self.fill("to_node({int} % 7)", 1)
        return self.fill(self.rng.choice(BOUNDED_FORMS[kind]), 0 if kind == "node" else 1)

    def test(self, depth=1):
        builder, kind = self.builder, self.some_kind()
        if builder.chance(0.08):
            return builder.pick("", "not ") + builder.parameter("bool")
        if builder.chance(0.03):
            return f"{builder.parameter('string')} {builder.pick('=', '!=', '!=')} \"a\""
        if kind == "string" and builder.chance(0.5):
            return builder.pick("", "not ") + self.fill(self.rng.choice(TEXT_TESTS), 0)
        other = builder.pick("int", "float") if kind in ("int", "float") else kind
        left, right = self.expression(kind, depth), self.expression(other, depth)
        if left == right or builder.chance(0.2):
            right = builder.literal(other)
        return f"{left} {self.rng.choice(COMPARISONS)} {right}"
