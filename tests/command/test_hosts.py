"""Jobs over several hosts. cluster.py makes the hosts.

With GDL_EVERY_MODE=1 every shipped program runs, with and without delay.
"""

import contextlib
import os
import platform
import random
import shutil
import signal
import time
from pathlib import Path

import pytest

import cluster
from command_tools import (Background, EDGES, HOPS, HOPS_TSV, PATHS, endless, eventually,
                           marking_compiler, parent_of, state_of, write_paths)
from harness import ROOT

QUICK = ["--backend", "quick"]
IMPATIENT = ["--link-timeout", 2]
PROGRAMS = sorted(path.stem for path in (ROOT / "programs").glob("*.gdl"))


@pytest.fixture
def make_hosts(gdl):
    if cluster.obstacle():
        pytest.skip(cluster.obstacle())
    with contextlib.ExitStack() as cleanup:
        yield lambda *arguments: cleanup.enter_context(cluster.Cluster(gdl, *arguments))


@pytest.fixture
def hosts(make_hosts):
    return make_hosts(3)


def need(*tools):
    for tool in tools:
        if not shutil.which(tool):
            pytest.skip(f"needs {tool}")


def users_mpirun(hosts):
    return ["mpirun", "--allow-run-as-root", "--bind-to", "none", *hosts.hostfile()]


def inputs_for(gdl, program):
    if program == "trackers":
        samples = ROOT / "programs" / "samples"
        return samples / "crawl.tsv", f"blocklist={samples / 'blocklist.txt'}"
    rng = random.Random(program)
    edges = [(f"v{rng.randrange(150)}", f"v{rng.randrange(150)}", rng.randint(1, 9))
             for _ in range(900)]
    source = [f"source={edges[0][0]}"] if program in ("bfs", "shortest_paths") else []
    return gdl.write("edges.tsv", [("src", "dst", "weight"), *edges]), *source


def cell_of(text):
    """Sums of floats may differ in their last bits."""
    with contextlib.suppress(ValueError):
        return text if text.isdigit() else pytest.approx(float(text), rel=1e-7, abs=1e-9)
    return text


@pytest.mark.parametrize("program, delay_ms", [
    (program, delay_ms) for program in PROGRAMS for delay_ms in (0, 5)
] if os.environ.get("GDL_EVERY_MODE") else [
    ("pagerank", 0), ("backbone", 0), ("components", 5)])
def test_four_hosts_give_one_ranks_answers(gdl, make_hosts, program, delay_ms):
    need(*cluster.DELAY_TOOLS * bool(delay_ms))
    hosts = make_hosts(4, delay_ms)
    words = [program, *inputs_for(gdl, program), *QUICK]
    expected = gdl.outputs(*words, ranks=1)
    found = hosts.gdl.outputs(*words, *hosts.hostfile(), "--profile", "p.json", timeout=600)
    assert (gdl.folder / "p.json").read_text().count("peak_bytes") == 4
    assert found.keys() == expected.keys() and any(expected.values())
    for name, rows in expected.items():
        assert len(found[name]) == len(rows)
        for row, other in zip(rows, found[name]):
            assert all(cell == twin or cell_of(cell) == float(twin)
                       for cell, twin in zip(row, other, strict=True)), (name, row, other)
    assert hosts.litter() == []


def test_several_hosts_wait_for_native_code_before_large_input(gdl, hosts):
    gdl.write("large.tsv", ("#" * 1023 + "\n") * 20000)
    words = [*write_paths(gdl), "large.tsv"]
    result = hosts.gdl(*words, *hosts.hostfile(0, 1), env=marking_compiler(gdl))
    assert (result.stdout, result.stderr.count("native\n")) == (gdl(*words).stdout, 2)


def test_other_hosts_need_no_compiler_and_may_have_an_older_cpu(gdl, hosts):
    if platform.machine() != "x86_64" or gdl.is_sanitized:
        pytest.skip("needs an x86-64 build without sanitizers")
    need("qemu-x86_64")
    copy = shutil.copy(gdl.path, gdl.folder / "emulated-gdl")
    emulator = gdl.write("emulator", f'#!/bin/sh\nexec qemu-x86_64 -cpu qemu64 {copy} "$@"\n')
    emulator.chmod(0o755)
    hosts.hosts[1].cover(Path(shutil.which("cc")).resolve(), "/dev/null")
    hosts.hosts[1].cover(gdl.path, emulator)
    words = ["run", "clustering", *inputs_for(gdl, "clustering")]
    result = hosts.gdl(*words, *hosts.hostfile(0, 1), backend="native", env=marking_compiler(gdl))
    assert (result.stdout, result.stderr) == (gdl(*words).stdout, "native\n" * 2)


def write_own(hosts, number, name, text):
    (hosts.own_folder(number) / name).write_text(text)


