"""Which C compiler builds the plan, and the cache of its objects."""

import os
import signal
import stat
from concurrent.futures import ThreadPoolExecutor

import pytest

from command_tools import HOPS, endless, eventually, marking_compiler, write_paths


def compilations(gdl):
    log = gdl.folder / "compiled"
    return len(log.read_text()) if log.exists() else 0


def entries(gdl):
    return [path for path in (gdl.folder / "cache" / "gdl").iterdir() if path.name != "lock"]


def test_small_work_starts_no_compiler_but_uses_what_is_cached(gdl, ranks):
    env = marking_compiler(gdl)
    words = write_paths(gdl)
    assert gdl(*words, env=env, ranks=ranks).stderr == ""
    assert compilations(gdl) == 0
    for backend, loads in [("native", ranks), ("auto", ranks), ("quick", 0)]:
        result = gdl(*words, "bonus=3", env=env, ranks=ranks, backend=backend)
        assert (result.rows(), result.stderr) == (HOPS, "native\n" * loads)
    assert compilations(gdl) == 1


LASTING = "step(0). step(N + 1) :- step(N), N < 500000. "


def test_ranks_wait_once_their_work_on_large_input_lasts(gdl, ranks):
    gdl.write("large.tsv", ("#" * 1023 + "\n") * 20000 + "0\n")
    gdl.write("p.gdl", f"input start(n: int). output last(n). {LASTING}"
                       "last(max(N + M)) :- step(N), start(M).")
    env = marking_compiler(gdl)
    slowly = gdl.write("slowly", '#!/bin/sh\nsleep 3\nexec "$@"\n')
    slowly.chmod(0o755)
    result = gdl("run", "p.gdl", "large.tsv", "--max-rounds", 10**6, ranks=ranks,
                 env={**env, "CC": f"{slowly} {env['CC']}"})
    assert (result.rows(int), result.stderr) == ([(500000,)], "native\n" * ranks)
    assert compilations(gdl) == 1


@pytest.mark.parametrize("rules, waits", [(1, True), (600, False)])
def test_a_long_compilation_is_not_awaited(gdl, rules, waits):
    gdl.write("large.tsv", ("#" * 1023 + "\n") * 20000 + "1\t2\n")
    gdl.write("p.gdl", f"input e(a: int, b: int). output r(n). {LASTING} r(N) :- step(N), N = 3. "
              + "".join(f"r(A + B + {n}) :- e(A, B). " for n in range(rules)))
    env = {"CC": "false", "XDG_CACHE_HOME": str(gdl.folder / "cache")}
    result = gdl("run", "p.gdl", "large.tsv", "--max-rounds", 10**6, env=env, ranks=2)
    assert result.rows(int) == [(3 + n,) for n in range(rules)]
    assert ("slower code" in result.stderr) == waits


def test_long_work_changes_over_to_native_code(gdl, ranks):
    with endless(gdl, "-n", ranks, env=marking_compiler(gdl)) as run:
        eventually(lambda: run.printed() == "native\n" * ranks)
        run.process.send_signal(signal.SIGINT)
        assert run.wait() == 130
    assert compilations(gdl) == 1


