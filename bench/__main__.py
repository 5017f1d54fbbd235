"""Runs benchmark suites, and prints each figure beside its target.

Exits with 1 if a command failed or an answer was wrong, and else with 3 if a target was missed.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

from . import cluster, datalog, engine, everyday, kernels, libraries, report, trackers
from .options import HERE, Failure, Options, Unavailable

Suite = Callable[[Options], Iterator[report.Figure]]

SUITES: dict[str, Suite] = {suite.__name__: suite for suite in (
    kernels.kernels, kernels.road, kernels.triangles, kernels.memory, datalog.souffle, kernels.cold,
    kernels.web, kernels.text, kernels.ranks, kernels.growth, kernels.wedges,
    everyday.loading, everyday.repl, everyday.compiled,
    engine.labels, engine.techniques, engine.work, engine.variants,
    cluster.balance, cluster.hub, cluster.scale, cluster.checkpoints,
    libraries.analyses, libraries.backbone, datalog.closures, trackers.crawls, trackers.proxy)}
HEADLINE = ["kernels", "road", "triangles", "memory", "souffle", "cold"]


def absolute(text: str) -> Path:
    return Path(text).resolve()


def parse_arguments() -> tuple[list[str], Options]:
    listing = "".join(f"\n  {name:<12}{suite.__doc__}" for name, suite in SUITES.items())
    parser = argparse.ArgumentParser("python3 -m bench", description=__doc__,
                                     epilog=f"suites:{listing}",
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("suites", nargs="*", metavar="SUITE", help=f'or "all"; default: {" ".join(HEADLINE)}')
    add("--folder", type=absolute, required=True, help="keeps the generated graphs")
    add("--gap", type=absolute, help="the folder of the GAP Benchmark Suite's built kernels")
    add("--souffle", type=absolute, help="Soufflé's executable")
    add("--gdl", type=absolute, default=HERE.parent / "build" / "gdl", help="default: build/gdl")
    add("--data", type=absolute, default=HERE.parent.parent / "shared" / "data",
        help="the folder of public graphs; default: ../shared/data")
    add("--repeat", type=int, default=3, help="take the best of this many runs; default: 3")
    add("--seed", type=int, default=1, help="of graphs, weights and samples; default: 1")
    add("--shrink", type=int, default=0, choices=range(8), metavar="0..7",
        help="halve every graph this many times, for a trial")
    add("--timeout", type=float, default=900, help="seconds for any one command; default: 900")
    add("--reuse-souffle", action="store_true", help="take Soufflé's times from an earlier run")
    settings = vars(parser.parse_intermixed_args())
    names = settings.pop("suites") or HEADLINE
    for name in set(names) - {*SUITES, "all"}:
        parser.error(f"no suite {name}; choose from {', '.join(SUITES)}")
    if settings["repeat"] < 1:
        parser.error("--repeat must be at least 1")
    return list(SUITES) if "all" in names else names, Options(**settings)


def run_suite(name: str, options: Options) -> Iterator[str]:
    """Prints the suite's figures, and yields what became of each."""
    print(f"\n{name}: {SUITES[name].__doc__}", flush=True)
    try:
        for figure in SUITES[name](options):
            print(figure, flush=True)
            yield figure.verdict
    except Unavailable as reason:
        print(f"skipped: {reason}")
        yield "skipped"
    except Failure as reason:
        print(f"FAILED: {reason}")
        yield "FAILED"


def main() -> int:
    names, options = parse_arguments()
    if options.shrink:
        print(f"Graphs are {2**options.shrink} times too small: the targets do not apply.")
    print(report.HEADER)
    tally = Counter(outcome for name in names for outcome in run_suite(name, options))
    print("\n" + ", ".join(f"{count} {outcome}" for outcome, count in tally.items()))
    return 1 if tally["FAILED"] else 3 if tally["MISSED"] else 0


if __name__ == "__main__":
    sys.exit(main())
