"""Files as people have them give a clean file's answer, and bad ones a clear error."""

import bz2
import csv
import gzip
import io
import json
import lzma
import random
import struct
import subprocess
import tarfile
import zipfile

import pandas
import pytest

EDGES = "src: node, dst: node"
WEIGHTED = EDGES + ", weight: float = 1.0"


def copier(gdl, declarations):
    """Writes a program that copies each input `in_i` to the output `out_i`."""
    rules = []
    for i, declaration in enumerate(declarations):
        names = [column.split(":")[0].strip() for column in declaration.split(",")]
        variables = ", ".join(name.capitalize() for name in names)
        rules.append(f"input in_{i}({declaration}). output out_{i}({', '.join(names)}).\n"
                     f"out_{i}({variables}) :- in_{i}({variables}).\n")
    return gdl.write("copy.gdl", "".join(rules))


def read_all(gdl, declarations, paths, **options):
    """The set of rows that each file gives, all in one run."""
    bindings = [f"in_{i}={path}" for i, path in enumerate(paths)]
    outputs = gdl.outputs(copier(gdl, declarations), *bindings, backend="quick", **options)
    return [set(outputs[f"out_{i}"]) for i in range(len(paths))]


# Vertices, and distinct directed edges where the data's description gives them.
GRAPHS = {
    "snap/wiki-Vote.txt": (7115, 103689),
    "snap/facebook_combined.txt": (4039, 88234),
    "snap/email-Enron.txt.gz": (36692, 367662),
    "snap/email-Eu-core.txt": (1005, 25571),
    "web/cnr-2000.txt.gz": (325557, 3216152),
    "roads/rome99.gr": (3353, None),
    "roads/NE.gr.xz": (1524453, 2 * 1934010),
    "graphalytics/example-directed.e": (10, 17),
    "graphalytics/example-undirected.e": (9, 12),
    "weighted/USairport500.txt": (500, 2 * 2980),
    "weighted/celegans_n306.txt": (None, 2345),
    "weighted/OF_one-mode_weightedmsg_sum.txt": (None, 2 * 71380),
    "weighted/network_with_semi_metric_topology_Albany.csv": (None, 4622),
    "formats/karate.mtx": (34, 2 * 78),
    "formats/Ragusa16.mtx": (24, 81),
    "formats/lesmis.graph": (77, 2 * 254),
    "formats/polblogs.graph": (1490, 2 * 16715),
    "formats/marsden-edges.csv": (269, None),
    "formats/air-routes-latest-edges.csv": (3742, None),
    "formats/soc-sign-bitcoinotc.csv.gz": (5881, None),
    "formats/foodweb-baydry.konect": (128, 2137),
}

COUNTER = """
input edge({declaration}).
input vertex(id: node) optional.
output size(vertices, edges).
node(V) :- vertex(V).
node(V) :- edge(V, _{rest}).
node(V) :- edge(_, V{rest}).
vertices(count()) :- node(_).
edges(count()) :- edge(_, _{rest}).
size(N, M) :- vertices(N), edges(M).
"""


@pytest.mark.parametrize("name", GRAPHS)
def test_a_public_graph_loads_with_no_flag(gdl, shared, name):
    path = shared("data/" + name)
    for declaration, rest, ranks in (EDGES, "", 1), (WEIGHTED, ", _", 3):
        gdl.write("count.gdl", COUNTER.format(declaration=declaration, rest=rest))
        result = gdl("run", "count.gdl", path, ranks=ranks, backend="quick")
        assert "warning" not in result.stderr
        for found, expected in zip(result.rows(int, int)[0], GRAPHS[name]):
            assert expected in (None, found)


