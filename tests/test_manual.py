"""Runs the examples in README.md and docs/, each page in its own folder, from top to bottom.

A fenced block is an example when

- the line above it ends with a file name in backquotes and a colon: it is saved under that name;
- it is marked `gdl` and declares an output: `gdl check` must accept it, unless a session that
  follows shows its error;
- it is marked `console` or starts with `$ gdl`: a session. Each command runs in the shell, and must
  print the lines below it. Spacing may differ, as may the last digits of a float, and a line of
  `...` stands for any lines. A command must succeed, unless what it prints holds "error:".
"""

import re
from dataclasses import dataclass

import pytest
from harness import ROOT

PAGES = [path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if path.exists()]
FENCE = re.compile(r"(?:`(?P<name>[\w./-]+\.\w+)`:\n+)?^```(?P<kind>\w*)\n(?P<text>.*?)^```$",
                   re.MULTILINE | re.DOTALL)


@dataclass
class Block:
    name: str
    kind: str
    text: str

    @property
    def is_session(self):
        return self.kind == "console" or bool(re.match(r"\$ \S*gdl ", self.text))

    @property
    def is_program(self):
        return self.kind == "gdl" and bool(re.search(r"^output ", self.text, re.MULTILINE))


def examples(page):
    blocks = (Block(**match.groupdict()) for match in FENCE.finditer(page.read_text()))
    return [block for block in blocks if block.name or block.is_session or block.is_program]


def commands(session):
    """Each command, which a backslash may continue, with the text below it."""
    return re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", session, re.MULTILINE)


def normalise(text):
    text = re.sub(r"\d+\.\d{8,}", lambda number: f"{float(number[0]):.7g}", text)
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]


def shows(shown, printed):
    pattern = "".join(r"(?:.*\n)*" if line == "..." else re.escape(line + "\n")
                      for line in normalise(shown))
    return bool(re.fullmatch(pattern, "".join(line + "\n" for line in normalise(printed))))


def run_session(gdl, session):
    path = f"{gdl.path.parent}:{gdl.environment['PATH']}"
    for command, shown in commands(session):
        result = gdl.execute(["bash", "-c", f"exec 2>&1\n{command}"], env={"PATH": path})
        if "--format table" not in command:  # the page may show a terminal, but this is a pipe
            shown = re.sub(r"\A(.*\n)-[- ]*\n", r"\1", shown)
        assert shows(shown, result.stdout), f"the page shows:\n{shown}\nbut:\n{result}"
        assert (result.status != 0) == ("error:" in shown), str(result)


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda p: p.name)
def test_the_examples_of_a_page(gdl, page):
    (gdl.folder / "build").symlink_to(gdl.path.parent)
    (gdl.folder / "programs").symlink_to(ROOT / "programs")
    blocks = examples(page)
    sessions = "".join(block.text for block in blocks if block.is_session)
    for block in blocks:
        if block.is_session:
            run_session(gdl, block.text)
            continue
        name = block.name or "example.gdl"
        gdl.write(name, block.text)
        if block.is_program and not re.search(rf"{re.escape(name)}:\d+:\d+: error", sessions):
            gdl("check", name)


@pytest.mark.parametrize("shown, printed, alike", [
    ("a  b\n1  0.333333333\n", "a\tb\n1\t0.3333333333333333\n", True),
    ("a\n...\nd\n", "a\nb\nc\nd\n", True),
    ("a\n", "a\nb\n", False),
    ("0.333333333\n", "0.333343333\n", False),
    ("...\nc\n", "a\nb\n", False),
])
def test_what_counts_as_the_same_output(shown, printed, alike):
    assert shows(shown, printed) == alike