@pytest.mark.parametrize("listed", [(0, 1, 2), (2, 1, 0), (1, 2), "by the user's mpirun"], ids=str)
def test_files_need_only_be_on_the_launching_host(hosts, listed):
    write_own(hosts, 0, "paths.gdl", PATHS)
    write_own(hosts, 0, "edges.tsv", EDGES)
    words = [hosts.gdl.path, "run", "own/paths.gdl", "own/edges.tsv", "-o", "own/hop.tsv"]
    result = hosts.gdl.execute([*users_mpirun(hosts), *words] if isinstance(listed, str)
                               else [*words, *hosts.hostfile(*listed)])
    assert (result.status, result.stderr) == (0, "")
    assert (hosts.own_folder(0) / "hop.tsv").read_text() == HOPS_TSV


@pytest.mark.parametrize("source, ranks", [("edges.tsv", 2), ("-", 3)])
def test_an_unlisted_launching_host_works_only_if_it_must(hosts, source, ranks):
    write_paths(hosts.gdl)
    result = hosts.gdl("run", "paths.gdl", source, *hosts.hostfile(1, 2), "--profile", "p.json",
                       stdin=EDGES)
    assert (result.rows(), result.stderr) == (HOPS, "")
    assert (hosts.gdl.folder / "p.json").read_text().count("peak_bytes") == ranks


@pytest.mark.parametrize("by_user", [False, True])
def test_copies_must_be_the_same(hosts, by_user):
    hosts.gdl.write("paths.gdl", PATHS)
    words = [hosts.gdl.path, "run", "paths.gdl", "own/edges.tsv"]
    command = [*users_mpirun(hosts), *words] if by_user else [*words, *hosts.hostfile()]
    for number in range(3):
        write_own(hosts, number, "edges.tsv", EDGES)
    assert hosts.gdl.execute(command).rows() == HOPS
    write_own(hosts, 2, "edges.tsv", EDGES.replace("4", "5"))
    result = hosts.gdl.execute(command)
    assert (result.status, result.stdout, len(result.stderr.splitlines())) == (3, "", 2)
    assert "different copies" in result.stderr


def test_a_host_that_cannot_be_reached_is_explained(hosts):
    hosts.gdl.write("hosts", "host0\n127.0.0.1\nhost9\n")
    hosts.hosts[0].run("echo '10.77.0.9 host9' >>/etc/hosts")
    result = hosts.gdl(*write_paths(hosts.gdl), "--hostfile", "hosts", status=5)
    assert "no route to host9" in result.stderr and len(result.errors()) == 1


def assert_ends_cleanly(hosts, run, status, message):
    assert run.wait() == status
    eventually(lambda: not run.processes())
    lines = [line for line in run.printed().splitlines() if "mca_btl_tcp" not in line]
    assert message in run.printed() and len(lines) <= 2, run.printed()
    assert hosts.litter() == [] and not list(hosts.gdl.folder.glob("*out*"))


@pytest.mark.parametrize("listed, cut, message", [
    ((0, 1, 2), [2], "host2 was lost"),
    ((0, 1, 2), [1, 2], "has not heard from it for 2 s"),
    ((1, 2), [0], "was lost"),
], ids=["one host", "between two hosts", "the launching host"])
def test_a_cut_link_is_exit_5(hosts, listed, cut, message):
    with endless(hosts.gdl, *hosts.hostfile(*listed), *IMPATIENT, *QUICK, "-o", "out") as run:
        time.sleep(0.3)  # a daemon with bytes in flight is slower to go
        (hosts.cut if len(cut) == 1 else hosts.cut_between)(*cut)
        assert_ends_cleanly(hosts, run, 5, message)


def test_a_rank_that_is_busy_or_suspended_with_the_rest_is_not_lost(hosts):
    hosts.gdl.write("paths.gdl", PATHS)
    reading, writing = os.pipe()
    with Background(hosts.gdl, "run", "paths.gdl", "-", *hosts.hostfile(0, 1), *IMPATIENT,
                    stdin=reading) as run:
        os.write(writing, EDGES.encode() * 20000)  # more than a pipe holds, so it has been read
        time.sleep(3)
        run.process.send_signal(signal.SIGTSTP)
        eventually(lambda: state_of(run.rank(0)) == state_of(run.rank(1)) == "T")
        time.sleep(3)
        run.process.send_signal(signal.SIGCONT)
        os.close(writing)
        assert (run.wait(), run.printed()) == (0, HOPS_TSV)
    os.close(reading)


@pytest.mark.parametrize("victim, number, status, message", [
    ("rank", signal.SIGKILL, 5, "a rank was lost"),
    ("launcher", signal.SIGKILL, -signal.SIGKILL, ""),
    ("launcher", signal.SIGINT, 130, "gdl: interrupted"),
])
def test_a_signal_ends_the_ranks_on_every_host(hosts, victim, number, status, message):
    with endless(hosts.gdl, *hosts.hostfile(0, 1), *QUICK, "-o", "out.tsv") as run:
        os.kill(run.rank(1) if victim == "rank" else run.process.pid, number)
        assert_ends_cleanly(hosts, run, status, message)


def test_a_crash_of_mpirun_in_mid_run_counts_as_a_loss(hosts):
    with endless(hosts.gdl, *hosts.hostfile(0, 1), *QUICK) as run:
        os.kill(parent_of(run.rank(0)), signal.SIGSEGV)
        assert run.wait() == 5 and "a rank was lost" in run.printed()
        eventually(lambda: not run.processes())
