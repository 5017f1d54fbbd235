"""The REPL on a pseudo-terminal."""

import signal
import termios

from command.command_tools import eventually
from repl_tools import ENDLESS, REACH, Typist

UP, LEFT, HOME, BACKSPACE, CTRL_C = "\x1b[A", "\x1b[D", "\x01", "\x7f", "\x03"


def enter_reach(typist):
    return "".join(typist.enter(line) for line in REACH.splitlines())


def test_plain_gdl_answers_in_tables_and_leaves_on_ctrl_d(gdl):
    with Typist(gdl) as typist:
        assert enter_reach(typist) == "input edge(from: node, to: node, km: int).\nedge: 5 rows\n"
        assert typist.enter('?- edge("Bern", To, Km).').split() == [
            "To", "Km", "------", "---", "Luzern", "110", "Olten", "67", "(2", "rows)"]
        assert "error: " in typist.enter("?- nothing(X).")
        assert typist.leave() == 0
        assert termios.tcgetattr(typist.terminal.device)[3] & termios.ECHO


def test_editing_and_history(gdl, ranks):
    with Typist(gdl, "repl", "-n", ranks) as typist:
        assert "\n42\n" in typist.enter(f"X = 6 * 8{BACKSPACE}7.{HOME}?- ")
        assert "\n420\n" in typist.enter(f"{UP}{LEFT}0")
        assert "\n3\n" in typist.enter(f'?- X = length("äöüß{BACKSPACE}").').replace(" ", "")
        assert typist.leave() == 0
    with Typist(gdl, "repl", "-n", ranks) as typist:
        assert "\n420\n" in typist.enter(UP + UP)
        typist.press(".quit\r")
        assert typist.run.wait() == 0


def test_history_needs_no_writable_home(gdl):
    with Typist(gdl, env={"HOME": "/proc/nowhere"}) as typist:
        assert typist.enter("?- 1 < 2.") == typist.enter(UP) == "true\n"
        assert typist.leave() == 0


def test_completion(gdl, ranks):
    gdl.write("more data/towns.csv", "Bern\n")
    with Typist(gdl, "repl", "-n", ranks) as typist:
        assert "edge: 5 rows" in typist.enter(".lo\tedge roa\t")
        assert "town: 1 row" in typist.enter(".load town mo\t\t")
        assert typist.enter('?- ed\t"Bern", "Olten", 67).') == "true\n"
        assert "defined bfs.depth" in typist.enter(".run bf\tsource=Bern")
        assert typist.enter('?- bfs.d\t"Chur", 3).') == "true\n"
        typist.press(".r\t")
        assert typist.expect(r"\.read ").split()[1:] == [".run", ".relations", ".rules", ".read"]


def test_a_mistake_in_mid_statement_costs_that_statement(gdl, ranks):
    with Typist(gdl, "repl", "-n", ranks) as typist:
        enter_reach(typist)
        assert typist.enter("far(X) :-", prompt="...> ") == ""
        assert typist.enter("  reach(X Y),", prompt="...> ") == ""
        assert typist.enter("  X != Y.").startswith("<stdin>:5:11: error: ")
        typist.enter("near(X) :-", prompt="...> ")
        typist.press("  edge(X" + CTRL_C)
        typist.expect("\ngdl> ")
        assert typist.enter(".rules").count(":-") == 2
        assert typist.enter('?- reach("Bern", "Chur").') == "true\n"


def test_the_words_of_other_shells_give_help_and_leave(gdl):
    with Typist(gdl) as typist:
        assert ".why FACT" in typist.enter("help;")
        typist.press("\\q\r")
        assert typist.run.wait() == 0


def test_work_that_goes_source_by_source_shows_how_many_are_done(gdl):
    gdl.write("chain.tsv", "".join(f"{n}\t{n + 1}\n" for n in range(200000)))
    with Typist(gdl) as typist:
        typist.press(".run closeness chain.tsv\r")
        typist.expect(r": \d+ sources done")
        typist.press("\x03")
        typist.expect("gdl> ")


def test_a_misspelt_relation_is_noted(gdl):
    with Typist(gdl) as typist:
        enter_reach(typist)
        assert 'if you meant "edge", type .undo' in typist.enter("reach(X, X) :- egde(X, _, _).")
        assert 'relation "egde" has no rule' in typist.enter("?- reach(X, X).")
        typist.enter(".undo")
        assert typist.enter('?- reach("Bern", "Chur").') == "true\n"


def test_ctrl_c_cancels_a_long_query_and_loses_nothing(gdl, ranks):
    with Typist(gdl, "repl", "-n", ranks) as typist:
        enter_reach(typist)
        typist.enter(ENDLESS.strip())
        (gdl.folder / "roads.csv").unlink()
        for _ in range(2):
            typist.press("?- tick(N), edge(_, _, N).\r")
            typist.expect("round")
            typist.press(CTRL_C)
            assert "gdl: interrupted" in typist.expect("\ngdl> ")
            assert typist.enter('?- reach("Bern", "Chur").') == "true\n"
        assert typist.leave() == 0
        eventually(lambda: not typist.run.processes())


def test_long_results_are_cut_with_a_count(gdl, ranks):
    with Typist(gdl, "repl", "-n", ranks) as typist:
        shown = typist.enter("?- N in 1..1000.").splitlines()
        assert [int(line) for line in shown[2:-1]] == list(range(1, 41))
        assert shown[-1] == "(40 of 1000 rows; .limit 0 shows all)"
        typist.enter(".limit 0")
        assert typist.enter("?- N in 1..100.").endswith("100\n(100 rows)\n")


def test_a_signal_at_the_prompt_ends_it_and_restores_the_terminal(gdl, ranks):
    with Typist(gdl, "repl", "-n", ranks) as typist:
        typist.run.process.send_signal(signal.SIGTERM)
        assert typist.run.wait() == 130
        assert termios.tcgetattr(typist.terminal.device)[3] & termios.ECHO
        eventually(lambda: not typist.run.processes())