@pytest.mark.parametrize("number, status", [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_a_signal_ends_the_compiler(gdl, ranks, number, status):
    slow = gdl.write("slow-cc", f'#!/bin/sh\necho >"{gdl.folder}/compiled"\nsleep 1000\n')
    slow.chmod(0o755)
    (gdl.folder / "tmp").mkdir()
    env = {"CC": str(slow), "TMPDIR": str(gdl.folder / "tmp")}
    with endless(gdl, "--backend", "native", "-n", ranks, env=env) as run:
        eventually(lambda: compilations(gdl))
        run.process.send_signal(number)
        assert run.wait() == status
        eventually(lambda: not run.processes())
    assert os.listdir(gdl.folder / "tmp") == []


def test_a_compiler_that_outlasts_a_run_fills_the_cache(gdl):
    slow = gdl.write("slow-cc", f'#!/bin/sh\necho >"{gdl.folder}/compiled"\n'
                                f'read go <"{gdl.folder}/go"\nexec cc "$@"\n')
    slow.chmod(0o755)
    os.mkfifo(gdl.folder / "go")
    env = {"CC": str(slow), "XDG_CACHE_HOME": str(gdl.folder / "cache")}
    with endless(gdl, "rounds=1000000", env=env) as run:
        assert run.wait() == 0
        eventually(lambda: compilations(gdl))
        (gdl.folder / "go").write_text("\n")
        eventually(lambda: not run.processes())
    assert len(entries(gdl)) == 1


def test_a_build_removes_the_folder_of_one_that_was_killed(gdl):
    scratch = gdl.folder / "tmp"
    slow = gdl.write("tmp/slow-cc", f'#!/bin/sh\necho >"{gdl.folder}/compiled"\nsleep 1000\n')
    slow.chmod(0o755)
    env = {"TMPDIR": str(scratch), "XDG_CACHE_HOME": ""}

    def folders_after_a_build():
        gdl(*write_paths(gdl), backend="native", env={**env, "HOME": "/dev/null"})
        return len(list(scratch.glob("gdl-*")))

    with endless(gdl, "--backend", "native", env={"TMPDIR": str(scratch), "CC": str(slow)}) as run:
        eventually(lambda: compilations(gdl))
        assert folders_after_a_build() == 1
        run.kill_all()
    assert len(list(scratch.glob("gdl-*"))) == 1
    assert folders_after_a_build() == 0 and slow.exists()


def test_the_cache_is_cut_down_to_64_megabytes(gdl):
    for number in range(10):
        old = gdl.write(f"cache/gdl/{number:032x}", "")
        os.truncate(old, 10 << 20)
        os.utime(old, (number, number))
    gdl(*write_paths(gdl), env=marking_compiler(gdl), backend="native")
    kept = sorted(entries(gdl), key=lambda path: path.stat().st_mtime)
    assert [int(path.name, 16) for path in kept[:-1]] == [4, 5, 6, 7, 8, 9]


def test_twenty_runs_share_one_compilation(gdl):
    env = marking_compiler(gdl)
    words = write_paths(gdl)
    with ThreadPoolExecutor(20) as pool:
        results = pool.map(lambda n: gdl(*words, env=env, backend="native", ranks=1 + n % 2),
                           range(20))
        assert [result.rows() for result in results] == [HOPS] * 20
    assert (compilations(gdl), len(entries(gdl))) == (1, 1)
    assert stat.S_IMODE((gdl.folder / "cache" / "gdl").stat().st_mode) == 0o700


def test_a_damaged_or_shared_cache_is_not_loaded(gdl):
    env = marking_compiler(gdl)
    words = write_paths(gdl)
    gdl(*words, env=env, backend="native")
    [entry] = entries(gdl)
    entry.parent.chmod(0o777)
    assert gdl(*words, env=env).stderr == ""
    entry.parent.chmod(0o700)
    entry.write_bytes(entry.read_bytes()[:-1] + b"!")
    assert gdl(*words, env=env).stderr == ""
    assert gdl(*words, env=env, backend="native").rows() == HOPS
    assert gdl(*words, env=env).stderr == "native\n"


def test_another_compiler_has_other_entries(gdl):
    env = marking_compiler(gdl)
    gdl(*write_paths(gdl), env=env, backend="native")
    assert gdl(*write_paths(gdl), env={**env, "CC": env["CC"] + " -g"}).stderr == ""
    with open(gdl.folder / "marking-cc", "a") as script:
        script.write("# a new release\n")
    assert gdl(*write_paths(gdl), env=env).stderr == ""


def test_native_code_needs_no_home(gdl):
    env = {**marking_compiler(gdl), "XDG_CACHE_HOME": "", "HOME": "/dev/null",
           "TMPDIR": "/dev/null"}
    result = gdl(*write_paths(gdl), env=env, backend="native", ranks=2)
    assert (result.rows(), result.stderr) == (HOPS, "native\n" * 2)


@pytest.mark.parametrize("compiler, status, message", [
    ("absent-cc", 2, 'there is no C compiler "absent-cc"'),
    ("cc --no-such-flag", 5, "--no-such-flag"),
    ("cc; touch injected", 2, 'there is no C compiler "cc;"'),
])
def test_without_a_working_compiler_libtcc_serves(gdl, compiler, status, message):
    gdl.write("large.tsv", ("#" * 1023 + "\n") * 20000)
    env = {"CC": compiler}
    assert gdl(*write_paths(gdl), "large.tsv", env=env).rows() == HOPS
    assert message in gdl(*write_paths(gdl), env=env, backend="native", status=status).stderr
