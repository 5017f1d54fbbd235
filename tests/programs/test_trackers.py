"""The `trackers` program, on made-up crawls and on the public ones."""

import gzip
import json
import random
from statistics import mean

import pytest
import tracker_oracle as oracle
from harness import read_rows

REQUESTS, TAGS = oracle.crawl(1)
SOME_TAGS = {host: tag for place, (host, tag) in enumerate(TAGS.items()) if place % 3}
METHODS = ["learned", "neighbours", "propagation"]
WEIGHTINGS = ["none", "shared", "frequency", "normalised", "attributes", "combined"]
F1_TARGETS = {"us-government": 0.77, "spain": 0.81, "argentina": 0.80}


def bind(gdl, name, header, rows, file=None):
    return f"{name}={gdl.write(file or name + '.tsv', [header, *rows])}"


def request(gdl, rows=REQUESTS, file=None):
    return bind(gdl, "request", ("site", "host", "bytes", "latency")[:len(rows[0])], rows, file)


def known(gdl, tags):
    return bind(gdl, "known", ("host", "tag"), tags.items())


def blocklist(gdl, hosts):
    return "blocklist=" + str(gdl.write("list.txt", "".join(f"||{host}^\n" for host in hosts)))


def trackers_of(tags):
    return [host for host, tag in tags.items() if tag == "tracker"]


def run(gdl, *arguments, ranks=1, **options):
    return gdl("run", "trackers", *arguments, ranks=ranks, backend="quick", **options)


def outputs(gdl, *arguments, ranks=1):
    return gdl.outputs("trackers", *arguments, ranks=ranks, backend="quick")


def verdicts(rows):
    return {host: (tag, float(score)) for host, tag, score in rows}


def summary(gdl, *arguments):
    return dict(run(gdl, *arguments, "-o", "summary=-").rows(str, float))


def expected_verdicts(scores, hosts):
    return {host: ("tracker" if scores[host] > 0.5 else "other", scores[host]) for host in hosts}


@pytest.fixture
def data(shared):
    return shared("data/trackers")


@pytest.fixture
def lists(data):
    return [f"blocklist={data}/{name}-2025-09-12.txt" for name in ("easylist", "easyprivacy")]


@pytest.mark.parametrize("split", ["host", "domain"])
@pytest.mark.parametrize("crawl", F1_TARGETS)
def test_the_default_reaches_its_scores(gdl, data, crawl, split):
    metric, target = ("f1", F1_TARGETS[crawl]) if split == "host" else ("auc", 0.77)
    runs = [summary(gdl, data / f"{crawl}.requests.tsv", f"known={data}/{crawl}.known.tsv",
                    "holdout=0.2", f"split={split}", f"seed={seed}") for seed in range(5)]
    assert mean(figures[metric] for figures in runs) >= target


@pytest.mark.parametrize("split", ["host", "domain"])
@pytest.mark.parametrize("method", METHODS)
def test_hidden_tags_change_no_score(gdl, method, split):
    settings = [request(gdl), f"method={method}", f"split={split}", "holdout=0.3", "seed=4"]
    before = outputs(gdl, known(gdl, TAGS), *settings)
    flipped = {host: "other" if tag == "tracker" else "tracker" for host, tag in before["hidden"]}
    after = outputs(gdl, known(gdl, TAGS | flipped), *settings)
    assert dict(after["hidden"]) == flipped != {}
    assert (after["verdict"], after["evidence"]) == (before["verdict"], before["evidence"])


def test_tags_hidden_from_a_blocklist_change_no_score(gdl):
    settings = [request(gdl), "holdout=0.3"]
    before = outputs(gdl, blocklist(gdl, trackers_of(TAGS)), *settings)
    hidden = dict(before["hidden"])
    after = outputs(gdl, blocklist(gdl, set(trackers_of(TAGS)) ^ set(hidden)), *settings)
    assert after["verdict"] == before["verdict"]
    assert set(hidden.values()) == {"tracker", "other"}


