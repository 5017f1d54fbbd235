"""Includes point one way: a folder uses only those that come before it."""

import re

from harness import ROOT

LAYERS = """
    base
    grammar compiler/ir compiler/front compiler/rewrite compiler/plan compiler/emit compiler
    compiler/explain
    runtime/team runtime/values runtime/ownership runtime/storage runtime/read runtime/write
    runtime/checkpoint runtime runtime/eval
    cli/system cli/request cli/code cli/report cli/job cli/launch cli/generate
    cli/repl/session cli/repl/why cli/repl cli
""".split()


def includes():
    """Each source file's folder and name, with each folder that it includes from."""
    found = [(str(path.parent.relative_to(ROOT)), path.name, folder)
             for top in LAYERS if "/" not in top for path in (ROOT / top).rglob("*.[chly]")
             for folder in re.findall(r'^#include "(.+)/', path.read_text(), re.MULTILINE)]
    assert {user for user, _, _ in found} == set(LAYERS)
    return found


def test_a_folder_includes_only_earlier_ones():
    assert [(user, name, used) for user, name, used in includes()
            if LAYERS.index(used) > LAYERS.index(user)] == []


def test_the_runtime_knows_neither_grammar_nor_compiler():
    assert [(user, name, used) for user, name, used in includes()
            if user.startswith("runtime") and not used.startswith(("base", "runtime"))] == []
