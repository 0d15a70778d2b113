# SPDX-License-Identifier: GPL-3.0-or-later
"""Interleavers and constellations as MATLAB, NumPy and spreadsheets save them."""
import csv
import itertools
import re
import reprlib
from typing import Any, Iterator, NamedTuple, Optional

import numpy as np
from numpy.typing import NDArray

from .. import _code, _modem
from .output import FilePath
from .textfile import naming, read_text

# Room for the longest interleaver in two columns, with decimal commas and CRLF.
_MAX_TOKENS = 10 * _code.MAX_WORDS
_TOKEN = re.compile(r"[^\s,;|\]}]+|[^ ]")
# A spreadsheet's #N/A or #DIV/0! is a bad cell, not a comment.
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])|%|//")
_PANDAS_HEADER = re.compile(r"([,;\t])0(\1[12])*")
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+([eE][-+]?\d+)?")
_SPACED_IMAGINARY = re.compile(r"(?<=[\d.]) ?([-+]) ?(?=[\d.]+(?:[eE][-+]?\d+)?[ij]\b)")
_ARRAY_LITERAL = re.compile(r"\s*(?:\w+\s*=\s*)?(?:(?:np\.)?array\()?[\[{]")
_INDEX_NAME = re.compile("[ijkn]|idx|index|position|label|bits|symbol", re.IGNORECASE)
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


def _split(lines: list[str]) -> Iterator[tuple[int, list[str]]]:
    """Each row's line number and cells."""
    literal = False
    for number, line in enumerate(lines, 1):
        line = _COMMENT.split(line, 1)[0].replace("\N{MINUS SIGN}", "-")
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
    text = cell.strip("'\"").replace(",", ".").replace("+-", "-")
    # NumPy puts a complex number in brackets, but a spreadsheet a negative one.
    if not re.search(r"\d", text) or ("(" in text and not re.search("[ij]", text)):
        return None
    try:
        return complex(re.sub(r"i(?=\)?$)", "j", text))
    except ValueError:
        return None


def _numbers(line: int, cells: list[str]) -> list[complex]:
    row = []
    for cell in cells:
        value = _number(cell)
        if value is None:
            raise ValueError(f"line {line}: {reprlib.repr(cell)} is not a number")
        row.append(value)
    return row


def _check_header(header: list[str], line: int, width: int, texts: list[str]) -> None:
    """Refuses a first row with a mistyped number, and a named column with no values."""
    numeric = [_number(cell) is not None for cell in header]
    if any(numeric) and (len(header) == width or 2 * sum(numeric) >= len(header)):
        _numbers(line, header)
    for delimiter in ",;\t":
        names = texts[line - 1].strip(delimiter).split(delimiter)
        if len(names) > width and texts[line:] and texts[line].endswith(delimiter):
            raise ValueError(f"line {line} names {len(names)} columns, but line "
                             f"{line + 1} has {width} numbers")


def _read(path: FilePath) -> _Table:
    """The rows of numbers. Lines of text before the first are titles and a header."""
    text = read_text(path)
    if any(itertools.islice(_TOKEN.finditer(text), _MAX_TOKENS, None)):
        raise ValueError(f"the file has more than {_MAX_TOKENS} numbers and separators")
    texts, table, header_line = text.splitlines(), _Table([], [], []), 0
    try:
        for line, cells in _split(texts):
            # pandas heads unnamed columns with their numbers, and its index with nothing.
            if not table.rows and (None in map(_number, cells)
                                   or _PANDAS_HEADER.fullmatch(texts[line - 1])):
                table.header[:] = cells if None in map(_number, cells) else []
                header_line = line
            elif cells:
                table.lines.append(line)
                table.rows.append(_numbers(line, cells))
    except csv.Error as error:
        raise ValueError(str(error)) from None
    if table.header:
        _check_header(table.header, header_line, len(table.rows[0]) if table.rows else 0,
                      texts)
    if not table.rows:
        raise ValueError("the file holds no numbers")
    return table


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


