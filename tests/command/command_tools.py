"""Rule files and process handling that the tests of the command share."""

import contextlib
import os
import pty
import select
import signal
import subprocess
import time
import uuid
from pathlib import Path

from harness import TIMEOUT_SECONDS

PATHS = """\
/// Paths of two edges.
///
/// A second paragraph.

input edge(src: node, dst: node).
/// Added to every count.
param bonus: int = 0.
param reverse: bool = false.
param label: string = "hops".
output hop(src, dst).
output total(label, count).

hop(A, C) :- edge(A, B), edge(B, C), not reverse.
hop(C, A) :- edge(A, B), edge(B, C), reverse.
hops(count()) :- hop(_, _).
total(label, N + bonus) :- hops(N).
"""
EDGES = "1\t2\n2\t3\n3\t4\n"
HOPS = [("1", "3"), ("2", "4")]
HOPS_TSV = "src\tdst\n1\t3\n2\t4\n"

COUNTER = """\
input start(value: int).
param rounds: int = 1000000000000.
output counter(value).
loop {
  first counter(X) :- start(X).
  next counter(X + 1) :- counter(X).
  stop after rounds.
}
"""


def write_paths(gdl):
    """Writes PATHS and its input, and returns the arguments that run it."""
    gdl.write("paths.gdl", PATHS)
    gdl.write("edges.tsv", EDGES)
    return "run", "paths.gdl", "edges.tsv"


def shell(gdl, script, **options):
    """Runs a bash script in which "$0" is gdl."""
    return gdl.execute(["bash", "-o", "pipefail", "-c", script, gdl.path], **options)


def mpirun(ranks):
    """The start of a user's own mpirun command."""
    return ["mpirun", "-n", ranks, "--allow-run-as-root", "--oversubscribe", "--bind-to", "none",
            "--mca", "plm", "isolated", "--mca", "pml", "ob1", "--mca", "btl", "self,vader",
            "--mca", "btl_vader_single_copy_mechanism", "none",
            "-x", "LSAN_OPTIONS=detect_leaks=0"]  # Open MPI leaks


def marking_compiler(gdl):
    """An environment whose CC makes objects that print "native" when they are loaded, and that
    adds a line to the file "compiled" each time it runs. It has an empty cache."""
    mark = gdl.write("mark.h", "long write(int, const void *, unsigned long);\n"
                               "__attribute__((constructor)) static void mark(void) "
                               '{ write(2, "native\\n", 7); }\n')
    script = gdl.write("marking-cc", f'#!/bin/sh\necho >>"{gdl.folder}/compiled"\nexec cc "$@"\n')
    script.chmod(0o755)
    return {"CC": f"{script} -include {mark}", "XDG_CACHE_HOME": str(gdl.folder / "cache")}


def eventually(condition):
    """Waits until `condition()` is true, and returns it."""
    deadline = time.monotonic() + TIMEOUT_SECONDS
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.01)
    return result


def environment_of(pid):
    """Empty for a process that has ended."""
    try:
        entries = Path(f"/proc/{pid}/environ").read_bytes().decode(errors="replace").split("\0")
    except OSError:
        return {}
    return dict(entry.split("=", 1) for entry in entries if "=" in entry)


def status_fields(pid):
    return Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()


def state_of(pid):
    return status_fields(pid)[0]


def parent_of(pid):
    return int(status_fields(pid)[1])


class Background:
    """A running gdl. It and all that it starts are known by a mark in their environment."""

    def __init__(self, gdl, *arguments, env=None, under=(), **streams):
        self.mark = uuid.uuid4().hex
        self.log = gdl.folder / f"{self.mark}.log"
        with open(self.log, "wb") as log:
            self.process = subprocess.Popen(
                [*gdl.prefix, *map(str, [*under, gdl.path, *arguments])], cwd=gdl.folder,
                start_new_session=True,
                env={**gdl.environment, **(env or {}), "GDL_TEST_MARK": self.mark},
                **{"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log, **streams})

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.kill_all()
        self.process.wait()

    def kill_all(self):
        """Stops them first, so that none sees another go."""
        victims = self.processes()
        for number in (signal.SIGSTOP, signal.SIGKILL):
            for pid in victims:
                with contextlib.suppress(ProcessLookupError):
                    os.kill(pid, number)
        eventually(lambda: not victims.keys() & self.processes().keys())

    def processes(self):
        """The environment of each live process, by its id."""
        everyone = {int(name): environment_of(name) for name in os.listdir("/proc")
                    if name.isdigit()}
        return {pid: variables for pid, variables in everyone.items()
                if variables.get("GDL_TEST_MARK") == self.mark}

    def rank(self, number):
        """The id of a rank's process."""
        return min(pid for pid, variables in self.processes().items()
                   if variables.get("OMPI_COMM_WORLD_RANK") == str(number))

    def printed(self):
        return self.log.read_text()

    def wait(self):
        return self.process.wait(TIMEOUT_SECONDS)


@contextlib.contextmanager
def endless(gdl, *arguments, **options):
    """A run of COUNTER that has got as far as reading its input."""
    gdl.write("counter.gdl", COUNTER)
    fifo = gdl.folder / "start"
    os.mkfifo(fifo)

    def open_once_read():
        with contextlib.suppress(OSError):
            return os.open(fifo, os.O_WRONLY | os.O_NONBLOCK)
        assert run.process.poll() is None, run.printed()

    with Background(gdl, "run", "counter.gdl", "start", *arguments, **options) as run:
        descriptor = eventually(open_once_read)
        os.write(descriptor, b"0\n")
        os.close(descriptor)
        yield run


class Terminal:
    """A pseudo-terminal. Give `device` to a process, then read what it shows."""

    def __enter__(self):
        self.screen, self.device = pty.openpty()
        self.shown = ""
        return self

    def __exit__(self, *exception):
        os.close(self.screen)
        os.close(self.device)

    def read(self):
        while select.select([self.screen], [], [], 0)[0]:
            self.shown += os.read(self.screen, 1 << 16).decode()
        return self.shown
