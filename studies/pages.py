# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the studies' tables and figures into the manual's pages."""
import functools
import re
from pathlib import Path
from typing import Collection

import study

TABLE = re.compile(r"^(<!-- table (\S+) -->\n)(?:\|.*\n)*", re.MULTILINE)
# The definition of a link whose title starts with STUDY.NAME.
QUOTE = re.compile(r'^\[([\w-]+)\]: \S+ "(\w+\.[\w-]+(?: / .*)?)"$', re.MULTILINE)


def every_page() -> list[Path]:
    return [study.ROOT / "README.md", *sorted((study.ROOT / "docs").rglob("*.md"))]


def _study_of(key: str) -> str:
    name = key.partition(".")[0]
    if name not in study.names():
        raise ValueError(f"there is no study {name!r}")
    return name


@functools.cache
def _rows(key: str) -> list[list[str]]:
    name, _, table = key.partition(".")
    if table not in study.find(name).tables:
        raise ValueError(f"the study {name!r} has no table {table!r}")
    rows = [[str(cell) for cell in row] for row in study.find(name).tables[table]()]
    if len({len(row) for row in rows}) != 1:
        raise ValueError(f"the rows of {key} differ in length")
    return rows


def _markdown(key: str) -> str:
    head, *body = _rows(key)
    return "".join(f"| {' | '.join(row)} |\n"
                   for row in [head, ["---"] * len(head), *body])


def _figure(key: str) -> str:
    """STUDY.FIGURE, or STUDY.TABLE / a row's first cells / a column."""
    source, *place = key.split(" / ")
    if not place:
        name, _, figure = source.partition(".")
        if figure not in study.find(name).figures:
            raise ValueError(f"the study {name!r} has no figure {figure!r}")
        return study.find(name).figures[figure]()
    *start, column = place
    head, *body = [[re.sub("[`*]", "", cell) for cell in row] for row in _rows(source)]
    rows = [row for row in body if row[:len(start)] == start]
    if len(rows) != 1 or head.count(column) != 1:
        raise ValueError(f"{key!r} does not name one cell")
    return rows[0][head.index(column)]


def filled(text: str, studies: Collection[str]) -> str:
    """The page, with the tables and quoted figures of those studies made again."""
    def table(found: re.Match[str]) -> str:
        wanted = _study_of(found[2]) in studies
        return found[1] + _markdown(found[2]) if wanted else found[0]

    for label, key in QUOTE.findall(text):
        if _study_of(key) in studies:
            link = f"[{_figure(key)}][{label}]"
            text = re.sub(rf"\[[^][]*\]\[{label}\]", lambda _: link, text)
    return TABLE.sub(table, text)
