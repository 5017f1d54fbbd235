"""Rules that a naive plan makes quadratic read only a few facts an edge, by the profile's count."""

import itertools
import json
import random

import pytest


def run_with_work(gdl, *arguments, ranks):
    result = gdl("run", *arguments, "--profile", "profile.json", ranks=ranks)
    strata = json.loads((gdl.folder / "profile.json").read_text())["strata"]
    return result, sum(step["work"] for stratum in strata for step in stratum["rounds"])


def run_on_chain(gdl, length, rules, *arguments, ranks):
    """The output's rows and the work done, on the edges 0 -> 1 -> ... -> `length`."""
    gdl.write("chain.tsv", "".join(f"{v}\t{v + 1}\n" for v in range(length)))
    gdl.write("chain.gdl", "input e(src: node, dst: node). " + rules)
    return run_with_work(gdl, "chain.gdl", "chain.tsv", *arguments, ranks=ranks)


ORDERS = [", ".join(order) for order in itertools.permutations(["e(A, B)", "e(C, D)", "e(B, C)"])]


@pytest.mark.parametrize("body, ranks", [*((body, 1) for body in ORDERS), (ORDERS[0], 3)])
def test_the_order_of_atoms_does_not_matter(gdl, body, ranks):
    result, work = run_on_chain(gdl, 100000, f"output r(a, d). r(A, D) :- {body}.", ranks=ranks)
    assert result.rows(int, int) == [(v, v + 3) for v in range(99998)]
    assert 100000 <= work <= 10 * 100000


def test_a_plain_zero_in_a_sum_needs_one_match(gdl):
    rules = "output r(v, n). r(V, count()) :- e(_, V). r(V, 0) :- e(V, _), e(_, _)."
    result, work = run_on_chain(gdl, 5000, rules, ranks=1)
    assert result.rows(int, int) == [(v, min(v, 1)) for v in range(5001)]
    assert work <= 10 * 5000


STEPS = ["path(U, V), e(V, W)", "e(U, V), path(V, W)", "path(U, V), path(V, W)"]


@pytest.mark.parametrize("step, ranks", [*((step, 1) for step in STEPS), (STEPS[0], 3)])
@pytest.mark.parametrize("question, answer", [("path(0, V)", range(1, 20001)),
                                              ("path(V, last)", range(20000))])
def test_all_pairs_rules_asked_from_one_vertex(gdl, step, ranks, question, answer):
    rules = (f"param last: node = 20000. output found(node). found(V) :- {question}. "
             f"path(U, V) :- e(U, V). path(U, W) :- {step}.")
    result, work = run_on_chain(gdl, 20000, rules, ranks=ranks)
    assert result.rows(int) == [(v,) for v in answer]
    assert 20000 <= work <= 20 * 20000


@pytest.mark.parametrize("ranks", [1, 3])
def test_many_facts_are_data_and_repeats_of_one_still_add_up(gdl, ranks):
    facts = "".join(f'step("v{v}", {v}, 1). total(2). ' for v in range(5000))
    gdl.write("p.gdl", "output total(n). total(sum(N * W)) :- step(_, N, W). "
                       f'step("half", 1, 0.5). {facts}')
    assert gdl("run", "p.gdl", ranks=ranks).rows(float) == [(sum(range(5000)) + 10000.5,)]
    assert gdl("explain", "p.gdl", "--format", "c").stdout.count("static void kernel") < 10


def test_a_runaway_pattern_is_given_up_long_before_the_last_row(gdl):
    gdl.write("p.gdl", 'output r(i). r(I) :- I in 1..100000, '
                       f'matches(concat("{"a" * 40}!", to_string(I)), "^(a+)+$").')
    assert "match limit" in gdl("run", "p.gdl", status=4).stderr


@pytest.mark.parametrize("ranks", [1, 3])
def test_overlapping_searches_share_their_work(gdl, ranks):
    generator = random.Random(5)
    gdl.write("e.tsv", "".join(f"{generator.randrange(1500)}\t{generator.randrange(1500)}\n"
                               for _ in range(4500)))
    gdl.write("p.gdl", "input e(src: node, dst: node). output size(node, reached). "
                       "path(U, V) :- e(U, V). path(U, W) :- path(U, V), e(V, W). "
                       "size(U, sum(hash(V) % 7)) :- path(U, V).")
    shared, work = run_with_work(gdl, "p.gdl", "e.tsv", ranks=ranks)
    single, more_work = run_with_work(gdl, "p.gdl", "e.tsv", "--disable", "bit-parallel", ranks=1)
    assert len(shared.rows()) > 1000 and shared.rows() == single.rows()
    assert work < 0.7 * more_work


@pytest.mark.parametrize("rules", [
    "n(count()) :- link(A, B), link(B, C), link(A, C).",
    "near(A, A) :- link(A, _), A < 3. near(S, C) :- near(S, B), link(B, C). "
    "n(count()) :- near(_, _).",
])
def test_a_relation_too_large_to_copy_is_read_in_shares(gdl, rules):
    generator = random.Random(6)
    gdl.write("e.tsv", "".join(f"{generator.randrange(9000)}\t{generator.randrange(9000)}\n"
                               for _ in range(700000)))
    gdl.write("p.gdl", f"input link(src: node, dst: node). output n(n). {rules}")
    assert (gdl("run", "p.gdl", "e.tsv", "--memory", "20M", ranks=3,
                env={"GDL_CHUNK_BYTES": "100000"}).rows() ==
            gdl("run", "p.gdl", "e.tsv", ranks=1).rows() != [("0",)])


def test_a_closure_asked_from_both_ends(gdl):
    rules = ("output found(node). found(V) :- path(1995, V). found(V) :- path(V, 5). "
             "path(U, V) :- e(U, V). path(U, W) :- path(U, V), e(V, W).")
    result, work = run_on_chain(gdl, 2000, rules, ranks=1)
    assert result.rows(int) == [(v,) for v in [*range(5), *range(1996, 2001)]]
    assert work <= 20 * 2000


def test_a_loop_that_gains_one_key_a_round_reads_little_in_each(gdl):
    rules = "output r(node). loop { first r(0). next r(X) :- r(X). next r(Y) :- r(X), e(X, Y). }"
    result, work = run_on_chain(gdl, 2000, rules, ranks=1)
    assert result.rows(int) == [(v,) for v in range(2001)]
    assert work <= 30 * 2000


def test_a_helper_for_wedges_is_not_built(gdl):
    gdl.write("e.tsv", "1\t2\n" + "".join(f"0\t{v}\n{v}\t0\n" for v in range(1, 2001)))
    gdl.write("p.gdl", "input e(src: node, dst: node). output n(n). "
                       "w(A, B, C) :- e(A, B), e(B, C). n(count()) :- w(A, B, C), e(C, A).")
    result, work = run_with_work(gdl, "p.gdl", "e.tsv", ranks=1)
    assert result.rows(int) == [(3,)] and work <= 50 * 2000
