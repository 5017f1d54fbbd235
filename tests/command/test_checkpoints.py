"""A run that is killed at a checkpoint resumes from it, and only the same run does."""

import gzip
import json
import os
import shutil
import signal
from pathlib import Path

import pytest
import xxhash

from command_tools import endless, eventually
from harness import ROOT
from interruption import EVERY_STEP, FOLDER, checkpoints, dying_at

SAMPLES = Path(__file__).parent.parent / "checkpoints"
TRIPS = ["run", "trips.gdl", "road.tsv", "home=Bern"]
RESUME = ["--checkpoint", FOLDER]


def kill_at(gdl, number, *arguments, ranks=1):
    result = gdl(*arguments, *EVERY_STEP, ranks=ranks, env=dying_at(gdl, number), status=None)
    assert result.status == (-signal.SIGKILL if ranks == 1 else 5), result
    assert checkpoints(gdl)[-1].name == f"gdl-checkpoint-{number}"


def copy_trips(gdl):
    """Returns the right output."""
    for name in ("trips.gdl", "road.tsv"):
        shutil.copy(SAMPLES / "format-1" / name, gdl.folder)
    return (SAMPLES / "format-1" / "report.tsv").read_text()


def rounds_by_relation(gdl):
    profile = json.loads((gdl.folder / "profile.json").read_text())
    return {name: len(stratum["rounds"]) for stratum in profile["strata"]
            for name in stratum["relations"]}


def reseal(manifest, old, new):
    body = manifest.read_bytes().rpartition(b"checksum\t")[0]
    assert old in body
    body = body.replace(old, new, 1)
    manifest.write_bytes(body + f"checksum\t{xxhash.xxh3_64_hexdigest(body)}\n".encode())


@pytest.mark.parametrize("sample, resumed, absent", [
    ("sum", 'round 4 of "routes"', set()),
    ("loop", 'round 3 of "stock"', {"routes"}),
    ("min", 'round 2 of "km"', {"routes", "stock", "label"}),
])
def test_checkpoints_of_format_1_open(gdl, ranks, sample, resumed, absent):
    expected = copy_trips(gdl)
    shutil.copytree(SAMPLES / "format-1" / sample, gdl.folder / FOLDER)
    result = gdl(*TRIPS, *RESUME, "--profile", "profile.json", ranks=ranks)
    assert result.stdout == expected
    assert f"after {resumed}" in result.stderr and "warning" not in result.stderr
    assert not absent & set(rounds_by_relation(gdl))


@pytest.mark.parametrize("options", [[], ["--disable", "all"], ["--technique", "bulk"]], ids=str)
def test_every_checkpoint_of_a_run_resumes_under_any_plan(gdl, options):
    expected = copy_trips(gdl)
    for number in range(1, 24):
        kill_at(gdl, number, *TRIPS)
        result = gdl(*TRIPS, *RESUME, *options)
        assert (result.stdout, checkpoints(gdl)) == (expected, [])
        assert f'resuming from "saved/gdl-checkpoint-{number}"' in result.stderr


def test_a_run_can_be_killed_again_and_again(gdl):
    expected = copy_trips(gdl)
    for number in range(2, 23, 2):
        kill_at(gdl, number, *TRIPS, ranks=3 if number % 8 == 0 else 1)
    assert gdl(*TRIPS, *RESUME).stdout == expected


PROGRAMS = [
    ("pagerank tolerance=0 rounds=30", 15, "round"),
    ("label_propagation rounds=12", 8, "round"),
    ("bfs source=0", 6, "round"),
    ("shortest_paths source=0", 8, "round"),
    ("betweenness", 11, "source"),
    ("closeness", 3, "source"),
    ("core_numbers", 6, "round"),
]


@pytest.mark.parametrize("program, number, step", PROGRAMS, ids=lambda value: str(value).split()[0])
@pytest.mark.parametrize("saving_ranks, resuming_ranks", [(1, 1), (2, 2), (3, 2)])
def test_shipped_programs_resume(gdl, program, number, step, saving_ranks, resuming_ranks):
    gdl.write("edge.tsv", [(u * 37 % 431, v * 37 % 431, 1 + u * v % 7) for u in range(400)
                           for v in (u + 1, u + 20, u * u % 21 + u)])
    command = ["run", *program.split(), "edge.tsv", "--backend", "quick"]
    expected = gdl(*command, ranks=resuming_ranks)
    kill_at(gdl, number, *command, ranks=saving_ranks)
    result = gdl(*command, *RESUME, ranks=resuming_ranks)
    assert f", after {step} " in result.stderr
    if saving_ranks == resuming_ranks:
        assert result.stdout == expected.stdout
    assert dict(result.rows(str, float)) == pytest.approx(dict(expected.rows(str, float)), 1e-9)


