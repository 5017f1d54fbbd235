"""--profile, as JSON and as a page."""

import json
import re
from html.parser import HTMLParser

import pytest

from command_tools import COUNTER, write_paths

PHASES = ["launch", "compile", "load", "index", "evaluate", "write"]


def profile_of(gdl, *words, **options):
    gdl(*words, "--profile", "profile.json", **options)
    return json.loads((gdl.folder / "profile.json").read_text())


def test_figures_add_up_over_phases_and_ranks(gdl, ranks):
    gdl("generate", "grid", "width=30", "-o", "grid.tsv")
    profile = profile_of(gdl, "run", "pagerank", "grid.tsv", "rounds=5", "tolerance=0",
                         "--technique", "bulk", ranks=ranks)
    seconds = profile["seconds"]
    assert list(seconds) == [*PHASES, "total"] and min(seconds.values()) > 0
    assert sum(seconds[phase] for phase in PHASES) == pytest.approx(seconds["total"], abs=1e-7)
    assert len(profile["ranks"]) == ranks
    assert all(rank["peak_bytes"] > 2**20 for rank in profile["ranks"])
    assert all((rank["sent_bytes"] > 0) == (ranks > 1) for rank in profile["ranks"])
    rounds = [each for stratum in profile["strata"] for each in stratum["rounds"]]
    assert sum(each["work"] for each in rounds) == sum(rank["work"] for rank in profile["ranks"])
    loop = max((each for each in profile["strata"] if "rank" in each["relations"]),
               key=lambda stratum: len(stratum["rounds"]))
    assert [each["technique"] for each in loop["rounds"]][-5:] == ["bulk"] * 5
    assert loop["rounds"][-1]["work"] >= 2 * 29 * 30


def test_small_work_takes_one_rank(gdl):
    assert len(profile_of(gdl, *write_paths(gdl))["ranks"]) == 1


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)

    def handle_data(self, data):
        self.text += data


def test_the_page_stands_alone_and_names_stay_text(gdl):
    name = "<script>\"a\" & 'b'.gdl"
    gdl.write(name, COUNTER)
    gdl("run", name, "-", "rounds=5000", "--profile", "page.html", stdin="0\n")
    source = (gdl.folder / "page.html").read_text()
    page = Page(source)
    assert f"Profile of {name}" in page.text and "script" not in page.tags
    assert re.findall(r"(?:href|src)=(\S+?)>|url\(", source) == ['"data:,"']
    assert all(phase in page.text for phase in PHASES) and "counter" in page.text
    assert 100 < page.tags.count("rect") < 1000


@pytest.mark.parametrize("program", ["pagerank", "components", "label_propagation"])
def test_linear_work_on_a_small_graph_takes_one_rank(gdl, program):
    gdl.write("ring.tsv", [(n, (n + 1) % 40000) for n in range(40000)])
    gdl("run", program, "ring.tsv", "--top", 1, "--profile", "p.json")
    assert len(json.loads((gdl.folder / "p.json").read_text())["ranks"]) == 1
