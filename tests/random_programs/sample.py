"""A program with all that it needs to run, and the batching of several into one."""

import re
from dataclasses import dataclass, field

import reference
from reference import syntax

MAIN = "main.gdl"


@dataclass
class Sample:
    name: str
    files: dict  # the lines of each rule file; a statement never spans lines
    data: dict  # for each input, its records of text, the header first
    settings: dict  # the parameters' values, as text
    # For each output whose last column comes from an inexact sum, how far that column may be off
    # in total, beyond rounding. Every other cell must be exact.
    slack: dict = field(default_factory=dict)
    may_diverge: bool = False  # whether a recursion that is slow to end is sure never to
    is_mutant: bool = False

    def text(self, name):
        return "".join(line + "\n" for line in self.files[name]) if name in self.files else None

    def declared(self, kind):
        return {statement.name: statement for statement in syntax.parse(self.text(MAIN), MAIN)
                if isinstance(statement, kind)}

    def load(self):
        return reference.load(MAIN, self.settings, read=lambda path: self.text(str(path)))

    def contents(self):
        """The text of every file, by name."""
        return {name: self.text(name) for name in self.files} | {
            f"{name}.tsv": "".join("\t".join(map(quoted, record)) + "\n" for record in records)
            for name, records in self.data.items()}

    def write(self, folder):
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in self.contents().items():
            (folder / name).write_text(text, encoding="utf-8")

    def arguments(self):
        return ["run", MAIN, *(f"{name}={name}.tsv" for name in self.data),
                *(f"{name}={value}" for name, value in self.settings.items())]


def quoted(cell):
    return cell if re.fullmatch(r"[\w.+-]+", cell) else '"' + cell.replace('"', '""') + '"'


def batch(samples):
    """One program that uses each of `samples` as a module. Its output "NAME_x" is NAME's "x"."""
    whole = Sample(f"{samples[0].name}_batch", {MAIN: []}, {}, {})
    for sample in samples:
        prefix = sample.name + "_"
        whole.files |= sample.files | {MAIN: whole.files[MAIN] + forwarding(sample),
                                       f"{sample.name}.gdl": sample.files[MAIN]}
        for merged, own in ((whole.data, sample.data), (whole.settings, sample.settings),
                            (whole.slack, sample.slack)):
            merged |= {prefix + name: value for name, value in own.items()}
    return whole


def forwarding(sample):
    """Statements that pass inputs and parameters to `sample`, and its outputs back."""
    prefix, lines, arguments = sample.name + "_", [], []
    for line in sample.files[MAIN]:
        if declaration := re.match(r"(input|param|output) (\w+)(.*)", line):
            keyword, name, rest = declaration.groups()
            lines.append(f"{keyword} {prefix}{name}{rest}")
            if keyword == "output":
                cells = rest.upper().rstrip(".")
                lines.append(f"{prefix}{name}{cells} :- {sample.name}.{name}{cells}.")
            else:
                arguments.append(f"{name}: {prefix}{name}")
    return [*lines, f"use {sample.name} = {sample.name}({', '.join(arguments)})."]