def test_the_profile_has_only_the_rounds_that_were_left(gdl):
    expected = copy_trips(gdl)
    kill_at(gdl, 13, *TRIPS)
    result = gdl(*TRIPS, *RESUME, "--profile", "profile.json")
    assert result.stdout == expected and 'after round 4 of "stock"' in result.stderr
    assert rounds_by_relation(gdl)["stock"] == 2


def test_an_error_that_waits_for_its_recursion_survives(gdl):
    gdl.write("p.gdl", "output d(node, value). e(U, U + 1) :- U in 0..20. d(0, 0). "
                       "d(V, min(D + div(6, U - 1) * 0 + 1)) :- d(U, D), e(U, V). d(2, 2).")
    assert "division by zero" in gdl("run", "p.gdl", status=4).stderr
    kill_at(gdl, 12, "run", "p.gdl")
    result = gdl("run", "p.gdl", *RESUME, status=4)
    assert "after round" in result.stderr and "division by zero" in result.stderr


def replace_in(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize("change, words, explanation", [
    (None, ["days=7"], 'the parameter "days" was 6, and is now 7'),
    (("trips.gdl", "3 * N", "4 * N"), [], 'the rule file "trips.gdl" has changed'),
    (("road.tsv", "30.5", "31.5"), [], 'the input "road" has changed: some of its records differ'),
    (("road.tsv", "Brig", "Visp"), [], 'the input "road" has changed: some of its records differ'),
    (("road.tsv", "7\tSpiez\t90\n", ""), [], "it had 8 records, and now has 7"),
])
def test_a_change_is_explained_and_loses_nothing(gdl, ranks, change, words, explanation):
    expected = copy_trips(gdl)
    kill_at(gdl, 12, *TRIPS)
    if change:
        replace_in(gdl.folder / change[0], *change[1:])
    result = gdl(*TRIPS, *words, *RESUME, ranks=ranks, status=2)
    assert explanation in result.stderr and len(result.errors()) == 1 and result.stdout == ""
    copy_trips(gdl)
    result = gdl(*TRIPS, *RESUME)
    assert result.stdout == expected and "gdl-checkpoint-12" in result.stderr


def test_another_program_is_refused(gdl):
    copy_trips(gdl)
    kill_at(gdl, 3, "run", "pagerank", "road.tsv")
    result = gdl("run", "components", "road.tsv", *RESUME, status=2)
    assert "saved by another program" in result.stderr and "pagerank.gdl" in result.stderr


def test_the_same_records_may_come_in_another_form(gdl):
    expected = copy_trips(gdl)
    kill_at(gdl, 12, *TRIPS)
    header, *records = (gdl.folder / "road.tsv").read_text().replace("\t", ",").splitlines(True)
    packed = gzip.compress("".join([header, *reversed(records)]).encode())
    result = gdl("run", "trips.gdl", "road=-", "home=Bern", *RESUME, stdin=packed, ranks=2)
    assert result.stdout == expected and "gdl-checkpoint-12" in result.stderr


def test_a_run_goes_on_with_the_shipped_files_that_it_began_with(gdl):
    copy_trips(gdl)
    for folder in ("programs", "stdlib"):
        shutil.copytree(ROOT / folder, gdl.folder / "bin" / "shipped" / folder)
    gdl.path = shutil.copy(gdl.path, gdl.folder / "bin")
    command = ["run", "pagerank", "road.tsv", "tolerance=0", "rounds=20"]
    expected = gdl(*command).stdout
    kill_at(gdl, 15, *command)
    replace_in(gdl.folder / "bin/shipped/programs/pagerank.gdl", "0.85", "0.5")
    result = gdl(*command, *RESUME, ranks=2)
    assert "shipped rule files have changed" in result.stderr and "after round" in result.stderr
    assert dict(result.rows(str, float)) == pytest.approx(
        {line.split("\t")[0]: float(line.split("\t")[1]) for line in expected.splitlines()[1:]})


DAMAGES = {
    "flipped": lambda path, data: path.write_bytes(data[:-3] + bytes([data[-3] ^ 1]) + data[-2:]),
    "cut": lambda path, data: path.write_bytes(data[:len(data) // 2]),
    "emptied": lambda path, data: path.write_bytes(b""),
    "removed": lambda path, data: path.unlink(),
    "fifo": lambda path, data: (path.unlink(), os.mkfifo(path)),
}


@pytest.mark.parametrize("damage", DAMAGES.values(), ids=DAMAGES)
def test_damage_to_any_file_falls_back_to_the_checkpoint_before(gdl, damage):
    expected = copy_trips(gdl)
    kill_at(gdl, 14, *TRIPS)
    names = [path.name for path in checkpoints(gdl)[-1].iterdir()]
    assert len(names) >= 4
    for name in names:
        shutil.rmtree(gdl.folder / FOLDER)
        kill_at(gdl, 14, *TRIPS)
        path = checkpoints(gdl)[-1] / name
        damage(path, path.read_bytes())
        result = gdl(*TRIPS, *RESUME)
        assert result.stdout == expected
        assert f'gdl-checkpoint-14/{name}" is damaged' in result.stderr
        assert 'resuming from "saved/gdl-checkpoint-13"' in result.stderr


def test_with_every_checkpoint_damaged_the_run_starts_again(gdl, ranks):
    expected = copy_trips(gdl)
    kill_at(gdl, 14, *TRIPS)
    for checkpoint in checkpoints(gdl):
        (checkpoint / "nodes").write_bytes(b"")
    result = gdl(*TRIPS, *RESUME, ranks=ranks)
    assert result.stdout == expected and result.stderr.count("starting again") == 1


def test_a_later_format_is_refused_and_left_alone(gdl):
    copy_trips(gdl)
    kill_at(gdl, 14, *TRIPS)
    reseal(checkpoints(gdl)[-1] / "manifest", b"gdl checkpoint\t1", b"gdl checkpoint\t2")
    before = checkpoints(gdl)
    assert "a later release" in gdl(*TRIPS, *RESUME, status=2).stderr
    assert checkpoints(gdl) == before


def test_a_file_that_contradicts_its_manifest_is_an_error(gdl):
    copy_trips(gdl)
    kill_at(gdl, 14, *TRIPS)
    reseal(checkpoints(gdl)[-1] / "manifest", b"\nnodes\t6", b"\nnodes\t2")
    assert "malformed" in gdl(*TRIPS, *RESUME, status=3).stderr


def test_a_finished_run_removes_its_checkpoints_and_nothing_else(gdl):
    expected = copy_trips(gdl)
    gdl.write("saved/checkpoint-1/weights", "mine")
    gdl(*TRIPS, *EVERY_STEP, "-o", FOLDER)
    assert sorted(os.listdir(gdl.folder / FOLDER)) == ["checkpoint-1", "report.tsv"]
    assert (gdl.folder / "saved/report.tsv").read_text() == expected


def test_clearing_follows_no_link_and_spares_the_users_files(gdl):
    expected = copy_trips(gdl)
    kill_at(gdl, 3, *TRIPS)
    older, newer = checkpoints(gdl)[-2:]
    older.symlink_to(older.rename(gdl.folder / "kept"))
    kept = sorted(os.listdir(gdl.folder / "kept"))
    gdl(*TRIPS, *RESUME, "-o", newer / "report.tsv")
    assert sorted(os.listdir(gdl.folder / "kept")) == kept
    assert checkpoints(gdl) == [newer]
    assert [path.read_text() for path in newer.iterdir()] == [expected]


def test_a_failed_write_of_the_outputs_keeps_the_work(gdl):
    expected = copy_trips(gdl)
    gdl(*TRIPS, *EVERY_STEP, "-o", "report=/dev/full", status=5)
    assert gdl(*TRIPS, *RESUME, "--profile", "profile.json").stdout == expected
    assert rounds_by_relation(gdl) == {}


def is_evaluating(run):
    """Whether the processes have used more time than starting and loading take."""
    stats = (Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2] for pid in run.processes())
    return any(int(stat.split()[11]) > 50 for stat in stats)


@pytest.mark.parametrize("ranks", [1, 2])
def test_sigterm_saves_first(gdl, ranks):
    with endless(gdl, *RESUME, "--backend", "quick", "-n", ranks, "-o", "out.tsv") as run:
        eventually(lambda: is_evaluating(run))
        assert checkpoints(gdl) == []
        run.process.send_signal(signal.SIGTERM)
        assert run.wait() == 130
        assert run.printed() == 'gdl: interrupted; the same command resumes from "saved"\n'
        assert eventually(lambda: not run.processes())
    [checkpoint] = checkpoints(gdl)
    assert b"\nrunning\tloop\t" in (checkpoint / "manifest").read_bytes()
    assert not (gdl.folder / "out.tsv").exists()


def test_two_runs_cannot_share_a_folder(gdl):
    copy_trips(gdl)
    with endless(gdl, *RESUME) as run:
        assert "another run is saving" in gdl(*TRIPS, *RESUME, status=2).stderr
        assert run.process.poll() is None
