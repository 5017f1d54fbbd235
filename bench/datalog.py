"""Suites that hold gdl at 2 ranks to Soufflé, compiled, on 2 threads. Compile times are left out.
Both engines count the result, and the counts must agree."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy
from scipy.sparse import csgraph

from . import answers, graphs, timing
from .graphs import Graph
from .options import HERE, Options, Unavailable, rules
from .report import Figure
from .timing import Job


def run_souffle(options: Options, name: str, facts: dict[str, Path]) -> tuple[float, int]:
    if options.souffle is None:
        raise Unavailable("needs --souffle")
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        for relation, path in facts.items():
            Path(folder, f"{relation}.facts").symlink_to(path)
        program = Path(folder, name)
        timing.execute(options, [options.souffle, "-j2", "-o", program,
                                 HERE / "souffle" / f"{name}.dl"])
        runs = [timing.execute(options, [program, "-j2", "-F", folder])
                for _ in range(options.repeat)]
    return min(run.seconds for run in runs), int(runs[0].stdout.split()[-1])


def against_souffle(options: Options, name: str, program: str, facts: dict[str, Path],
                    target: float) -> Figure:
    record = options.place(f"souffle-{name}.json")
    reused = options.reuse_souffle and record.exists()
    if not reused:
        record.write_text(json.dumps(run_souffle(options, name, facts)))
    seconds, total = json.loads(record.read_text())
    job = Job([program, *(f"{relation}={path}" for relation, path in facts.items())],
              answers.counts(total))
    return Figure(f"{name}: whole, s{' (over an earlier run)' * reused}",
                  job.measure(options, 2).whole, seconds, at_most=target)


def souffle(options: Options) -> Iterator[Figure]:
    """transitive closure and same generation on g5k, and points-to analysis, over Soufflé"""
    edges = {"edge": graphs.load(options, "g5k").path}
    yield against_souffle(options, "closure", "reachability", edges, 0.03)
    yield against_souffle(options, "same_generation", rules("same_generation"), edges, 0.05)
    yield against_souffle(options, "andersen", rules("andersen"), graphs.pointer_facts(options),
                          0.5)


def closure_seconds(options: Options, graph: Graph, *programs: str) -> list[float]:
    arcs = graph.matrix(graph.pairs)
    reached = numpy.isfinite(csgraph.dijkstra(arcs, unweighted=True))
    check = answers.counts(int(numpy.count_nonzero(arcs @ reached)))
    return [Job([program, str(graph.path)], check).measure(options, 2).whole
            for program in programs]


def closures(options: Options) -> Iterator[Figure]:
    """the left-linear, right-linear and doubling closures, over each other"""
    linear = closure_seconds(options, graphs.load(options, "g5k"), "reachability",
                             rules("closure_right"))
    yield Figure("g5k: the slower linear closure over the quicker, s", max(linear), min(linear),
                 at_most=1.5)
    left, doubling = closure_seconds(options, graphs.load(options, "g500"), "reachability",
                                     rules("closure_doubling"))
    yield Figure("g500: doubling over left-linear, s", doubling, left)
