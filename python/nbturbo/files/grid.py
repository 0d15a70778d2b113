# SPDX-License-Identifier: GPL-3.0-or-later
"""The rows of numbers in a text file, and the names of their columns."""
import csv
import dataclasses
import itertools
import re
import reprlib
from typing import Iterator, NamedTuple, Optional

import numpy as np
from numpy.typing import NDArray

from .. import _code
from .output import FilePath
from .textfile import read_text

# Room for the longest interleaver in two columns, with decimal commas and CRLF.
_MAX_TOKENS = 10 * _code.MAX_WORDS
_TOKEN = re.compile(r"[^\s,;|\]}]+|[^ ]")
_QUOTED = re.compile(r'"[^"]*"')
# A spreadsheet's #N/A or #DIV/0! is a bad cell, not a comment.
_COMMENT = re.compile(r'"[^"]*"|(?P<mark>#(?!N/A|[A-Z/0]+[!?])|%|//|^```)')
_PANDAS_HEADER = re.compile(r"([,;\t])0(\1[12])*")
_DECIMAL_COMMA = re.compile(r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?")
_SPACED_IMAGINARY = re.compile(r"(?<=[\d.]) ?([-+]) ?(?=[\d.]+(?:[eE][-+]?\d+)?[ij]\b)")
_ARRAY_LITERAL = re.compile(r"\s*(?:\w+\s*=\s*)?(?:(?:np\.)?array\()?[\[{]")
_BINARY_OR_HEX = re.compile(r"0b[01]{1,32}|0x[0-9a-f]{1,8}", re.IGNORECASE)
# Text starts with a letter. A formula or a missing value is a bad number instead.
_TEXT = re.compile(r"(?!(?:nan|inf|sqrt|exp|sin|cos)\b|pi ?[*/]|[ij][^a-z])[^\W\d_]",
                   re.IGNORECASE)
# Or the rule under a Markdown table's header.
_UNIT = re.compile(r"\W*(deg\w*|rad\w*|dB|m?V|a\.?u)?\W*")
_NOTES_NAME = re.compile(r"(note|comment|remark|description|name|date|time)", re.I)


class _Line(NamedTuple):
    number: int
    cells: list[str]
    values: list[Optional[complex]]
    delimited: bool
    """Whether it has more than spaces between its cells, which may then be empty."""

    def places(self) -> list[int]:
        return [i for i, value in enumerate(self.values) if value is not None]

    def has_text(self) -> bool:
        return len(self.places()) < sum(map(bool, self.cells))


@dataclasses.dataclass
class Grid:
    rows: list[list[complex]]
    lines: list[int]
    """Each row's line in the file."""
    names: list[Optional[str]]
    """What the header calls each number of a row. None where it gives no name."""
    names_may_be_prose: bool
    """Spaces alone part them, so they could be the words of a title."""
    caption: str
    """The text or the comment above the rows, if it gave no names."""
    row_names: list[str]
    """The text in front of each row's numbers."""
    texts: dict[str, list[str]]
    """The columns of text that the header names."""
    commas_may_be_decimal: bool
    """Whether the rows would be one column, if each comma were a decimal point."""

    def matrix(self) -> NDArray[np.complex128]:
        for line, row in zip(self.lines, self.rows):
            if len(row) != len(self.rows[0]):
                raise ValueError(f"line {line} has {len(row)} numbers, but line "
                                 f"{self.lines[0]} has {len(self.rows[0])}")
        return np.array(self.rows)


def _number(cell: str) -> Optional[complex]:
    text = cell.strip("'\"").replace(",", ".").replace("+-", "-")
    if _BINARY_OR_HEX.fullmatch(text):
        return complex(int(text, 0))
    # NumPy puts a complex number in brackets, but a spreadsheet a negative one.
    if not re.search(r"\d", text) or ("(" in text and not re.search("[ij]", text)):
        return None
    try:
        return complex(re.sub(r"i(?=\)?$)", "j", text))
    except ValueError:
        return None


def _cells(line: str) -> tuple[list[str], str]:
    """Splits at tabs, semicolons or bars, else at commas, else at spaces."""
    bare = _QUOTED.sub('""', line)
    words = bare.split()
    delimiter = next((c for c in "\t;|," if c in bare.strip()),
                     "\t" if len(words) == 1 else " ")
    if delimiter == "," and len(words) > 1 and all(map(_DECIMAL_COMMA.fullmatch, words)):
        delimiter = " "
    line = line.strip() if delimiter != "\t" else line
    if '"' in line:
        parts = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        parts = line.split(delimiter)
    cells = []
    for part in parts:
        words = part.split()
        several = len(words) > 1 and None not in map(_number, words)
        cells += words if several else [part.strip()]
    return cells, delimiter


def _uncommented(text: str) -> tuple[str, str]:
    mark = next((found for found in _COMMENT.finditer(text) if found["mark"]), None)
    return (text[:mark.start()], text[mark.end():]) if mark else (text, "")


def _lines(texts: list[str]) -> Iterator[_Line]:
    """Those that have a cell."""
    literal = False
    for number, text in enumerate(texts, 1):
        text = _uncommented(text)[0].replace("\N{MINUS SIGN}", "-")
        text = _SPACED_IMAGINARY.sub(r"\1", re.sub("[ \xa0]+", " ", text))
        opening = _ARRAY_LITERAL.match(text)
        literal = literal or opening is not None
        if literal:
            text = re.sub(r"dtype=\w+|\.\.\.\s*$", "", text[opening.end():] if opening
                          else text)
            rows = [(re.sub(r"[\[{(),']", " ", row).split(), " ")
                    for row in re.split(r"[;\]}]", text)]
        else:
            rows = [_cells(text)]
        for cells, delimiter in rows:
            if any(cells):
                yield _Line(number, cells, list(map(_number, cells)),
                            delimiter != " " and len(cells) > 1)


def _first_row(lines: list[_Line]) -> int:
    """Where the titles and the header end."""
    numeric = [i for i, line in enumerate(lines) if line.places()]
    if not numeric:
        raise ValueError("the file holds no numbers")
    first = next((i for i in numeric if not lines[i].has_text()), None)
    if first is None:
        places = lines[numeric[-1]].places()
        return next(i for i in numeric if lines[i].places() == places)
    # Rows with a note may come before the first one without.
    while (first and lines[first - 1].delimited
           and lines[first - 1].places() == lines[first].places()):
        first -= 1
    return first


def _refuse_text(line: _Line, skipped: set[int]) -> None:
    for i, (cell, value) in enumerate(zip(line.cells, line.values)):
        if cell and value is None and not (i in skipped and line.places()):
            raise ValueError(f"line {line.number}: {reprlib.repr(cell)} is not a number")


def _text_columns(body: list[_Line], header: list[str]) -> set[int]:
    """Those that hold text alone, or that the header calls notes."""
    text: set[int] = set()
    other: set[int] = set()
    for line in body:
        for i, cell in enumerate(line.cells):
            if cell:
                (text if _TEXT.match(cell.lstrip("'\"")) else other).add(i)
    bad = {i for line in body for i, cell in enumerate(line.cells)
           if cell and line.values[i] is None}
    return (text - other) | {i for i, name in enumerate(header) if _NOTES_NAME.match(name)
                             and (i in bad or i not in other)}


def _header(titles: list[_Line], row: _Line) -> list[str]:
    """A name for each cell of the row, or none. A line of units may follow the names."""
    if not titles:
        return []
    last = titles[-1]
    numbers, cells = len(last.places()), sum(map(bool, last.cells))
    # A title may have a number in it. This is a first row, mistyped.
    if numbers and (cells == len(row.places()) or 2 * numbers >= cells):
        _refuse_text(last, set())
    if len(last.cells) != len(row.cells) and not (last.delimited and row.delimited):
        return []
    above = titles[-2].cells if len(titles) > 1 else []
    if len(above) == len(last.cells) and all(map(_UNIT.fullmatch, last.cells)):
        return [" ".join(parts).strip() for parts in zip(above, last.cells)]
    if row.delimited and len(row.places()) > 1 and not any(last.cells[1:]):
        return []  # a title in a spreadsheet's first cell
    return last.cells


def _is_size(body: list[_Line]) -> bool:
    """Whether the first row is one number, which counts the longer rows below it."""
    widths = [len(line.places()) for line in body]
    return (len(body) > 1 and widths[0] == 1 < widths[1]
            and body[0].values[body[0].places()[0]] in (len(body) - 1, sum(widths) - 1))


def read_grid(path: FilePath) -> Grid:
    """Skips titles, comments, columns of text, and a size above the rows."""
    text = read_text(path)
    if any(itertools.islice(_TOKEN.finditer(text), _MAX_TOKENS, None)):
        raise ValueError(f"the file has more than {_MAX_TOKENS} numbers and separators")
    texts = text.splitlines()
    try:
        lines = list(_lines(texts))
    except csv.Error as error:
        raise ValueError(str(error)) from None
    # pandas heads unnamed columns with their numbers, and its index with nothing.
    for i, line in enumerate(lines):
        if _PANDAS_HEADER.fullmatch(texts[line.number - 1]):
            lines[i] = _Line(line.number, ["", *("column" for _ in line.cells[1:])],
                             [None] * len(line.cells), True)
        if line.places() and not line.has_text():
            break
    first = _first_row(lines)
    titles, body = lines[:first], lines[first:]
    if _is_size(body):
        del body[0]
    header = _header(titles, body[0])
    skipped = _text_columns(body, header)
    for line in body:
        _refuse_text(line, skipped)

    kept = [[i for i in line.places() if i not in skipped] for line in body]
    if not all(kept):
        raise ValueError(f"line {body[kept.index([])].number} has no numbers")
    # The last row of a wrapped list may be short.
    for line in body[:-1]:
        if any(name and not cell and i not in skipped
               for i, (name, cell) in enumerate(zip(header, line.cells))):
            raise ValueError(f"line {titles[-1].number} names {sum(map(bool, header))} "
                             f"columns, but line {line.number} leaves one empty")
    named = len(header) > kept[0][-1] and not any(header[len(body[0].cells):])
    above = [line for line in texts[:body[0].number - 1] if line.strip(" \t,;")]
    return Grid(
        rows=[[line.values[i] or 0j for i in row] for line, row in zip(body, kept)],
        lines=[line.number for line in body],
        names=[header[i] if named and (header[i] or not i) else None for i in kept[0]],
        names_may_be_prose=bool(titles) and not titles[-1].delimited,
        caption=above[-1] if above and not named else "",
        row_names=[" ".join(line.cells[:row[0]]).strip()
                   for line, row in zip(body, kept)],
        texts={name: [cell for line in body for cell in line.cells[i:i + 1]]
               for i, name in enumerate(header) if name and i in skipped},
        commas_may_be_decimal=all(
            _DECIMAL_COMMA.fullmatch(_uncommented(texts[line.number - 1])[0].strip())
            for line in body) and any(any(line.values[1:]) for line in body))
