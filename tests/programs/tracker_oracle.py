"""Made-up crawls, and the voting methods and metrics of `trackers` in plain Python."""

import math
import random
import statistics
from collections import Counter, defaultdict
from fractions import Fraction
from itertools import permutations

import igraph


def crawl(seed, sites=40, trackers=25, others=60):
    """Requests (site, host, bytes, latency) with repeats, and each host's tag."""
    draw = random.Random(seed)
    tags = {f"{draw.choice(['px', 'ads', 'cdn'])}.t{i // 2}.example": "tracker"
            for i in range(trackers)}
    tags |= {f"{draw.choice(['img', 'www', 'cdn'])}.o{i // 2}.example": "other"
             for i in range(others)}
    hosts = sorted(tags, key=lambda host: (tags[host], draw.random()))
    pairs = [(f"s{site}.example", hosts[(start + draw.randrange(7)) % len(hosts)])
             for site in range(sites) for start in [draw.randrange(len(hosts))] for _ in range(8)]
    # An island whose site is also a host elsewhere, and a host with no neighbour.
    pairs += [(pairs[0][1], "a.isle.example"), (pairs[0][1], "b.isle.example"),
              ("lone.example", "c.isle.example")]
    tags |= {"a.isle.example": "tracker", "b.isle.example": "tracker", "c.isle.example": "other"}
    requests = [(*pair, draw.randrange(5000), draw.randrange(300)) for pair in pairs]
    return requests, {host: tags[host] for _, host in pairs}


def largest_component(requests):
    graph = igraph.Graph.TupleList((site + "/", host) for site, host, *_ in requests)
    inside = set(graph.connected_components().giant().vs["name"])
    return [request for request in requests if request[1] in inside]


def standard_means(requests, column):
    values = defaultdict(list)
    for request in requests:
        values[request[1]].append(request[column])
    means = {host: statistics.mean(own) for host, own in values.items()}
    centre, spread = statistics.mean(means.values()), statistics.pstdev(means.values())
    return {host: (mean - centre) / spread for host, mean in means.items()}


def projection(requests, weighting):
    """The weight of each ordered pair of hosts that share a site."""
    loads = defaultdict(Counter)
    for site, host, *_ in requests:
        loads[site][host] += 1
    weights = Counter()
    for load in loads.values():
        for a, b in permutations(load, 2):
            least = min(load[a], load[b])
            weights[a, b] += {"frequency": least,
                              "normalised": Fraction(least, load.total())}.get(weighting, 1)
    size, delay = standard_means(requests, 2), standard_means(requests, 3)
    for a, b in weights:
        if weighting in ("none", "attributes"):
            weights[a, b] = 1
        if weighting in ("attributes", "combined"):
            weights[a, b] /= 1 + math.hypot(size[a] - size[b], delay[a] - delay[b])
    return weights


def pruned(requests, weighting):
    lengths = projection(requests, "shared" if weighting == "none" else weighting)
    graph = igraph.Graph.TupleList([(a, b, float(1 / w)) for (a, b), w in lengths.items()],
                                   weights=True)
    place = {name: index for index, name in enumerate(graph.vs["name"])}
    far = graph.distances(weights="weight")
    return {(a, b): weight for (a, b), weight in projection(requests, weighting).items()
            if far[place[a]][place[b]] >= (1 - 1e-12) / lengths[a, b]}


def clusters(hosts, weights, rounds=10):
    near = defaultdict(dict)
    for (a, b), weight in weights.items():
        near[a][b] = weight
    label = {host: host for host in hosts}

    def choice(host):
        votes = Counter({label[host]: min(1, max(near[host].values(), default=1))})
        for other, weight in near[host].items():
            votes[label[other]] += weight
        return max(votes, key=lambda name: (votes[name], name))

    for _ in range(rounds):
        label = {host: choice(host) for host in hosts}
    return label


def scores(requests, tags, method, weighting="none", prune=False, rounds=10):
    """The share of trackers among each host's tagged voters, itself left out."""
    everyone = {host for _, host, *_ in requests}
    if method == "propagation":
        requests = largest_component(requests)
    weights = (pruned if prune else projection)(requests, weighting)
    if method == "propagation":
        label = clusters({host for _, host, *_ in requests}, weights, rounds)
        weights = {(a, b) for a, b in permutations(label, 2) if label[a] == label[b]}
    votes = {host: [tags[other] == "tracker" for other in tags if (host, other) in weights]
             for host in everyone}
    return {host: sum(cast) / max(len(cast), 1) for host, cast in votes.items()}


def metrics(verdicts, truth):
    cases = Counter((verdicts[host][0] == "tracker", truth[host] == "tracker") for host in truth)
    tp, fp, fn, tn = (cases[said, real] for said in (True, False) for real in (True, False))
    duels = [(verdicts[a][1] > verdicts[b][1]) + (verdicts[a][1] == verdicts[b][1]) / 2
             for a, b in permutations(truth, 2) if (truth[a], truth[b]) == ("tracker", "other")]
    return {"precision": tp / max(tp + fp, 1), "recall": tp / (tp + fn),
            "false_positive_rate": fp / (fp + tn), "accuracy": (tp + tn) / len(truth),
            "f1": 2 * tp / (2 * tp + fp + fn), "auc": statistics.mean(duels)}
