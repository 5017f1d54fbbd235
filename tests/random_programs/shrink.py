"""Makes a sample smaller for as long as it shows the same kind of difference."""

import re
import time
from dataclasses import replace

from reference import syntax
from reference.errors import Failure

from .comparison import Difference, Mode
from .sample import MAIN


def runs(items):
    """The start and length of each run of `items` to try without: long runs first."""
    length = len(items)
    while length:
        for start in reversed(range(0, len(items), length)):
            yield start, length
        length = length // 2


def split_body(body):
    literals, depth, start = [], 0, 0
    for token in re.finditer(r'"(?:[^"\\]|\\.)*"|[(),]', body):
        depth += {"(": 1, ")": -1}.get(token[0], 0)
        if token[0] == "," and depth == 0:
            literals.append(body[start:token.start()].strip())
            start = token.end()
    return [*literals, body[start:].strip()]


def tidy(sample):
    """Drops the data, settings and modules that nothing declares any more."""
    inputs, parameters = sample.declared(syntax.Input), sample.declared(syntax.Parameter)
    text = "".join(map(sample.text, sample.files))
    return replace(
        sample, data={name: rows for name, rows in sample.data.items() if name in inputs},
        settings={name: value for name, value in sample.settings.items() if name in parameters},
        files={name: lines for name, lines in sample.files.items()
               if name == MAIN or f"= {name.removesuffix('.gdl')}(" in text})


def with_lines(sample, name, lines):
    return replace(sample, files=sample.files | {name: lines})


class Shrinker:
    def __init__(self, runner, sample, mode, difference, seconds):
        self.runner, self.sample, self.mode, self.difference = runner, sample, mode, difference
        self.deadline = time.monotonic() + seconds

    def attempt(self, sample, mode=None):
        """Moves to `sample` and `mode` if they still show the difference."""
        if time.monotonic() > self.deadline:
            return False
        mode = mode or self.mode
        try:
            sample = tidy(sample)
            verdict = sample.declared(syntax.Output) and self.runner.judge(sample, mode)
        except Failure:
            return False
        if not isinstance(verdict, Difference) or verdict.kind != self.difference.kind:
            return False
        self.sample, self.mode, self.difference = sample, mode, verdict
        return True

    def shrink_list(self, items, rebuild):
        for start, length in runs(items):
            shorter = items[:start] + items[start + length:]
            if len(shorter) < len(items) and self.attempt(rebuild(shorter)):
                items = shorter

    def shrink_mode(self):
        for option, plain in vars(Mode()).items():
            if getattr(self.mode, option) != plain:
                self.attempt(self.sample, replace(self.mode, **{option: plain}))

    def show_earlier_relations(self):
        """Asks for one relation in place of the outputs, so that its readers can go."""
        lines = [line for line in self.sample.files[MAIN] if not line.startswith("output ")]
        heads = [re.match(r"(?:next )?(\w+)\((.+?)\)(?: :- |\.$)", line) for line in lines]
        widths = {head[1]: len(split_body(head[2])) for head in heads if head}
        for name, width in widths.items() if not self.sample.slack else ():
            output = f"output {name}({', '.join(f'c{i}' for i in range(width))})."
            if self.attempt(with_lines(self.sample, MAIN, [output, *lines])):
                return

    def shrink_statements(self, name):
        self.shrink_list(self.sample.files[name], lambda rest: with_lines(self.sample, name, rest))
        lines = self.sample.files.get(name, [])
        if "loop {" in lines:
            rest = lines[:lines.index("loop {")] + lines[lines.index("}") + 1:]
            self.attempt(with_lines(self.sample, name, rest))

    def shrink_rule(self, name, i):
        head, _, body = self.sample.files[name][i].partition(" :- ")

        def rebuild(literals):
            lines = list(self.sample.files[name])
            lines[i] = f"{head} :- {', '.join(literals)}." if literals else f"{head}."
            return with_lines(self.sample, name, lines)

        if body:
            self.shrink_list(split_body(body[:-1]), rebuild)

    def shrink_data(self, name):
        header, *records = self.sample.data[name]
        self.shrink_list(records, lambda rest: replace(
            self.sample, data=self.sample.data | {name: [header, *rest]}))

    def run(self):
        self.shrink_mode()
        self.show_earlier_relations()
        before = None
        while before != self.sample:
            before = self.sample
            for name in before.files:
                if name in self.sample.files:
                    self.shrink_statements(name)
            for name in list(self.sample.data):
                self.shrink_data(name)
            for name, lines in list(self.sample.files.items()):
                for i in range(len(lines)):
                    self.shrink_rule(name, i)
        return self.sample, self.mode, self.difference
