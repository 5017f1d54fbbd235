"""The command line: help, names, bindings and mistakes."""

import json
import re
import shutil
from pathlib import Path

import pytest

from command_tools import EDGES, HOPS, PATHS, shell, write_paths
from harness import ROOT

COMMANDS = ["run", "check", "explain", "compile", "list", "generate"]


def test_version_is_the_packages(gdl):
    version = re.search(r"AC_INIT\(\[gdl\], \[(.*?)\]", (ROOT / "configure.ac").read_text())[1]
    assert gdl("--version").stdout == f"gdl {version}\n"


def test_overview_names_every_command(gdl):
    overview = gdl("--help").stdout
    assert all(f"  gdl {command}" in overview for command in COMMANDS)
    assert gdl(status=2).stderr == overview


@pytest.mark.parametrize("command", COMMANDS)
def test_every_option_in_help_is_in_the_manuals(gdl, command):
    text = gdl(command, "--help").stdout
    assert text.startswith(f"usage: gdl {command}")
    assert gdl("help", command).stdout == text
    page = (ROOT / "cli" / "gdl.1").read_text().replace("\\-", "-")
    manual = (ROOT / "docs" / "commands.md").read_text()
    options = re.findall(r"--[a-z-]+", text.split("options:")[1])
    assert options and [name for name in options if name not in page or name not in manual] == []


def test_a_programs_help_shows_its_own_declarations(gdl):
    gdl.write("paths.gdl", PATHS)
    text = gdl("run", "paths.gdl", "--help").stdout
    for part in ["Paths of two edges.\n\nA second paragraph.\n", "  edge(src: node, dst: node)\n",
                 "  bonus: int = 0\n      Added to every count.\n", '  label: string = "hops"\n',
                 "  hop(src, dst) (default)\n", "  total(label, count)\n"]:
        assert part in text


def test_list_has_a_line_for_each_shipped_file(gdl):
    lines = [line.split(maxsplit=2) for line in gdl("list").stdout.splitlines()]
    shipped = [[path.stem, kind] for folder, kind in [("programs", "program"), ("stdlib", "module")]
               for path in sorted((ROOT / folder).glob("*.gdl"))]
    assert [line[:2] for line in lines] == shipped
    assert all(len(line) == 3 for line in lines)


def test_list_says_when_the_shipped_files_are_missing(gdl):
    (gdl.folder / "shipped" / "programs").mkdir(parents=True)
    gdl.path = Path(shutil.copy(gdl.path, gdl.folder))
    assert "missing from" in gdl("list", status=5).stderr


@pytest.mark.parametrize("line, expected", [
    ("rnu", 'did you mean "run"?'),
    ("run", "too few arguments"),
    ("list all", "too many arguments"),
    ("run pagernk edges.tsv", 'did you mean "pagerank"?'),
    ("run paths edges.tsv", 'did you mean "paths.gdl"?'),
    ("run absent.gdl", "absent.gdl"),
    ("run paths.gdl", 'input "edge" has no file'),
    ("run bfs edges.tsv", 'parameter "source" has no value'),
    ("run paths.gdl edge=", 'the path for input "edge" is empty'),
    ("run paths.gdl - edge=-", "only once"),
    ("run paths.gdl edges.tsv bonsu=1", 'did you mean "bonus"?'),
    ("run paths.gdl edges.tsv bonus=1.5", "1.5"),
    ("run paths.gdl edges.tsv egde.header=no", 'did you mean "edge"?'),
    ("run paths.gdl edges.tsv --formt csv", 'did you mean "--format"?'),
    ("run paths.gdl edges.tsv --format xml", 'no format "xml"'),
    ("run paths.gdl edges.tsv --technique bluk", 'did you mean "bulk"?'),
    ("run paths.gdl edges.tsv --disable all,nonsense", 'no optimisation "nonsense"'),
    ("run paths.gdl edges.tsv -o totl=t.tsv", 'did you mean "total"?'),
    ("run paths.gdl edges.tsv --top", "--top needs a value"),
    ("run paths.gdl edges.tsv --top -1", "from 0 up"),
    ("run paths.gdl edges.tsv -n 0", "from 1 to"),
    ("run paths.gdl edges.tsv --memory 4X", "such as 200M"),
    ("run paths.gdl edges.tsv --no-header=1", "takes no value"),
    ("run paths.gdl edges.tsv --hostfile absent", "cannot read the host file"),
    ("run paths.gdl edges.tsv --checkpoint-every 5", "add --checkpoint DIR"),
    ("run paths.gdl edges.tsv --checkpoint saved --checkpoint-every -1", "a number of seconds"),
    ("run paths.gdl edges.tsv --checkpoint edges.tsv/saved", "cannot create the folder"),
    ("check paths.gdl --top 1", '"gdl check" does not take --top'),
    ("-n 2 run paths.gdl", "-n comes after a command"),
    ("run \x1b[2J", "\\u001b[2J"),
])
def test_a_wrong_line_is_exit_2(gdl, line, expected):
    write_paths(gdl)
    result = gdl(*line.split(), status=2)
    assert expected in result.stderr
    assert (result.stdout, len(result.errors())) == ("", 1)