def test_shuffled_tags_teach_nothing(gdl, data):
    hosts, tags = map(list, zip(*read_rows(data / "spain.known.tsv")))
    random.Random(1).shuffle(tags)
    figures = summary(gdl, data / "spain.requests.tsv", known(gdl, dict(zip(hosts, tags))),
                      "holdout=0.4")
    assert figures["auc"] == pytest.approx(0.5, abs=0.06)


@pytest.mark.parametrize("method", METHODS)
def test_an_unlisted_host_is_scored_without_its_own_stand_in_tag(gdl, method):
    """Hiding the one tag of the host must then leave its score as it was."""
    settings = [request(gdl), blocklist(gdl, trackers_of(TAGS)), f"method={method}"]
    plain = verdicts(run(gdl, *settings).rows())
    assert set(plain) == set(TAGS) - set(trackers_of(TAGS))
    hiding = (outputs(gdl, *settings, f"holdout={1 / len(TAGS)}", f"seed={seed}")
              for seed in range(20))
    result = next(result for result in hiding if result["hidden"][0][1] == "other")
    [(host, _)] = result["hidden"]
    assert verdicts(result["verdict"])[host] == plain[host]


def test_a_split_by_domain_hides_whole_domains(gdl):
    hidden = dict(run(gdl, request(gdl), known(gdl, TAGS), "holdout=0.25", "split=domain",
                      "-o", "hidden=-").rows())
    domains = {host.partition(".")[2] for host in hidden}
    assert hidden == {host: tag for host, tag in TAGS.items() if host.partition(".")[2] in domains}
    assert abs(len(domains) - 0.25 * len({host.partition(".")[2] for host in TAGS})) <= 0.5


@pytest.mark.parametrize("prune", [False, True])
@pytest.mark.parametrize("method, weighting", [("neighbours", "none"),
                                               *(("propagation", kind) for kind in WEIGHTINGS)])
def test_votes_agree_with_plain_python(gdl, method, weighting, prune):
    result = run(gdl, request(gdl), known(gdl, SOME_TAGS), f"method={method}",
                 f"weighting={weighting}", f"prune={str(prune).lower()}")
    scores = oracle.scores(REQUESTS, SOME_TAGS, method, weighting, prune)
    assert verdicts(result.rows()) == expected_verdicts(scores, set(TAGS) - set(SOME_TAGS))
    assert len(set(scores.values())) > 2


def test_rounds_and_threshold(gdl):
    result = run(gdl, request(gdl), known(gdl, SOME_TAGS), "method=propagation", "rounds=1",
                 "threshold=0")
    scores = oracle.scores(REQUESTS, SOME_TAGS, "propagation", rounds=1)
    assert scores != oracle.scores(REQUESTS, SOME_TAGS, "propagation")
    assert verdicts(result.rows()) == {
        host: ("tracker" if scores[host] else "other", scores[host])
        for host in set(TAGS) - set(SOME_TAGS)}


@pytest.mark.parametrize("method", METHODS)
def test_the_summary_agrees_with_a_recount(gdl, method):
    dropped = [("", "x.example", 1, 1), ("s1.example", "-", 1, 1),
               ("www.s1.example", "img.s1.example", 1, 1)]
    result = outputs(gdl, request(gdl, REQUESTS + dropped), known(gdl, SOME_TAGS),
                     f"method={method}", "holdout=0.4")
    hidden = dict(result["hidden"])
    assert hidden.items() <= SOME_TAGS.items()
    assert set(verdicts(result["verdict"])) == set(TAGS) - set(SOME_TAGS) | set(hidden)
    assert {row[0] for row in result["evidence"]} == set(verdicts(result["verdict"]))
    assert {metric: float(value) for metric, value in result["summary"]} == pytest.approx({
        "requests": len(REQUESTS) + 3, "dropped_incomplete": 2, "dropped_first_party": 1,
        "sites": len({row[0] for row in REQUESTS}), "hosts": len(TAGS),
        "pairs": len({row[:2] for row in REQUESTS}), "untagged": len(TAGS) - len(SOME_TAGS),
        "tagged_tracker": len(trackers_of(SOME_TAGS)),
        "tagged_other": len(SOME_TAGS) - len(trackers_of(SOME_TAGS)),
        "hidden": round(0.4 * len(SOME_TAGS)),
        **oracle.metrics(verdicts(result["verdict"]), hidden)})