def test_public_requests_and_blocklists(gdl, shared, ranks):
    request = "site: string, host: string, bytes: float = 0, latency: float = 0, n: row"
    names = ["news-site.har", "argentina.requests.tsv", "spain.known.tsv",
             "easyprivacy-2025-09-12.txt"]
    paths = [shared("data/trackers/" + name) for name in names]
    har, crawl, known, blocklist = read_all(
        gdl, [request, request, "host: string, tag: string", "line: string"], paths, ranks=ranks)
    assert len(har) == 328 and {row[0] for row in har} == {"www.nytimes.com"}
    assert len({row[1] for row in crawl}) == 1779
    assert sum(tag == "tracker" for _, tag in known) == 792
    assert {line for line, in blocklist} == set(paths[3].read_text().split("\n")[:-1])

    log = shared("data/trackers/origin-server.log")
    result = gdl("run", copier(gdl, [request]), log, ranks=ranks, status=3)
    assert "name no host" in result.stderr and "proxy" in result.stderr


def test_cells_that_have_tripped_other_engines(gdl, ranks):
    texts = "one: string, two: string"
    cases = [
        (texts, '"a,b","say ""hi"" [x"\n', {("a,b", 'say "hi" [x')}),
        (texts, 'a,"b\n\n' + "c,d\n" * 9 + '"\n', {("a", "b\n\n" + "c,d\n" * 9)}),
        (EDGES, "a\tb\r\nb\tc\r\n", {("a", "b"), ("b", "c")}),
        ("n: int", "9007199254740993\n", {("9007199254740993",)}),
        ("id: node", "9223372036854775808\n", {("9223372036854775808",)}),
        (texts + ", three: string", "a\t\tc\n", {("a", "", "c")}),
        ("x: float", "0.30000000000000004\n", {("0.30000000000000004",)}),
        (EDGES + ", n: row", "from,to\n" + "1,2\n" * 8, {("1", "2", str(n + 1)) for n in range(8)}),
    ]
    paths = [gdl.write(f"{i}.txt", text) for i, (_, text, _) in enumerate(cases)]
    found = read_all(gdl, [case[0] for case in cases], paths, ranks=4 if ranks > 1 else 1)
    assert found == [case[2] for case in cases]


def zipped(data):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("export/", "")
        archive.writestr("export/edges.csv", data)
        archive.writestr("__MACOSX/export/._edges.csv", b"\0\5\26\7")
    return out.getvalue()


def tarred(data):
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w:gz") as archive:
        member = tarfile.TarInfo("edges.csv")
        member.size = len(data)
        archive.addfile(member, io.BytesIO(data))
    return out.getvalue()


