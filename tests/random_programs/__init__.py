"""Compares gdl with the reference evaluator and clingo on seeded random programs.

    tests/compare-random 0 10000              valid programs, seeds 0 to 9999
    tests/compare-random 0 2000 --mutants     programs pushed toward the unsound
    tests/compare-random 17 --show            print one program

    builder, data, expressions, rules, graph             the parts of a program
    general, recursions, shapes, loop_shapes, mutants    the programs
    generate, sample                                     from a seed to a program with its data
    expectation, clingo                                  its right answer
    campaign, comparison, shrink                         running gdl, and reducing a difference
"""
