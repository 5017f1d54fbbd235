"""The modules that `trackers` is made of, each run alone."""

import math
import random

import numpy
import pytest


def run(gdl, module, *arguments, **inputs):
    files = [f"{name}={gdl.write(name + '.txt', rows)}" for name, rows in inputs.items()]
    return gdl.outputs(module, *files, *arguments, ranks=1)


def test_requests_cleans_names_and_counts_repeats(gdl):
    result = run(gdl, "requests", request=[
        ("site", "host", "bytes", "latency"),
        ("https://me:pw@News.Example:8443/a?b", "HTTP://CDN.example./x", 10, ""),
        ("news.example", "cdn.example", 30, 5), ("news.example", "cdn.example", 30, 5),
        ("news.example", "bücher.example", "", ""), ("news.example", "192.0.2.7:80", "", ""),
        ("http://198.51.2.7/", "192.0.2.7", "", ""), ("a.co.uk", "b.co.uk", "", ""),
        ("news.example", "http://[2001:db8::1]:80/", "", ""),
        ("www.a.co.uk", "img.a.co.uk", 1, 1), ("news.example", "data:image/gif,x", 1, 1),
        ("", "cdn.example", 1, 1), ("news.example", "a." * 130 + "example", 1, 1)])
    assert result["load"] == [
        ("198.51.2.7", "192.0.2.7", "1"), ("a.co.uk", "b.co.uk", "1"),
        ("news.example", "192.0.2.7", "1"), ("news.example", "2001:db8::1", "1"),
        ("news.example", "cdn.example", "3"), ("news.example", "xn--bcher-kva.example", "1")]
    assert result["bytes"] == [("cdn.example", repr(70 / 3))]
    assert result["latency"] == [("cdn.example", "5.0")]
    assert {("dropped_first_party", "1.0"), ("dropped_incomplete", "3.0")} < set(result["summary"])


def test_blocklist_reads_three_forms_and_no_other_rule(gdl):
    blocking = ["||a.example^", "||B.example^$third-party,script",
                "0.0.0.0 c.example d.example # e", "::1\te.example",
                "f.example", "  g.example  # why", "||bücher.example^", "2.17",
                "||h.example^$3p", "||i.example^$~first-party,~1p"]
    idle = ["[Adblock Plus 2.0]", "! x.example", "# x.example", "# 0.0.0.0 x.example",
            "@@||x.example^", "||x.example^$domain=y.example", "||x.example^$image,~third-party",
            "||x.example^$first-party", "||x.example^$1p,image", "||x.example^$image,~3p",
            "||x.example^$from=y.example", "||x.example^$third-party,badfilter",
            "||x.example/ads/", "||x.example^*/ads", "||*.x.example^", "x.example##.ad",
            "x.example#@#.ad", "/x.example", "-ad.example", ".ad.example", "advert"]
    hosts = ["a.example", "www.deep.a.example", "nota.example", "x.example", "192.0.2.17"]
    result = run(gdl, "blocklist", list="\r\n".join(idle + blocking),
                 host=[("name",), *zip(hosts)])
    assert [name for name, in result["blocked"]] == [
        "2.17", *(f"{letter}.example" for letter in "abcdefghi"), "xn--bcher-kva.example"]
    assert result["listed"] == [("a.example",), ("www.deep.a.example",)]


def test_known_tags_overrule_the_blocklist_and_end_standing_in(gdl):
    inputs = {"host": "name\na.example\nx.a.example\nb.example\n", "blocklist": "||a.example^\n"}
    alone = run(gdl, "host_tags", **inputs)
    assert alone["class"] == [("a.example", "1"), ("b.example", "0"), ("x.a.example", "1")]
    assert alone["stand_in"] == [("b.example",)]
    both = run(gdl, "host_tags", **inputs, known="host\ttag\nX.a.example\tOther\n")
    assert (both["class"], both["stand_in"]) == ([("a.example", "1"), ("x.a.example", "0")], [])


def test_one_correction_keeps_the_stand_ins(gdl):
    hosts = [("name",), *((f"{letter}.example",) for letter in "abcde")]
    result = run(gdl, "host_tags", host=hosts, blocklist="||a.example^\n||b.example^\n",
                 known="host\ttag\nc.example\tother\n")
    assert result["stand_in"] == [("d.example",), ("e.example",)]


def test_a_month_without_referrers_is_refused_only_alone(gdl):
    line = '192.0.2.1 - - [20/May/2015:10:05:47 +0000] "GET http://t.example/ HTTP/1.1" 200 5 '
    gdl.write("may.log", line + '"http://s.example/" "A"\n')
    gdl.write("june.log", line + '"-" "A"\n')
    both = gdl("run", "requests", "request=may.log", "request=june.log")
    assert both.rows() == [("s.example", "t.example", "1")]
    assert "june.log:1: warning: no request in this log has a referrer" in both.stderr
    assert "error: no request" in gdl("run", "requests", "june.log", status=3).stderr


def test_logistic_reaches_the_least_of_its_loss(gdl):
    draw = random.Random(1)
    values = numpy.array([[draw.gauss(0, 1) for _ in range(4)] for _ in range(60)])
    classes = (values @ [2, -1, 0, 0.5] + [draw.gauss(0, 1) for _ in values] > 0).astype(int)
    importance = 1 + numpy.arange(60) % 3
    result = run(gdl, "logistic", "rounds=400",
                 feature=[(*place, value) for place, value in numpy.ndenumerate(values)],
                 example=list(zip(range(60), classes, importance)))
    weights = numpy.array([float(weight) for _, weight in result["weight"]])
    errors = importance * (1 / (1 + numpy.exp(-values @ weights)) - classes)
    assert values.T @ errors + weights == pytest.approx(numpy.zeros(4), abs=1e-4)
    assert [float(odds) for _, odds in result["log_odds"]] == pytest.approx(values @ weights)


def test_tfidf(gdl):
    result = run(gdl, "tfidf", "length=2", has=[(1, 7), (1, 8), (2, 7)])
    common, rare = math.log(2), math.log(3)
    assert {row[:2]: float(row[2]) for row in result["vector"]} == pytest.approx(
        {("1", "7"): 2 * common / math.hypot(common, rare), ("2", "7"): 2})


def test_standardise_gives_0_where_nothing_varies(gdl):
    result = run(gdl, "standardise",
                 value=[(1, 8, 2), (2, 8, 6), (1, 9, 0.1), (2, 9, 0.1), (3, 9, 0.1)])
    assert [float(row[2]) for row in result["score"]] == [-1, 0, 1, 0, 0]


def test_metrics_with_one_class_alone(gdl):
    result = run(gdl, "metrics", prediction=[(1, 0, 0.1), (2, 0, 0.2)], truth=[(1, 0), (2, 0)])
    assert dict(result["summary"]) == {
        "accuracy": "1.0", "auc": "0.5", "f1": "0.0", "recall": "0.0", "precision": "0.0",
        "false_positive_rate": "0.0"}
