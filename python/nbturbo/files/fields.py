# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading a JSON document, with errors that name the field."""
import difflib
import json
import reprlib
from typing import Any, Mapping, Optional, Sequence

import numpy as np
from numpy.typing import NDArray

from ..utilities.arguments import MAX_UNSIGNED, whole_number
from ..utilities.plaintext import printable

# Each takes 20 times its text in memory.
MAX_CONTAINERS = 1 << 20
MAX_NESTING = 1000


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key in members:
            raise ValueError(f"the field {reprlib.repr(key)} is given twice")
        members[key] = value
    return members


def _too_deep(value: Any) -> bool:
    level = [value]
    for _ in range(MAX_NESTING):
        level = [item for each in level
                 for item in (each.values() if isinstance(each, dict) else each)
                 if isinstance(item, (list, dict))]
    return bool(level)


def parse_json(text: str, most: int = MAX_CONTAINERS) -> Any:
    """As json.loads, but a field given twice is an error. `most` limits containers."""
    containers = text.count("[") + text.count("{")
    if containers > most:
        raise ValueError(f"the JSON has more than {most} lists and objects")
    try:
        value = json.loads(text, object_pairs_hook=_without_repeats)
        if not (containers > MAX_NESTING and _too_deep(value)):
            return value
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno}, column {error.colno}: not valid JSON: "
                         f"{error.msg}") from None
    except RecursionError:
        pass
    raise ValueError("the JSON is nested too deeply")


def as_list(value: Any, name: str, most: int) -> Sequence[Any]:
    """A list, or an array, of 1 to `most` entries."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not isinstance(value, (list, tuple, range)):
        raise ValueError(f"{name} must be a list, not {reprlib.repr(value)}")
    if not 1 <= len(value) <= most:
        raise ValueError(f"{name} must have 1 to {most} entries, not {len(value)}")
    return value


def integers(value: Any, name: str, length: int, least: int = 0,
             most: int = MAX_UNSIGNED) -> NDArray[np.uint32]:
    """A list of at most `length` whole numbers in least..most."""
    entries = as_list(value, name, length)
    for index, entry in enumerate(entries):
        if type(entry) is not int or not least <= entry <= most:
            whole_number(entry, f"{name}[{index}]", least, most)
    return np.array(entries, np.uint32)


class Fields:
    """One JSON object, at `place` in its document. A null counts as left out."""

    def __init__(self, value: Any, place: str = "") -> None:
        if not isinstance(value, Mapping):
            raise ValueError(f"{place or 'the document'} must be an object, "
                             f"not {reprlib.repr(value)}")
        self.place = place
        self._members = {key: item for key, item in value.items() if item is not None}

    def __contains__(self, key: str) -> bool:
        return key in self._members

    def name(self, key: str) -> str:
        return f"{self.place}.{key}" if self.place else key

    def allow(self, *keys: str) -> None:
        """Refuses any other field, since a misspelt one would change the meaning."""
        for key in self._members:
            if key not in keys:
                close = difflib.get_close_matches(str(key)[:40], keys, 1)
                hint = f"did you mean {close[0]}?" if close else f"use {', '.join(keys)}"
                raise ValueError(f"unknown field {self.name(str(key)[:40])!r}: {hint}")

    def get(self, key: str, default: Any = None) -> Any:
        """The field's value. Without a default it is required."""
        if default is None and key not in self:
            raise ValueError(f"{self.name(key)} is missing")
        return self._members.get(key, default)

    def integer(self, key: str, least: int = 0, most: int = MAX_UNSIGNED,
                default: Optional[int] = None) -> int:
        if default is not None and key not in self:
            return default
        return whole_number(self.get(key), self.name(key), least, most)

    def integers(self, key: str, length: int, least: int = 0,
                 most: int = MAX_UNSIGNED) -> NDArray[np.uint32]:
        return integers(self.get(key), self.name(key), length, least, most)

    def matrix(self, key: str, size: int, most: int) -> NDArray[np.uint32]:
        """A list of equally long rows, with at most `size` each way."""
        name = self.name(key)
        rows = [integers(row, f"{name}[{index}]", size, 0, most)
                for index, row in enumerate(as_list(self.get(key), name, size))]
        if len({len(row) for row in rows}) > 1:
            raise ValueError(f"{name} has rows of different lengths")
        return np.array(rows)

    def flag(self, key: str) -> bool:
        value = self.get(key, False)
        if not isinstance(value, bool):
            raise ValueError(f"{self.name(key)} must be true or false, "
                             f"not {reprlib.repr(value)}")
        return value

    def text(self, key: str, default: Optional[str] = None) -> str:
        value = self.get(key, default)
        if not isinstance(value, str) or len(value) > 4096 or printable(value) != value:
            raise ValueError(f"{self.name(key)} must be one line of text, "
                             f"not {reprlib.repr(value)}")
        return value

    def choice(self, key: str, choices: Sequence[str],
               default: Optional[str] = None) -> str:
        """One of the choices, which are in lower case. The field may be in any."""
        value = self.text(key, default).lower()
        if value not in choices:
            raise ValueError(f"{self.name(key)} must be one of {', '.join(choices)}, "
                             f"not {reprlib.repr(value)}")
        return value
