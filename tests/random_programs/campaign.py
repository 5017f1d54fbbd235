"""Decides which modes each seed runs in, and collects what differs.

Every program runs on one rank in a few modes. Launching ranks costs far more, so the programs of a
group pay for that together, as the modules of one file. cc's time grows with the code, so it builds
just a few of each group.
"""

import random
import re
from collections import Counter
from dataclasses import dataclass, replace

from . import clingo
from .comparison import REFUSED, TECHNIQUES, Difference, Mode, Runner
from .expectation import Expectation, expect, first_disagreement
from .generate import GROUP_SIZE, mutant_sample, valid_sample
from .sample import Sample, batch
from .shrink import Shrinker


@dataclass
class Finding:
    sample: Sample
    mode: Mode
    difference: Difference

    def command(self):
        return (f"{self.mode.command(self.sample)}\n"
                f"# {self.sample.name}: {self.difference.kind}\n{self.difference.details}\n")

    def __str__(self):
        files = "".join(f"--- {name}\n{text}" for name, text in self.sample.contents().items())
        return f"=== {self.command()}{files}"

    def save(self, folder):
        self.sample.write(folder / self.sample.name)
        (folder / self.sample.name / "cmd").write_text(self.command(), encoding="utf-8")


def groups(first, end):
    """Splits the seeds from `first` up to `end` at the multiples of GROUP_SIZE."""
    return [range(max(start, first), min(start + GROUP_SIZE, end))
            for start in range(first - first % GROUP_SIZE, end, GROUP_SIZE)]


def optimisation_names(gdl):
    """What `--disable` takes, by the hint that gdl gives for a wrong name."""
    gdl.write("empty.gdl", "output p(x). p(1).")
    hint = gdl("run", "empty.gdl", "--disable", "?", status=2).stderr
    return re.search(r"choose from (.*), all", hint)[1].split(", ")


class Campaign:
    """One group of seeds. `tally` counts what was done."""

    def __init__(self, gdl, seeds, shrink_seconds=20):
        self.runner, self.seeds, self.shrink_seconds = Runner(gdl), seeds, shrink_seconds
        self.optimisations = optimisation_names(gdl)
        self.rng = random.Random(seeds[0] // GROUP_SIZE)
        self.tally, self.findings = Counter(), []

    def record(self, sample, mode, verdict, programs=1):
        """Returns whether gdl gave the right answer."""
        if isinstance(verdict, Difference):
            shrinker = Shrinker(self.runner, sample, mode, verdict, self.shrink_seconds)
            self.findings.append(Finding(*shrinker.run()))
        elif verdict == REFUSED:
            self.tally["runs refused or undecided"] += programs
        else:
            labels = [f"on {mode.ranks} rank{'s' * (mode.ranks > 1)}", mode.backend,
                      mode.technique, mode.disable and "with optimisations disabled",
                      mode.chunk_bytes and "in small chunks", mode.saved_by and "after a kill"]
            self.tally.update({f"agreed {label}": programs for label in labels if label})
        return verdict is None

    def check(self, sample, expectation, mode):
        return self.record(sample, mode, self.runner.compare(sample, expectation, mode))

    def some_optimisations(self, rng):
        count = rng.choice([1, 1, 2, len(self.optimisations) // 2])
        return ",".join(rng.sample(self.optimisations, count))

    def resumed(self, rng, saving, other, last):
        """Most often in the mode that saved, since only that can use all of a checkpoint."""
        mode = other if rng.random() < 0.3 else replace(saving, ranks=other.ranks)
        return replace(mode, saved_by=saving, killed_at=rng.randint(1, last))

    def check_alone(self, sample, expectation, technique):
        """Runs the cheap modes up to the first difference, and returns those that agreed."""
        rng = random.Random(sample.name)
        modes = [Mode(), Mode(disable="all"), Mode(disable=self.some_optimisations(rng))]
        if expectation.rounds:
            others = [other for other in TECHNIQUES if other != technique]
            if sample.slack and technique != "delta":  # few other programs accept it
                others = ["delta"]
            modes += [Mode(technique=technique), Mode(technique=rng.choice(others))]
        if expectation.status and rng.random() < 0.3:  # a failure would end a batch
            modes.append(Mode(ranks=rng.randint(2, 4)))
        modes.append(self.resumed(rng, rng.choice(modes[:3]), rng.choice(modes[:3]), 16))
        known, agreed = len(self.findings), []
        for mode in modes:
            if self.check(sample, expectation, mode):
                agreed.append(mode)
            if len(self.findings) > known:
                return []
        return agreed

    def check_with_clingo(self, sample, expectation):
        program = sample.load()
        if expectation.status == 0 and clingo.applies_to(program):
            text = first_disagreement(sample, expectation.outputs, clingo.answer(program, sample))
            if text:
                self.findings.append(Finding(sample, Mode(), Difference("clingo differs", text)))
            self.tally["agreed with clingo"] += not text

    def check_batch(self, members, mode):
        """On a difference, looks for a member that shows it alone."""
        whole = batch([sample for sample, _ in members])
        outputs = {f"{sample.name}_{name}": rows for sample, expectation in members
                   for name, rows in expectation.outputs.items()}
        verdict = self.runner.compare(whole, Expectation(0, outputs), mode)
        if not isinstance(verdict, Difference):
            self.record(whole, mode, verdict, len(members))
        elif len(members) == 1:
            if self.check(*members[0], mode):
                self.record(whole, mode, verdict)
        else:
            known = len(self.findings)
            for half in (members[:len(members) // 2], members[len(members) // 2:]):
                if len(self.findings) == known:
                    self.check_batch(half, mode)
            if len(self.findings) == known:
                self.record(whole, mode, verdict)

    def spread(self):
        rng = self.rng
        return Mode(ranks=rng.randint(2, 4), chunk_bytes=rng.choice([None, 64, 1024]))

    def run_valid(self, native=1):
        technique = self.rng.choice(TECHNIQUES)
        members, forced = [], []
        for seed in self.seeds:
            sample, expectation = member = valid_sample(seed)
            self.tally[f"programs that end with exit {expectation.status}"] += 1
            self.check_with_clingo(sample, expectation)
            agreed = self.check_alone(sample, expectation, technique)
            if agreed and expectation.status == 0:
                members.append(member)
                forced += [member] * (Mode(technique=technique) in agreed)
        if not members:
            return
        self.check_batch(members, self.spread())
        if forced and self.rng.random() < 0.6:
            self.check_batch(forced, replace(self.spread(), technique=technique))
        else:
            disable = self.rng.choice(["all", self.some_optimisations(self.rng)])
            self.check_batch(members, replace(self.spread(), disable=disable))
        few = self.rng.sample(members, min(len(members), 3))
        self.check_batch(few, self.resumed(self.rng, self.spread(), self.spread(), 40))
        if native:
            self.check_batch(self.rng.sample(members, min(len(members), native)),
                             Mode(backend="native", ranks=self.rng.choice([1, 1, 1, 2])))

    def run_mutants(self):
        modes = [Mode(), Mode(disable="all"), *(Mode(technique=name) for name in TECHNIQUES)]
        for seed in self.seeds:
            sample = mutant_sample(seed)
            self.tally["mutants"] += 1
            if self.record(sample, modes[0], self.runner.judge(sample, modes[0])):
                self.tally["mutants accepted"] += 1
                expectation = expect(sample)
                for mode in modes[1:]:
                    self.check(sample, expectation, mode)
