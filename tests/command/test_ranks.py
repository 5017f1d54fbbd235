"""The launcher: streams, settings, errors, signals and losses."""

import os
import signal
from pathlib import Path

import pytest

from command_tools import (Background, EDGES, HOPS, HOPS_TSV, PATHS, Terminal, endless,
                           environment_of, eventually, mpirun, parent_of, shell, write_paths)

QUICK = ["--backend", "quick"]
RUNAWAY = "output n(x).\nn(X) :- X in 1..1000000000.\n"
DOUBLING = "output n(x).\nn(1).\nn(2 * X + B) :- n(X), B in 0..1.\n"


@pytest.mark.parametrize("words", [
    "paths.gdl - <edges.tsv",
    "paths.gdl - < <(cat edges.tsv)",
    "paths.gdl /dev/fd/7 7<edges.tsv",
    "<(cat paths.gdl) <(cat edges.tsv)",
    "- edges.tsv < <(cat paths.gdl)",
    "paths.gdl edges.tsv -o hop=/dev/fd/9 9>&1 >/dev/null",
    "paths.gdl edges.tsv <&-",
])
def test_ranks_see_the_launchers_descriptors(gdl, ranks, words):
    write_paths(gdl)
    result = shell(gdl, f'"$0" run -n {ranks} {words}')
    assert (result.status, result.stdout, result.stderr) == (0, HOPS_TSV, "")


def test_a_closed_pipe_ends_quietly(gdl, ranks):
    gdl.write("many.gdl", "output n(x).\nn(X) :- X in 1..200000.\n")
    result = shell(gdl, f'"$0" run many.gdl -n {ranks} | head -2')
    assert (result.status, result.stdout, result.stderr) == (0, "x\n1\n", "")


@pytest.mark.parametrize("rules, status", [
    ("input edge(a: node, b: node). output p(a). p(A) :- edge(A, _", 1),
    ("input edge(a: node, b: node). param k: int. output p(a). p(k).", 2),
    ("input edge(a: node, b: node, c: int). output p(a). p(A) :- edge(A, _, _).", 3),
    ("input edge(a: int, b: int). output p(a). p(1 / (A - 3)) :- edge(A, _).", 4),
])
def test_an_error_prints_once_with_no_banner(gdl, rules, status):
    gdl.write("p.gdl", rules)
    gdl.write("edges.tsv", EDGES)
    alone, together = (gdl("run", "p.gdl", "edges.tsv", ranks=n, status=status) for n in (1, 3))
    assert len(alone.errors()) == 1
    assert (together.stdout, together.stderr) == ("", alone.stderr)


@pytest.mark.parametrize("rules, cap, ranks", [
    (RUNAWAY, "20M", 1), (RUNAWAY, "20M", 3), (DOUBLING, "200M", 1), (DOUBLING, "200M", 2)])
def test_memory_is_capped(gdl, rules, cap, ranks):
    gdl.write("p.gdl", rules)
    result = gdl("run", "p.gdl", "--memory", cap, *QUICK, ranks=ranks, status=5)
    assert len(result.errors()) == 1 and 'out of memory while building "n"' in result.stderr
    assert "raise --memory (now " in result.stderr


def test_it_joins_the_users_job(gdl):
    words = [gdl.path, *write_paths(gdl)]
    result = gdl.execute([*mpirun(3), *words, "--profile", "p.json"])
    assert (result.status, result.stdout) == (0, HOPS_TSV)
    assert (gdl.folder / "p.json").read_text().count("peak_bytes") == 3
    for mistake, status in [("absent.tsv", 3), ("-n2", 2)]:
        result = gdl.execute([*mpirun(3), *words, mistake],
                             env={"OMPI_MCA_odls_base_sigkill_timeout": "0"})
        assert (result.status, len(result.errors())) == (status, 1)
        assert "---" not in result.stderr


def test_a_script_under_the_users_mpirun_outlives_a_failure(gdl):
    script = '"$0" "$@"; sleep 0.2; echo after'
    result = gdl.execute([*mpirun(2), "sh", "-c", script, gdl.path, *write_paths(gdl), "absent"])
    assert (result.status, result.stdout.split()) == (0, ["after"] * 2)


def test_a_host_file_gives_the_ranks(gdl):
    gdl.write("hosts", "localhost slots=2\n")
    gdl.write("paths.gdl", PATHS)
    local = {"OMPI_MCA_plm": "isolated", "OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self,vader",
             "LSAN_OPTIONS": "detect_leaks=0"}
    result = gdl("run", "paths.gdl", "-", "--hostfile", "hosts", "--profile", "p.json",
                 stdin=EDGES, env=local)
    assert result.rows() == HOPS
    assert (gdl.folder / "p.json").read_text().count("peak_bytes") == 2


