"""Suites that hold gdl to itself: its techniques, its work, and users' variants of its programs."""

from collections.abc import Iterator

import numpy

from . import answers, graphs, timing
from .answers import by_vertex, kernel_job
from .graphs import Graph
from .options import HERE, Options, rules
from .report import Figure, on
from .timing import Job

# The graphs of the techniques' suites.
SHAPES = ("cnr-2000", "kron20", "road")


def plain_label_propagation(options: Options, graph: Graph, rounds: int) -> tuple[float, Job]:
    """The C loop's time, and the job that must give its labels."""
    loop, adjacency, labels = map(options.place, ("label_propagation", "graph.bin", "labels.bin"))
    timing.execute(options, ["cc", "-O3", "-march=native", HERE / "label_propagation.c",
                             "-o", loop])
    words = numpy.concatenate([[graph.size], graph.links.indptr, graph.links.indices])
    words.astype(numpy.uint32).tofile(adjacency)
    seconds = min(float(timing.execute(options, [loop, adjacency, rounds, labels]).stdout)
                  for _ in range(options.repeat))
    return seconds, Job(["label_propagation", str(graph.path), f"rounds={rounds}"],
                        by_vertex(graph, numpy.fromfile(labels, numpy.uint32)))


def by_technique(options: Options, job: Job, *forced: str) -> tuple[float, dict[str, float]]:
    """`evaluate` with gdl's own choice, and with each of the `forced` techniques."""
    auto, *others = timing.in_turn(
        options, job.warmed(options, 1),
        *(job.warmed(options, 1, "--technique", name) for name in forced))
    return auto.kernel, {name: run.kernel for name, run in zip(forced, others)}


def labels(options: Options) -> Iterator[Figure]:
    """label propagation: over a plain C loop, and auto over the forced techniques"""
    plain, job = plain_label_propagation(options, graphs.load(options, "kron20"), 10)
    yield Figure("10 rounds, kron20: evaluate over plain C, s", job.measure(options, 1).kernel,
                 plain, at_most=1.5)
    for name in SHAPES:
        _, job = plain_label_propagation(options, graphs.load(options, name), 30)
        auto, forced = by_technique(options, job, "bulk", "dependency")
        yield Figure(f"30 rounds, {name}: auto over the best forced, s", auto,
                     min(forced.values()), at_most=1.1)
        yield Figure(f"30 rounds, {name}: bulk over auto, s", forced["bulk"], auto, at_least=1.7)


def techniques(options: Options) -> Iterator[Figure]:
    """PageRank to convergence: auto over the forced techniques"""
    for name in SHAPES:
        graph = graphs.load(options, name)
        settled = answers.walk(graph, answers.evenly(graph), rounds=150)
        job = Job(["pagerank", str(graph.path), "directed=false"],
                  by_vertex(graph, settled, slack=2e-8))
        auto, forced = by_technique(options, job, "bulk", "delta", "dependency")
        yield Figure(f"pagerank, {name}: auto over {min(forced, key=forced.__getitem__)}, s", auto,
                     min(forced.values()), at_most=1.1)


def work(options: Options) -> Iterator[Figure]:
    """facts read by shortest paths on the road graph, and BFS along chains"""
    short, long = graphs.load(options, "chain1m"), graphs.load(options, "chain10m")
    for ranks in (1, 2):
        # With no profile, which would record ten million rounds.
        seconds = [kernel_job(chain, "bfs").measure(options, ranks, profiled=False).whole
                   for chain in (short, long)]
        yield Figure(f"bfs, {on(ranks)}: chain10m over ten times chain1m, s", seconds[1],
                     10 * seconds[0], at_most=1.5)
    road = graphs.load(options, "road")
    for ranks in (1, 4):
        yield Figure(f"shortest_paths, road, {on(ranks)}: facts read an arc",
                     kernel_job(road, "shortest_paths").measure(options, ranks).work,
                     road.links.nnz, at_most=3)


def variant_jobs(graph: Graph) -> Iterator[tuple[str, str, list[str], timing.Check]]:
    """Each variant's rule file, its shipped relative, its arguments and its check."""
    plain, start = [str(graph.path)], f"source={graph.source}"
    weighted = [str(graph.weighted_path()), start]
    ones = numpy.ones(graph.size)
    alpha = 1 / int(numpy.diff(graph.links.indptr).max())
    personal = answers.walk(graph, (numpy.arange(graph.size) == graph.source).astype(float))
    widest = by_vertex(graph, answers.widths(graph))

    yield "pagerank_reordered", "pagerank", plain, kernel_job(graph, "pagerank").check
    yield "katz", "pagerank", [*plain, f"alpha={alpha}"], by_vertex(
        graph, answers.iterate(alpha * graph.links, ones, ones, answers.ROUNDS))
    yield "personalised_pagerank", "pagerank", [*plain, start], by_vertex(
        graph, numpy.where(personal > 0, personal, numpy.nan))
    yield "components_by_max", "components", plain, by_vertex(
        graph, answers.components(graph, "max"))
    yield "paths_reordered", "shortest_paths", weighted, kernel_job(graph, "shortest_paths").check
    yield "toll_paths", "shortest_paths", [*weighted, "toll=10"], by_vertex(
        graph, answers.distances(graph, toll=10))
    yield "widest_paths", "shortest_paths", weighted, lambda table: widest(
        table.replace(numpy.inf, 256))


def variants(options: Options) -> Iterator[Figure]:
    """users' variants on kron20, over their shipped relatives"""
    graph = graphs.load(options, "kron20")
    shipped = {program: kernel_job(graph, program).warmed(options, 1)
               for program in ("pagerank", "components", "shortest_paths")}
    for name, relative, arguments, check in variant_jobs(graph):
        ours, theirs = timing.in_turn(
            options, Job([rules(name), *arguments], check).warmed(options, 1), shipped[relative])
        yield Figure(f"{name} over {relative}: whole, s", ours.whole, theirs.whole, at_most=1.3)
        yield Figure(f"{name} over {relative}: evaluate, s", ours.kernel, theirs.kernel,
                     at_most=1.3)
