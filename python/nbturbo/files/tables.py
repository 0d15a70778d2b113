# SPDX-License-Identifier: GPL-3.0-or-later
"""Interleavers and constellations as MATLAB, NumPy and spreadsheets save them."""
import re
import warnings
from typing import Any, NamedTuple, Optional

import numpy as np
from numpy.typing import NDArray

from .. import _modem
from . import columns
from .columns import Role
from .grid import Grid, read_grid
from .output import FilePath
from .textfile import naming

_INDEX_NAME = re.compile("[ijkn]|idx|index|position|label|bits|symbol", re.IGNORECASE)
_ORDERS = Role.LABEL, Role.ROW_NUMBER
_FEW = 4  # fewer numbers than this can look like indices by chance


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


def _indexed_values(grid: Grid) -> Optional[NDArray[np.uint32]]:
    """The permutation of rows (i, pi(i)), which unlike a plain list repeat numbers."""
    # pandas puts its own row numbers in front of both.
    first = int(len(grid.names) == 3 and columns.role(grid.names[0]) is Role.ROW_NUMBER)
    if len(grid.rows) < 2 or any(len(row) != first + 2 for row in grid.rows):
        return None
    pair = grid.matrix().T[first:]
    names = (grid.names[first:] if any(grid.names)
             else re.findall(r"[^\s,;|#%/]+", grid.caption))
    named = [name == "" or bool(_INDEX_NAME.fullmatch(name or "")) for name in names]
    hints = named if sorted(named) == [False, True] else list(map(_counts_up, pair))
    if len(np.unique(pair)) == pair.size or not any(hints):
        return None
    index, values = pair if hints[0] else pair[::-1]
    return _permutation(values, grid.lines)[np.argsort(_permutation(index, grid.lines))]


def load_interleaver(path: FilePath, size: Optional[int] = None) -> NDArray[np.uint32]:
    """Reads a permutation, with indices from 0 or from 1, and returns it from 0.

    The numbers are taken in reading order, unless they are two columns, i and pi(i).
    A first number that counts the others is skipped. In a single column from 0, that
    number could be an element too, and is taken as one unless `size` says otherwise.
    """
    with naming(path):
        grid = read_grid(path)
        indexed = _indexed_values(grid)
        if indexed is not None:
            return indexed
        lines = np.repeat(grid.lines, [len(row) for row in grid.rows])
        values = np.array([cell for row in grid.rows for cell in row])
        rest = len(values) - 1
        if len(grid.rows[0]) == 1 and values[0] == rest > 0:
            if size == rest or values[0] in values[1:]:
                values, lines = values[1:], lines[1:]
            elif size is None and rest >= _FEW:
                warnings.warn(f"{path}: line {lines[0]} is read as the first of "
                              f"{rest + 1} elements; delete it if it is the size",
                              stacklevel=2)
        return _permutation(values, lines)


class _Column(NamedTuple):
    name: str
    role: Role
    values: NDArray[np.complex128]


def _labels(values: NDArray[np.complex128], lines: list[int]) -> NDArray[np.uint32]:
    """Labels in decimal, or written as their bits."""
    in_binary = {int(f"{label:b}"): label for label in range(len(values))}
    if set(values.tolist()) == set(in_binary):
        return np.array([in_binary[int(cell.real)] for cell in values], np.uint32)
    with naming("a column that is no part of the points must hold their labels"):
        return _permutation(values, np.resize(lines, len(values)))


def _could_be_labels(column: _Column) -> bool:
    try:
        _labels(column.values, [0])
    except ValueError:
        return False
    return True


def _check_skipped(name: str, cells: list[str]) -> None:
    """Text may name the points, but not stand for their parts or put them in an order."""
    role = columns.role(name)
    numbers = [int(digits) for digits in re.findall(r"\d{1,20}", " ".join(cells))]
    if role is not Role.UNKNOWN and (role not in _ORDERS or numbers != sorted(numbers)):
        raise ValueError(f"the column {name!r} holds text, where numbers belong")


def _without_prose(found: list[_Column]) -> list[_Column]:
    """A title such as "Gray mapping" or "Phase keying" does not name the columns."""
    roles = {column.role for column in found}

    def fits(column: _Column) -> bool:
        if column.role in _ORDERS:
            return _could_be_labels(column)
        return (column.role not in (Role.MAGNITUDE, Role.ANGLE)
                or {Role.MAGNITUDE, Role.ANGLE} <= roles or columns.has_unit(column.name))

    if Role.UNKNOWN not in roles or all(map(fits, found)):
        return found
    return [_Column("", Role.UNKNOWN, column.values) for column in found]


def _doubt_commas(grid: Grid, doubts: list[str]) -> None:
    """Rows such as 1,3 are two parts, unless those would make no constellation."""
    question = (f"the comma on line {grid.lines[0]} may part two numbers, or be a "
                "decimal comma")
    advice = "put the line re,im above, or use decimal points"
    if (any(len(row) != 2 for row in grid.rows)
            or len({tuple(row) for row in grid.rows}) < len(grid.rows)  # as -0,5 and 0,5
            or len({row[1] for row in grid.rows}) == 1 < len(grid.rows)):
        raise ValueError(f"{question}: {advice}")
    doubts.append(f"{question}, and is read as the former: {advice}")


