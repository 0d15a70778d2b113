# SPDX-License-Identifier: GPL-3.0-or-later
"""Interleavers and constellations as MATLAB, NumPy and spreadsheets save them."""
import csv
import re
import reprlib
from typing import Any, Iterator, NamedTuple, Optional

import numpy as np
from numpy.typing import NDArray

from . import _code, _receiver
from .output import FilePath
from .textfile import naming, read_text

_MAX_NUMBERS = 2 * _code.MAX_WORDS
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+([eE][-+]?\d+)?")
_SPACED_IMAGINARY = re.compile(r"(?<=[\d.]) ?([-+]) ?(?=[\d.]+(?:[eE][-+]?\d+)?[ij]\b)")
_ARRAY_LITERAL = re.compile(r"\s*(?:\w+\s*=\s*)?(?:(?:np\.)?array\()?[\[{]")
_IMAGINARY_NAME = re.compile(r"(q|y|im|imag|imaginary|quadrature)\b", re.IGNORECASE)


class _Table(NamedTuple):
    header: list[str]
    lines: list[int]
    rows: list[list[complex]]

    def matrix(self) -> NDArray[np.complex128]:
        for line, row in zip(self.lines, self.rows):
            if len(row) != len(self.rows[0]):
                raise ValueError(f"line {line} has {len(row)} numbers, but line "
                                 f"{self.lines[0]} has {len(self.rows[0])}")
        return np.array(self.rows)


def _cells(line: str) -> list[str]:
    """Splits at tabs, semicolons or bars, else at commas, and at spaces."""
    words = line.split()
    spaced = len(words) > 1 and all(map(_DECIMAL_COMMA.fullmatch, words))
    delimiter = " " if spaced else next((c for c in "\t;|" if c in line), ",")
    cells = (next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
             if '"' in line else line.split(delimiter))
    return [word for cell in cells for word in cell.split()]


def _split(text: str) -> Iterator[tuple[int, list[str]]]:
    """Each row's line number and cells."""
    literal = False
    for number, line in enumerate(text.splitlines(), 1):
        line = re.split("[#%]|//", line, maxsplit=1)[0].replace("\N{MINUS SIGN}", "-")
        line = _SPACED_IMAGINARY.sub(r"\1", re.sub("[ \xa0]+", " ", line))
        opening = _ARRAY_LITERAL.match(line)
        literal = literal or opening is not None
        if not literal:
            yield number, _cells(line.strip())
            continue
        line = re.sub(r"dtype=\w+|\.\.\.\s*$", "", line[opening.end() if opening else 0:])
        for row in re.split(r"[;\]}]", line):
            yield number, re.sub(r"[\[{(),']", " ", row).split()


def _number(cell: str) -> Optional[complex]:
    text = cell.strip("'").replace(",", ".").replace("+-", "-")
    if not re.search(r"\d", text):
        return None
    try:
        return complex(re.sub(r"i(?=\)?$)", "j", text))
    except ValueError:
        return None


def _read(path: FilePath) -> _Table:
    """The rows of numbers. Lines of text before the first are titles and a header."""
    header: list[str] = []
    lines: list[int] = []
    rows: list[list[complex]] = []
    count = 0
    try:
        for line, cells in _split(read_text(path)):
            count += len(cells)
            if count > _MAX_NUMBERS + 1000:
                raise ValueError(f"the file has more than {_MAX_NUMBERS} numbers")
            parsed = [_number(cell) for cell in cells]
            row = [value for value in parsed if value is not None]
            if len(row) < len(cells):
                # A first row with one mistyped number must not pass for a header.
                if rows or (parsed[0] is not None and 2 * len(row) >= len(cells)):
                    raise ValueError(f"line {line}: "
                                     f"{reprlib.repr(cells[parsed.index(None)])} is not "
                                     "a number")
                header = cells
            elif row:
                lines.append(line)
                rows.append(row)
    except csv.Error as error:
        raise ValueError(str(error)) from None
    if not rows:
        raise ValueError("the file holds no numbers")
    # pandas heads unnamed columns with their numbers, and its index with nothing.
    if len(rows) > 2 and len(rows[0]) + 1 == len(rows[1]) and _counts_up(rows[0]):
        del lines[0], rows[0]
    return _Table(header, lines, rows)


def _counts_up(values: Any) -> bool:
    """Whether the values are 0, 1, 2, ... or 1, 2, 3, ..."""
    return values[0] in (0, 1) and np.array_equal(values,
                                                  np.arange(len(values)) + values[0])


def _permutation(values: NDArray[np.complex128], lines: Any) -> NDArray[np.uint32]:
    """Indices from 0 or from 1, as indices from 0."""
    base = 0 if (values == 0).any() else 1
    seen: dict[complex, int] = {}
    for value, line in zip(values.tolist(), lines):
        if value.imag or value.real % 1 or not 0 <= value.real - base < len(values):
            raise ValueError(f"line {line}: {value if value.imag else value.real:g} is "
                             f"not an index from {base} to {len(values) - 1 + base}")
        if value in seen:
            raise ValueError(f"line {line}: {value.real:g} is on line {seen[value]} too, "
                             "so this is no permutation")
        seen[value] = line
    return (values.real - base).astype(np.uint32)


def load_interleaver(path: FilePath) -> NDArray[np.uint32]:
    """Reads a permutation, with indices from 0 or from 1, and returns it from 0.

    The numbers are taken in reading order. Of two columns, one that just counts the rows
    is left out.
    """
    with naming(path):
        table = _read(path)
        rows = table.rows
        if len(rows) > 1 and all(len(row) == 2 for row in rows):
            columns = table.matrix().T
            for index, values in (columns, columns[::-1]):
                if _counts_up(index) and len(np.unique(columns)) < columns.size:
                    rows = [[value] for value in values]
                    break
        lines = np.repeat(table.lines, [len(row) for row in rows])
        return _permutation(np.array([value for row in rows for value in row]), lines)


def _points(table: _Table) -> NDArray[np.complex128]:
    matrix = table.matrix()
    real = not matrix.imag.any()
    if len(matrix) == 1 or (real and len(matrix) == 2 and matrix.shape[1] > 3):
        matrix = matrix.T
    labels = None
    if matrix.shape[1] == (3 if real else 2):
        with naming("the first column must hold the labels"):
            labels = _permutation(matrix[:, 0], np.resize(table.lines, len(matrix)))
        matrix = matrix[:, 1:]
    if matrix.shape[1] > (2 if real else 1):
        raise ValueError(f"there are {len(table.rows[0])} columns, but a point is one "
                         "complex number or its two parts, after an optional label")
    points = matrix[:, 0]
    if matrix.shape[1] == 2:
        swapped = len(table.header) > 1 and _IMAGINARY_NAME.match(table.header[-2])
        points = matrix.real @ ([1j, 1] if swapped else [1, 1j])
    return points if labels is None else points[np.argsort(labels)]


def load_constellation(path: FilePath) -> NDArray[np.complex64]:
    """Reads points, indexed by label and not yet scaled.

    A row is a complex number, or its real and imaginary parts. The rows are in the order
    of their labels, unless a first column gives the labels.
    """
    with naming(path), np.errstate(over="ignore", invalid="ignore"):
        points = _points(_read(path)).astype(np.complex64)
        count = points.size
        if count & (count - 1) or not 2 <= count <= _receiver.MAX_POINTS:
            raise ValueError(f"there are {count} points, but a constellation has a "
                             f"power of two from 2 to {_receiver.MAX_POINTS}")
        if not np.isfinite(points).all():
            raise ValueError(f"point {np.argmin(np.isfinite(points))} is not finite")
        return points
