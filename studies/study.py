# SPDX-License-Identifier: GPL-3.0-or-later
"""A study: its runs, their stored data, and the tables and plots made from those."""
import csv
import functools
import importlib
import io
from pathlib import Path
from typing import Any, Callable, Iterable, Sequence, TypeVar

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
DATA, PLOTS = HERE / "data", ROOT / "docs" / "plots"

Rows = Iterable[Sequence[Any]]
"""A header, and then the rows."""
Function = TypeVar("Function", bound=Callable[..., Any])

_NOT_STUDIES = {"study", "pages", "curves", "data"}


class Study:
    """Each file data/NAME/TABLE.csv is a table as it stands. The decorators add more."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.runs: dict[str, Callable[..., None]] = {}
        self.tables: dict[str, Callable[[], Rows]] = {
            path.stem: functools.partial(self.rows, path.stem)
            for path in sorted((DATA / name).glob("*.csv"))}
        self.figures: dict[str, Callable[[], str]] = {}
        self.plots: list[Callable[[], None]] = []
        self.files: dict[Path, Callable[[], str]] = {}
        """Other files that are written from the data."""

    def run(self, function: Function) -> Function:
        """A measurement, which stores its data. It is given `workers` and `scheduler`."""
        self.runs[function.__name__] = function
        return function

    def table(self, function: Function) -> Function:
        """Yields a header and rows. It hides a CSV file of the same name."""
        self.tables[function.__name__] = function
        return function

    def figure(self, function: Function) -> Function:
        """Returns one figure, for a sentence to quote."""
        self.figures[function.__name__] = function
        return function

    def plot(self, function: Function) -> Function:
        """Draws into PLOTS."""
        self.plots.append(function)
        return function

    def path(self, name: str) -> Path:
        return DATA / self.name / name

    def store(self, name: str, rows: Rows) -> None:
        """Writes NAME.csv, once every row is known."""
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(rows)
        path = self.path(f"{name}.csv")
        path.parent.mkdir(exist_ok=True)
        path.write_text(text.getvalue(), "utf-8")
        self.tables.setdefault(name, functools.partial(self.rows, name))

    def rows(self, name: str) -> list[list[str]]:
        with self.path(f"{name}.csv").open(encoding="utf-8", newline="") as file:
            return list(csv.reader(file))

    def records(self, name: str) -> list[dict[str, str]]:
        """The rows of NAME.csv, each by its columns' names."""
        head, *body = self.rows(name)
        return [dict(zip(head, row)) for row in body]


def _modules() -> set[str]:
    paths = [*HERE.glob("[a-z]*.py"), *(p.parent for p in HERE.glob("*/__init__.py"))]
    return {path.stem for path in paths} - _NOT_STUDIES


def names() -> list[str]:
    """Every module here is a study, and so is every folder of data."""
    return sorted(_modules() | {path.name for path in DATA.iterdir() if path.is_dir()})


@functools.cache
def find(name: str) -> Study:
    return importlib.import_module(name).STUDY if name in _modules() else Study(name)
