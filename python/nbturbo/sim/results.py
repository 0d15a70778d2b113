# SPDX-License-Identifier: GPL-3.0-or-later
"""A set of simulated curves, and their names."""
import collections
import dataclasses
import json
from typing import Any

from ..files.output import FilePath
from . import resultfile
from .curve import Curve, Point

__all__ = ["Curve", "Point", "Results"]

_Traits = dict[str, Any]


@dataclasses.dataclass
class Results:
    """Simulated curves."""

    curves: list[Curve] = dataclasses.field(default_factory=list)

    def __getitem__(self, label: str) -> Curve:
        return dict(zip(self.labels(), self.curves))[label]

    def labels(self) -> list[str]:
        """Each curve's own label, or else its code and what sets it apart."""
        by_code = collections.defaultdict(list)
        for curve in self.curves:
            by_code[curve.code].append(curve)
        names = {id(curve): name for alike in by_code.values()
                 for curve, name in zip(alike, _names(alike))}
        return [curve.label or names[id(curve)] for curve in self.curves]

    def to_dict(self) -> dict[str, Any]:
        """The content of the JSON file."""
        return resultfile.content(self.curves)

    def save(self, path: FilePath) -> None:
        """Writes JSON, one point a line, whole or not at all."""
        resultfile.save(self.curves, path)

    def save_csv(self, path: FilePath) -> None:
        """Writes a header and one row for each point, whole or not at all."""
        resultfile.save_csv(self.curves, self.labels(), path)

    @classmethod
    def load(cls, path: FilePath) -> "Results":
        """Reads a JSON file. The rates are worked out again from the counts."""
        return cls(resultfile.load(path))


def _varying(group: list[_Traits]) -> set[str]:
    first = group[0]
    return {key for traits in group for key in {*traits, *first}
            if traits.get(key) != first.get(key)}


def _word(key: str, value: Any) -> str:
    text = f"{value:g}" if isinstance(value, float) else str(value)
    return text if key in ("modulation", "channel", "algorithm") else f"{key}={text}"


def _names(alike: list[Curve]) -> list[str]:
    """Names for curves of one code."""
    every = [{"modulation": curve.modulation, "channel": curve.channel, **curve.decoder,
              "seed": curve.seed, "library": curve.library} for curve in alike]
    by_algorithm, twins = collections.defaultdict(list), collections.defaultdict(set)
    for curve, traits in zip(alike, every):
        by_algorithm[str(traits.get("algorithm"))].append(traits)
        twins[json.dumps(traits, sort_keys=True)].add(curve.identity())
    # A setting is named if it varies within the algorithm: a preset implies its nm.
    shared = _varying(every) & {"modulation", "channel", "algorithm"}
    named = {algorithm: shared | _varying(group)
             for algorithm, group in by_algorithm.items()}

    names = []
    for curve, traits in zip(alike, every):
        keys = named[str(traits.get("algorithm"))]
        words = [curve.code, *(_word(key, traits[key]) for key in traits if key in keys)]
        if len(twins[json.dumps(traits, sort_keys=True)]) > 1:
            words.append(curve.fingerprint[:6])
        names.append(" ".join(words))
    return names
