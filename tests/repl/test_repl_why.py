"""`.why`, and the REPL's answers on seeded programs."""

import json
import os
import random

import pytest
from derivations import Checker, Step, parse_trees
from harness import read_rows
from random_programs.expectation import first_disagreement, typed_inputs
from random_programs.generate import valid_sample
from random_programs.sample import MAIN, Sample
from repl_tools import REACH, lines, piped

# GDL_REPL_SEEDS=FIRST:END tries others.
SEEDS = range(*map(int, os.environ.get("GDL_REPL_SEEDS", "0:24").split(":")))
FACTS_OF_EACH_OUTPUT = 2


def why(gdl, script, **options):
    return lines(piped(gdl, REACH + script, **options))


def test_a_derivation_goes_down_to_the_input(gdl, ranks):
    assert why(gdl, '.why reach("Olten", "Chur")', ranks=ranks) == [
        'reach("Olten", "Chur")',
        "  by reach(X, Z) :- reach(X, Y), edge(Y, Z, _).",
        '  reach("Olten", "Zurich")',
        "    by reach(X, Y) :- edge(X, Y, _).",
        '    edge("Olten", "Zurich", 55)  [input]',
        '  edge("Zurich", "Chur", 118)  [input]']


def test_the_winner_is_found_among_cycles_of_no_weight(gdl):
    shown = why(gdl, """arc(1, 2, 0). arc(2, 1, 0). arc(2, 2, 0). arc(9, 2, 5). arc(9, 1, 6).
        far(9, 0). far(V, min(D + W)) :- far(U, D), arc(U, V, W).
        .why far(1, _)""")
    assert [line.strip() for line in shown if " by " not in line] == [
        "far(1, 5)", "far(2, 5)", "far(9, 0)  [fact]", "arc(9, 2, 5)  [fact]",
        "arc(2, 1, 0)  [fact]"]


def test_a_value_that_improved_on_itself_is_traced_through_its_earlier_ones(gdl, ranks):
    shown = why(gdl, "low(2). low(min(greatest(X - 1, 0))) :- low(X).\n.why low(0)", ranks=ranks)
    assert [line.strip() for line in shown if " by " not in line] == [
        "low(0)", "low(1)  [so far]", "low(2)  [fact, so far]"]


def test_a_sum_that_is_only_a_limit_is_marked_where_it_comes_round(gdl):
    shown = why(gdl, "s(1.0). s(sum(Half)) :- s(X), Half = X / 2.\n.why s(_)")
    assert shown[0] + "  [the fixpoint of this cycle]" in [line.strip() for line in shown]


