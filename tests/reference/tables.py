"""Reads clean tables into an input's rows. It knows none of gdl's other formats."""

import csv
import gzip
import io
from pathlib import Path

from . import values
from .errors import DataError, Fault


def is_lines(declaration):
    cells = [column[:2] for column in declaration.columns if column.type != "row"]
    return cells == [("line", "string")]


def split(text):
    lines = [line for line in io.StringIO(text, newline="") if line[0] not in "#%"]
    sample = next((line for line in lines if line.strip()), "")
    for delimiter in "\t,":
        if delimiter in sample:
            return [cells for cells in csv.reader(lines, delimiter=delimiter) if cells]
    return [line.split() for line in lines if line.strip()]


def has_header(declaration, records):
    """Whether the first record names a column, or has words above a record of numbers."""
    if any(column.name in records[0] for column in declaration.columns):
        return True
    numbers = [[bool(values.FLOAT.fullmatch(cell)) for cell in cells] for cells in records[:2]]
    return len(numbers) == 2 and not any(numbers[0]) and all(numbers[1])


def read_records(declaration, path):
    try:
        content = Path("/dev/stdin" if path == "-" else path).read_bytes()
    except OSError as error:
        raise DataError(error.strerror, path) from None
    text = (gzip.decompress(content) if content[:2] == b"\x1f\x8b" else content).decode("utf-8-sig")
    if is_lines(declaration):
        return [[line] for line in text.splitlines()]
    records = split(text)
    return records[1:] if records and has_header(declaration, records) else records


def default_text(term):
    return term.text if hasattr(term, "text") else "-" + default_text(term.arguments[0])


def cell_value(column, cell):
    if not cell and column.default is not None:
        cell = default_text(column.default)
    if cell is None:
        raise Fault("too few cells")
    return values.parse(cell, column.type)


def typed_rows(declaration, records):
    """The set of rows that `records`, each a list of cells as text, give an input."""
    rows = set()
    for number, record in enumerate(records, 1):
        cells = iter(record)
        try:
            rows.add(tuple(number if column.type == "row" else cell_value(column, next(cells, None))
                           for column in declaration.columns))
        except Fault as fault:
            raise DataError(f"{fault} in record {number} of {declaration.name}") from None
    return rows
