"""Runs gdl beside its peers on the same files, checks the answers, and prints the ratios.

    options     the settings, shared by all suites
    graphs      the inputs, generated once into a folder
    timing      runs gdl and the peers, and keeps the best of several runs
    answers     what the answers should be, by NumPy and SciPy
    report      figures and their targets
    kernels, engine, libraries, datalog, trackers     the suites
"""
