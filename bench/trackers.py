"""The `trackers` program: its scores on the public crawls, and its cost on a large log."""

import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy
import pandas
import scipy.sparse

from . import timing
from .options import Failure, Options
from .report import Figure, on

F1_TARGETS = {"us-government": 0.77, "spain": 0.81, "argentina": 0.80}
METHODS = ["learned", "neighbours", "propagation"]
# The crawls have each pair once and no bytes or latency, so no other weighting tells anything.
VARIANTS = ["method=learned prune=true", "method=neighbours prune=true",
            "method=propagation prune=true", "method=propagation weighting=shared",
            "method=propagation weighting=normalised"]
LISTS = ["easylist-2025-09-12.txt", "easyprivacy-2025-09-12.txt"]


def mean_summary(options: Options, crawl: str, settings: list[str]) -> dict[str, float]:
    """The mean of five seeds, with a fifth of the tags hidden."""
    command = [options.gdl, "run", "trackers", options.public(f"trackers/{crawl}.requests.tsv"),
               f"known={options.public(f'trackers/{crawl}.known.tsv')}", *settings,
               "holdout=0.2", "-n", 1, "--no-header", "-o", "summary=-"]
    runs = [timing.execute(options, [*command, f"seed={seed}"]) for seed in range(5)]
    summaries = [dict(line.split("\t") for line in run.stdout.splitlines()) for run in runs]
    return {metric: statistics.mean(float(summary[metric]) for summary in summaries)
            for metric in summaries[0]}


def first_run_seconds(options: Options, crawl: str) -> float:
    """The likeliest trackers that both lists miss, with an empty code cache."""
    arguments = ["trackers", str(options.public(f"trackers/{crawl}.requests.tsv")), "--top", "20",
                 *(f"blocklist={options.public(f'trackers/{name}')}" for name in LISTS)]
    with tempfile.TemporaryDirectory(dir=options.place("")) as empty:
        seconds = timing.gdl_once(options, arguments, Path(empty)).whole
        timing.require(options, lambda top: list(top["tag"]) == ["tracker"] * 20, arguments)
        # Waits for the compiler that the run left behind, which would slow the next.
        timing.gdl_once(options, [*arguments, "--backend", "native"], Path(empty))
    return seconds


def crawls(options: Options) -> Iterator[Figure]:
    """How quickly trackers runs on the public crawls, and how well it finds hidden tags."""
    for crawl in F1_TARGETS:
        yield Figure(f"{crawl}, first run: seconds", first_run_seconds(options, crawl), at_most=10)
    for method in METHODS:
        settings, is_default = [f"method={method}"], method == "learned"
        for crawl, target in F1_TARGETS.items():
            name = f"{crawl}, {method}"
            by_host = mean_summary(options, crawl, settings)
            yield Figure(f"{name}: precision", by_host["precision"])
            yield Figure(f"{name}: recall", by_host["recall"])
            yield Figure(f"{name}: F1", by_host["f1"], at_least=target if is_default else None)
            yield Figure(f"{name}: AUC", by_host["auc"])
            by_domain = mean_summary(options, crawl, [*settings, "split=domain"])
            yield Figure(f"{name}: F1 by domain", by_domain["f1"])
            yield Figure(f"{name}: AUC by domain", by_domain["auc"],
                         at_least=0.77 if is_default else None)
    for variant in VARIANTS:
        for crawl in F1_TARGETS:
            by_host = mean_summary(options, crawl, variant.split())
            yield Figure(f"{crawl}, {variant}: F1", by_host["f1"])
            yield Figure(f"{crawl}, {variant}: AUC", by_host["auc"])


def host_names(draw: numpy.random.Generator, count: int) -> list[str]:
    """Made-up names, two to a domain: one with an even prefix and one with an odd."""
    letters = numpy.array(list("abcdefghijklmnopqrstuvwxyz"))
    words = ["".join(draw.choice(letters, size)) for size in draw.integers(4, 11, count + 500)]
    return [f"{words[count + 2 * prefix + host % 2]}.{words[host // 2]}{host // 2}.example"
            for host, prefix in enumerate(draw.integers(250, size=count))]


def write_log(options: Options, name: str, sites: numpy.ndarray, hosts: numpy.ndarray) -> list[str]:
    """Writes a proxy log and a list of the first tenth of the hosts; returns their bindings."""
    names = host_names(numpy.random.default_rng(options.seed), hosts.max() + 1)
    log, listed = options.place(f"{name}.log"), options.place(f"{name}-list.txt")
    with log.open("w") as out:
        out.writelines(f'192.0.2.1 - - [01/Jan/2025:00:00:00 +0000] "GET http://{names[host]}/ '
                       f'HTTP/1.1" 200 {host % 999} "http://site{site}.example/" "-"\n'
                       for site, host in zip(sites.tolist(), hosts.tolist()))
    listed.write_text("".join(f"||{host}^\n" for host in names[:len(names) // 10]))
    return [f"request={log}", f"blocklist={listed}"]


def browsing(options: Options) -> tuple[numpy.ndarray, numpy.ndarray]:
    """A million pairs of a site and one of 80,000 hosts, of which the first are the commonest."""
    draw = numpy.random.default_rng(options.seed)
    host_count = 80_000 >> options.shrink
    sites = numpy.repeat(numpy.arange(11_000 >> options.shrink), 93)
    hosts = (host_count * draw.random(len(sites)) ** 1.6).astype(int)
    hosts[draw.choice(len(hosts), host_count, replace=False)] = numpy.arange(host_count)
    pairs = numpy.unique(sites * host_count + hosts)
    return pairs // host_count, pairs % host_count


def projected_edges(sites: numpy.ndarray, hosts: numpy.ndarray) -> int:
    loads = scipy.sparse.csr_matrix((numpy.ones(len(sites), bool), (sites, hosts)))
    return int(((loads.T @ loads).nnz - loads.shape[1]) // 2)


def check_verdicts(path: Path, hosts: int) -> None:
    table = pandas.read_csv(path, sep="\t")
    if table["host"].nunique() != hosts - hosts // 10 or not table["score"].between(0, 1).all():
        raise Failure("trackers did not score each unlisted host")


def cost(options: Options, name: str, arguments: list[str], hosts: int) -> Iterator[Figure]:
    ranks = 2
    best = timing.best([
        timing.gdl_once(options, ["trackers", *arguments, "-n", str(ranks)], options.place("cache"))
        for _ in range(options.repeat)])
    check_verdicts(options.place("answer.tsv"), hosts)
    yield Figure(f"{name}, {on(ranks)}: seconds", best.whole, at_most=60)
    yield Figure(f"{name}, {on(ranks)}: GB, at most", ranks * best.peak_bytes / 1e9, at_most=4)


def proxy(options: Options) -> Iterator[Figure]:
    """The time and memory of trackers on a generated proxy log of a million pairs."""
    sites, hosts = browsing(options)
    yield Figure("millions of pairs", len(sites) / 1e6)
    yield Figure("millions of projected edges", projected_edges(sites, hosts) / 1e6)
    inputs = write_log(options, "proxy", sites, hosts)
    for method in METHODS:
        yield from cost(options, method, [*inputs, f"method={method}"], hosts.max() + 1)
    crowd = numpy.arange(50_000 >> options.shrink)
    inputs = write_log(options, "crowd", numpy.zeros_like(crowd), crowd)
    yield from cost(options, "learned, one crowded site", inputs, len(crowd))