def test_propagation_finds_a_community_of_trackers(gdl):
    """Trackers are everywhere together, and other hosts keep to a small circle of sites."""
    draw = random.Random(2)
    trackers = [f"h.t{number}.example" for number in range(150)]
    rows = [(f"ad{site}.example", host) for site in range(150) for host in draw.sample(trackers, 8)]
    rows += [(f"s{circle}-{site}.example", host) for circle in range(30) for site in range(4)
             for host in [f"h.o{circle}-{n}.example" for n in draw.sample(range(12), 9)]
             + [draw.choice(trackers)]]
    tags = {host: "tracker" if host in trackers else "other" for _, host in rows}
    figures = summary(gdl, request(gdl, rows), known(gdl, tags), "method=propagation",
                      "holdout=0.2")
    assert min(figures["precision"], figures["recall"]) > 0.9


def test_the_model_finds_what_a_list_misses_in_a_proxy_log(gdl):
    lines = [f'192.0.2.1 - - [20/May/2025:10:05:47 +0000] "GET http://{host.upper()}:80/a HTTP/1.1"'
             f' 200 {size} "https://me:pw@{site}./" "Agent"\n' for site, host, size, _ in REQUESTS]
    log = gdl.write("access.log.gz", gzip.compress("".join([*lines, lines[0][:60]]).encode()))
    missed = next(host for host in trackers_of(TAGS) if host.startswith("px."))
    listed = blocklist(gdl, set(trackers_of(TAGS)) - {missed})
    result = run(gdl, f"request={log}", listed, "--top", 20)
    assert result.stdout == run(gdl, request(gdl), listed, "--top", 20).stdout
    assert len(result.rows()) == 20 and missed in [row[0] for row in result.rows()[:3]]
    assert "cut short" in result.stderr


def test_evidence_names_the_domain_of_tagged_siblings(gdl):
    hosts = {f"{name}.{domain}.example": tag for name in ("aa", "bb", "cc", "dd")
             for domain, tag in (("one", "tracker"), ("two", "other"))}
    rows = [("s.example", host) for host in [*hosts, "ee.one.example"]]
    result = outputs(gdl, request(gdl, rows), known(gdl, hosts))
    assert [row[:2] for row in result["verdict"]] == [("ee.one.example", "tracker")]
    assert ("domain", "one.example") in [row[1:3] for row in result["evidence"]]


def test_pruning_gives_the_model_backbone_neighbours(gdl):
    plain, pruned = (verdicts(run(gdl, request(gdl), known(gdl, SOME_TAGS), setting).rows())
                     for setting in ("prune=false", "prune=true"))
    assert plain.keys() == pruned.keys() and plain != pruned


@pytest.mark.parametrize("crawl", F1_TARGETS)
def test_the_real_lists_give_the_known_tags(gdl, data, lists, crawl):
    result = run(gdl, data / f"{crawl}.requests.tsv", *lists, "method=neighbours")
    assert {row[0] for row in result.rows()} == {
        host for host, tag in read_rows(data / f"{crawl}.known.tsv") if tag == "other"}


@pytest.mark.parametrize("name", ["news-site.har", "spain.requests.tsv"])
def test_the_likeliest_missed_trackers(gdl, data, lists, name):
    rows = run(gdl, f"request={data / name}", *lists, "--top", 20).rows(str, str, float)
    scores = [score for *_, score in rows]
    assert 1 > scores[0] > 0.5 and scores == sorted(scores, reverse=True) and scores[-1] > 0
    assert all(host in (data / name).read_text() for host, *_ in rows)