def _names_an_index(table: _Table, column: int) -> bool:
    """Whether the header calls a column, counted from the end, an index or a label."""
    return len(table.header) >= -column and bool(
        _INDEX_NAME.fullmatch(table.header[column]))


def _indexed_values(table: _Table) -> Optional[NDArray[np.uint32]]:
    """The permutation of rows (i, pi(i)), which unlike a plain list repeat numbers."""
    if len(table.rows) < 2 or any(len(row) != 2 for row in table.rows):
        return None
    columns = table.matrix().T
    named = [_names_an_index(table, column) for column in (-2, -1)]
    counting = [_counts_up(column) for column in columns]
    hints = named if named[0] != named[1] else counting
    if len(np.unique(columns)) == columns.size or not any(hints):
        return None
    index, values = columns if hints[0] else columns[::-1]
    return _permutation(values, table.lines)[np.argsort(_permutation(index, table.lines))]


def load_interleaver(path: FilePath) -> NDArray[np.uint32]:
    """Reads a permutation, with indices from 0 or from 1, and returns it from 0.

    The numbers are taken in reading order, unless they are two columns, i and pi(i).
    """
    with naming(path):
        table = _read(path)
        indexed = _indexed_values(table)
        if indexed is not None:
            return indexed
        lines = np.repeat(table.lines, [len(row) for row in table.rows])
        return _permutation(np.array([cell for row in table.rows for cell in row]), lines)


def _labels(column: NDArray[np.complex128], lines: list[int]) -> NDArray[np.uint32]:
    """Labels in decimal, or written as their bits."""
    in_binary = {int(f"{label:b}"): label for label in range(len(column))}
    if set(column.tolist()) == set(in_binary):
        return np.array([in_binary[int(cell.real)] for cell in column], np.uint32)
    with naming("a column that is no part of the points must hold their labels"):
        return _permutation(column, np.resize(lines, len(column)))


def _points(table: _Table) -> NDArray[np.complex128]:
    matrix, header = table.matrix(), table.header
    real = not matrix.imag.any()
    if len(matrix) == 1 or (real and len(matrix) == 2 and matrix.shape[1] > 3):
        matrix = matrix.T
    labelled = [name.lower() in ("label", "bits", "index") for name in header]
    # Beside a column that is named as the labels, one real column is the whole point.
    parts = 2 if real and labelled not in ([True, False], [False, True]) else 1
    if matrix.shape[1] > parts + 1:
        raise ValueError(f"there are {len(table.rows[0])} columns, but a point is one "
                         "complex number or its two parts, and may have a label")
    if matrix.shape[1] > parts:
        last = _names_an_index(table, -1) and header[-1].lower() != "i"
        order = np.argsort(_labels(matrix[:, -1 if last else 0], table.lines))
        matrix = matrix[order, :-1] if last else matrix[order, 1:]
        header = header[:-1] if last else header
    if matrix.shape[1] == 1:
        return matrix[:, 0]
    swapped = len(header) > 1 and _IMAGINARY_NAME.match(header[-2])
    return matrix.real @ ([1j, 1] if swapped else [1, 1j])


def load_constellation(path: FilePath) -> NDArray[np.complex64]:
    """Reads points, indexed by label and not yet scaled.

    A row is a complex number, or its real and imaginary parts. The rows are in the order
    of their labels, unless a further column gives the labels.
    """
    with naming(path), np.errstate(over="ignore", invalid="ignore"):
        points = _points(_read(path)).astype(np.complex64)
        count = points.size
        if count & (count - 1) or not 2 <= count <= _modem.MAX_POINTS:
            raise ValueError(f"there are {count} points, but a constellation has a "
                             f"power of two from 2 to {_modem.MAX_POINTS}")
        if not np.isfinite(points).all():
            raise ValueError(f"point {np.argmin(np.isfinite(points))} is not finite")
        return points
