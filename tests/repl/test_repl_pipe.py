"""The REPL's statements and commands, through a pipe."""

import os
import re
import shlex
import signal
from pathlib import Path

import pytest
from command.command_tools import eventually
from harness import read_rows
from repl_tools import ENDLESS, REACH, ROADS, Conversation, lines, piped


def in_memory(listing):
    return re.findall(r"(?m)^([\w.]+)\(.* in memory$", listing)


def test_queries_print_sorted_tsv_and_nothing_else(gdl, ranks):
    result = piped(gdl, REACH + """
        ?- reach("Bern", Where).
        ?- edge(To, "Zurich", Km),
           Miles = Km / 1.6, not edge(_, "Bern", _).
        ?- reach("Chur", _). ?- reach("Bern", "Chur").
        ?- reach("Oz", Where).
        ?- N in 1..100.
        """, ranks=ranks)
    assert lines(result) == [
        "Where", "Chur", "Luzern", "Olten", "Zurich", "To\tKm\tMiles", "Luzern\t52\t32.5",
        "Olten\t55\t34.375", "false", "true", "Where", "N", *map(str, range(1, 101))]
    assert result.stderr == ""


def test_statements_end_where_the_language_says(gdl):
    result = piped(gdl, '\ufeff#!/usr/bin/env gdl\r\n'
                        'a(1.5).b("x. \\" {").c(X) :- X in 1..2.\r\n'
                        "/* a comment.\n.quit\n*/ use m = components(edge: e). // also.\n"
                        "e(1, 2). loop {\n first n(0).\n next n(X + 1) :- n(X).\n stop after 3.\n"
                        "}\n?- a(A), b(B), c(C), C > 1, n(N), m.component(2, M).")
    assert result.rows() == [("1.5", 'x. " {', "2", "3", "1")]


def test_a_failure_costs_one_statement_and_sets_the_exit_code(gdl, ranks):
    result = piped(gdl, REACH + """\
good(1). wrong(X) :- good(Y).
good(2). good(3
.load edge missing.csv
.lod edge roads.csv
?- edge(_, _, K), X = 1 / (K - 67).
?- good(X), reach("Zurich", Y).
""", ranks=ranks, status=4)
    assert [error.split(": error: ")[0] for error in result.errors()] == [
        "<stdin>:4:16", "<stdin>:5:15", "missing.csv", "gdl", "<stdin>:8:23"]
    assert result.rows() == [("1", "Chur"), ("2", "Chur")]


def test_rules_may_come_in_any_order(gdl):
    rules = "output even(n).\neven(N + 1) :- odd(N), N < 5.\n?- 1 = 1.\neven(0).\n"
    assert piped(gdl, rules + "odd(N + 1) :- even(N).\n?- even(N).").stdout == "true\nN\n0\n2\n4\n"
    assert 'relation "odd" has no rule' in piped(gdl, rules, status=1).stderr
    assert "never bound" in piped(gdl, "a(X) :- b(Y).\n.rules\nb(1).", status=1).stderr


@pytest.mark.parametrize("name, content, words, declaration, rows", [
    ("a.csv", "Road Start,roadEnd,km,toll,zip,in,note\n1,2,3,0.5,007,4,\n2,3,4,1,100,5,x\n", "",
     'road_start: node, road_end: node, km: int, toll: float, zip: string = "", c6: int, '
     'note: string = ""', 2),
    ("a.txt", "# comment\n1 2\n2 3\n2 3\n", "", "src: node, dst: node", 2),
    ("a.txt", "1\n2\n", "", "id: node", 2),
    ("a.csv", "km;from;to\n1,5;a;b\n", "columns=from,to,km", "from: node, to: node, km: float", 1),
    ("a.gr", "p sp 2 1\na 1 2 7\n", "", "src: node, dst: node, weight: float", 1),
    ("a.jsonl", '{"source": "a", "target": "b"}\n', "", "source: node, target: node", 1),
    ("a/1.tsv", "1\t2\t3\n", "", "src: node, dst: node, c3: int", 1),
    ("a.tsv", "", "", "src: node, dst: node", 0),
])
def test_load_infers_columns(gdl, name, content, words, declaration, rows):
    gdl.write(name, content)
    result = piped(gdl, f".load e {name.split('/')[0]} {words}\n.rules\n"
                        '?- X = to_node("new"), X != X.\n.relations\n')
    assert lines(result)[0] == f"input e({declaration})."
    assert f"input, {rows} row" in lines(result)[2]


