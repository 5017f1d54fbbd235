"""Runs that are killed at seeded moments resume to the undisturbed answer.

GDL_KILLS=50 sets the number of kills; twelve try each victim at each moment.
"""

import contextlib
import itertools
import os
import random
import signal
import time

import pytest

from command_tools import Background, eventually
from interruption import FOLDER, checkpoints

MOMENTS = ["loading", "rounds", "checkpointing", "writing"]
VICTIMS = ["a rank", "the launcher", "all"]
KILLS = [(MOMENTS[seed % 4], VICTIMS[seed % 3], seed)
         for seed in range(int(os.environ.get("GDL_KILLS", 4)))]
PROGRAMS = [["pagerank", "tolerance=0", "rounds=40"], ["label_propagation", "rounds=20"],
            ["shortest_paths", "source=0"], ["bfs", "source=0"], ["core_numbers"]]
NODES = 60000


def has_open(run, text):
    for pid in run.processes():
        with contextlib.suppress(OSError):
            if any(text in os.readlink(entry) for entry in os.scandir(f"/proc/{pid}/fd")):
                return True
    return False


def await_moment(gdl, run, moment, rng):
    """Stops the ranks at the moment, so that the kill cannot come late. False if it was missed."""
    least = rng.randint(2, 8)
    reached = {
        "loading": lambda: has_open(run, "edge.tsv"),
        "rounds": lambda: any(int(path.name.split("-")[2]) >= least for path in checkpoints(gdl))
        and not has_open(run, "unfinished"),
        "checkpointing": lambda: checkpoints(gdl) and has_open(run, "unfinished/"),
        "writing": lambda: has_open(run, str(gdl.folder / "out") + "/"),
    }[moment]
    while run.process.poll() is None:
        ranks = [pid for pid, variables in run.processes().items()
                 if "OMPI_COMM_WORLD_RANK" in variables]
        send(ranks, signal.SIGSTOP)
        if len(ranks) > 1 and reached():
            return ranks
        send(ranks, signal.SIGCONT)
        time.sleep(rng.uniform(0, 0.003))
    return False


def send(pids, number):
    for pid in pids:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, number)


def kill_once(gdl, command, moment, victim, rng):
    with Background(gdl, *command) as run:
        ranks = await_moment(gdl, run, moment, rng)
        if not ranks:
            return False
        send({"a rank": [rng.choice(ranks)], "the launcher": [run.process.pid],
              "all": list(run.processes())}[victim], signal.SIGKILL)
        send(ranks, signal.SIGCONT)
        status = run.wait()
        eventually(lambda: not run.processes())
    return status in (5, -signal.SIGKILL)


@pytest.mark.parametrize("moment, victim, seed", KILLS)
def test_a_killed_run_resumes(gdl, moment, victim, seed):
    rng = random.Random(seed)
    gdl.write("edge.tsv", "".join(
        f"{u}\t{(u + rng.randrange(1, 3000)) % NODES}\t{rng.randint(1, 99)}\n"
        for u in range(NODES) for _ in range(4)))
    program = ["run", *rng.choice(PROGRAMS), "edge.tsv", "--backend", "quick"]
    ranks = rng.choice([2, 3])
    expected = gdl(*program, ranks=ranks)
    saving = ["--checkpoint", FOLDER, "-o", "out/answer.tsv"]
    answer = gdl.write("out/answer.tsv", "earlier\n")
    for attempt in itertools.count():
        if kill_once(gdl, [*program, *saving, "--checkpoint-every", 0, "-n", ranks], moment,
                     victim, rng):
            break
        assert attempt < 10, "the run always ended first"
        answer.write_text("earlier\n")
    assert os.listdir(gdl.folder / "out") == ["answer.tsv"]
    assert answer.read_text() in ("earlier\n", expected.stdout)

    had_saved = bool(checkpoints(gdl))
    resuming_ranks = rng.choice([ranks, 1, 4])
    result = gdl(*program, *saving, ranks=resuming_ranks)
    assert ("resuming" in result.stderr) == had_saved and "damaged" not in result.stderr
    assert had_saved or moment in ("loading", "writing")
    result.stdout = answer.read_text()
    if resuming_ranks == ranks or "pagerank" not in program:
        assert result.stdout == expected.stdout
    assert dict(result.rows(str, float)) == pytest.approx(dict(expected.rows(str, float)), 1e-9)
