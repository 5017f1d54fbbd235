"""Random recursions that are monotone and end. A value that changes in one is named D-something."""

from .builder import Relation
from .rules import Body, Heads, plain_relation, random_body, some_kinds

# Expressions that never fall as {D} rises. {N} is a fixed value that is not negative.
RISING = ["{D}", "{D} + {N}", "{N} + {D}", "{D} + 1", "{D} - {N}", "{D} * 2", "least({D}, {N})",
          "greatest({D}, {N})", "{D} + {D}"]
RISING_IN_ANY_ORDER = ["{D}", "{D}", "least({D}, {N})", "greatest({D}, {N})"]
FALLING = ["-{D}", "{N} - {D}", "-2 * {D}"]
CAPS = {"min": "greatest({}, -6)", "max": "least({}, 14)"}


def value_column(relation):
    return next((i for i, name in enumerate(relation.aggregates) if name), None)


def add_member_atom(body, member, changing):
    """Reads `member`, and notes its changing value as (variable, kind, whether it rises)."""
    column = value_column(member)
    if column is None:
        body.add_atom(member)
        return
    name = body.fresh(stem="D")
    body.add_atom(member, {column: name})
    changing.append((name, member.kinds[column], member.aggregates[column] != "min"))


def add_stable_tests(body, changing, probability):
    """Tests that stay true as their values move."""
    pick = body.builder.pick
    for name, kind, rises in changing:
        if body.builder.chance(probability):
            bound = pick("1", "2") if kind == "int" and rises else body.expression(kind, 1)
            sides = (bound, name) if rises else (name, bound)
            body.literals.append(pick("{0} < {1}", "{0} <= {1}", "{1} >= {0}").format(*sides))


def extreme_value(body, kind, aggregate, changing):
    """A value for a min or max that only improves as the changing values move."""
    pick, parts = body.builder.pick, []
    is_number = kind in ("int", "float")
    for name, other, rises in changing:
        agrees = rises == (aggregate == "max")
        if other == kind and (agrees or is_number):
            forms = RISING_IN_ANY_ORDER if not is_number else RISING if agrees else FALLING
            fixed = f"abs({body.term(kind)})" if is_number else body.term(kind)
            parts.append(pick(*forms).format(D=name, N=fixed))
    if not parts:
        return body.term(kind)
    value = parts[0]
    for part in parts[1:]:
        value = pick("least({}, {})", "greatest({}, {})", *["{} + ({})"] * is_number).format(
            value, part)
    return CAPS[aggregate].format(value) if is_number else value


def member_head(body, member, changing, may_be_plain):
    terms = []
    for kind, name in zip(member.kinds, member.aggregates):
        if name in ("min", "max"):
            value = extreme_value(body, kind, name, changing)
            terms.append(value if may_be_plain and body.builder.chance(0.2) else f"{name}({value})")
        elif name:
            terms.append("count()" if name == "count" else f"sum(abs({body.term(kind)}))")
        else:
            terms.append(body.term(kind))
    return f"{member.name}({', '.join(terms)})"


def new_member(builder, aggregate, value_kind):
    if aggregate is None:
        return plain_relation(builder)
    kinds = some_kinds(builder, builder.pick(0, 1, 1, 1, 2, 2))
    aggregates = [None] * len(kinds)
    column = builder.pick(len(kinds), len(kinds), 0)
    if aggregate == "count" or aggregate == "sum" and value_kind != "float":
        value_kind = "int"
    kinds.insert(column, value_kind)
    aggregates.insert(column, aggregate)
    return Relation(builder.name("r"), kinds, aggregates)


def add_recursion(builder, aggregates):
    """One to three relations that read each other, each a set or with one of `aggregates`."""
    value_kind = builder.pick("int", "int", "int", "float", "float", "node", "string")
    members = [new_member(builder, builder.rng.choice(aggregates), value_kind)
               for _ in range(builder.pick(1, 1, 1, 2, 2, 3))]
    for i, member in enumerate(members):
        if i == 0 or builder.chance(0.6):
            body = random_body(builder)
            builder.rule(member_head(body, member, [], False), *body.literals)
        for _ in range(builder.pick(1, 1, 2)):
            body, changing = Body(builder, finite=True), []
            add_member_atom(body, members[i - 1], changing)
            body.add_atoms(builder.pick(0, 1, 1, 1))
            if builder.chance(0.3):
                add_member_atom(body, builder.rng.choice(members), changing)
            body.add_conditions()
            add_stable_tests(body, changing, 0.2 if any(member.aggregates) else 0.8)
            builder.rule(member_head(body, member, changing, i == 0), *body.literals)
    for member in members:
        builder.offer(member)


def add_set_recursion(builder):
    add_recursion(builder, [None])


def add_extreme_recursion(builder):
    add_recursion(builder, builder.pick(["min"], ["max"], ["min", "max"], ["min", "max", None]))


def add_rising_recursion(builder):
    add_recursion(builder, ["count", "sum", None, None, "max"])


def add_linear_sum(builder):
    """A sum that feeds itself, along keys that only rise, so that it ends and is exact."""
    key, kind = some_kinds(builder, 1)[0], builder.pick("int", "float")
    relation = Relation(builder.name("r"), [key, kind], [None, "sum"])
    heads = Heads(builder, relation)
    for _ in range(builder.pick(1, 2)):
        heads.add_rule(random_body(builder))
    for _ in range(builder.pick(1, 1, 2)):
        body = random_body(builder, finite=True)
        source, target = body.variable(key), body.term(key)
        if source == target:
            source = body.fresh()
        factor = f"abs({body.bounded(kind)})"
        value = builder.pick("D", "D", "2 * D", "D + 1", f"D * {factor}", f"{factor} * D - 1")
        builder.rule(f"{relation.name}({target}, sum({value}))", f"{relation.name}({source}, D)",
                     f"{source} < {target}", *body.literals)
    builder.offer(relation)