def test_load_follows_a_declaration_and_replaces_earlier_data(gdl):
    gdl.write("other file.csv", "from,to\nA,B\n")
    result = piped(gdl, """input edge(to: node, from: string).
        .load edge roads.csv
        ?- edge("Chur", X).
        .load edge "other file.csv"
        ?- edge(X, Y).
        .undo
        ?- edge("Chur", X).
        """)
    assert lines(result) == ["X", "Zurich", "X\tY", "B\tA", "X", "Zurich"]


def test_a_cell_that_breaks_the_inference_says_so(gdl):
    gdl.write("a.tsv", [(n, n, n) for n in range(50000)] + [(1, 2, "x")])
    result = piped(gdl, ".load e a.tsv\n.rules\n", status=3)
    assert "a.tsv:50001:" in result.stderr and "declare the input before .load" in result.stderr
    assert result.stdout == ""


def test_a_change_recomputes_only_what_depends_on_it(gdl, ranks):
    result = piped(gdl, REACH + """param least: int = 60.
        long(X, Y) :- edge(X, Y, K), K > least.
        start("Bern").
        seen(Y) :- start(X), long(X, Y).
        ?- seen(X). ?- reach(X, Y).
        .relations
        .help
        start("Zurich").
        .relations
        .help
        .set least 100
        .relations
        ?- seen(X).
        """, ranks=ranks)
    first, second, third = result.stdout.split("Enter any statement")
    assert in_memory(first) == ["edge", "reach", "long", "start", "seen"]
    assert in_memory(second) == ["edge", "reach", "long"]
    assert in_memory(third) == ["edge", "reach"]
    assert third.endswith("X\nChur\nLuzern\n")


def test_a_relation_that_a_constant_restricted_is_not_kept(gdl):
    result = piped(gdl, REACH + '?- reach("Zurich", X).\n.relations\n?- reach(X, "Olten").')
    assert in_memory(result.stdout) == ["edge"]
    assert lines(result)[-2:] == ["X", "Bern"]


def test_nothing_is_read_twice_though_new_nodes_renumber_it(gdl, ranks):
    gdl.write("roads.csv", ROADS)
    gdl.write("more.tsv", [("Aarau", "Bern"), (7, "Chur")])
    with Conversation(gdl, "-n", ranks) as repl:
        repl.finish(REACH + "out(X, count()) :- edge(X, _, _).\n?- out(_, 2).\n")
        (gdl.folder / "roads.csv").unlink()
        repl.finish('?- edge("Basel", X, _).\n.load more more.tsv header=no\n'
                    'copy(to_node(concat("A", to_string(X)))) :- out(X, 2).\n?- copy(X).\n'
                    'grown(X) :- more(7, X). grown(to_node("Z")) :- grown("Chur").\n'
                    "?- grown(X), not out(X, _).\n?- more(X, Y), out(Y, N), edge(Y, Z, 67).\n")
        assert repl.close() == 0
        assert repl.printed().split("Mark1\n1\n")[1].splitlines()[:-2] == [
            "X", "X", "ABern", "X", "Chur", "Z", "X\tY\tN\tZ", "Aarau\tBern\t2\tOlten"]


def test_running_out_of_memory_loses_nothing(gdl, ranks):
    gdl.write("roads.csv", ROADS)
    with Conversation(gdl, "-n", ranks, "--memory", "40M") as repl:
        repl.finish(REACH)
        (gdl.folder / "roads.csv").unlink()
        repl.finish('?- edge(_, X, _), A in 1..100000000.\n?- reach(X, "Olten").\n')
        assert repl.close() == 5
        assert "out of memory" in repl.printed() and "\nX\nBern\n" in repl.printed()


