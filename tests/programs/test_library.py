"""What holds for every shipped rule file, and the modules that no program covers."""

import re

import pytest
from harness import ROOT
from sample_graphs import GRAPHS, by_node, unweighted

RULE_FILES = sorted([*ROOT.glob("programs/*.gdl"), *ROOT.glob("stdlib/*.gdl")])


@pytest.mark.parametrize("path", RULE_FILES, ids=lambda path: path.stem)
def test_a_rule_file_is_clean_documented_and_installed(gdl, path):
    assert gdl("check", path).stderr == ""
    text = path.read_text()
    assert text.startswith("/// ")
    assert re.findall(r"^(?!///).*\n((?:param|output) \w+)", text, re.MULTILINE) == []
    assert str(path.relative_to(ROOT)) in (ROOT / "programs/sources.am").read_text().split()


EMPTY_ANSWERS = {
    "pagerank": {"rank": []},
    "components": {"component": [], "size": []},
    "label_propagation": {"label": []},
    "communities": {"community": [], "summary": [("modularity", "0.0")]},
    "backbone": {"backbone": [],
                 "summary": [("edges", "0.0"), ("kept", "0.0"), ("semi_metric_share", "0.0")]},
    "triangles": {"total": [("0",)], "triangles": []},
    "clustering": {"clustering": [], "summary": [("average", "0.0"), ("global", "0.0")]},
    "reachability": {"total": [("0",)], "path": []},
    "betweenness": {"betweenness": []},
    "closeness": {"closeness": [], "summary": [("diameter", "0.0")]},
    "strong_components": {"component": []},
    "core_numbers": {"core": []},
    "spanning_forest": {"forest": []},
    "colouring": {"colour": []},
}


@pytest.mark.parametrize("program", EMPTY_ANSWERS)
def test_a_graph_with_no_vertex(gdl, program):
    assert gdl.outputs(program, gdl.write("edge.tsv", "")) == EMPTY_ANSWERS[program]


@pytest.mark.parametrize("program, setting", [
    ("pagerank", "damping=1.5"), ("pagerank", "damping=-0.5"), ("pagerank", "tolerance=-1.0"),
    ("pagerank", "rounds=-1"), ("label_propagation", "rounds=-1"), ("clustering", "samples=-1"),
    ("betweenness", "samples=-1"), ("communities", "attenuation=-0.5"),
    ("communities", "attenuation=1.5"), ("backbone", "weights=cosine")])
def test_a_parameter_out_of_range_is_named(gdl, program, setting):
    name, value = setting.split("=")
    result = gdl("run", program, *unweighted([(1, 2)]).bind(gdl), setting, status=3)
    assert re.search(f'{name} is "?{value}', result.stderr)


def test_degrees(gdl):
    graph = GRAPHS["text"]
    twin = graph.igraph().simplify(loops=False)
    outputs = gdl.outputs("degrees", *graph.bind(gdl))
    assert by_node(outputs["out_degree"], int) == graph.named(twin.outdegree())
    assert by_node(outputs["in_degree"], int) == graph.named(twin.indegree())


def test_acyclic(gdl):
    graph = unweighted([(1, 2), (1, 3), (2, 3), (3, 4), (4, 5), (5, 4), (5, 6), (7, 7)], lone=[8])
    assert gdl("run", "acyclic", *graph.bind(gdl)).rows(int) == [(1,), (2,), (3,), (8,)]


def test_largest_component_takes_the_least_of_equals(gdl):
    graph = unweighted([(1, 2), (9, 4), (5, 4), (6, 7), (7, 8)])
    assert gdl.outputs("largest_component", *graph.bind(gdl)) == {
        "link": [("5", "4"), ("9", "4")], "node": [("4",), ("5",), ("9",)]}


def test_projection_keeps_the_sides_apart(gdl):
    path = gdl.write("edge.tsv", [(1, 2), (1, 3), (2, 2), (2, 3), (3, 1), (3, 3), (4, 4)])
    outputs = gdl.outputs("projection", path)
    assert outputs["shared"] == [tuple(row) for row in ("131", "232", "311", "322")]
    assert outputs["link"] == [row[:2] for row in outputs["shared"]]


@pytest.mark.parametrize("program", EMPTY_ANSWERS)
def test_a_program_works_as_a_module(gdl, program):
    files = unweighted(sorted({edge[:2] for edge in GRAPHS["text"].edges})).bind(gdl)
    alone = gdl("run", program, *files)
    output = next(iter(EMPTY_ANSWERS[program]))
    variables = ", ".join(name.title() for name in alone.header())
    gdl.write("user.gdl", f"""input edge(src: node, dst: node).
        use it = {program}(edge: edge).
        output answer({", ".join(alone.header())}).
        answer({variables}) :- it.{output}({variables}).""")
    assert gdl("run", "user.gdl", *files).stdout == alone.stdout
