"""A run in which one allocation or write fails ends with exit 5 or with the right answer.

GDL_EVERY_MODE=1 fails each call in turn at one rank, and more of them at three. Else a sample does.
"""

import gzip
import itertools
import os
import shutil

import pytest

from command_tools import Background, eventually
from interruption import EVERY_STEP, FOLDER, preloading

RULES = """\
input edge(src: node, dst: node, km: float).
output far(node, km).
output label(node, label).
far("a", 0.0).
far(V, min(D + W)) :- far(U, D), edge(U, V, W).
loop {
  first label(V, V) :- edge(V, _, _).
  next label(V, mode(L)) :- edge(V, U, _), label(U, L).
  stop after 2.
}
"""
EDGES = "src,dst,km\na,b,1\nb,c,2\nc,d,4\nd,a,1\na,c,5\n"
FAR = b"node\tkm\na\t0.0\nb\t1.0\nc\t3.0\nd\t7.0\n"
LABEL = b"node,label\na,c\nb,d\nc,a\nd,b\n"
EARLIER = b"earlier\n"
COMMAND = ["run", "p.gdl", "edge.csv.gz", "--backend", "quick", "-o", "far=out/far.tsv",
           "-o", "label=out/label.csv.gz", *EVERY_STEP]
# One call in so many fails: in a sample, and in the long run.
STRIDES = {("allocation", None): (61, 1), ("write", None): (1, 1),
           ("allocation", 0): (1499, 41), ("allocation", 2): (1201, 41), ("write", 0): (17, 1)}


def written(gdl):
    found = {path.name: path.read_bytes() for path in (gdl.folder / "out").iterdir()}
    return {name: gzip.decompress(data) if name.endswith(".gz") and data != EARLIER else data
            for name, data in found.items()}


def run_failing(gdl, kind, rank, call):
    """The exit status and what was printed, or None if the run makes fewer calls."""
    mark = gdl.folder / "failed"
    mark.unlink(missing_ok=True)
    shutil.rmtree(gdl.folder / FOLDER, ignore_errors=True)
    for name in ("far.tsv", "label.csv.gz"):
        gdl.write(f"out/{name}", EARLIER)
    env = {**preloading(gdl, "fail_a_call"), "FAIL_KIND": kind, "FAIL_CALL": str(call),
           "FAIL_MARK": str(mark)}
    if rank is None:
        result = gdl(*COMMAND, status=None, env=env)
        return (result.status, result.stderr) if mark.exists() else None
    with Background(gdl, *COMMAND, "-n", 3, env={**env, "FAIL_RANK": str(rank)}) as run:
        status = run.wait()
        eventually(lambda: not run.processes())
    return (status, run.printed()) if mark.exists() else None


@pytest.mark.parametrize("kind, rank", STRIDES)
def test_a_failed_call_is_a_clear_error(gdl, kind, rank):
    if kind == "allocation" and gdl.is_sanitized:
        pytest.skip("the sanitizer must be the only one to replace malloc")
    gdl.write("p.gdl", RULES)
    gdl.write("edge.csv.gz", gzip.compress(EDGES.encode()))
    right = {"far.tsv": FAR, "label.csv.gz": LABEL}
    errors, faults = 0, []
    for call in itertools.count(1, STRIDES[kind, rank][bool(os.environ.get("GDL_EVERY_MODE"))]):
        outcome = run_failing(gdl, kind, rank, call)
        if not outcome:
            break
        status, printed = outcome
        errors += status == 5
        if status == 0:
            is_sound = written(gdl) == right
        else:
            is_sound = (status == 5 and printed.count("gdl: error: ") == 1
                        and written(gdl) == dict.fromkeys(right, EARLIER))
        if not is_sound:
            faults.append(f"call {call}: exit {status}: {printed!r} {written(gdl)}")
    assert errors > 0 and written(gdl) == right
    assert not faults, "\n".join(faults)
