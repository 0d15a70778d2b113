# SPDX-License-Identifier: GPL-3.0-or-later
"""What the studies share: their places, and tables in the manual's pages."""
import re
from pathlib import Path
from typing import Any, Callable, Iterator, Sequence

from gnuradio.nbturbo import sim

ROOT = Path(__file__).resolve().parents[1]
DATA, DOCS, PLOTS = ROOT / "studies" / "data", ROOT / "docs", ROOT / "docs" / "plots"

Rows = Iterator[Sequence[Any]]
"""A header, and then the rows."""


def with_tables(page: Path, rows_of: Callable[[str], Rows]) -> str:
    """The page, with the table after each <!-- table NAME --> made again."""
    def fill(found: re.Match[str]) -> str:
        head, *body = rows_of(found[2])
        return found[1] + "".join(f"| {' | '.join(map(str, row))} |\n"
                                  for row in [head, ["---"] * len(head), *body])

    return re.sub(r"(<!-- table (\S+) -->\n)(\|.*\n)*", fill, page.read_text("utf-8"))


def at(curve: sim.Curve, level: float, axis: str = "esn0") -> sim.Point:
    (point,) = [p for p in curve.points if abs(getattr(p, axis) - level) < 1e-6]
    return point


def counts(point: sim.Point) -> str:
    return f"{point.tally.frame_errors:,} / {point.tally.frames:,}"
