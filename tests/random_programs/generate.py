"""The sample that each seed stands for."""

import itertools
import random

from reference.errors import ProgramError

from . import data, general, mutants, shapes
from .builder import Builder, World
from .expectation import Undecided, expect
from .sample import MAIN, Sample

# Seeds in one group spell their nodes alike and agree on to_node. They run as one batch, in which
# a single text id or new node would change how every other program's nodes are stored.
GROUP_SIZE = 25
# For each writer of programs, ranges for the number of nodes, with their shares in per cent.
SIZES = {
    general.write_program: {(3, 8): 100},
    shapes.write_program: {(1, 4): 5, (5, 14): 45, (15, 60): 30, (130, 400): 18, (1100, 2500): 2},
    mutants.write_program: {(8, 20): 100},
}


def draw(name, seed, attempt, write_program):
    rng, group = random.Random(f"{name} {attempt}"), random.Random(seed // GROUP_SIZE)
    spelling, makes_nodes = group.choice(["compact", *data.SPELLINGS]), group.random() < 0.25
    size = rng.randint(*rng.choices(list(SIZES[write_program]), SIZES[write_program].values())[0])
    world = World(name, rng, data.node_ids(rng, size, spelling), makes_nodes,
                  wide=rng.random() < 0.08, files={})
    builder = Builder(world)
    write_program(builder)
    lines, outputs = builder.finish()
    sample = Sample(name, {MAIN: lines, **world.files}, builder.data, builder.settings,
                    builder.slack, world.may_diverge, write_program is mutants.write_program)
    return sample if outputs else None


def is_dull(expectation):
    empty = [rows for rows in expectation.outputs.values() if not rows]
    return 2 * len(empty) > len(expectation.outputs)


def valid_sample(seed):
    """A valid program and its answer. Odd seeds are graph programs."""
    writer = shapes.write_program if seed % 2 else general.write_program
    for attempt in itertools.count():
        if sample := draw(f"seed{seed}", seed, attempt, writer):
            try:
                expectation = expect(sample)
            except Undecided:
                continue
            except ProgramError as error:
                # The reference takes a column that only a module's input types to be an int.
                # A test such as X = 5.0 can also bind X, and so make a float of a planned int.
                if "found int" not in str(error) and "of two types" not in str(error):
                    raise
                continue
            if not is_dull(expectation) or seed % 16 < 2:
                return sample, expectation


def mutant_sample(seed):
    """A program that may be unsound. Few are drawn that any checker would refuse for a type."""
    for attempt in itertools.count():
        if sample := draw(f"mutant{seed}", seed, attempt, mutants.write_program):
            try:
                sample.load()
            except ProgramError as error:
                if "recurse" not in str(error):
                    continue
            return sample
