"""Random safe rules for a relation whose columns and aggregates are given."""

from .builder import KINDS, Relation
from .expressions import Scope

ANY_KIND = ["min", "max", "mode", "max_mode", "argmin", "argmax"]
AGGREGATES = {
    "node": ANY_KIND,
    "string": ANY_KIND,
    "int": [*ANY_KIND, "sum", "sum", "count", "count", "count_distinct"],
    "float": [*ANY_KIND, "sum", "sum", "sum", "median"],
    "real": ["min", "max", "avg", "avg", "avg"],
}
TAKE_PLAIN_VALUES = ("min", "max", "sum", "count", "mode", "max_mode")
# An expression of the int B that faults, its kind, and tests that guard it.
NOT_ZERO = ["{B} != 0", "{B} > 0", "{B} in 1..9", "{B} * 2 != 0"]
FAULTS = [
    ("div(12, {B})", "int", NOT_ZERO),
    ("7 % {B}", "int", NOT_ZERO),
    ("3 / {B}", "real", NOT_ZERO),
    ("sqrt({B})", "real", ["{B} >= 0", "{B} in 0..3"]),
    ("(9223372036854775805 + {B}) % 5", "int", ["{B} < 3"]),
    ('to_int(if {B} = 1 then "x" else "4")', "int", ["{B} != 1"]),
]


class Body(Scope):
    """If `finite`, it makes only values from a small set: it may be part of a cycle."""

    def __init__(self, builder, finite=False):
        super().__init__(builder)
        self.finite = finite
        self.literals = []
        self.may_fault = False

    def computed(self, kind):
        return self.bounded(kind) if self.finite else self.expression(kind)

    def some_relation(self, having=None):
        """One from the pool, more often a late one."""
        fitting = [r for r in self.builder.pool if having is None or having in r.kinds]
        return fitting[max(self.rng.randrange(len(fitting)) for _ in "ab")] if fitting else None

    def argument(self, kind, joins, own):
        """One that joins, selects or binds. `own` collects the variables that this atom binds."""
        builder = self.builder
        repeats = [name for name, other in own if other == kind]
        if joins:
            return self.rng.choice(self.variables[kind]) if builder.chance(0.85) \
                else self.expression(kind, 1)
        if kind != "real" and builder.chance(0.04):
            return builder.literal(kind)
        if repeats and builder.chance(0.06):
            return self.rng.choice(repeats)
        if builder.chance(0.15):
            return "_"
        own.append((self.fresh(), kind))
        return own[-1][0]

    def add_atom(self, relation, given=None):
        """`given` has the arguments that the caller chooses, by column."""
        given, own = given or {}, []
        joinable = [i for i, kind in enumerate(relation.kinds)
                    if self.variables[kind] and i not in given]
        joined = self.rng.sample(joinable, min(len(joinable), self.builder.pick(0, *[1] * 8, 2, 2)))
        arguments = [given.get(i) or self.argument(kind, i in joined, own)
                     for i, kind in enumerate(relation.kinds)]
        for name, kind in own:
            self.variables[kind].append(name)
        self.literals.append(f"{relation.name}({', '.join(arguments)})")

    def add_negation(self):
        relation = self.some_relation()
        arguments = [self.expression(kind, self.builder.pick(0, 0, 1))
                     if self.builder.chance(0.8 if self.variables[kind] else 0.3) else "_"
                     for kind in relation.kinds]
        self.literals.append(f"not {relation.name}({', '.join(arguments)})")

    def add_test(self):
        self.literals.append(self.test())

    def add_equation(self):
        kind = self.builder.pick(self.some_kind(), *KINDS[3:], "real")
        sides = [self.computed(kind), self.fresh(kind)]
        self.rng.shuffle(sides)
        self.literals.append(" = ".join(sides))

    def add_range(self):
        low, high = self.builder.pick("0", "1", "-1", self.bounded("int")), self.bounded("int")
        is_test = self.variables["int"] and self.builder.chance(0.3)
        subject = self.rng.choice(self.variables["int"]) if is_test else self.fresh("int")
        self.literals.append(f"{subject} in {low}..{self.builder.pick('3', high)}")

    def add_fault(self, unguarded=0.1):
        """An expression that can fault, perhaps with a guard: a test, an atom or a negation."""
        builder, subject = self.builder, self.variable("int")
        form, kind, guards = self.rng.choice(FAULTS)
        guard, value = self.rng.choice(guards), form.format(B=subject)
        if builder.chance(unguarded):
            self.may_fault = True
        elif builder.chance(0.5):
            self.literals.append(guard.format(B=subject))
        else:
            safe = builder.name("safe")
            builder.rule(f"{safe}(I)", "I in -3..6", guard.format(B="I"))
            if builder.chance(0.5):
                builder.rule(f"un{safe}(I)", "I in -9..30", f"not {safe}(I)")
                self.literals += [f"not un{safe}({subject})", f"{subject} in -9..30"]
            else:
                self.literals.append(f"{safe}({subject})")
        self.literals.append(f"{self.fresh(kind)} = {value}" if builder.chance(0.7)
                             else f"{value} != 1")

    def add_atoms(self, count):
        for _ in range(count):
            self.add_atom(self.some_relation())

    def add_conditions(self):
        makers = [self.add_test] * 3 + [self.add_negation, self.add_equation] * 2 + \
            [self.add_range, self.add_fault]
        for _ in range(self.builder.pick(0, 0, 0, 1, 1, 2)):
            self.rng.choice(makers)()

    def variable(self, kind):
        """A variable of `kind`, for which an atom or an equation is added if need be."""
        if not self.variables[kind]:
            if relation := self.some_relation(having=kind):
                name = self.fresh()
                self.add_atom(relation, {relation.kinds.index(kind): name})
                self.variables[kind].append(name)
            else:
                value = self.computed(kind)
                self.literals.append(f"{self.fresh(kind)} = {value}")
        return self.rng.choice(self.variables[kind])

    def term(self, kind, is_first=True):
        """A value for a head. A relation's first rule settles its types; others may lean on it."""
        if not is_first and kind != "real" and self.builder.chance(0.1):
            return self.bounded("int") if kind == "float" else self.builder.literal(kind)
        if self.builder.chance(0.8 if self.variables[kind] else 0.6 if kind == "node" else 0.1):
            return self.variable(kind)
        return self.computed(kind)