def test_options_take_every_usual_form(gdl):
    gdl.write("paths.gdl", PATHS)
    gdl.write("-e.tsv", EDGES)
    result = gdl("run", "--format=csv", "-n1", "paths.gdl", "--no-header", "--memory", "1.5GiB",
                 "--", "-e.tsv")
    assert result.stdout == "1,3\n2,4\n"


def test_the_last_value_wins_and_files_add_up(gdl):
    gdl.write("more.tsv", "4\t5\n")
    rows = gdl(*write_paths(gdl), "more.tsv", "bonus=1", "bonus=10", "label=a=b", "-o", "total=-")
    assert rows.rows() == [("a=b", "13")]


def test_a_path_may_hold_an_equals_sign(gdl):
    gdl.write("paths.gdl", PATHS)
    gdl.write("year=2024/part.tsv", EDGES)
    assert gdl("run", "paths.gdl", "year=2024").rows() == HOPS


def test_a_bare_name_prefers_the_shipped_program(gdl):
    gdl.write("edges.tsv", EDGES)
    for name in ["components", "components.gdl", "mine"]:
        gdl.write(name, PATHS)
    assert gdl("run", "components", "edges.tsv").header() == ("node", "component")
    for name in ["./components", "components.gdl", "mine"]:
        assert gdl("run", name, "edges.tsv").rows() == HOPS


def test_check_reports_every_file(gdl):
    write_paths(gdl)
    for name in ["one.gdl", "two.gdl"]:
        gdl.write(name, "output p(x).\np(X) :- q(Y).\nq(1).\n")
    result = gdl("check", "one.gdl", "paths.gdl", "two.gdl", status=1)
    assert [line.split(":")[0] for line in result.errors()] == ["one.gdl", "two.gdl"]
    assert gdl("check", "paths.gdl", "pagerank").stderr == ""


def test_explain_needs_no_data_and_has_four_formats(gdl):
    assert "depth" in gdl("explain", "bfs").stdout
    assert json.loads(gdl("explain", "bfs", "--format", "json").stdout)
    assert gdl("explain", "bfs", "--format", "dot").stdout.startswith("digraph")
    code = gdl("explain", "bfs", "--format", "c").stdout
    assert gdl.execute(["cc", "-fsyntax-only", "-x", "c", "-"], stdin=code).status == 0


def test_explain_plans_the_named_output_alone(gdl):
    write_paths(gdl)
    assert "total" in gdl("explain", "paths.gdl").stdout
    assert "total" not in gdl("explain", "paths.gdl", "-o", "hop").stdout


@pytest.mark.parametrize("words, expected", [
    ("ex", "explain"),
    ("run pager", "pagerank"),
    ("run -n 2 pagerank dam", "damping="),
    ("run pagerank edge = edg", "edges.tsv"),
    ("run pagerank --tech", "--technique"),
    ("run pagerank --format j", "jsonl"),
    ("explain pagerank --format = j", "json"),
    ("generate rmat sc", "scale="),
])
def test_bash_completion(gdl, words, expected):
    write_paths(gdl)
    result = shell(gdl, f'source "{ROOT}/cli/completion.bash"; COMP_WORDS=("$0" {words}); '
                        f'COMP_CWORD={len(words.split())}; _gdl; echo "${{COMPREPLY[*]}}"')
    assert result.stdout.split() == [expected]
