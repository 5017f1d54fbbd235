"""The benchmark command, at a size where only its checks mean anything."""

import shlex
import sys

from harness import ROOT


def bench(gdl, *arguments):
    return gdl.execute([sys.executable, "-B", "-m", "bench", "--folder", "graphs", "--shrink", 7,
                        "--repeat", 1, *arguments], env={"PYTHONPATH": str(ROOT)}, timeout=300)


def test_users_variants_give_the_answers_that_scipy_does(gdl):
    result = bench(gdl, "--gdl", gdl.path, "variants")
    assert result.status in (0, 3), str(result)  # 3 is a missed target
    assert result.stdout.count("<= 1.3") == 14


def test_loads_and_compiled_programs_give_the_right_answers(gdl):
    result = bench(gdl, "--gdl", gdl.path, "loading", "compiled")
    assert result.status in (0, 3), str(result)
    assert result.stdout.count("<= 1") == 7


def test_a_wrong_answer_fails_its_suite(gdl):
    faulty = gdl.write("faulty", f"""#!/bin/sh
        {shlex.quote(str(gdl.path))} "$@" || exit
        [ "$1" != run ] || sed -i '2s/$/1/' graphs/*/answer.tsv""")
    faulty.chmod(0o755)
    result = bench(gdl, "--gdl", faulty, "closures")
    assert result.status == 1
    assert "FAILED: wrong answer from gdl run reachability" in result.stdout


def test_a_suite_without_its_peer_is_skipped(gdl):
    result = bench(gdl, "--gdl", gdl.path, "triangles")
    assert result.status == 0
    assert "skipped: needs --gap" in result.stdout
