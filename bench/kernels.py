"""Suites that hold gdl to the GAP Benchmark Suite's kernels, with as many ranks as threads."""

import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

from scipy import sparse

from . import answers, graphs, timing
from .answers import kernel_job
from .graphs import Graph
from .options import Options, rules
from .report import MEGABYTE, Figure, on
from .timing import Contender, Job, Timing, in_turn

PROGRAMS = ("pagerank", "components", "bfs", "shortest_paths")

# Targets by rank count.
WHOLE = {1: 0.45, 2: 0.5}
PAGERANK = {1: 0.9, 2: 1.0}
TRAVERSAL = {1: 1.2, 2: 1.5}
TRIANGLES = {1: 0.4, 2: 0.5}
MEMORY = {1: 1.3, 2: 1.6}


def gap_twin(options: Options, graph: Graph, program: str, threads: int) -> Contender:
    start = ["-r", str(graph.source)]
    if program == "shortest_paths":
        path = graph.weighted_path()
        delta = timing.gap_delta(options, threads, path, graph.source)
        return timing.gap(options, threads, "sssp", path, *start, "-d", str(delta))
    kernel, *flags = {"pagerank": ["pr_spmv", "-i", str(answers.ROUNDS), "-t", "0"],
                      "components": ["cc"], "bfs": ["bfs", *start]}[program]
    return timing.gap(options, threads, kernel, graph.path, *flags)


def against_gap(options: Options, name: str, program: str) -> Iterator[Figure]:
    graph = graphs.load(options, name)
    job = kernel_job(graph, program)
    for ranks in (1, 2):
        theirs, ours = in_turn(options, gap_twin(options, graph, program, ranks),
                               job.warmed(options, ranks))
        title = f"{program}, {name}, {on(ranks)}"
        yield Figure(f"{title}: whole, s", ours.whole, theirs.whole,
                     at_most=WHOLE[ranks] if name == "kron20" else None)
        target = (PAGERANK if program == "pagerank" else TRAVERSAL)[ranks]
        yield Figure(f"{title}: evaluate, s", ours.kernel, theirs.kernel,
                     at_most=None if name == "cnr-2000" else target)


def kernels(options: Options) -> Iterator[Figure]:
    """PageRank, components, BFS and shortest paths on kron20, over GAP"""
    for program in PROGRAMS:
        yield from against_gap(options, "kron20", program)


def road(options: Options) -> Iterator[Figure]:
    """shortest paths on the road graph, over GAP"""
    return against_gap(options, "road", "shortest_paths")


def web(options: Options) -> Iterator[Figure]:
    """the four kernels on cnr-2000, over GAP"""
    for program in PROGRAMS:
        yield from against_gap(options, "cnr-2000", program)


def text(options: Options) -> Iterator[Figure]:
    """PageRank on kron20 as a CSV with text ids, over GAP on integer ids"""
    graph = graphs.load(options, "kron20")
    plain = kernel_job(graph, "pagerank")
    job = Job(["pagerank", str(graph.text_path()), *plain.arguments[2:]],
              answers.with_text_ids(plain.check))
    for ranks in (1, 2):
        theirs, ours = in_turn(options, gap_twin(options, graph, "pagerank", ranks),
                               job.warmed(options, ranks))
        yield Figure(f"pagerank, text ids, {on(ranks)}: whole, s", ours.whole, theirs.whole)
        yield Figure(f"pagerank, text ids, {on(ranks)}: evaluate, s", ours.kernel, theirs.kernel,
                     at_most=PAGERANK[ranks])


def triangles_job(options: Options, graph: Graph) -> Job:
    count = timing.execute(options, [timing.gap_tool(options, "tc"), "-f", graph.path, "-san1"])
    total = int(re.findall(r"^(\d+) triangles", count.stdout, re.MULTILINE)[0])
    return Job(["triangles", str(graph.path)], answers.counts(total))


def triangles(options: Options) -> Iterator[Figure]:
    """triangles on kron18, over GAP"""
    graph = graphs.load(options, "kron18")
    job = triangles_job(options, graph)
    for ranks in (1, 2):
        theirs, ours = in_turn(options, timing.gap(options, ranks, "tc", graph.path),
                               job.warmed(options, ranks))
        title = f"triangles, kron18, {on(ranks)}"
        yield Figure(f"{title}: evaluate, s", ours.kernel, theirs.kernel, at_most=TRIANGLES[ranks])
        yield Figure(f"{title}: bytes an edge", ours.peak_bytes * ranks, len(graph.pairs))


def four_cliques(graph: Graph) -> int:
    """Each is a triangle among the greater neighbours of its least vertex."""
    greater = sparse.triu(graph.links, 1, "csr")
    blocks = (greater[row.indices][:, row.indices] for row in greater)
    return sum(int((block @ block).multiply(block).sum()) for block in blocks)


