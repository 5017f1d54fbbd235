"""gdl compile, and make install."""

import shutil

import pytest

from command_tools import EDGES, HOPS, PATHS, marking_compiler, mpirun, write_paths

NO_TOOLS = {"PATH": "/nonexistent"}


@pytest.fixture
def compiled(gdl):
    """PATHS, used as a module, compiled, moved, and bereft of its sources."""
    gdl.write("source/paths.gdl", PATHS)
    gdl.write("source/main.gdl", """\
        input edge(src: node, dst: node).
        param bonus: int.
        param reverse: bool = false.
        output hop(src, dst).
        output total(count).
        use paths = paths(edge: edge, bonus: bonus, reverse: reverse).
        hop(A, B) :- paths.hop(A, B).
        total(N) :- paths.total(_, N).
        """)
    gdl.write("edges.tsv", EDGES)
    gdl("compile", "source/main.gdl", "-o", "source/main", "reverse=true", "bonus=10",
        env=marking_compiler(gdl))
    (gdl.folder / "source/main").rename(gdl.folder / "moved")
    shutil.rmtree(gdl.folder / "source")
    shutil.rmtree(gdl.folder / "cache")
    return gdl.folder / "moved"


def test_it_runs_native_code_with_no_sources_or_compiler(gdl, compiled):
    backwards = [hop[::-1] for hop in HOPS]
    for words, rows, ranks in [([], backwards, 1), (["-n", 3], backwards, 3),
                               (["-o", "total=-", "reverse=true"], [("12",)], 1),
                               (["-o", "hop=/dev/null", "-o", "total=-", "bonus=1"], [("3",)], 1)]:
        result = gdl.execute([compiled, "edges.tsv", *words], env=NO_TOOLS)
        assert (result.status, result.stderr, result.rows()) == (0, "native\n" * ranks, rows)
    assert gdl.execute([*mpirun(2), compiled, "edges.tsv"]).rows() == backwards


def test_it_keeps_its_fixed_parameters_and_notices_damage(gdl, compiled):
    result = gdl.execute([compiled, "edges.tsv", "reverse=false"])
    assert result.status == 2 and '"reverse" was fixed as true' in result.stderr
    text = gdl.execute([compiled, "--help"]).stdout
    assert "usage: moved [FILE]" in text
    assert "reverse: bool = true (fixed)" in text and "bonus: int = 10\n" in text
    image = bytearray(compiled.read_bytes())
    image[-100] ^= 1
    compiled.write_bytes(image)
    result = gdl.execute([compiled, "edges.tsv"])
    assert result.status == 5 and "damaged" in result.stderr


@pytest.mark.parametrize("words, expected", [
    ("", "needs one -o"),
    ("-o paths.gdl", "would overwrite"),
    ("-o exe edges.tsv", "reads no data"),
    ("-o exe bonsu=1", 'did you mean "bonus"?'),
])
def test_refusals(gdl, words, expected):
    write_paths(gdl)
    assert expected in gdl("compile", "paths.gdl", *words.split(), status=2).stderr


def test_an_installation_finds_its_own_programs_and_uninstalls(gdl):
    if not (gdl.path.parent / "Makefile").exists():
        pytest.skip("gdl is not in a build tree")
    make = ["make", "-s", "-C", gdl.path.parent, f"DESTDIR={gdl.folder}/stage", "prefix=/opt/x"]
    # -o: install what is there, rather than rebuild under the feet of other tests.
    assert gdl.execute([*make, "-o", "gdl", "install-exec-am", "install-data-am"]).status == 0
    prefix = gdl.folder / "stage/opt/x"
    assert (prefix / "share/man/man1/gdl.1").exists()
    assert (prefix / "share/bash-completion/completions/gdl").exists()
    (prefix / "share/gdl/programs/installed_only.gdl").write_text(PATHS)
    for program, header in [("installed_only", ("src", "dst")), ("pagerank", ("node", "rank"))]:
        result = gdl.execute([prefix / "bin/gdl", "run", program, "-", "-n", 2], stdin=EDGES)
        assert (result.status, result.header()) == (0, header)
    assert gdl.execute([*make, "uninstall"]).status == 0
    assert [path.name for path in prefix.rglob("*") if path.is_file()] == ["installed_only.gdl"]