def test_indexes_serve_again_after_a_failed_query(gdl, ranks):
    query = '?- reach("Bern", "Chur").\n'
    result = piped(gdl, f"{REACH}{query}?- edge(_, _, Km), X = Km / 0.\n{query}", ranks=ranks,
                   status=4)
    assert lines(result) == ["true", "true"]


def test_ctrl_c_cancels_one_piped_statement(gdl, ranks):
    gdl.write("roads.csv", ROADS)
    os.mkfifo(gdl.folder / "started")
    with Conversation(gdl, "-n", ranks) as repl:
        repl.finish(REACH + ENDLESS)
        gdl.write("long.gdl", '.read started\n?- tick(N).\n?- "the rest" = "the rest".\n')
        repl.send(".read long.gdl\n")
        gdl.write("started", "")
        repl.process.send_signal(signal.SIGINT)
        eventually(lambda: "gdl: interrupted" in repl.printed())
        repl.finish('?- reach(X, "Olten").\n')
        assert repl.close() == 130
        assert repl.printed().endswith("interrupted\nX\nBern\nMark2\n1\n")


def test_save_then_run_gives_the_same_rows(gdl, ranks):
    gdl.write("a b.csv", "1;2\n")
    session = piped(gdl, REACH + r"""param source: node. param note: string = "".
        .set source Bern
        .set note='say "hi"'
        .load extra 'a b.csv' header=no
        .run pagerank damping=0.5
        gone(1).
        .drop gone
        far(Y, note, X) :- reach(source, Y), extra(X, _).
        .output reach reach.csv
        .output pagerank.rank rank.tsv
        .output far far.tsv
        .save kept.gdl
        """, ranks=ranks)
    command = (gdl.folder / "kept.gdl").read_text().splitlines()[0]
    arguments = shlex.split(command.removeprefix("// gdl run "))
    saved = gdl.outputs(*arguments, ranks=ranks)
    assert saved == {name: read_rows(gdl.folder / file) for name, file in [
        ("far", "far.tsv"), ("pagerank_rank", "rank.tsv"), ("reach", "reach.csv")]}
    assert saved["pagerank_rank"] == session.rows()
    assert gdl("run", *arguments).rows()[0] == ("Chur", 'say "hi"', "1")


def test_output_and_save_never_overwrite_an_input(gdl):
    result = piped(gdl, REACH + ".output reach roads.csv\n.save roads.csv\n", status=2)
    assert len(result.errors()) == 2
    assert (gdl.folder / "roads.csv").read_text() == ROADS


def test_run_takes_relations_or_files_and_matches_gdl_run(gdl, ranks):
    gdl.write("components.gdl", "This is not the shipped program.")
    gdl.write("lonely.gr", "p sp 4 1\na 1 2 7\n")
    result = piped(gdl, """.run components lonely.gr
        .load road roads.csv
        .run shortest_paths edge=road source=Olten
        .run shortest_paths edge=road source=Bern
        ?- shortest_paths.parent("Chur", P).
        .drop shortest_paths components
        .rules
        """, ranks=ranks)
    expected = [gdl("run", *words.split()).stdout for words in [
        "components lonely.gr", "shortest_paths roads.csv source=Olten",
        "shortest_paths roads.csv source=Bern"]]
    assert result.stdout.startswith("".join(expected) + "P\nZurich\n")
    assert "use " not in result.stdout


def test_run_shows_the_top_rows_and_keeps_all(gdl, ranks):
    script = ".run pagerank roads.csv --top 2\n?- pagerank.rank(\"Bern\", _).\n"
    assert piped(gdl, script, ranks=ranks).stdout == (
        gdl("run", "pagerank", "roads.csv", "--top", 2, ranks=ranks).stdout + "true\n")


def test_explain_leaves_out_rejects_that_have_been_tried(gdl):
    assert "reject" not in piped(gdl, ".run pagerank roads.csv\n.explain pagerank.rank\n").stdout