def in_two_members(compress):
    return lambda data: compress(data[:len(data) // 2]) + compress(data[len(data) // 2:])


def zstd(data):
    return subprocess.run(["zstd", "-c"], input=data, capture_output=True, check=True).stdout


PACKERS = {"gzip": gzip.compress, "bzip2": bz2.compress, "xz": lzma.compress, "zstd": zstd,
           "zip": zipped, "tar": tarred}
MEMBERS = {f"two {name}": in_two_members(PACKERS[name]) for name in ["gzip", "bzip2", "xz", "zstd"]}

# The first choice of each is the clean file's.
FORMS = {
    "separator": ["\t", ",", ";", "|", " ", "   "],
    "line end": ["\n", "\r\n", "\r"],
    "last line end": [True, False],
    "header": [None, ("src", "dst", "weight"), ("Source", "Target", "Weight"),
               ("FROM", "TO", "Distance"), ("from_id", "to_id", "dist")],
    "order": [(0, 1, 2), (2, 1, 0), (1, 2, 0)],
    "index column": [False, True],
    "extra column": [False, True],
    "title": [False, True],
    "sep line": [False, True],
    "quote all": [False, True],
    "padding": ["", " "],
    "comments": [None, "#", "%"],
    "empty rows": [False, True],
    "separator rows": [False, True],
    "number": ["{}", "{:+}", "{:e}", "comma"],
    "encoding": ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"],
    "packing": [None, *PACKERS, *MEMBERS],
    "parts": [1, 4],
}
NEED_NAMES = ["order", "index column", "title"]

TEXT_IDS = ["NA", "007", "7", "1e3", "Zoë", "O'Neil", "Li, Wei", 'say "hi"', "a;b|c",
            "two\n\nlines", " padded ", "#tag", "New York", "null", "x", "tab\there", "€5"]


def make_graph(rng, text_ids):
    ids = TEXT_IDS if text_ids else [str(rng.randrange(-5, 10**rng.randrange(1, 19)))
                                     for _ in range(20)]
    ring = rng.sample(ids, len(ids))
    pairs = list(zip(ring, ring[1:] + ring[:1])) + [rng.choices(ids, k=2) for _ in range(30)]
    return [(src, dst, rng.randrange(-400, 4000) / 4) for src, dst in pairs]


def spell_row(cells, form):
    separator = form["separator"]
    special = set('"\n\t,;|#' + separator)

    def spell(cell):
        plain = cell == cell.strip() and (cell or separator.strip(" "))
        if separator != "," and cell.lstrip("-").replace(",", "").isdigit():
            return cell
        if form["quote all"] or not plain or special & set(cell):
            return '"' + cell.replace('"', '""') + '"'
        return cell

    return separator.join(form["padding"] + spell(cell) + form["padding"] for cell in cells)


def spell_table(edges, form, rng):
    def arrange(cells, index, extra):
        return ([index] * form["index column"] + [cells[i] for i in form["order"]] +
                [extra] * form["extra column"])

    def number(value):
        if form["number"] == "comma":
            return str(value).replace(".", ",")
        return form["number"].format(value)

    lines = [f"sep={form['separator'][0]}"] * form["sep line"]
    lines += ["Links between places, as of May", ""] * form["title"]
    lines += [f"{form['comments']} made by \"a tool"] * bool(form["comments"])
    if form["header"]:
        lines.append(spell_row(arrange(form["header"], "", "note"), form))
    fillers = ([""] * form["empty rows"] + [form["separator"] * 2] * form["separator rows"] +
               [f"{form['comments']} a, b; c"] * bool(form["comments"]))
    for index, (src, dst, weight) in enumerate(edges):
        lines.append(spell_row(arrange((src, dst, number(weight)), str(index), "ok"), form))
        lines += [filler for filler in fillers if rng.random() < 0.2]
    return form["line end"].join(lines) + form["line end"] * form["last line end"]


def write_form(gdl, name, edges, choices, rng):
    form = {aspect: options[0] for aspect, options in FORMS.items()} | choices
    if not form["header"] and any(form[aspect] != FORMS[aspect][0] for aspect in NEED_NAMES):
        form["header"] = FORMS["header"][1]
    pack = {None: bytes, **PACKERS, **MEMBERS}[form["packing"]]
    for part in range(form["parts"]):
        data = spell_table(edges[part::form["parts"]], form, rng).encode(form["encoding"])
        gdl.write(f"{name}/part-{part}" if form["parts"] > 1 else name, pack(data))
    return name


def check_forms(gdl, ranks, text_ids, all_choices, rng):
    graphs = [make_graph(rng, text_ids) for _ in all_choices]
    paths = [write_form(gdl, f"form{i}", edges, choices, rng)
             for i, (edges, choices) in enumerate(zip(graphs, all_choices))]
    found = read_all(gdl, [WEIGHTED] * len(paths), paths, ranks=ranks)
    for path, choices, edges, rows in zip(paths, all_choices, graphs, found):
        read = {(src, dst, float(weight)) for src, dst, weight in rows}
        assert read == set(edges), (path, choices)


@pytest.mark.parametrize("text_ids", [False, True])
def test_each_form_alone(gdl, ranks, text_ids):
    alone = [{aspect: option} for aspect, options in FORMS.items() for option in options[1:]]
    check_forms(gdl, ranks, text_ids, alone, random.Random(1))


@pytest.mark.parametrize("seed", range(4))
def test_mixed_forms(gdl, ranks, seed):
    rng = random.Random(seed)
    mixes = [{aspect: rng.choice(options) for aspect, options in FORMS.items()
              if rng.random() < 0.6} for _ in range(60)]
    check_forms(gdl, ranks, seed % 2, mixes, rng)


def test_graph_formats_agree_and_keep_lone_vertices(gdl, ranks):
    rng = random.Random(2)
    count = 40
    edges = sorted({tuple(sorted(rng.sample(range(1, count - 2), 2))) for _ in range(30)})
    lists = {v: [a + b - v for a, b in edges if v in (a, b)] for v in range(1, count + 1)}
    size = len(edges)

    def lines(pattern):
        return "".join(pattern.format(a, b) + "\n" for a, b in edges)

    def spaced(ids):
        return " ".join(map(str, ids)) + "\n"

    gdl.write("g.v", "".join(f"{v}\n" for v in lists))
    files = {
        "g.e": lines("{} {}"),
        "g.mtx": f"%%MatrixMarket matrix coordinate pattern symmetric\n{count} {count} {size}\n" +
                 lines("{1} {0}"),
        "g.gr": f"p sp {count} {size}\n" + lines("a {} {} 1"),
        "pace.gr": f"c x\np tw {count} {size}\n" + lines("{} {}"),
        "out.g": f"% sym unweighted\n% {size} {count} {count}\n" + lines("{} {}"),
        "metis": f"{count} {size}\n" + "".join(map(spaced, lists.values())),
        "lists": "".join(spaced([v, *others]) for v, others in lists.items()),
    }
    answers = [gdl("run", "components", gdl.write(name, text), ranks=ranks).rows()
               for name, text in files.items()]
    assert len(answers[0]) == count
    assert answers == [answers[0]] * len(files)


def test_pipes_and_standard_input(gdl, ranks):
    text = "from,to\n" + "".join(f'"v\n{i}",v{i + 1}\n' for i in range(40000))
    gdl.write("edges.gz", gzip.compress(text.encode()))
    program = copier(gdl, [EDGES + ", n: row"])
    command = f"{gdl.path} run {program} in_0=- in_0=<(cat edges.gz) -n {ranks}"
    result = gdl.execute(["bash", "-c", command], stdin=text)
    assert result.status == 0, str(result)
    assert set(result.rows()) == {(f"v\n{i % 40000}", f"v{i % 40000 + 1}", str(i + 1))
                                  for i in range(80000)}


def awkward_rows(rng):
    pieces = ["", " ", "\t", ",", ";", "|", '"', "'", "\n", "\r", "\r\n", "#", "%", "\\", "=", "+",
              "-", "@", "NA", "null", "007", "1e3", "1,5", "é", "见", "😀", "\ufeff",
              "\x1b", "{", "a b"]
    floats = [0.1 + 0.2, 1e-320, 1.7976931348623157e308, float("inf"), 1.25, 1000.125, 1e16]
    floats += [x for x in struct.unpack("50d", rng.randbytes(400)) if x == x]
    integers = [0, -1, 2**63 - 1, -2**63, 2**53 + 1]

    def text():
        return "".join(rng.choices(pieces, k=rng.randrange(1, 4)))

    return {(text(), text(), rng.choice(integers), rng.choice(floats)) for _ in range(400)}


def test_what_gdl_writes_reads_back_unchanged(gdl, ranks):
    rows = awkward_rows(random.Random(3))
    names = ["label", "vertex", "whole", "real"]
    declaration = "label: string, vertex: node, whole: int, real: float"
    gdl.write("given.jsonl", "".join(json.dumps(dict(zip(names, (*row[:3], repr(row[3]))))) + "\n"
                                     for row in rows))
    written = ["a.tsv", "a.csv", "a.jsonl"]
    gdl("run", copier(gdl, [declaration]), "given.jsonl", *[f"-oout_0={name}" for name in written],
        ranks=ranks)

    def typed(records):
        return {(label, str(vertex), int(whole), float(real))
                for label, vertex, whole, real in records}

    renamed = "p: string, q: node, r: int, s: float"
    for found in read_all(gdl, [declaration] * 3 + [renamed] * 3, written * 2, ranks=ranks):
        assert typed(found) == rows
    for name, separator in ("a.tsv", "\t"), ("a.csv", ","):
        with open(gdl.folder / name, newline="", encoding="utf-8") as file:
            assert typed(list(csv.reader(file, delimiter=separator))[1:]) == rows
        frame = pandas.read_csv(gdl.folder / name, sep=separator, dtype=str, keep_default_na=False)
        assert typed(frame.itertuples(index=False)) == rows
    with open(gdl.folder / "a.jsonl", encoding="utf-8") as file:
        assert typed(json.loads(line).values() for line in file) == rows

    excel = gdl("run", copier(gdl, [declaration]), "given.jsonl", "--format", "excel").stdout
    cells = [cell for row in csv.reader(io.StringIO(excel, newline="")) for cell in row[:2]]
    assert len(cells) == 2 * len(rows) + 2
    assert not [cell for cell in cells if cell.startswith(tuple("=+-@\t\r"))
                and not cell[1:].isdigit()]


def workbook():
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
        archive.writestr("xl/workbook.xml", "<workbook/>")
    return out.getvalue()


def two_files():
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        archive.writestr("a.csv", "1,2\n")
        archive.writestr("b.csv", "2,3\n")
    return out.getvalue()


CHAIN = "".join(f"{i} {i + 1} 1\n" for i in range(3000))
BAD_FILES = {
    "bad cell": (lambda: CHAIN + "1 2 x\n" + CHAIN + "3\n", 'bad:3001:5: error: "x" is not a'),
    "short row": (lambda: CHAIN + "7\n", "bad:3001:1: error: expected 2 cells but found 1"),
    "binary": (lambda: random.Random(4).randbytes(5000), "bad: error: this is binary"),
    "workbook": (workbook, "bad: error: this is a spreadsheet workbook"),
    "two files": (two_files, "bad: error: the archive holds more than one file"),
    "missing": (None, "No such file"),
} | {f"cut {name}": (lambda pack=pack: pack(CHAIN.encode())[:1500], "cut off")
     for name, pack in PACKERS.items()}


@pytest.mark.parametrize("kind, ranks", [(kind, 1) for kind in BAD_FILES] +
                         [(kind, 3) for kind in ["bad cell", "workbook", "missing", "cut xz"]])
def test_a_bad_file_is_refused_with_advice(gdl, kind, ranks):
    content, expected = BAD_FILES[kind]
    if content:
        gdl.write("bad", content())
    result = gdl("run", "shortest_paths", "bad", "source=1", "-o", "out.tsv", ranks=ranks, status=3)
    assert len(result.errors()) == 1 and expected in result.stderr and "hint: " in result.stderr
    assert not (gdl.folder / "out.tsv").exists()


def test_skipped_rows_and_empty_files_are_reported_once(gdl, ranks):
    gdl.write("some", "".join(f"{i} {i + 1}\n" if i % 10 else "x\n" for i in range(1, 101)))
    gdl.write("none", "")
    result = gdl("run", "components", "edge=some", "edge=none", "edge.bad_rows=skip", ranks=ranks)
    assert len(result.rows()) == 100
    assert [line.split(": warning: ")[0] for line in result.stderr.splitlines()] == [
        "some:10", "some:20", "some:30", "some", "none"]
    assert "skipped 10 bad rows" in result.stderr and "empty" in result.stderr


def test_a_failed_write_leaves_earlier_outputs(gdl, ranks):
    gdl.write("edges", CHAIN)
    gdl.write("sizes.tsv", "earlier\n")
    result = gdl.execute(["bash", "-c", f"{gdl.path} run components edges -n {ranks} "
                                        "-o size=sizes.tsv -o component=- > /dev/full"])
    assert result.status == 5 and len(result.errors()) == 1, str(result)
    assert (gdl.folder / "sizes.tsv").read_text() == "earlier\n"


def test_a_reader_that_leaves_ends_the_run_quietly(gdl, ranks):
    gdl.write("edges", "".join(f"{i} {i + 1}\n" for i in range(100000)))
    result = gdl.execute(["bash", "-c", f"{gdl.path} run components edges -n {ranks} | head -n 2"])
    assert (result.stdout, result.stderr) == ("node\tcomponent\n0\t0\n", "")