def test_one_rank_starts_no_mpi_and_several_need_no_path(gdl):
    broken = {"OMPI_MCA_pml": "absent"}
    assert gdl(*write_paths(gdl), env=broken).rows() == HOPS
    assert len(gdl(*write_paths(gdl), ranks=2, env=broken, status=5).errors()) == 1
    assert gdl(*write_paths(gdl), ranks=2, env={"PATH": "/nonexistent"}).rows() == HOPS


def test_the_users_settings_stand(gdl):
    gdl.write("home/.openmpi/mca-params.conf", "mpi_yield_when_idle = 0\n")
    env = {"HOME": str(gdl.folder / "home"), "OMPI_MCA_btl": "vader,self"}
    with endless(gdl, "-n", 2, *QUICK, env=env) as run:
        variables = environment_of(run.rank(1))
        run.process.terminate()
        run.wait()
    assert variables["OMPI_MCA_btl"] == "vader,self"
    assert variables["OMPI_MCA_pml"] == "ob1"
    assert "OMPI_MCA_mpi_yield_when_idle" not in variables


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_is_exit_130(gdl, ranks, number):
    with endless(gdl, "-n", ranks, "-o", "out", *QUICK) as run:
        os.killpg(run.process.pid, number)
        assert run.wait() == 130
        assert run.printed() == "gdl: interrupted\n"
        assert not run.processes() and not (gdl.folder / "out").exists()


def test_a_signal_ends_a_wait_for_input(gdl, ranks):
    gdl.write("paths.gdl", PATHS)
    reading, writing = os.pipe()
    with Background(gdl, "run", "paths.gdl", "-", "-n", ranks, stdin=reading) as run:
        os.write(writing, EDGES.encode() * 20000)  # more than a pipe holds, so it has been read
        run.process.send_signal(signal.SIGINT)
        assert run.wait() == 130 and not run.processes()
    os.close(reading)
    os.close(writing)


@pytest.mark.parametrize("victim, status, message", [
    ("rank 0", 5, "rank 0 was lost"),
    ("rank 2", 5, "rank 2 was lost"),
    ("mpirun", 5, "mpirun ended"),
    ("launcher", -signal.SIGKILL, ""),
    ("all", -signal.SIGKILL, ""),
])
def test_a_killed_process_ends_the_whole_job(gdl, victim, status, message):
    with endless(gdl, "-n", 3, "-o", "out.tsv", *QUICK) as run:
        scratch = Path(environment_of(run.rank(0))["OMPI_MCA_btl_vader_backing_directory"])
        eventually(lambda: not scratch.exists())
        if victim == "all":
            run.kill_all()
        else:
            os.kill({"rank 0": run.rank(0), "rank 2": run.rank(2), "launcher": run.process.pid,
                     "mpirun": parent_of(run.rank(0))}[victim], signal.SIGKILL)
        assert run.wait() == status
        eventually(lambda: not run.processes())
        assert message in run.printed() and "---" not in run.printed()
    assert not scratch.exists() and not [*gdl.folder.glob("*out*"), *gdl.folder.glob(".*")]


def test_a_job_that_is_starting_keeps_its_folder_from_other_jobs(gdl):
    script = gdl.write("hold-back", "#!/bin/sh\nexec sleep 1000\n")
    script.chmod(0o755)
    with Background(gdl, *write_paths(gdl), "-n", 2,
                    env={"OMPI_MCA_orte_fork_agent": str(script)}) as run:
        eventually(lambda: any(variables.get("OMPI_COMM_WORLD_RANK") == "0"
                               for variables in run.processes().values()))
        scratch = Path(environment_of(run.rank(0))["OMPI_MCA_btl_vader_backing_directory"])
        assert gdl(*write_paths(gdl), ranks=2).rows() == HOPS and scratch.is_dir()
        run.kill_all()
    gdl(*write_paths(gdl), ranks=2)
    assert not scratch.exists()


def test_a_terminal_gets_a_table_and_a_summary(gdl, ranks):
    words = [*write_paths(gdl), "-n", ranks, "-o", "-", "-o", "total=t.csv"]
    table = gdl(*write_paths(gdl), "--format", "table").stdout.replace("\n", "\r\n")
    for flags, summarises in [([], True), (["-q"], False)]:
        with Terminal() as terminal, Background(gdl, *words, *flags, stdout=terminal.device,
                                                stderr=terminal.device) as run:
            assert run.wait() == 0
            eventually(lambda: table in terminal.read())
            assert ("gdl: wrote t.csv in" in terminal.read()) == summarises


def test_a_terminal_shows_progress_and_is_left_clean(gdl, ranks):
    with Terminal() as terminal, endless(gdl, "-n", ranks, *QUICK, stderr=terminal.device,
                                         env={"TERM": "xterm"}) as run:
        eventually(lambda: "counter: round " in terminal.read())
        run.process.send_signal(signal.SIGINT)
        assert run.wait() == 130
        eventually(lambda: terminal.read().endswith("\r\x1b[Kgdl: interrupted\r\n"))
