# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that several design tools take."""
import argparse
from typing import Any, Callable, NamedTuple, Optional, Sequence

from ..design import PatternLimits

Option = tuple[tuple[str, ...], dict[str, Any]]


class Tool(NamedTuple):
    """A tool has its function's name, and its docstring as help."""
    run: Callable[[argparse.Namespace], int]
    options: Sequence[Option]


def option(flags: str, kind: Callable[[str], Any], text: str, **settings: Any) -> Option:
    """One left out is None, so that the library's default holds."""
    metavar = {int: "N", float: "X"}.get(kind)  # type: ignore[call-overload]
    return tuple(flags.split()), {"type": kind, "help": text, "metavar": metavar,
                                  **settings}


CODE = option("code", str, "a name, NAME:key=value,... or a code file", metavar="CODE")
MODULATION = option("--modulation", str, "a name or a file (default: the code's own)",
                    metavar="NAME")
THREADS = option("--threads", int, "default: one for each core")
SEED = option("--seed", int, "default: 0")
OUTPUT = option("-o --output", str, "write the best as a code file", metavar="FILE")
SECTIONS = option("--sections", int, "the longest paths counted (default: 3)")
WORDS = option("--words", int, "for each point of an EXIT chart (default: 300000 bits)")
MAX_WEIGHT = option("--max-weight", int, "the heaviest codewords counted (default: 40)")
TARGET = option("--target", float, "frame error rate of the union bound (default: 1e-8)")
LEVELS = (option("--esn0", float, "Es/N0", metavar="DB"),
          option("--ebn0", float, "or Eb/N0", metavar="DB"))
PATTERNS = (option("--ceiling", int, "patterns: look below this weight (default: 60)"),
            option("--ones", int, "patterns: most ones in the message (default: 6)"),
            option("--event-ones", int, "patterns: most ones in one event (default: 3)"))


def given(args: argparse.Namespace, names: str) -> dict[str, Any]:
    """Those of the named options that the user gave."""
    values = {name: getattr(args, name) for name in names.split()}
    return {name: value for name, value in values.items() if value is not None}


def running(args: argparse.Namespace, names: str = "") -> dict[str, Any]:
    """As given, with the threads and a progress bar."""
    return {**given(args, f"threads {names}"), "progress": True}


def pattern_limits(args: argparse.Namespace) -> Optional[PatternLimits]:
    """The limits, if the user gave any."""
    limits = given(args, " ".join(PatternLimits._fields))
    return PatternLimits(**limits) if limits else None
