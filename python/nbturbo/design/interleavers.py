# SPDX-License-Identifier: GPL-3.0-or-later
"""Interleavers: their spread and girth, random ones, and ones matched to a code."""
import math
import numbers
import os
from typing import Any, NamedTuple, Optional, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _code, _design
from ..code import Code, CodeLike
from ..utilities.arguments import whole_number
from .hamming import PatternLimits, is_short
from .running import Interrupted, Progress, searching
from .subjects import subject
from .variants import variant

KINDS = tuple(_design.KINDS)

_RULES = {"drp": ("step", "start", "read", "write"), "arp": ("step", "shifts"),
          "qpp": ("f1", "f2")}


class Geometry(NamedTuple):
    """With a and b the circular distances of two words before and after interleaving."""
    spread: int
    """The least a + b."""
    s: int
    """The least max(a, b), as in "S-random"."""
    girth: int
    """The shortest cycle in the graph that joins the neighbours of both orders."""


class Interleaver(NamedTuple):
    """One that was drawn or found. At step i, encoder 2 reads word table[i]."""
    table: NDArray[np.uint32]
    rule: Optional[dict[str, Any]]
    """Its parameters, as a code file holds them. An S-random one has none."""
    geometry: Geometry
    candidate: int
    code: Optional[Code] = None
    distance: Optional[int] = None
    """Exact, or else the weight of the lightest pattern, or else the ceiling."""
    codewords: Optional[int] = None
    """Of that weight, if the distance is exact."""


def _second_encoder(code: Code) -> dict[str, Any]:
    description = code._description()
    if len(description["encoders"]) != 2 or description["irregular"]:
        raise ValueError(f"{code.name} has no interleaver between two encoders")
    return description["encoders"][1]


def _table_of(source: Any) -> NDArray[Any]:
    if isinstance(source, (str, os.PathLike, dict, _code.Code)):
        code = subject(source)
        _second_encoder(code)
        first, second = (np.arange(each["sections"]) if each["reads"] is None
                         else each["reads"] for each in code._description()["encoders"])
        return np.argsort(first)[second]
    table = np.asarray(source)
    if (table.ndim != 1 or table.dtype.kind not in "iuf"
            or not np.array_equal(np.sort(table), np.arange(table.size))):
        raise ValueError("an interleaver must be a permutation of 0, 1, 2, ...")
    return table


def measure_interleaver(source: Union[CodeLike, ArrayLike], *,
                        threads: Optional[int] = None,
                        progress: Progress = False) -> Geometry:
    """The spread and girth of a table, or of a code's interleaver."""
    with searching("girth", threads, progress) as search:
        measured = search.measure_interleaver(_table_of(source))
    return Geometry(*measured)


def _shape(kind: str, length: int, period: Optional[int], spread: Optional[int],
           s: Optional[int], girth: Optional[int]) -> list[int]:
    if kind not in KINDS:
        raise ValueError(f"unknown kind {kind!r}; there are {', '.join(KINDS)}")
    if period is not None and kind not in ("arp", "drp"):
        raise ValueError(f"a period is for arp and drp, not for {kind}")
    if period is None:
        period = max(size for size in range(1, 9) if length % size == 0)
    if spread is None and s is None:
        usual = math.isqrt(2 * length // 5)
        spread, s = (0, usual) if kind == "s-random" else (usual, 0)
    return [KINDS.index(kind), whole_number(period, "period"),
            whole_number(spread or 0, "spread"), whole_number(s or 0, "s"),
            whole_number(girth or 0, "girth")]


def keys(rule: dict[str, Any]) -> str:
    """A rule as the key=value list that a code's name takes."""
    values = {key: "/".join(map(str, np.atleast_1d(value)))
              for key, value in rule.items()}
    dithers = [f"{key}={values.pop(key)}" for key in ("read", "write") if key in values]
    return ",".join(["interleaver=" + "/".join(values.values()), *dithers])


def _result(kind: str, found: dict[str, Any], code: Optional[Code], seed: int,
            threads: Optional[int]) -> Interleaver:
    table, rule = found["table"], None
    label = f"S-random interleaver {found['candidate']} of seed {seed}"
    if kind in _RULES:
        rule = {"type": kind,
                **{key: np.asarray(found[key]).tolist() for key in _RULES[kind]}}
        label = keys(rule)
    if code is not None:
        first, second = code.to_dict()["encoders"]
        first.pop("interleaver", None)
        code = variant(code, label,
                       encoders=[first, {**second, "interleaver": table.tolist()}])
    return Interleaver(table, rule, measure_interleaver(table, threads=threads),
                       found["candidate"], code, found["distance"] or None,
                       found["codewords"] or None)


def draw_interleaver(code: Union[int, CodeLike], kind: str = "s-random", *,
                     period: Optional[int] = None, spread: Optional[int] = None,
                     s: Optional[int] = None, girth: Optional[int] = None, seed: int = 0,
                     threads: Optional[int] = None,
                     progress: Progress = False) -> Interleaver:
    """A random interleaver of one of KINDS, for a length or a code, matched to nothing.

    period     ARP's number of shifts, or the size of DRP's dithers; it must divide the
               length, and is by default the largest up to 8 that does
    spread, s  at least; see Geometry. If neither is given, the square root of 0.4 x the
               length: as `s` for an S-random interleaver, and otherwise as `spread`.
    girth      at least
    """
    own = None if isinstance(code, (int, numbers.Integral)) else subject(code)
    length = whole_number(code if own is None else _second_encoder(own)["sections"],
                          "the length", 3, _code.MAX_WORDS)
    shape = _shape(kind, length, period, spread, s, girth)
    with searching("draws", threads, progress, seed) as search:
        found = search.draw_interleaver(length, shape)
    return _result(kind, found, own, seed, threads)


def search_interleaver(code: CodeLike, kind: str = "drp", *,
                       distance: Optional[int] = None, candidates: Optional[int] = None,
                       period: Optional[int] = None, spread: Optional[int] = None,
                       s: Optional[int] = None, girth: Optional[int] = None,
                       patterns: Optional[PatternLimits] = None, seed: int = 0,
                       threads: Optional[int] = None,
                       progress: Progress = False) -> Interleaver:
    """The best of some interleavers, drawn as by draw_interleaver, for this code.

    The best has the largest minimum distance, then the fewest codewords at it, then the
    largest spread. With a `distance`, the search ends at the first that reaches it; if
    none does, the result's is lower. Codes of over 256 bits, and any code with
    `patterns`, are scored by lightest_pattern. Otherwise each S-random candidate is first
    mended towards the `distance`, by swaps. There are by default 100 candidates in those
    two cases, and else 10,000.
    """
    own = subject(code)
    shape = _shape(kind, _second_encoder(own)["sections"], period, spread, s, girth)
    goal = 0 if distance is None else whole_number(distance, "distance", 1)
    if patterns is None and not is_short(own):
        patterns = PatternLimits(goal) if goal else PatternLimits()
    if candidates is None:
        candidates = 100 if patterns or (goal and kind == "s-random") else 10_000
    found: dict[str, Any] = {}
    try:
        with searching("candidates", threads, progress, seed) as search:
            found = search.search_interleaver(
                own, shape, whole_number(candidates, "candidates", 1), goal,
                patterns.checked() if patterns else (0, 0, 0))
    except KeyboardInterrupt:
        if found.get("distance"):
            raise Interrupted(_result(kind, found, own, seed, threads)) from None
        raise
    return _result(kind, found, own, seed, threads)
