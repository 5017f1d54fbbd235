"""Runs each folder of cases/ on both back ends, at 1 and 3 ranks, and in the reference evaluator.

A folder holds rule files, facts, and a file `expected` with one paragraph for each run:

    $ run program.gdl edge.tsv source=1
    distance(node, distance)        the outputs to ask for, each above its rows
    1 0.0                           cells are split by spaces and quoted as in CSV
    2 ~0.333                        a float that is right to the digits given

    # gdl only                      keeps the next run from the reference evaluator
    $ run program.gdl
    exit 4                          a failure, which must leave no output
    program.gdl:5:                  each further line is a part of the message, in order

A run that names `-n` keeps that rank count. One that fails with exit 1 or 2 is tried just once.
"""

import re
import shlex
from dataclasses import dataclass
from pathlib import Path

import pytest

from harness import parse_table
from reference.__main__ import main as reference_main

CASES = Path(__file__).parent / "cases"
MODES = {
    "quick": ["-n", "1", "--backend", "quick"],
    "plain": ["-n", "1", "--backend", "quick", "--disable", "all"],
    "native": ["-n", "1", "--backend", "native"],
    "three_ranks": ["-n", "3", "--backend", "quick"],
}
each_case = pytest.mark.parametrize("name", sorted(path.name for path in CASES.iterdir()))


@dataclass
class Run:
    words: list
    gdl_only: bool
    status: int
    message: list
    tables: dict  # for each output, its header and rows

    def targets(self, folder):
        if self.status:
            return ["-o", str(folder)]
        return [word for name in self.tables for word in ("-o", f"{name}={folder}/{name}.tsv")]

    def check_outputs(self, folder):
        written = {path.stem: parse_table(path.read_bytes().decode()) for path in folder.iterdir()}
        assert written == self.tables, shlex.join(self.words)


def expected_cell(text):
    if not text.startswith("~"):
        return text
    return Near(float(text[1:]), 10.0**-len(text.partition(".")[2]))


@dataclass
class Near:
    value: float
    tolerance: float

    def __eq__(self, text):
        return abs(float(text) - self.value) <= self.tolerance


def parse_run(paragraph):
    command, *lines = [line for line in paragraph.splitlines() if not line.startswith("#")]
    run = Run(shlex.split(command)[1:], "# gdl only" in paragraph, 0, [], {})
    if lines[0].startswith("exit "):
        run.status, run.message = int(lines[0].split()[1]), lines[1:]
        return run
    for line in lines:
        if heading := re.fullmatch(r"(\w+)\((.*)\)", line):
            table = run.tables[heading[1]] = [tuple(heading[2].split(", "))]
        else:
            table.append(tuple(map(expected_cell, parse_table(line, " ")[0])))
    return run


def runs_of(name):
    return map(parse_run, (CASES / name / "expected").read_text(encoding="utf-8").split("\n\n"))


def options_for(run, mode):
    """The options that make `run` a run in `mode`, or None if it has no such mode."""
    if run.status in (1, 2):
        return [] if mode == "quick" else None
    if "-n" in run.words:
        return MODES[mode][2:] if mode != "three_ranks" else None
    return MODES[mode]


@pytest.mark.parametrize("mode", MODES)
@each_case
def test_gdl(gdl, tmp_path_factory, name, mode):
    gdl.folder = CASES / name
    for run in runs_of(name):
        if (options := options_for(run, mode)) is None:
            continue
        folder = tmp_path_factory.mktemp("outputs")
        result = gdl(*run.words, *options, *run.targets(folder), status=run.status)
        run.check_outputs(folder)
        assert result.stdout == "", result
        if run.status:
            assert re.search(".*".join(map(re.escape, run.message)), result.stderr, re.S), result
            assert len(result.errors()) == 1, result
            assert "MPI" not in result.stderr and "mpirun" not in result.stderr, result


@each_case
def test_reference(monkeypatch, tmp_path_factory, name):
    monkeypatch.chdir(CASES / name)
    runs = [run for run in runs_of(name) if not run.gdl_only]
    if not runs:
        pytest.skip("beyond the reference evaluator")
    for run in runs:
        folder = tmp_path_factory.mktemp("outputs")
        assert reference_main(run.words + run.targets(folder)) == run.status, run.words
        run.check_outputs(folder)
