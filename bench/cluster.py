"""Suites for long runs on many ranks: balance, size, and the cost of checkpoints."""

import filecmp
import json
import os
import statistics
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy
import pandas

from . import answers, graphs, timing
from .answers import by_vertex, kernel_job
from .engine import plain_label_propagation
from .graphs import Graph
from .options import Failure, Options
from .report import MEGABYTE, Figure, on
from .timing import Check, Job

RANK_COUNTS = (2, 4, 8, 16)
# The last digit of the ids in each copy of a graph.
SUFFIXES = range(8)


@dataclass(frozen=True)
class Shares:
    """What one run's profile says of its ranks."""

    work: list[int]
    peak_bytes: list[int]
    sent_each_round: float
    seconds: dict[str, float]

    @property
    def loading(self) -> float:
        return self.seconds["load"] + self.seconds["index"]


def run_checked(options: Options, job: Job, ranks: int) -> Shares:
    arguments = [*job.arguments, "-n", str(ranks)]
    timing.gdl_once(options, arguments, options.place("cache"))
    timing.require(options, job.check, arguments)
    profile = json.loads(options.place("profile.json").read_text())
    rounds = max((stratum["rounds"] for stratum in profile["strata"]),
                 key=lambda steps: (len(steps), sum(step["sent_bytes"] for step in steps)))
    return Shares([rank["work"] for rank in profile["ranks"]],
                  [rank["peak_bytes"] for rank in profile["ranks"]],
                  statistics.mean(step["sent_bytes"] for step in rounds), profile["seconds"])


def evenness(title: str, shares: Shares, most: float) -> Iterator[Figure]:
    yield Figure(f"{title}: most work over the mean, M", max(shares.work) / 1e6,
                 statistics.mean(shares.work) / 1e6, at_most=most)
    yield Figure(f"{title}: most memory over the mean, MB", max(shares.peak_bytes) / MEGABYTE,
                 statistics.mean(shares.peak_bytes) / MEGABYTE, at_most=most)
    yield Figure(f"{title}: sent each round, MB", shares.sent_each_round / MEGABYTE)


def three_jobs(options: Options, graph: Graph, rounds: int) -> dict[str, Job]:
    ranks = answers.walk(graph, answers.evenly(graph), rounds)
    pagerank = ["pagerank", str(graph.path), "directed=false", f"rounds={rounds}", "tolerance=0"]
    return {"pagerank": Job(pagerank, by_vertex(graph, ranks)),
            "components": kernel_job(graph, "components"),
            "labels": plain_label_propagation(options, graph, rounds)[1]}


def balance(options: Options) -> Iterator[Figure]:
    """how evenly up to 16 ranks share the work and the memory; no figure is a time"""
    most = RANK_COUNTS[-1]
    idle = run_checked(options, kernel_job(graphs.load(options, "kron6"), "pagerank"), most)
    for name in ("kron20", "cnr-2000"):
        for program, job in three_jobs(options, graphs.load(options, name), 10).items():
            runs = {ranks: run_checked(options, job, ranks) for ranks in (1, *RANK_COUNTS)}
            for ranks in RANK_COUNTS:
                yield from evenness(f"{program}, {name}, {on(ranks)}", runs[ranks], 1.3)
            yield Figure(f"{program}, {name}: fullest of {most}, less an idle one, over 1, MB",
                         (max(runs[most].peak_bytes) - max(idle.peak_bytes)) / MEGABYTE,
                         runs[1].peak_bytes[0] / MEGABYTE,
                         at_most=round(1 / 6, 4) if name == "kron20" else None)


def hub(options: Options) -> Iterator[Figure]:
    """the same for a star of 10 million leaves"""
    for program, job in three_jobs(options, graphs.load(options, "star10m"), 3).items():
        for ranks in (4, 16):
            shares = run_checked(options, job, ranks)
            yield from evenness(f"{program}, star, {on(ranks)}", shares, 2)


def write_copies(options: Options, graph: Graph, path: Path) -> None:
    """Vertex v of each copy is v + 1 followed by the copy's suffix."""
    rows = graphs.write_once(options.place(f"{graph.name}-from-1.el"),
                             lambda: pandas.DataFrame(graph.pairs + 1)).read_bytes()
    with path.open("wb") as out:
        for suffix in SUFFIXES:
            out.write(rows.replace(b"\t", b"%d\t" % suffix).replace(b"\n", b"%d\n" % suffix))
        os.fsync(out.fileno())  # or the system would write it out during the runs


def in_each_copy(check: Check) -> Check:
    """Takes each copy's ranks or components back to those of one graph."""

    def check_copy(table: pandas.DataFrame, suffix: int) -> bool:
        nodes, values = table[table["node"] % 10 == suffix].T.to_numpy()
        values = values * len(SUFFIXES) if "rank" in table else (values - suffix) / 10 - 1
        return check(pandas.DataFrame({"node": nodes // 10 - 1, "value": values}))

    return lambda table: (bool(numpy.isin(table["node"] % 10, SUFFIXES).all())
                          and all(check_copy(table, suffix) for suffix in SUFFIXES))


def scale(options: Options) -> Iterator[Figure]:
    """eight interleaved copies of kron21, 254 million edges, at 2 ranks"""
    graph, small = graphs.load(options, "kron21"), graphs.load(options, "kron20")
    edges = len(SUFFIXES) * len(graph.pairs)
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        path = Path(folder, "copies.el")
        write_copies(options, graph, path)
        for program in ("pagerank", "components"):
            job, small_job = kernel_job(graph, program), kernel_job(small, program)
            copies = Job([program, str(path), *job.arguments[2:]], in_each_copy(job.check))
            usual = min(run_checked(options, small_job, 2).loading for _ in range(options.repeat))
            large = min((run_checked(options, copies, 2) for _ in range(options.repeat)),
                        key=lambda shares: shares.loading)
            yield Figure(f"{program}: whole, s", large.seconds["total"])
            yield Figure(f"{program}: bytes an edge", sum(large.peak_bytes), edges, at_most=32)
            yield Figure(f"{program}: load and index, over kron20's, ns an edge",
                         1e9 * large.loading / edges, 1e9 * usual / len(small.pairs), at_most=1.5)


def checkpoints(options: Options) -> Iterator[Figure]:
    """long runs on kron20 that save every 10 s, over the same without checkpoints"""
    path = str(graphs.load(options, "kron20").path)
    long_runs: dict[str, list[str]] = {
        "pagerank": "directed=false damping=0.999 tolerance=0 rounds=1200 --technique bulk".split(),
        "communities": []}
    answer, plain_answer = options.place("answer.tsv"), options.place("plain-answer.tsv")
    saving = ["--checkpoint", str(options.place("saved")), "--checkpoint-every", "10"]
    for program, settings in long_runs.items():
        arguments = [program, path, *settings, "-n", "2"]
        timing.gdl_once(options, [program, str(graphs.load(options, "kron6").path), *settings,
                                  "--backend", "native"], options.place("cache"))
        plain, saved = [], []
        for _ in range(options.repeat):
            plain.append(timing.gdl_once(options, arguments, options.place("cache")))
            answer.rename(plain_answer)
            saved.append(timing.gdl_once(options, arguments + saving, options.place("cache")))
            if not filecmp.cmp(answer, plain_answer, shallow=False):
                raise Failure(f"checkpoints changed the answer of {program}")
        yield Figure(f"{program}, 2 ranks: whole, s", timing.best(saved).whole,
                     timing.best(plain).whole, at_most=1.1)
