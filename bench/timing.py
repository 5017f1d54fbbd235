"""Times gdl and the peers. Every figure is the best of `repeat` runs, by the wall clock.

Memory is the greatest resident size of any one process, as GNU time reports it: the kernel would
count this large Python process into the peak of a direct child.
"""

import functools
import json
import os
import re
import shlex
import subprocess
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import pandas

from .options import Failure, Options, Unavailable

Answer = TypeVar("Answer")
Check = Callable[[pandas.DataFrame], bool]


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_bytes: int
    stdout: str
    stderr: str


@dataclass(frozen=True)
class Timing:
    """`kernel` is gdl's `evaluate` phase, or GAP's trial. `peak_bytes` is the fullest rank's."""

    whole: float
    kernel: float
    peak_bytes: int
    work: int = 0
    load: float = 0


Contender = Callable[[], Timing]


def execute(options: Options, command: Iterable[object], *, typed: str = "",
            **environment: str) -> Run:
    words = [str(word) for word in command]
    peak = options.place("peak.txt")
    limit = ["timeout", "--kill-after=5", str(options.timeout)]
    start = time.perf_counter()
    done = subprocess.run([*limit, "time", "-f", "%M", "-o", str(peak), *words], text=True,
                          capture_output=True, input=typed, env={**os.environ, **environment})
    seconds = time.perf_counter() - start
    if done.returncode != 0:
        reason = "ran out of time" if seconds > options.timeout else f"exit {done.returncode}"
        raise Failure(f"{shlex.join(words)}: {reason}\n{done.stderr}")
    return Run(seconds, int(peak.read_text()) * 1024, done.stdout, done.stderr)


def best(timings: list[Timing]) -> Timing:
    return Timing(min(t.whole for t in timings), min(t.kernel for t in timings),
                  min(t.peak_bytes for t in timings), min(t.work for t in timings),
                  min(t.load for t in timings))


def in_turn(options: Options, *contenders: Contender) -> list[Timing]:
    """The best run of each. Taking turns, they meet the same spells of noise."""
    turns = [[run_once() for run_once in contenders] for _ in range(options.repeat)]
    return [best(list(runs)) for runs in zip(*turns)]


def gdl_once(options: Options, arguments: list[str], cache: Path, profiled: bool = True) -> Timing:
    command = [options.gdl, "run", *arguments, "-q", "-o", options.place("answer.tsv")]
    profile = options.place("profile.json")
    run = execute(options, command + ["--profile", profile] * profiled, XDG_CACHE_HOME=str(cache))
    if not profiled:
        return Timing(run.seconds, run.seconds, run.peak_bytes)
    record = json.loads(profile.read_text())
    work = sum(step["work"] for stratum in record["strata"] for step in stratum["rounds"])
    phases = record["seconds"]
    return Timing(run.seconds, phases["evaluate"], run.peak_bytes, work, phases["load"])


def require(options: Options, check: Check, arguments: list[str]) -> None:
    """Checks the answer of gdl's last run."""
    if not check(pandas.read_csv(options.place("answer.tsv"), sep="\t")):
        raise Failure(f"wrong answer from gdl run {shlex.join(arguments)}")


@dataclass(frozen=True)
class Job:
    """What follows `gdl run`, and how to tell that its first output is right."""

    arguments: list[str]
    check: Check

    def warmed(self, options: Options, ranks: int | None, *extra: str,
               profiled: bool = True) -> Contender:
        """One untimed run fills the code cache and has its answer checked."""
        arguments = [*self.arguments, *extra, *(["-n", str(ranks)] if ranks else [])]
        run_once = functools.partial(gdl_once, options, arguments, options.place("cache"), profiled)
        run_once()
        require(options, self.check, arguments)
        return run_once

    def measure(self, options: Options, ranks: int | None, *extra: str,
                profiled: bool = True) -> Timing:
        return in_turn(options, self.warmed(options, ranks, *extra, profiled=profiled))[0]


def gap_tool(options: Options, name: str) -> Path:
    if options.gap is None:
        raise Unavailable("needs --gap")
    return options.gap / name


def gap_seconds(report: str, label: str) -> float:
    times = re.findall(rf"^{label} Time: +(\S+)$", report, re.MULTILINE)
    if not times:
        raise Failure(f"GAP printed no {label} time:\n{report}")
    return min(map(float, times))


def gap(options: Options, threads: int, kernel: str, path: Path, *flags: str) -> Contender:
    """One trial on the symmetrised graph; `whole` is GAP's own read, build and trial times."""
    command = [gap_tool(options, kernel), "-f", path, "-s", "-n", 1, *flags]

    def run_once() -> Timing:
        run = execute(options, command, OMP_NUM_THREADS=str(threads))
        return Timing(sum(gap_seconds(run.stdout, step) for step in ("Read", "Build", "Trial")),
                      gap_seconds(run.stdout, "Trial"), run.peak_bytes)

    return run_once


@functools.cache
def gap_delta(options: Options, threads: int, path: Path, source: int) -> int:
    """The bucket width at which GAP's shortest paths are quickest on this graph."""
    binary = options.place("tuning.wsg")
    execute(options, [gap_tool(options, "converter"), "-f", path, "-s", "-wb", binary])

    def trial(delta: int) -> float:
        command = [gap_tool(options, "sssp"), "-f", binary, "-n", 3, "-r", source, "-d", delta]
        return gap_seconds(execute(options, command, OMP_NUM_THREADS=str(threads)).stdout, "Trial")

    delta = min((1, 2, 4, 16, 64, 256, 1024, 4096), key=trial)
    binary.unlink()
    return delta


def call(options: Options, function: Callable[[], Answer]) -> tuple[float, Answer]:
    """The time and the result of a library call."""
    seconds = []
    for _ in range(options.repeat):
        start = time.perf_counter()
        answer = function()
        seconds.append(time.perf_counter() - start)
    return min(seconds), answer
