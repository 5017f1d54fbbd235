"""Runs gdl on a sample in some mode, and says how the result differs from the expectation."""

import re
import shlex
import shutil
from dataclasses import dataclass

import harness
import interruption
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
    saved_by: "Mode" = None  # resumes such a run, killed at checkpoint `killed_at` or sooner
    killed_at: int = 0

    def options(self):
        words = ["-n", self.ranks, "--backend", self.backend, "--max-rounds", MAX_ROUNDS]
        words += ["--technique", self.technique] * bool(self.technique)
        return [*map(str, words), *["--disable", self.disable] * bool(self.disable)]

    def environment(self):
        return {"GDL_CHUNK_BYTES": str(self.chunk_bytes)} if self.chunk_bytes else {}

    def command(self, sample):
        settings = [f"{name}={value}" for name, value in self.environment().items()]
        line = shlex.join([*settings, "gdl", *sample.arguments(), *self.options(), "-o", "out"])
        if self.saved_by:
            line += f"\n# from checkpoint {self.killed_at} of: {self.saved_by.command(sample)}"
        return line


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

    def interrupt(self, sample, mode, number):
        """Leaves a checkpoint, unless the run saves none."""
        shutil.rmtree(self.gdl.folder / interruption.FOLDER, ignore_errors=True)
        while number and not interruption.checkpoints(self.gdl):
            self.gdl(*sample.arguments(), *mode.options(), *interruption.EVERY_STEP, "-o", "out",
                     env={**mode.environment(), **interruption.dying_at(self.gdl, number)},
                     status=None, timeout=120)
            number //= 2

    def run(self, sample, mode):
        self.write(sample)
        resuming = []
        if mode.saved_by:
            self.interrupt(sample, mode.saved_by, mode.killed_at)
            resuming = ["--checkpoint", interruption.FOLDER]
        for stale in self.gdl.folder.glob("out/*"):
            stale.unlink()
        seconds = 10 if mode == Mode(technique=mode.technique, disable=mode.disable) else 120
        return self.gdl(*sample.arguments(), *mode.options(), *resuming, "-o", "out", status=None,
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