def wedges(options: Options) -> Iterator[Figure]:
    """time and memory where building the wedges would ruin both"""
    star, facebook = graphs.load(options, "star"), graphs.load(options, "facebook_combined")
    jobs = {"triangles, star": Job(["triangles", str(star.path)], answers.counts(0)),
            "4-cliques, facebook_combined": Job([rules("four_cliques"), str(facebook.path)],
                                                answers.counts(four_cliques(facebook)))}
    for title, job in jobs.items():
        ours = job.measure(options, 1)
        yield Figure(f"{title}, 1 rank: whole, s", ours.whole)
        yield Figure(f"{title}, 1 rank: peak, MB", ours.peak_bytes / MEGABYTE)


def memory(options: Options) -> Iterator[Figure]:
    """PageRank's memory on kron20, and how it and the time divide among ranks"""
    graph = graphs.load(options, "kron20")
    job, counts = kernel_job(graph, "pagerank"), (1, 2, 4)
    ours = dict(zip(counts, in_turn(options, *(job.warmed(options, ranks) for ranks in counts))))
    idle = kernel_job(graphs.load(options, "kron6"), "pagerank").measure(options, 4)
    yield Figure("pagerank, kron20, 1 rank: bytes an edge", ours[1].peak_bytes, len(graph.pairs),
                 at_most=32)
    yield Figure("fullest of 4 ranks, less an idle one, over 1 rank, MB",
                 (ours[4].peak_bytes - idle.peak_bytes) / MEGABYTE, ours[1].peak_bytes / MEGABYTE,
                 at_most=0.4)
    yield Figure("evaluate on 1 rank over 2 ranks, s", ours[1].kernel, ours[2].kernel, at_least=1.6)
    for ranks, target in MEMORY.items():
        yield Figure(f"{on(ranks)}, each as the fullest, over GAP, MB",
                     ours[ranks].peak_bytes * ranks / MEGABYTE,
                     gap_twin(options, graph, "pagerank", ranks)().peak_bytes / MEGABYTE,
                     at_most=target)


def growth(options: Options) -> Iterator[Figure]:
    """PageRank's memory and time for each edge, from kron18 to kron22"""
    small, large = graphs.load(options, "kron18"), graphs.load(options, "kron22")
    theirs, ours = zip(*(in_turn(options, gap_twin(options, graph, "pagerank", 1),
                                 kernel_job(graph, "pagerank").warmed(options, 1))
                         for graph in (small, large)))
    more = len(large.pairs) / len(small.pairs)
    yield Figure("bytes an edge, kron22 over kron18", ours[1].peak_bytes / len(large.pairs),
                 ours[0].peak_bytes / len(small.pairs), at_most=1)
    yield Figure("growth of whole time an edge, over GAP's", ours[1].whole / ours[0].whole / more,
                 theirs[1].whole / theirs[0].whole / more, at_most=1)
    yield Figure("growth of evaluate time an edge, over GAP's",
                 ours[1].kernel / ours[0].kernel / more, theirs[1].kernel / theirs[0].kernel / more,
                 at_most=1)


def first_run(options: Options, job: Job, *extra: str) -> Contender:
    def run_once() -> Timing:
        with tempfile.TemporaryDirectory(dir=options.folder) as empty:
            run = timing.gdl_once(options, [*job.arguments, *extra], Path(empty))
        timing.require(options, job.check, job.arguments)
        return run

    return run_once


def cold(options: Options) -> Iterator[Figure]:
    """first runs, with an empty code cache"""
    for program in PROGRAMS:
        small = kernel_job(graphs.load(options, "kron6"), program)
        yield Figure(f"{program}, kron6: whole, s",
                     in_turn(options, first_run(options, small))[0].whole, at_most=0.05)
        large = kernel_job(graphs.load(options, "kron20"), program)
        for ranks in (1, 2):
            first, warm = in_turn(options, first_run(options, large, "-n", str(ranks)),
                                  large.warmed(options, ranks))
            yield Figure(f"{program}, kron20, {on(ranks)}: more than when warm, s",
                         first.whole - warm.whole, at_most=0.5)


def ranks(options: Options) -> Iterator[Figure]:
    """gdl's own choice of a rank count, over the better of 1 and 2"""
    for name in ("kron7", "kron12", "kron16", "kron17", "kron18", "kron20"):
        graph = graphs.load(options, name)
        jobs = {program: kernel_job(graph, program) for program in ("pagerank", "components")}
        if options.gap and name != "kron20":
            jobs["triangles"] = triangles_job(options, graph)
        for program, job in jobs.items():
            job.warmed(options, 1, "--backend", "native")  # no compiler is left running
            own, *given = in_turn(options, *(job.warmed(options, count) for count in (None, 1, 2)))
            yield Figure(f"{program}, {name}: whole, s", own.whole,
                         min(run.whole for run in given), at_most=1.15)