def _columns(grid: Grid, doubts: list[str]) -> list[_Column]:
    """Each column, or each row where the points run along the rows."""
    names = grid.names
    for name, cells in grid.texts.items():
        _check_skipped(name, cells)
    if not any(names):
        names = columns.names_in(grid.caption, len(names))
    if grid.commas_may_be_decimal and all(name is None for name in names):
        _doubt_commas(grid, doubts)
    matrix = grid.matrix()
    named_rows = 1 < len(matrix) < _FEW and all(
        columns.role(name or None) is not Role.UNKNOWN for name in grid.row_names)
    if (named_rows or len(matrix) == 1
            or (len(matrix) == 2 and matrix.shape[1] >= _FEW and not matrix.imag.any()
                and columns.role(names[-1]) is Role.UNKNOWN)):
        matrix, names = matrix.T, [name or None for name in grid.row_names]
    found = [_Column(name or "", columns.role(name), values)
             for name, values in zip(names, matrix.T)]
    if matrix.imag.any():  # whole points, whatever their name
        found = [c if c.role in _ORDERS else c._replace(role=Role.UNKNOWN) for c in found]
    if grid.names_may_be_prose:
        found = _without_prose(found)
    roles = [column.role for column in found]
    return [column._replace(role=_role_among(column, roles, column is found[0]))
            for column in found]


def _role_among(column: _Column, roles: list[Role], first: bool) -> Role:
    """Some names take their meaning from the other columns."""
    name = column.name.lower()
    if column.role is Role.MAGNITUDE and Role.ANGLE not in roles:
        alone = not {Role.REAL, Role.IMAGINARY} & set(roles)
        return Role.REAL if name == "r" or alone else column.role
    # "i" is the in-phase part beside "q", and else an index or the imaginary part.
    in_phase = name == "i" and Role.IMAGINARY in roles and roles.count(Role.REAL) == 1
    if (len(roles) > 1 and _INDEX_NAME.fullmatch(name) and column.role is not Role.LABEL
            and not in_phase and (first or name != "i") and _could_be_labels(column)):
        return Role.ROW_NUMBER
    if name == "i" and not {Role.IMAGINARY, Role.ANGLE} & set(roles) and (
            roles.count(Role.REAL) > 1 or Role.MAGNITUDE in roles):
        return Role.IMAGINARY
    return column.role


def _order(found: list[_Column], lines: list[int],
           doubts: list[str]) -> tuple[Any, list[_Column]]:
    """The rows by their labels, and the columns that make the points."""
    parts = [c for c in found if c.role not in _ORDERS]
    labels = [c for c in found if c.role is Role.LABEL]
    numbers = [c for c in found if c.role is Role.ROW_NUMBER]
    unknown = [c for c in parts if c.role is Role.UNKNOWN]
    needed = 1 if any(c.values.imag.any() for c in parts) else 2
    if not parts:  # such as a lone column headed "index"
        return slice(None), found
    if len(parts) > needed and unknown and not labels:
        labels = unknown[:1]
        parts = [c for c in parts if c is not labels[0]]
    elif (len(found) == len(unknown) == needed == 2 and len(found[0].values) >= _FEW
          and _could_be_labels(found[0])):
        doubts.append("the first column may hold labels or real parts, and is read as "
                      "the latter: put the line label,re or re,im above")
    if len(parts) > needed and not {Role.REAL, Role.IMAGINARY, Role.MAGNITUDE,
                                    Role.ANGLE} == {c.role for c in parts}:
        raise ValueError(f"there are {len(found)} columns, but a point is one complex "
                         "number or its two parts, and may have a label")
    orders = [np.argsort(_labels(c.values, lines)) for c in labels or numbers[-1:]]
    if any((order != orders[0]).any() for order in orders):
        raise ValueError(f"the columns {labels[0].name!r} and {labels[-1].name!r} give "
                         "different labels")
    return orders[0] if orders else slice(None), parts


def _points(parts: list[_Column]) -> NDArray[np.complex128]:
    """From one column of points, or from their parts in either form."""
    by_role = {column.role: column for column in parts}
    unknown = [column for column in parts if column.role is Role.UNKNOWN]
    if len(parts) == 1 and Role.ANGLE not in by_role:
        return parts[0].values
    for role in (Role.REAL, Role.IMAGINARY):
        if role not in by_role and unknown:
            by_role[role] = unknown.pop(0)
    if Role.REAL in by_role and Role.IMAGINARY in by_role:
        return by_role[Role.REAL].values + 1j * by_role[Role.IMAGINARY].values
    if Role.ANGLE not in by_role or len(parts) != 1 + (Role.MAGNITUDE in by_role):
        raise ValueError(f"the columns {' and '.join(repr(c.name) for c in parts)} are "
                         "neither real and imaginary parts, nor a magnitude and an angle")
    angle, size = by_role[Role.ANGLE], by_role.get(Role.MAGNITUDE)
    points = np.exp(1j * columns.radians(angle.name) * angle.values)
    if size is None:
        return points
    return points * (10**(size.values / 20) if columns.in_decibels(size.name)
                     else size.values)


def load_constellation(path: FilePath) -> NDArray[np.complex64]:
    """Reads points, indexed by label and not yet scaled.

    A row is a complex number, its real and imaginary parts, or its magnitude and angle
    under a header that says so. The rows are in the order of their labels, unless a
    further column gives the labels. Two columns with no header are the parts; if they
    could mean something else too, there is a warning.
    """
    doubts: list[str] = []
    with naming(path), np.errstate(over="ignore", invalid="ignore"):
        grid = read_grid(path)
        order, parts = _order(_columns(grid, doubts), grid.lines, doubts)
        points = _points(parts)[order].astype(np.complex64)
        count = points.size
        if count & (count - 1) or not 2 <= count <= _modem.MAX_POINTS:
            raise ValueError(f"there are {count} points, but a constellation has a "
                             f"power of two from 2 to {_modem.MAX_POINTS}")
        if not np.isfinite(points).all():
            raise ValueError(f"point {np.argmin(np.isfinite(points))} is not finite")
    for doubt in doubts:
        warnings.warn(f"{path}: {doubt}", stacklevel=2)
    return points
