"""Where outputs go, and what may never be written."""

import gzip
import os

import pytest

from command_tools import EDGES, HOPS_TSV, PATHS, shell, write_paths


def test_a_folder_gets_every_output(gdl, ranks):
    result = gdl(*write_paths(gdl), "-o", "deep/out", "--format", "csv", ranks=ranks)
    files = {path.name: path.read_text() for path in (gdl.folder / "deep/out").iterdir()}
    assert files == {"hop.csv": "src,dst\n1,3\n2,4\n", "total.csv": "label,count\nhops,2\n"}
    assert result.stdout + result.stderr == ""


def test_each_form_of_o(gdl):
    result = gdl(*write_paths(gdl), "-o", "first.tsv.gz", "-o", "hop=named.csv", "-o", "hop=plain",
                 "-o", "first.txt", "-o", "total=-", "-o", "/dev/null", "--format", "jsonl")
    assert gzip.decompress((gdl.folder / "first.tsv.gz").read_bytes()).decode() == HOPS_TSV
    assert (gdl.folder / "named.csv").read_text() == "src,dst\n1,3\n2,4\n"
    assert (gdl.folder / "plain").read_text().startswith('{"src"')
    assert (gdl.folder / "first.txt").read_text() == (gdl.folder / "plain").read_text()
    assert result.stdout.startswith('{"label"')


def test_excel_applies_to_a_csv_name(gdl):
    gdl(*write_paths(gdl), "-o", "sheet.csv", "--format", "excel")
    assert (gdl.folder / "sheet.csv").read_bytes().startswith(b"\xef\xbb\xbfsrc,dst")


@pytest.mark.parametrize("words", [
    "edges.tsv -o edges.tsv",
    "edges.tsv -o hop=./link.tsv",
    "edges.tsv -o hop=paths.gdl",
    "edges.tsv --profile edges.tsv",
    "parts -o parts",
    "- -o edges.tsv <edges.tsv",
    "edges.tsv >>edges.tsv",
])
def test_an_input_is_never_overwritten(gdl, words):
    write_paths(gdl)
    gdl.write("parts/hop.tsv", EDGES)
    os.symlink("edges.tsv", gdl.folder / "link.tsv")
    result = shell(gdl, f'"$0" run paths.gdl {words}')
    assert result.status == 2 and "would overwrite the input" in result.stderr
    for name, text in [("edges.tsv", EDGES), ("parts/hop.tsv", EDGES), ("paths.gdl", PATHS)]:
        assert (gdl.folder / name).read_text() == text


@pytest.mark.parametrize("words, expected", [
    ("-o hop=same.tsv -o total=./same.tsv", "written twice"),
    ("-o same.tsv --profile same.tsv", "written twice"),
    ("-o absent/out.tsv", "its folder first"),
    ("--profile absent/out.json", "its folder first"),
    ("-o hop=.", "name a file in that folder"),
    ("-o paths.gdl", "means a folder, but that is a file"),
])
def test_an_impossible_target_is_refused_before_any_data_is_read(gdl, words, expected):
    gdl.write("paths.gdl", PATHS)
    assert expected in gdl("run", "paths.gdl", "absent.tsv", *words.split(), status=2).stderr


def test_a_failed_run_leaves_no_folder_or_profile(gdl, ranks):
    gdl.write("paths.gdl", PATHS)
    gdl("run", "paths.gdl", "absent.tsv", "-o", "deep/out", "--profile", "p.json", ranks=ranks,
        status=3)
    assert os.listdir(gdl.folder) == ["paths.gdl"]


def test_a_full_disk_is_exit_5(gdl):
    assert shell(gdl, '"$0" --help >/dev/full').status == 5


def test_a_format_that_is_not_written_does_not_become_a_folder(gdl):
    gdl.write("p.gdl", "output p(x). p(1).")
    assert ".jsonl" in gdl("run", "p.gdl", "-o", "out.json", status=2).stderr
    assert not (gdl.folder / "out.json").exists()
    gdl("run", "p.gdl", "-o", "out.json/")
    assert (gdl.folder / "out.json" / "p.tsv").read_text() == "x\n1\n"