def some_kinds(builder, count):
    seen = [kind for relation in builder.pool[-3:] for kind in relation.kinds]
    return [builder.rng.choice(seen if seen and builder.chance(0.8) else KINDS)
            for _ in range(count)]


def plain_relation(builder):
    kinds = some_kinds(builder, builder.pick(0, 1, 1, 1, 2, 2, 2, 2, 2, 3, 3, 4, 5))
    return Relation(builder.name("r"), kinds, [None] * len(kinds))


def aggregated_relation(builder):
    columns = [(kind, None) for kind in some_kinds(builder, builder.pick(0, 1, 1, 1, 2, 3))]
    kinds = [builder.pick(kind, kind, "int", "int", "float", "real")
             for kind in some_kinds(builder, builder.pick(1, 1, 1, 2, 3))]
    if builder.chance(0.1):
        columns.append((kinds[0], "top"))
    elif columns and builder.chance(0.12):
        columns.append(("int", "position"))
    elif builder.chance(0.06):
        name = builder.pick("argmin", "argmax")
        columns += [(kind, name) for kind in some_kinds(builder, 2)]
    else:
        columns += [(kind, builder.rng.choice(AGGREGATES[kind])) for kind in kinds]
    if builder.chance(0.3):
        builder.rng.shuffle(columns)
    return Relation(builder.name("r"), *map(list, zip(*columns)))


class Heads:
    """Writes the heads of one relation, which must agree on what they rank and how."""

    def __init__(self, builder, relation):
        self.builder, self.relation = builder, relation
        self.rank_kind = builder.pick("int", "int", "float", "node", "string", "real")
        self.shares_rank = builder.chance(0.7)
        self.limit = builder.pick("1", "2", "3", "0")
        if "top" in relation.aggregates and builder.chance(0.3):
            self.limit = builder.parameter("int", self.limit)
        self.is_first = True

    def head(self, body):
        relation = self.relation
        terms = [body.term(kind, self.is_first) if name is None else None
                 for kind, name in zip(relation.kinds, relation.aggregates)]
        shared_rank = None
        all_plain = not self.is_first and self.builder.chance(0.3)
        for i, (kind, name) in enumerate(zip(relation.kinds, relation.aggregates)):
            if name in TAKE_PLAIN_VALUES and not self.is_first and (
                    all_plain or self.builder.chance(0.1)):
                terms[i] = body.term(kind, False)
            elif name == "position":
                key = relation.aggregates.index(None)
                terms[key] = ranked = body.fresh()
                body.literals.append(f"{ranked} = {body.variable(relation.kinds[key])}")
                terms[i] = f"position({ranked}, {body.term(self.rank_kind)})"
            elif name in ("argmin", "argmax"):
                if not (shared_rank and self.shares_rank):
                    shared_rank = self.own_rank(body)
                terms[i] = f"{name}({body.term(kind)}, {shared_rank})"
            elif name:
                terms[i] = f"{name}({', '.join(self.operands(body, kind, name))})"
        self.is_first = False
        return f"{relation.name}({', '.join(terms)})"

    def own_rank(self, body):
        """A new variable, so that columns rank by the same X in all rules or in none."""
        value, name = body.term(self.rank_kind), body.fresh()
        body.literals.append(f"{name} = {value}")
        return name

    def operands(self, body, kind, name):
        builder = self.builder
        if name == "count":
            return []
        if name == "count_distinct":
            return [body.term(self.rank_kind)]
        if name in ("avg", "median"):
            return [body.term("float") if builder.chance(0.6) else f"{body.term('int')} % 64"]
        if name == "top":
            return [self.limit, body.term(kind), body.term(self.rank_kind)]
        if name.endswith("mode") and builder.chance(0.4):
            return [body.term(kind), f"abs({body.term(builder.pick('int', 'float'))}) % 8"]
        return [body.term(kind)]

    def add_rule(self, body, role=""):
        self.builder.rule(role + self.head(body), *body.literals)
        if body.may_fault and self.relation.kinds and not self.builder.in_loop:
            self.builder.shown.append(self.relation)


def random_body(builder, finite=False, reading=()):
    body = Body(builder, finite)
    for relation in reading:
        body.add_atom(relation)
    body.add_atoms(max(builder.pick(1, 1, 1, 2, 2, 2, 3) - len(reading), 0))
    body.add_conditions()
    return body