def test_an_origin_servers_log_is_explained(gdl, data, lists):
    result = run(gdl, data / "origin-server.log", *lists, status=3)
    assert "name no host" in result.stderr and "proxy" in result.stderr


@pytest.mark.parametrize("tags, settings, message", [
    (None, [], "there are no tags"),
    ({"elsewhere.example": "other"}, [], "name none of these hosts"),
    (dict.fromkeys(TAGS, "other"), [], "of one kind only"),
    (dict.fromkeys(TAGS, "tracker"), [], "of one kind only"),
    (TAGS | {"c.isle.example": "benign"}, [], 'c.isle.example as "benign"'),
    (TAGS | {"C.isle.example.": "Tracker"}, [], "c.isle.example as both"),
    (TAGS, ["holdout=0.001"], "hides no tag"),
    (TAGS, ["holdout=0.999"], "hides every"),
    (TAGS, ["holdout=1"], "holdout is 1"),
    (TAGS, ["holdout=-0.1"], "holdout is -0.1"),
    (TAGS, ["threshold=2"], "threshold is 2"),
    (TAGS, ["rounds=-1"], "rounds is -1"),
    (TAGS, ["method=guess"], 'method is "guess"'),
    (TAGS, ["split=site"], 'split is "site"'),
    (TAGS, ["weighting=heavy"], 'weighting is "heavy"'),
    (TAGS, ["method=propagation", "weighting=combined"], "needs the bytes or latency")])
def test_what_cannot_work_is_explained(gdl, tags, settings, message):
    pairs = request(gdl, [row[:2] for row in REQUESTS])
    result = run(gdl, pairs, *([known(gdl, tags)] if tags else []), *settings, status=3)
    assert message in result.stderr


def test_a_crawl_with_no_third_party_is_explained(gdl):
    result = run(gdl, request(gdl, [("a.example", "www.a.example")]), known(gdl, TAGS), status=3)
    assert "no request has both" in result.stderr


def test_one_crowded_site_needs_no_projection(gdl):
    """The projection would have 25 million rows, and the join that makes it as much work."""
    tags = {f"h.d{number}.example": ("tracker", "other")[number % 2] for number in range(5000)}
    run(gdl, request(gdl, [("s.example", host) for host in [*tags, "new.example"]]),
        known(gdl, tags), "--profile", "profile.json")
    strata = json.loads((gdl.folder / "profile.json").read_text())["strata"]
    assert max(step["work"] for stratum in strata for step in stratum["rounds"]) < 2_500_000


def test_only_the_start_of_a_long_prefix_is_read(gdl):
    start = "abcdefghijklmnopqrstuvwx"
    rows = [("s.example", f"{start}{end}.example.com") for end in ("yy1", "yy2")]
    result = gdl("run", "host_features", bind(gdl, "load", ("site", "host"), rows))
    features = {feature for _, feature, _ in result.rows(str, str, float)}
    assert {"prefix: uvwx", "name: x.ex"} <= features
    assert not any("yy" in feature for feature in features)


@pytest.mark.parametrize("settings", [
    ["method=learned"], ["method=neighbours"], ["method=propagation", "weighting=normalised"],
    ["method=propagation", "weighting=combined", "prune=true"]], ids=" ".join)
def test_ranks_and_months_change_nothing(gdl, settings):
    settings = [*settings, blocklist(gdl, trackers_of(SOME_TAGS)), "holdout=0.2"]
    whole = outputs(gdl, request(gdl), *settings)
    months = [request(gdl, REQUESTS[month::3], f"month{month}.tsv") for month in range(3)]
    assert outputs(gdl, *months, *settings, ranks=3) == whole
