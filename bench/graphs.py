"""The benchmarks' inputs. Each is made once, as tab-separated text that every peer reads.

    kronN       Graph500's R-MAT at scale N, each undirected edge once, with no self-loop
    g5k, g500   that many vertices, and five times as many random arcs
    road        the north-east of the USA, from the 9th DIMACS Challenge
    chain1m, chain10m   a path of that many vertices
    star, star10m       a hub with one million leaves, or ten
    cnr-2000, email-Enron, facebook_combined        public graphs

`shrink` halves the vertices that many times; public graphs then keep their least ids.
"""

import functools
from collections.abc import Callable
from pathlib import Path

import numpy
import pandas
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from .options import Options
from .timing import execute

Ints = NDArray[numpy.int64]

PUBLIC = {
    "road": "roads/NE.gr.xz",
    "cnr-2000": "web/cnr-2000.txt.gz",
    "email-Enron": "snap/email-Enron.txt.gz",
    "facebook_combined": "snap/facebook_combined.txt",
}
CHAINS = {"chain1m": 10**6, "chain10m": 10**7}
STARS = {"star": 10**6, "star10m": 10**7}
UNIFORM = {"g500": 500, "g5k": 5000}


def read_pairs(path: Path, skip: int = 0) -> Ints:
    return pandas.read_csv(path, delim_whitespace=True, comment="#", header=None, skiprows=skip,
                           usecols=[0, 1]).to_numpy()


def write_once(path: Path, table: Callable[[], pandas.DataFrame], header: bool = False) -> Path:
    if not path.exists():
        partial = path.with_suffix(".partial")
        table().to_csv(partial, sep="," if path.suffix == ".csv" else "\t", header=header,
                       index=False)
        partial.rename(path)
    return path


def generate(options: Options, *settings: str) -> Ints:
    path = options.place("generated.tsv")
    execute(options, [options.gdl, "generate", *settings, f"seed={options.seed}", "--no-header",
                      "-o", path])
    pairs = read_pairs(path)
    path.unlink()
    return pairs


def make_pairs(options: Options, name: str) -> Ints:
    if name in PUBLIC:
        pairs = read_pairs(options.public(PUBLIC[name]), skip=int(name == "road"))
        return pairs[pairs.max(axis=1) <= pairs.max() >> options.shrink]
    if name in UNIFORM:
        count = UNIFORM[name] >> options.shrink
        return generate(options, "uniform", f"vertices={count}", f"edges={5 * count}")
    if name in CHAINS:
        ids = numpy.arange(CHAINS[name] >> options.shrink)
        return numpy.column_stack([ids[:-1], ids[1:]])
    if name in STARS:
        leaves = numpy.arange(STARS[name] >> options.shrink) + 1
        return numpy.column_stack([numpy.zeros_like(leaves), leaves])
    scale = max(int(name.removeprefix("kron")) - options.shrink, 4)
    return generate(options, "rmat", f"scale={scale}")


class Graph:
    """Vertices are numbered from 0 to `size`, and some of those numbers may have no edge."""

    def __init__(self, options: Options, name: str) -> None:
        self.options = options
        self.name = name
        self.path = write_once(options.place(f"{name}.el"),
                               lambda: pandas.DataFrame(make_pairs(options, name)))
        self.pairs = read_pairs(self.path)
        self.size = int(self.pairs.max()) + 1
        self.weights = numpy.random.default_rng(options.seed).integers(1, 256, len(self.pairs))
        ends = numpy.bincount(self.pairs.ravel())
        self.nodes = numpy.flatnonzero(ends)
        # A busy vertex lies in the giant component.
        self.source = int(ends.argmax())

    def weighted_path(self) -> Path:
        return write_once(self.options.place(f"{self.name}.wel"),
                          lambda: pandas.DataFrame(self.pairs).assign(weight=self.weights))

    def text_path(self) -> Path:
        """A CSV with a header, in which vertex 12 is "v12"."""
        return write_once(
            self.options.place(f"{self.name}.csv"),
            lambda: "v" + pandas.DataFrame(self.pairs, columns=["src", "dst"]).astype(str), True)

    def matrix(self, pairs: Ints, values: ArrayLike = 1) -> sparse.csr_matrix:
        cells = numpy.broadcast_to(values, len(pairs)).astype(float)
        return sparse.csr_matrix((cells, tuple(pairs.T)), (self.size, self.size))

    @functools.cached_property
    def links(self) -> sparse.csr_matrix:
        """1 for each edge, both ways."""
        arcs = self.matrix(self.pairs)
        return (arcs + arcs.T).sign()

    def costs(self, greatest: bool = False) -> sparse.csr_matrix:
        """The weights, both ways. Of parallel edges', the least or the greatest."""
        ends = numpy.concatenate([self.pairs, self.pairs[:, ::-1]])
        weights = numpy.tile(self.weights, 2)
        keys = ends @ [self.size, 1]
        order = numpy.argsort(keys * 256 + (255 - weights if greatest else weights))
        first = order[numpy.diff(keys[order], prepend=-1) != 0]
        return self.matrix(ends[first], weights[first])


@functools.lru_cache(maxsize=4)
def load(options: Options, name: str) -> Graph:
    return Graph(options, name)


def pointer_facts(options: Options) -> dict[str, Path]:
    """The statements of a made-up C program: functions of 100 variables, and a few assignments
    from one function to another."""
    variables, function = max(100_000 >> options.shrink, 100), 100
    random = numpy.random.default_rng(options.seed)
    paths = {}
    for name, share in {"address": 0.4, "assign": 0.7, "load": 0.2, "store": 0.1}.items():
        left, anywhere = random.integers(0, variables, (2, int(variables * share)))
        nearby = left - left % function + anywhere % function
        far = random.random(len(left)) < (0.002 if name == "assign" else 0)
        table = pandas.DataFrame({"left": left, "right": numpy.where(far, anywhere, nearby)})
        paths[name] = write_once(options.place(f"{name}.facts"), table.copy)
    return paths
