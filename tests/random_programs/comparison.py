"""Runs gdl on a sample in some mode, and says how the result differs from the expectation."""

import re
import shlex
import shutil
from dataclasses import dataclass

import harness
from reference.errors import ProgramError

from .expectation import Undecided, expect, first_disagreement, order_dependence
from .sample import MAIN

TECHNIQUES = ["bulk", "incremental", "delta", "dependency"]
REFUSED = "refused"
# Far above what the reference allows itself, and low enough to end a diverging run at once.
MAX_ROUNDS = 5000


@dataclass(frozen=True)
class Mode:
    ranks: int = 1
    backend: str = "quick"
    technique: str = None
    disable: str = None
    chunk_bytes: int = None

    def options(self):
        words = ["-n", self.ranks, "--backend", self.backend, "--max-rounds", MAX_ROUNDS]
        words += ["--technique", self.technique] * bool(self.technique)
        return [*map(str, words), *["--disable", self.disable] * bool(self.disable)]

    def environment(self):
        return {"GDL_CHUNK_BYTES": str(self.chunk_bytes)} if self.chunk_bytes else {}

    def command(self, sample):
        settings = [f"{name}={value}" for name, value in self.environment().items()]
        return shlex.join([*settings, "gdl", *sample.arguments(), *self.options(), "-o", "out"])


@dataclass
class Difference:
    kind: str  # the same for two differences that may well have one cause
    details: str


class Runner:
    """Runs samples in the folder of `gdl`, a harness.Gdl."""

    def __init__(self, gdl):
        self.gdl = gdl
        self.written = None

    def write(self, sample):
        if self.written is not sample:
            shutil.rmtree(self.gdl.folder, ignore_errors=True)
            sample.write(self.gdl.folder)
            self.written = sample

    def is_refused(self, sample):
        self.write(sample)
        settings = [f"{name}={value}" for name, value in sample.settings.items()]
        return self.gdl("explain", MAIN, *settings, status=None).status == 1

    def run(self, sample, mode):
        self.write(sample)
        for stale in self.gdl.folder.glob("out/*"):
            stale.unlink()
        seconds = 10 if mode == Mode(technique=mode.technique, disable=mode.disable) else 120
        return self.gdl(*sample.arguments(), *mode.options(), "-o", "out", status=None,
                        env=mode.environment(), timeout=seconds)

    def outputs(self):
        return {path.stem: harness.read_rows(path) for path in self.gdl.folder.glob("out/*.tsv")}

    def compare(self, sample, expectation, mode):
        """A Difference; REFUSED if gdl declines in a way that it may; or None."""
        try:
            result = self.run(sample, mode)
        except harness.TimedOut as error:
            return Difference("time-out", str(error))
        if result.status == 2 and mode.technique and mode.technique in result.stderr:
            return REFUSED
        if sample.is_mutant and result.status == 4 and "sign" in result.stderr:
            return REFUSED
        if result.status != expectation.status:
            message = re.sub(r'.*error: |"[^"]*"|\d+', "", "".join(result.errors()[:1]))
            return Difference(f"exit {result.status} for {expectation.status}: {message[:50]}",
                              result.stderr[-1500:])
        if result.status:
            return Difference("output of a failed run", "") if self.outputs() else None
        text = first_disagreement(sample, expectation.outputs, self.outputs())
        return text and Difference("wrong rows", text)

    def judge(self, sample, mode):
        """compare(), for a sample that may be unsound, invalid or beyond the reference."""
        try:
            if sample.is_mutant and self.is_refused(sample):
                return REFUSED
            expectation = expect(sample)
            verdict = self.compare(sample, expectation, mode)
            if sample.is_mutant and verdict != REFUSED:
                if text := order_dependence(sample, expectation):
                    return Difference("accepted, but the order of work matters", text)
            return verdict
        except Undecided:
            return REFUSED
        except ProgramError as error:
            if sample.is_mutant and "recurse" in str(error):
                return Difference("accepted, but not stratified", str(error))
            return REFUSED
