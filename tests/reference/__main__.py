"""A command line like gdl's:  PYTHONPATH=tests python3 -m reference run PROGRAM [FILE] [NAME=VALUE]

tests/reference-gdl is the same as one word, so that GDL=tests/reference-gdl runs tests against it.
"""

import argparse
import csv
import sys
from collections import defaultdict
from pathlib import Path

from . import Evaluation, load, tables, values
from .errors import Failure, UsageError

ROOT = Path(__file__).resolve().parents[2]
INSTALLED = [ROOT / "stdlib", ROOT / "programs"]


def parse_arguments(words):
    parser = argparse.ArgumentParser(prog="reference-gdl", description=__doc__)
    parser.add_argument("command", choices=["run", "check"])
    parser.add_argument("program")
    parser.add_argument("bindings", nargs="*", metavar="FILE | NAME=VALUE")
    parser.add_argument("-o", dest="targets", action="append", default=[])
    parser.add_argument("-I", dest="folders", action="append", default=[])
    parser.add_argument("--top", type=int)
    parser.add_argument("--no-header", action="store_true")
    parser.add_argument("--max-rounds", type=int)
    parser.add_argument("-q", action="store_true", help="ignored")
    for option in ("-n", "--backend", "--technique", "--disable"):
        parser.add_argument(option, help="ignored")
    return parser.parse_intermixed_args(words)


def find_program(name):
    for path in (Path(name), *(folder / f"{name}.gdl" for folder in INSTALLED)):
        if path.is_file():
            return path
    raise UsageError(f"no program {name}")


def read_inputs(program, bindings):
    inputs = {}
    for i, (name, declaration) in enumerate(program.inputs.items()):
        paths = bindings[name] + (bindings[None] if i == 0 else [])
        if not paths and not declaration.optional:
            raise UsageError(f"the input {name} must be bound")
        records = [cells for path in paths for cells in tables.read_records(declaration, path)]
        inputs[name] = tables.typed_rows(declaration, records)
    return inputs


def find_targets(program, requests):
    """Pairs of an output's name and its path."""
    first = next(iter(program.outputs), None)
    for request in requests or ([f"{first}=-"] if first else []):
        if "=" in request:
            name, path = request.split("=", 1)
            if name not in program.outputs:
                raise UsageError(f"no output {name}")
            yield name, path
        elif Path(request).suffix in (".tsv", ".csv"):
            yield first, request
        else:
            yield from ((name, f"{request}/{name}.tsv") for name in program.outputs)


def write(path, header, rows, options):
    if options.top is not None:
        rows = sorted(rows, key=lambda row: row[-1], reverse=True)[:options.top]
    if path != "-":
        Path(path).parent.mkdir(parents=True, exist_ok=True)
    with open(1 if path == "-" else path, "w", encoding="utf-8", closefd=path != "-") as out:
        writer = csv.writer(out, delimiter="," if path.endswith(".csv") else "\t",
                            lineterminator="\n")
        writer.writerows([] if options.no_header else [header])
        writer.writerows(map(values.spell, row) for row in rows)


def run(options):
    bindings = defaultdict(list)
    for word in options.bindings:
        name, value = word.split("=", 1) if "=" in word else (None, word)
        bindings[name].append(value)
    settings = {name: given[-1] for name, given in bindings.items() if name and "." not in name}
    program = load(find_program(options.program), settings, options.folders + INSTALLED)
    if options.command == "run":
        targets = list(find_targets(program, options.targets))
        evaluation = Evaluation(program, read_inputs(program, bindings), options.max_rounds)
        outputs = evaluation.outputs([name for name, _ in targets])
        for name, path in targets:
            write(path, program.outputs[name].columns, outputs[name], options)


def main(words):
    try:
        run(parse_arguments(words))
    except Failure as failure:
        print(failure, file=sys.stderr)
        return failure.status
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
