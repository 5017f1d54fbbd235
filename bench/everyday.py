"""Suites for what surrounds a query: loading text, the REPL, and compiled programs."""

import re
import shutil
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy
import pandas

from . import answers, graphs, timing
from .graphs import Graph
from .options import HERE, Failure, Options, rules
from .report import MEGABYTE, Figure, on
from .timing import Check, Job, Run

# What the ids of a graph's ten copies start with.
PREFIXES = "abcdefghij"
QUERIES = 40

CHAIN = """link(1, 2). link(2, 3). link(3, 4). link(4, 5). link(5, 6). link(6, 7).
reach(X, Y) :- link(X, Y).
reach(X, Z) :- reach(X, Y), link(Y, Z).
"""


def out_degrees(graph: Graph) -> Check:
    degrees = numpy.diff(graph.matrix(graph.pairs).indptr)
    return answers.with_text_ids(
        answers.by_vertex(graph, numpy.where(degrees > 0, degrees, numpy.nan)))


def write_copies(graph: Graph, path: Path) -> None:
    header, rows = graph.text_path().read_bytes().split(b"\n", 1)
    with path.open("wb") as out:
        out.write(header + b"\n")
        for prefix in PREFIXES:
            out.write(rows.replace(b"v", prefix.encode()))


def in_each_copy(check: Check) -> Check:
    def check_copies(table: pandas.DataFrame) -> bool:
        copies = dict(list(table.groupby(table["node"].str[0])))
        return list(copies) == list(PREFIXES) and all(map(check, copies.values()))

    return check_copies


def loading(options: Options) -> Iterator[Figure]:
    """kron20 as a CSV with text ids: over pandas, and at ten times the size"""
    graph = graphs.load(options, "kron20")
    path, check = graph.text_path(), out_degrees(graph)
    theirs, rows = timing.call(options, lambda: len(pandas.read_csv(path)))
    if rows != len(graph.pairs):
        raise Failure(f"pandas read {rows} rows of {path}")
    job = Job([rules("out_degrees"), str(path)], check)
    ours = {ranks: job.measure(options, ranks) for ranks in (1, 2)}
    for ranks, small in ours.items():
        yield Figure(f"load, {on(ranks)}, over read_csv, s", small.load, theirs, at_most=1)
        yield Figure(f"whole of out-degrees, {on(ranks)}, over read_csv, s", small.whole, theirs)
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        copies = Path(folder, "copies.csv")
        write_copies(graph, copies)
        large = Job([rules("out_degrees"), str(copies)], in_each_copy(check)).measure(options, 1)
    title = "ten copies over ten times one, 1 rank"
    yield Figure(f"{title}: load, s", large.load, 10 * ours[1].load, at_most=1.5)
    yield Figure(f"{title}: whole, s", large.whole, 10 * ours[1].whole, at_most=1.5)
    yield Figure(f"{title}: peak, MB", large.peak_bytes / MEGABYTE,
                 10 * ours[1].peak_bytes / MEGABYTE, at_most=1.1)


def converse(options: Options, ranks: int, script: str, expected: str) -> Run:
    run = timing.execute(options, [options.gdl, "repl", "-n", ranks], typed=script)
    if run.stdout != expected:
        raise Failure(f"wrong answers from gdl repl -n {ranks}")
    return run


def query_milliseconds(options: Options, ranks: int, opening: str,
                       queries: list[tuple[str, list[int]]]) -> list[float]:
    """Each query gives these values of X. The first one, which builds any index, is not timed."""
    first, *rest = [f"?- {body}.\n" for body, _ in queries]
    expected = "".join(f"{cell}\n" for _, values in queries for cell in ["X", *values])
    run = converse(options, ranks, "".join([opening, first, ".timer on\n", *rest]), expected)
    return [float(text) for text in re.findall(r"^time: (\S+) ms$", run.stderr, re.MULTILINE)]


def peak_megabytes(options: Options, statements: int) -> float:
    """Of a session that enters a fact, asks what follows from it, and takes it back."""
    turns = range(100, 100 + statements // 3)
    script = "".join(f"link(7, {end}).\n?- reach(1, X), X > 7.\n.undo\n" for end in turns)
    expected = "".join(f"X\n{end}\n" for end in turns)
    return converse(options, 1, CHAIN + script, expected).peak_bytes / MEGABYTE


def repl(options: Options) -> Iterator[Figure]:
    """the REPL's time for a query, and its memory over 10,000 statements"""
    small = [(f"reach({1 + n % 6}, X)", list(range(2 + n % 6, 8))) for n in range(1 + QUERIES)]
    web = graphs.load(options, "cnr-2000")
    arcs = web.matrix(web.pairs)
    vertices = numpy.random.default_rng(options.seed).choice(web.nodes, 1 + QUERIES)
    neighbours = [(f"edge({vertex}, X)", sorted(arcs[vertex].indices)) for vertex in vertices]
    for title, opening, queries, limit in (
            ("reachability on six edges", CHAIN, small, 50),
            ("neighbours in cnr-2000", f'.load edge "{web.path}"\n', neighbours, 100)):
        for ranks in (1, 2):
            times = query_milliseconds(options, ranks, opening, queries)
            yield Figure(f"{title}, {on(ranks)}: median, ms", statistics.median(times))
            yield Figure(f"{title}, {on(ranks)}: slowest of {len(times)}, ms", max(times),
                         at_most=limit)
    many = 10_002 >> options.shrink
    yield Figure(f"peak over {many} statements, over {many // 10}, MB",
                 peak_megabytes(options, many), peak_megabytes(options, many // 10), at_most=1.2)


def compile_and_move(options: Options, folder: Path) -> Path:
    """The executable, alone in a folder. What it was made from is gone, and so is its cache."""
    workshop = folder / "workshop"
    workshop.mkdir()
    source = shutil.copy(HERE.parent / "programs" / "pagerank.gdl", workshop)
    timing.execute(options, [options.gdl, "compile", source, "-o", workshop / "pagerank",
                             "directed=false"], XDG_CACHE_HOME=str(workshop))
    moved = (workshop / "pagerank").rename(folder / "pagerank")
    shutil.rmtree(workshop)
    return moved


def tools_of_mpi(folder: Path) -> Path:
    """A folder for PATH that has no compiler."""
    tools = folder / "bin"
    tools.mkdir()
    for name in ("mpirun", "mpiexec", "orted"):
        if path := shutil.which(name):
            (tools / name).symlink_to(path)
    return tools


def compiled(options: Options) -> Iterator[Figure]:
    """PageRank on kron20, compiled and moved, with no sources or compiler, over `gdl run`"""
    job = answers.kernel_job(graphs.load(options, "kron20"), "pagerank")
    with tempfile.TemporaryDirectory(dir=options.folder) as name:
        folder = Path(name)
        answer = folder / "answer.tsv"
        command = ["env", "-u", "CC", f"PATH={tools_of_mpi(folder)}", f"XDG_CACHE_HOME={folder}",
                   compile_and_move(options, folder), *job.arguments[1:], "-q", "-o", answer]
        for ranks in (1, 2):
            theirs = job.measure(options, ranks, profiled=False).whole
            ours = min(timing.execute(options, [*command, "-n", ranks]).seconds
                       for _ in range(options.repeat))
            if answer.read_bytes() != options.place("answer.tsv").read_bytes():
                raise Failure(f"the compiled pagerank writes other bytes on {on(ranks)}")
            yield Figure(f"pagerank, {on(ranks)}: whole, s", ours, theirs, at_most=1.1)