def test_text_under_the_name_of_another_format_earns_one_warning(gdl, ranks):
    typed = piped(gdl, "a(1).\n.output a a.xlsx\n", ranks=ranks)
    run = gdl("run", "pagerank", "roads.csv", "-o", "rank=a.xlsx", ranks=ranks)
    assert [result.stderr.count("will hold plain text") for result in (typed, run)] == [1, 1]


def test_a_program_on_the_command_line(gdl, ranks):
    result = piped(gdl, '?- link("Zurich", V, _).\n?- distance("Chur", D).\n.set source Oz\n'
                        '?- distance(V, D).\n.set source Olten\n?- distance("Chur", D).\n.set\n',
                   "shortest_paths", "roads.csv", "directed=true", ranks=ranks, status=3)
    assert lines(result) == ["V", "Chur", "D", "173.0", 'source: node = "Olten"',
                             "directed: bool = true"]
    assert [error.split("error: ")[1] for error in result.errors()] == [
        'parameter "source" has no value', "the source Oz is not in the graph"]


def test_read_drop_undo_and_explain(gdl):
    gdl.write("rules/twice.gdl", "input n(x: int). output twice(x). twice(2 * X) :- n(X).")
    gdl.write("rules/all.gdl", "use t = twice(n: n).\nn(1).\nn(.\n?- t.twice(X).\n")
    result = piped(gdl, """.read rules/all.gdl
        n(2).
        .drop n
        .undo
        ?- t.twice(X).
        .undo
        .timer on
        ?- t.twice(X).
        .timer off
        .explain ?- t.twice(X), X > 1.
        .quit
        ?- never(X).
        """, status=1)
    assert result.stdout.startswith("X\n2\nX\n2\n4\nX\n2\nin memory: t.twice\nstratum 1")
    assert re.fullmatch(r"rules/all.gdl:3:3: error: .*\ntime: [\d.]+ ms\n", result.stderr, re.S)


@pytest.mark.parametrize("script, message", [
    (".undo", "nothing to undo"),
    (".load edge", "too few arguments for .load"),
    (".load roads.csv edge", "cannot name a relation"),
    (".load edge -", "standard input carries the statements"),
    (".load edge roads.csv heder=no", 'did you mean "edge.header"'),
    (".load edge /dev/null", "cannot be inferred"),
    ("a(1).\n.load a roads.csv", "is not an input"),
    ("input a(x: int).\n?- a(X).", "hint: .load a FILE"),
    ("param k: int.\n.set k many", "takes a whole number"),
    ("param k: string.\n?- X = k.", "hint: .set k VALUE"),
    (".run pagerank roads.csv -o out.csv", 'takes --top K, but not "-o"'),
    (".run pagerank", "add edge=RELATION or edge=FILE"),
    (".run components roads.csv\n.save components.gdl", "would hide a module"),
    ("reach(1).\n.drop raech", 'did you mean "reach"'),
    ("a(1).\n.why a(X), X > 0", ".why takes one fact"),
    ('.read "open', "never closed"),
    (".read itself.gdl", "nest past the limit"),
    (".quit\0now", "NUL"),
])
def test_wrong_commands(gdl, script, message):
    gdl.write("itself.gdl", ".read itself.gdl\n")
    assert message in piped(gdl, script, status=2).stderr


def resident_kilobytes(pid):
    return int(re.search(r"RssAnon:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1])


def test_memory_is_flat_over_10000_statements(gdl):
    if gdl.is_sanitized:
        pytest.skip("the address sanitizer holds on to freed memory")

    def ten_statements(n):
        return (f".set k {n}\nnear(Y) :- edge(_, Y, K), K < k.\nmore({n}).\n?- near(Y), more(N).\n"
                f"?- wrong({n}).\nbad(X).\n.undo\n.drop near\n.set\n.rules\n")
    gdl.write("roads.csv", ROADS)
    with Conversation(gdl) as repl:
        repl.finish(REACH + "param k: int.\n" + "".join(map(ten_statements, range(100))))
        early = resident_kilobytes(repl.process.pid)
        repl.finish("".join(map(ten_statements, range(100, 1100))))
        assert repl.printed().count("Zurich\t1099\n") == 1
        assert resident_kilobytes(repl.process.pid) - early < 256