FEEDBACK = {
    "threshold": """go(0). go(1). go(2). go(V) :- r(V, N), N >= 2.
        r(V, count()) :- go(U), e(U, V, _).""",
    "shares": """owns(0). owns(V) :- r(V, S), S > 0.5.
        r(V, sum(W / 10)) :- owns(U), e(U, V, W).""",
    "refills": "r(0, 1). r(V, max(least(C + 2, 3 * W))) :- r(U, C), e(U, V, W).",
    "two_extremes": "r(0, 0, 5). r(V, min(D + W), max(least(C, W))) :- r(U, D, C), e(U, V, W).",
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", FEEDBACK)
def test_values_that_feed_back_get_derivations_with_no_circle(gdl, kind, seed):
    rng = random.Random(seed)
    arcs = " ".join(f"e({arc // 8}, {arc % 8}, {rng.randint(1, 9)})."
                    for arc in rng.sample(range(64), 28))
    program = Sample(kind, {MAIN: [arcs, FEEDBACK[kind]]}, {}, {}).load()
    rest = ", _" * (program.relations["r"].width - 1)
    asked = "".join(f".why r({vertex}{rest})\n" for vertex in range(4, 8))
    result = gdl("repl", stdin=f"{arcs}\n{FEEDBACK[kind]}\n{asked}", ranks=1 + seed)
    assert "so far]" in result.stdout and "fixpoint" not in result.stdout
    for tree in parse_trees(result.stdout):
        Checker(program, {}).check_tree(tree)


def test_a_sum_shows_its_largest_contributions(gdl, ranks):
    shown = why(gdl, "total(sum(K)) :- edge(_, _, K). total(100) :- edge(_, _, _).\n.why total(_)",
                ranks=ranks)
    assert [line.split("  [")[1] for line in shown if " by " in line] == [
        "adds 118]", "adds 110]", "adds 100]"]
    assert (shown[0], shown[-1]) == ("total(502)", "  and 3 more")


def test_a_loop_shows_its_last_round(gdl):
    assert why(gdl, """loop { first n(1). more(2 * X + round_number) :- n(X).
        next n(X) :- more(X). stop when n(X), X > 10. }
        .why n(_)""") == [
        "n(12)  [round 3]", "  by next n(X) :- more(X).", "  more(12)",
        "    by more(2 * X + 2) :- n(X).", "    n(5)  [after round 2]"]


def test_a_fact_that_does_not_hold_shows_where_each_rule_fails(gdl, ranks):
    assert why(gdl, """reach(X, X) :- R = 1 / (K - 67), edge(X, _, K), K != 67, R < 0.
        .why reach("Bern", "Bern")
        .why edge("Oz", _, 1)
        longest(X, max(K)) :- edge(X, _, K).
        .why longest("Bern", 67)""", ranks=ranks) == [
        'reach("Bern", "Bern") does not hold',
        "  reach(X, Y) :- edge(X, Y, _).",
        '    fails at edge("Bern", "Bern", _)',
        "  reach(X, Z) :- reach(X, Y), edge(Y, Z, _).",
        '    fails at edge(Y, "Bern", _), after reach("Bern", Y)',
        "  reach(X, X) :- R = 1.0 / (K - 67), edge(X, _, K), K != 67, R < 0.0.",
        '    fails at R < 0.0, after edge("Bern", _, K), K != 67, "Bern" = "Bern", '
        "R = 1.0 / (K - 67)",
        'edge("Oz", _, 1) does not hold',
        "  it is not in the input",
        'longest("Bern", 67) does not hold',
        "but this does:",
        'longest("Bern", 110)',
        "  by longest(X, max(K)) :- edge(X, _, K).",
        '  edge("Bern", "Luzern", 110)  [input]']


def test_a_long_chain_is_numbered_and_can_be_cut(gdl):
    shown = why(gdl, "n(0). n(X + 1) :- n(X), X < 40.\n.why n(40)\n.limit 2\n.why n(40)")
    assert f"{' ' * 48}40| n(0)  [fact]" in shown
    assert shown[-1] == "(cut after 2 facts; .limit 0 shows all)"


def literal(cell, kind):
    return cell if kind in ("int", "float") else json.dumps(cell, ensure_ascii=False)


def questions(sample, expectation, rng):
    """A float that the engine may round differently is left open."""
    relations = sample.load().relations
    for name, rows in expectation.outputs.items():
        for row in rng.sample(rows, min(len(rows), FACTS_OF_EACH_OUTPUT)):
            cells = list(map(literal, row, relations[name].types))
            if name in sample.slack:
                cells[-1] = "_"
            yield f".why {name}({', '.join(cells)})\n"


@pytest.mark.parametrize("seed", SEEDS)
def test_seeded_programs_give_the_reference_answers_and_sound_derivations(gdl, seed):
    sample, expectation = valid_sample(seed)
    sample.write(gdl.folder)
    rng = random.Random(seed)
    names = list(sample.load().outputs)
    rng.shuffle(names)
    asked = [] if any(sample.slack.values()) else list(questions(sample, expectation, rng))
    script = [f".output {name} {name}.out.tsv\n" for name in names] + asked
    rng.shuffle(script)
    result = gdl("repl", *sample.arguments()[1:], stdin="".join(script),
                 ranks=2 if seed % 8 < 2 else 1, status=expectation.status)
    found = {name: read_rows(gdl.folder / f"{name}.out.tsv") for name in expectation.outputs}
    assert not first_disagreement(sample, expectation.outputs, found)
    program = sample.load()
    checker = Checker(program, typed_inputs(program, sample))
    trees = parse_trees(result.stdout)
    assert len(trees) == len(asked), result
    for tree in trees:
        checker.check_tree(tree)


def test_the_checker_refuses_unsound_and_circular_steps():
    rules = ["e(1, 2). e(2, 1). e(2, 3). r(1). r(Y) :- r(X), e(X, Y)."]
    sample = Sample("reach", {MAIN: rules}, {}, {})

    def derived(fact, *body):
        return Step(fact, "", [Step("by a rule", ""), *body])
    two = derived("r(2)", Step("r(1)", "fact"), Step("e(1, 2)", "fact"))
    Checker(sample.load(), {}).check_tree(derived("r(3)", two, Step("e(2, 3)", "fact")))
    for wrong in (derived("r(3)", two, Step("e(2, 1)", "fact")),
                  derived("r(1)", two, Step("e(2, 1)", "fact"))):
        with pytest.raises(AssertionError):
            Checker(sample.load(), {}).check_tree(wrong)
