"""A slice of the random comparison, and checks that the comparison can fail."""

import sys
from pathlib import Path

import pytest

from random_programs import general
from random_programs.campaign import Campaign, groups
from random_programs.comparison import Mode, Runner
from random_programs.expectation import expect, order_dependence, rows_agree
from random_programs.generate import draw, valid_sample
from random_programs.sample import MAIN, Sample
from random_programs.shrink import Shrinker
from reference.aggregates import ARITIES
from reference.values import FUNCTIONS

# The reference evaluator as a command, with a fault planted in it.
BROKEN_ENGINE = f"""#!{sys.executable}
import sys
sys.path.insert(0, {str(Path(__file__).parent)!r})
from reference import __main__, aggregates
aggregates.REDUCERS["sum"] = lambda group: sum(set(aggregates.firsts(group)))
sys.exit(__main__.main(sys.argv[1:]))
"""


def assert_no_findings(campaign):
    assert not campaign.findings, "\n".join(map(str, campaign.findings))


@pytest.mark.parametrize("seeds", groups(0, 100), ids=str)
def test_valid_programs(gdl, seeds):
    campaign = Campaign(gdl, seeds, shrink_seconds=3)
    campaign.run_valid()
    assert_no_findings(campaign)
    assert campaign.tally["agreed on 1 rank"] >= 3 * len(seeds)
    assert campaign.tally["agreed native"] > 0


@pytest.mark.parametrize("seeds", groups(0, 100), ids=str)
def test_mutants(gdl, seeds):
    campaign = Campaign(gdl, seeds, shrink_seconds=3)
    campaign.run_mutants()
    assert_no_findings(campaign)
    assert 0 < campaign.tally["mutants accepted"] < len(seeds)


def test_a_seed_always_gives_the_same_sample():
    assert valid_sample(7) == valid_sample(7) != valid_sample(9)


def test_the_generator_uses_every_function_aggregate_and_statement():
    samples = [draw(f"seed{seed}", seed, 0, general.write_program) for seed in range(500)]
    text = "".join(sample.text(name) for sample in samples if sample for name in sample.files)
    calls = {name for name in (*FUNCTIONS, *ARITIES) if name.isidentifier()}
    phrases = [f"{name}(" for name in calls - {"negate", "in", "not", "if"}] + [
        "first ", "next ", "stop after", "stop when", "stop within", "round_number", "use ",
        "reject ", "optional", ": row", " in ", "not ", "if "]
    assert [phrase for phrase in phrases if phrase not in text] == []


def test_a_wrong_answer_is_found_and_shrunk(gdl, tmp_path):
    gdl.path = gdl.write("broken", BROKEN_ENGINE)
    gdl.path.chmod(0o755)
    gdl.folder = tmp_path / "work"
    lines = ["input pay(who: node, amount: int).", "output total(c0).", "idle(1).",
             "total(sum(X)) :- pay(_, X), X > 0."]
    data = {"pay": [["who", "amount"], ["1", "5"], ["2", "3"], ["3", "5"], ["4", "1"]]}
    runner, sample = Runner(gdl), Sample("sums", {MAIN: lines}, data, {})
    difference = runner.judge(sample, Mode(ranks=2))
    assert difference.kind == "wrong rows"
    small, mode, _ = Shrinker(runner, sample, Mode(ranks=2), difference, seconds=60).run()
    assert set(small.files[MAIN]) == {*lines[:2], "total(sum(X)) :- pay(_, X)."}
    assert small.data["pay"][1:] == [["1", "5"], ["3", "5"]]
    assert mode == Mode()


@pytest.mark.parametrize("step, depends", [("D + 1", False), ("100 - D", True)])
def test_random_orders_of_work_expose_an_unsound_rule(step, depends):
    lines = ["output d(node, value).", "d(0, 0).", "e(U, U + 1) :- U in 0..9.",
             "e(U, U + 2) :- U in 0..9.", f"d(V, min({step})) :- d(U, D), e(U, V)."]
    sample = Sample("steps", {MAIN: lines}, {}, {})
    assert bool(order_dependence(sample, expect(sample))) == depends


@pytest.mark.parametrize("found, slack, agree", [
    (("a", "0.30000000000000004"), None, False),
    (("a", "0.30000000000000004"), 0.0, True),
    (("a", "0.3001"), 0.0, False),
    (("a", "0.3001"), 0.001, True),
    (("b", "0.3"), 0.001, False),
])
def test_only_an_inexact_sum_may_differ(found, slack, agree):
    assert rows_agree([("a", "0.3")], [found], slack) == agree
