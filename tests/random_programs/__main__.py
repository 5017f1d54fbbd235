"""Compares gdl with the reference evaluator on a range of seeds. Exit 1 if any differs."""

import argparse
import multiprocessing
import os
import sys
import tempfile
from collections import Counter
from functools import partial
from pathlib import Path

import harness

from .campaign import Campaign, groups
from .generate import GROUP_SIZE, mutant_sample, valid_sample


def parse_arguments():
    parser = argparse.ArgumentParser(prog="compare-random", description=__doc__)
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("end", type=int, nargs="?", help="the seed after the last")
    parser.add_argument("--mutants", action="store_true", help="push programs toward the unsound")
    parser.add_argument("--show", action="store_true", help="print the programs and run nothing")
    parser.add_argument("--save", type=Path, metavar="DIR", help="write each reproducer here too")
    parser.add_argument("--shrink", type=float, default=20, metavar="SECONDS",
                        help="the time to spend on reducing each difference")
    parser.add_argument("--native", type=int, default=1, metavar="N",
                        help=f"how many of each {GROUP_SIZE} programs cc builds")
    parser.add_argument("-j", dest="jobs", type=int, default=len(os.sched_getaffinity(0)))
    options = parser.parse_args()
    options.end = options.end or options.first + 1
    return options


def run_group(options, seeds):
    with tempfile.TemporaryDirectory() as folder:
        gdl = harness.Gdl(Path(folder, "work"), Path(folder, "cache"))
        campaign = Campaign(gdl, seeds, options.shrink)
        if options.mutants:
            campaign.run_mutants()
        else:
            campaign.run_valid(options.native)
    return campaign.tally, campaign.findings


def show(options):
    for seed in range(options.first, options.end):
        sample = mutant_sample(seed) if options.mutants else valid_sample(seed)[0]
        for name in sample.files:
            print(f"// {sample.name}: {name}\n{sample.text(name)}")
        if options.save:
            sample.write(options.save / sample.name)


def main():
    options = parse_arguments()
    if options.show:
        return show(options)
    total, kinds = Counter(), Counter()
    with multiprocessing.Pool(options.jobs) as pool:
        work = groups(options.first, options.end)
        for tally, findings in pool.imap(partial(run_group, options), work):
            total += tally
            for finding in findings:
                kinds[f"DIFFER: {finding.difference.kind}"] += 1
                print(finding, flush=True)
                if options.save:
                    finding.save(options.save)
    for label, count in sorted(total.items()) + sorted(kinds.items()):
        print(f"{count:8} {label}")
    return 1 if kinds else 0


if __name__ == "__main__":
    sys.exit(main())
