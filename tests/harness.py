"""Runs gdl as a user would, and reads what it writes.

The command under test is $GDL, or else build/gdl. Every run has a time-out and a code cache that
belongs to the tests. conftest.py offers a `Gdl` as the fixture `gdl`:

    def test_two_hops(gdl):
        gdl.write("edge.tsv", [(1, 2), (2, 3)])
        gdl.write("p.gdl", "input edge(a: node, b: node). output hop(a, c). "
                           "hop(A, C) :- edge(A, B), edge(B, C).")
        assert gdl("run", "p.gdl", "edge.tsv", ranks=3).rows() == [("1", "3")]
"""

import csv
import io
import os
import shlex
import signal
import subprocess
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
TIMEOUT_SECONDS = 60

csv.field_size_limit(2**30)


def find_gdl():
    return Path(os.environ.get("GDL") or ROOT / "build" / "gdl").resolve()


def parse_table(text, delimiter="\t"):
    """Every record of `text`, the header too, as a tuple of strings."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, strict=True)
    return [tuple(record) for record in reader]


def format_table(rows):
    """Rows as tab-separated text, quoted where a cell needs it."""
    out = io.StringIO()
    csv.writer(out, delimiter="\t", lineterminator="\n").writerows(rows)
    return out.getvalue()


def convert(rows, types):
    """Applies one of `types` to each cell. With no types, cells stay strings."""
    if not types:
        return rows
    return [tuple(kind(cell) for kind, cell in zip(types, row, strict=True)) for row in rows]


def read_rows(path, *types):
    """The rows below the header of a .tsv or .csv file."""
    delimiter = "," if Path(path).suffix == ".csv" else "\t"
    return convert(parse_table(Path(path).read_bytes().decode(), delimiter)[1:], types)


class TimedOut(AssertionError):
    pass


@dataclass
class Result:
    command: list
    status: int
    stdout: str
    stderr: str

    def __str__(self):
        return f"$ {shlex.join(self.command)}\n{self.stdout[:2000]}{self.stderr}exit {self.status}"

    def header(self):
        return parse_table(self.stdout)[0]

    def rows(self, *types):
        """The rows below the header on standard output: `rows(str, float)`."""
        return convert(parse_table(self.stdout)[1:], types)

    def errors(self):
        """The first line of each error message."""
        return [line for line in self.stderr.splitlines() if "error: " in line]


def end_group(process):
    """Ends a process that leads its own group: politely first, so that mpirun ends its ranks."""
    os.killpg(process.pid, signal.SIGTERM)
    try:
        process.wait(3)
    except subprocess.TimeoutExpired:
        os.killpg(process.pid, signal.SIGKILL)


class Gdl:
    """Calls gdl in the working folder `folder`, with its code cache under `cache`."""

    def __init__(self, folder, cache):
        self.path = find_gdl()
        self.folder = Path(folder)
        self.prefix = []  # words before every command, such as those that enter a test host
        # glibc spoils what is freed, so that a stale pointer shows.
        self.environment = {**os.environ, "XDG_CACHE_HOME": str(cache), "MALLOC_PERTURB_": "165"}

    @property
    def is_sanitized(self):
        return b"__asan_init" in self.path.read_bytes()

    def write(self, name, content):
        """Writes text, bytes or a list of rows to a file in the folder, and returns its path."""
        if not isinstance(content, (str, bytes)):
            content = format_table(content)
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def __call__(self, *arguments, ranks=None, backend=None, status=0, stdin=b"", env=None,
                 timeout=TIMEOUT_SECONDS):
        """Runs gdl and asserts that it exits with `status`; None accepts any."""
        command = [str(self.path), *map(str, arguments)]
        if ranks is not None:
            command += ["-n", str(ranks)]
        if backend is not None:
            command += ["--backend", backend]
        result = self.execute(command, stdin=stdin, env=env, timeout=timeout)
        assert status in (None, result.status), f"expected exit {status}\n{result}"
        return result

    def execute(self, command, stdin=b"", env=None, timeout=TIMEOUT_SECONDS):
        """Runs any command, such as mpirun or a compiled program, in gdl's environment."""
        command = [str(word) for word in [*self.prefix, *command]]
        pipe = subprocess.PIPE
        with subprocess.Popen(command, cwd=self.folder, env={**self.environment, **(env or {})},
                              stdin=pipe, stdout=pipe, stderr=pipe,
                              start_new_session=True) as process:
            try:
                streams = process.communicate(
                    stdin.encode() if isinstance(stdin, str) else stdin, timeout)
            except subprocess.TimeoutExpired:
                raise TimedOut(f"no end after {timeout} s: {shlex.join(command)}") from None
            finally:
                if process.poll() is None:
                    end_group(process)
        stdout, stderr = (stream.decode(errors="surrogateescape") for stream in streams)
        return Result(command, process.returncode, stdout, stderr)

    def outputs(self, *arguments, **options):
        """Runs `gdl run` for every output, and returns their rows of strings by name."""
        folder = self.folder / "outputs"
        for stale in folder.glob("*.tsv"):
            stale.unlink()
        self("run", *arguments, "-o", folder, **options)
        return {path.stem: read_rows(path) for path in folder.glob("*.tsv")}
