"""What `explain` says was proved, for rules that share no name with a shipped program."""

import json

import pytest

GRAPH = "input road(a: node, b: node, km: float = 1.0). param home: node = 1. "
BOTH_WAYS = "way(A, B) :- road(A, B, _). way(B, A) :- road(A, B, _). "
CLOSURE = "far(A, B) :- road(A, B, _). far(A, C) :- far(A, B), road(B, C, _). "
SPREAD = """exits(A, count()) :- road(A, _, _). output heat(a, h).
    loop { first heat(A, 1.0) :- road(A, _, _).
           next heat(B, sum(H / N)) :- heat(A, H), exits(A, N), road(A, B, _).
           stop within 1e-6. stop after 50. }"""
VOTE = """output side(a, s).
    loop { first side(A, A) :- road(A, _, _).
           next side(A, mode(S)) :- road(A, B, _), side(B, S). stop after 9. }"""
COST = "output cost(a, c). cost(home, 0.0). "

PROVED = {
    "priority": COST + "cost(B, min(T)) :- road(A, B, K), T = K + C + 2, cost(A, C).",
    "pull": COST + "cost(B, min(C + 1)) :- cost(A, C), road(A, B, _).",
    "run-ahead": COST + "cost(B, max(least(C, K))) :- cost(A, C), road(A, B, K).",
    "contraction": """output chief(a, c). chief(A, A) :- road(A, _, _).
        chief(B, max(C)) :- chief(A, C), road(A, B, _).
        chief(A, max(C)) :- road(A, B, _), chief(B, C).""",
    "symmetry": BOTH_WAYS + "output way(a, b).",
    "views": BOTH_WAYS + "output way(a, b).",
    "keys": "output half(a, h). n(A, count()) :- road(A, _, _). half(A, N / 2) :- n(A, N).",
    "per-source": CLOSURE + "output n(n). n(count()) :- far(_, _).",
    "bit-parallel": CLOSURE + "output n(n). n(count()) :- far(_, _).",
    "demand": CLOSURE + "output near(b). near(B) :- far(home, B).",
    "doubling": """output far(a, b). far(A, B) :- road(A, B, _).
        far(A, C) :- far(B, C), far(A, B).""",
    "inlining": """output n(n). wedge(A, B, C) :- hop(A, B), hop(B, C).
        hop(A, B) :- road(A, B, _). n(count()) :- wedge(A, B, C), hop(C, A).""",
    "messages": SPREAD,
    "delta": SPREAD,
    "sweep": SPREAD,
    "tiles": SPREAD,
    "ballot": VOTE,
    "dependency": VOTE,
    "hoisting": """output seen(a). loop { start(A) :- road(A, B, _), road(B, A, _).
        next seen(A) :- start(A). }""",
}


def strata(plan):
    for stratum in plan["strata"]:
        yield stratum
        yield from strata(stratum)


def explain(gdl, rules, *options):
    gdl.write("p.gdl", GRAPH + rules)
    result = gdl("explain", "p.gdl", "--format", "json", *options)
    return list(strata(json.loads(result.stdout)))


def notes(plan):
    return [note for stratum in plan for note in stratum["notes"]]


def fires(plan, name):
    return any(note.startswith(name + ":") for note in notes(plan))


@pytest.mark.parametrize("name", PROVED)
def test_an_optimisation_fires_on_its_property_until_it_is_disabled(gdl, name):
    assert fires(explain(gdl, PROVED[name]), name)
    assert not fires(explain(gdl, PROVED[name], "--disable", name), name)


@pytest.mark.parametrize("rules, reason", [
    ("output low(a, c). low(A, A) :- road(A, _, _). low(B, min(C)) :- low(A, C), road(A, B, _).",
     "not by contraction"),
    (COST + "cost(B, min(C + 1)) :- cost(A, C), road(A, B, _).", "C + 1.0 steps by a constant"),
    (VOTE.replace("side(B, S).", "side(B, S), round_number < 5."), "it reads round_number"),
    (SPREAD.replace("stop within 1e-6.", ""), "no `stop within`"),
])
def test_it_says_why_a_faster_way_is_not_used(gdl, rules, reason):
    assert any(reason in note for note in notes(explain(gdl, rules)))


def test_a_cyclic_body_is_intersected_in_every_order_offered(gdl):
    rules = "output n(n). n(count()) :- road(A, B, _), road(B, C, _), road(A, C, _)."
    pipelines = explain(gdl, rules)[0]["rules"][0]["pipelines"]
    assert pipelines and all("meet" in [step["action"] for step in each] for each in pipelines)


def test_rules_that_no_output_needs_are_not_planned(gdl):
    plan = explain(gdl, CLOSURE + "output tail(a). tail(A) :- road(A, _, _).")
    assert [stratum["relations"] for stratum in plan] == [["tail"]]


@pytest.mark.parametrize("rules, technique, reason", [
    (VOTE, "delta", "has no sum"),
    (VOTE, "incremental", "replaces its state"),
    (PROVED["pull"], "delta", "no sum or count"),
])
def test_an_unsound_technique_is_refused_with_the_reason(gdl, rules, technique, reason):
    gdl.write("p.gdl", GRAPH + rules)
    assert reason in gdl("explain", "p.gdl", "--technique", technique, status=2).stderr


def test_users_text_reaches_neither_c_nor_dot_as_code(gdl):
    gdl.write("p.gdl", r'output t(x). t("*/ \" ; launch(1) \u001b").')
    assert "launch" not in gdl("explain", "p.gdl", "--format", "c").stdout
    assert "\x1b" not in gdl("explain", "p.gdl").stdout
    assert '"t";' in gdl("explain", "p.gdl", "--format", "dot").stdout


@pytest.mark.parametrize("technique", ["auto", "bulk"])
def test_a_max_may_recurse_through_a_relation_with_no_columns(gdl, technique):
    gdl.write("p.gdl", "output best(k, v). best(1, max(5)) :- started(). best(1, 2). "
                       "started() :- best(_, _).")
    assert gdl("run", "p.gdl", "--technique", technique).rows() == [("1", "5")]
