# SPDX-License-Identifier: GPL-3.0-or-later
"""Hamming weights of a code and of its uniform ensemble, and the union bound."""
from typing import NamedTuple, Optional

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _design
from ..code import Code, CodeLike
from ..utilities.arguments import numeric_array, real_number, whole_number
from .running import Progress, searching
from .subjects import subject


class PatternLimits(NamedTuple):
    """Where to look in a long code. An event is one excursion from the zero state."""
    ceiling: int = 60
    """Look for weights below this."""
    ones: int = 6
    """In the message, at most."""
    event_ones: int = 3
    """In one event, at most. An event that ends in a zero tail has a single one."""

    def checked(self) -> list[int]:
        """The three limits, for the C library."""
        return [whole_number(value, name, 1) for name, value in self._asdict().items()]


class Pattern(NamedTuple):
    """A light codeword: its weight, and the places of its message's ones."""
    weight: int
    positions: list[int]


def is_short(code: Code) -> bool:
    """Whether the exact distance is the tool for this code, and not the patterns."""
    return code.k <= _design.MAX_EXACT_BITS or len(code._description()["encoders"]) == 1


def minimum_distance(code: CodeLike, *, threads: Optional[int] = None,
                     progress: Progress = False) -> int:
    """The exact Hamming distance, in bits, of a short code."""
    with searching("distance", threads, progress) as search:
        distance, _ = search.minimum_distance(subject(code))
    return distance


def weight_spectrum(code: CodeLike, max_weight: Optional[int] = None, *,
                    threads: Optional[int] = None,
                    progress: Progress = False) -> NDArray[np.int64]:
    """The exact number of non-zero codewords of each weight 0..max_weight.

    By default it ends at the minimum distance. Each further weight doubles the work.
    """
    with searching("weights", threads, progress) as search:
        if max_weight is None:
            distance, codewords = search.minimum_distance(subject(code))
            counts = np.array([0] * distance + [codewords], np.uint64)
        else:
            counts = search.weight_spectrum(subject(code),
                                            whole_number(max_weight, "max_weight"))
    return counts.astype(np.int64)


def lightest_pattern(code: CodeLike, limits: PatternLimits = PatternLimits(), *,
                     threads: Optional[int] = None,
                     progress: Progress = False) -> Optional[Pattern]:
    """The lightest codeword within the limits, if there is one, for a long turbo code.

    Its weight is an upper bound on the minimum distance.
    """
    with searching("patterns", threads, progress) as search:
        weight, positions = search.lightest_pattern(subject(code), limits.checked())
    return Pattern(weight, sorted(positions.tolist())) if positions.size else None


def ensemble_weights(code: CodeLike, max_weight: int = 40, *,
                     threads: Optional[int] = None,
                     progress: Progress = False) -> NDArray[np.float64]:
    """As weight_spectrum, on average over every interleaver of a binary turbo code."""
    with searching("ensemble", threads, progress) as search:
        average = search.ensemble_weights(subject(code),
                                          whole_number(max_weight, "max_weight"))
    return average


def _counts(weights: ArrayLike) -> NDArray[np.float64]:
    counts = numeric_array(weights, "weights", np.float64)
    if counts.ndim != 1 or not (np.isfinite(counts) & (counts >= 0)).all():
        raise ValueError("weights must list how many codewords have each weight from 0")
    if not counts[1:].any():
        raise ValueError(f"the weights, up to {max(counts.size - 1, 0)}, hold no "
                         "codeword to bound the error rate with")
    return counts


def union_bound(weights: ArrayLike, rate: float, ebn0: float) -> float:
    """The bound on the frame error rate of ML decoding, for BPSK on AWGN.

    Weights that are cut short leave out terms, which matter in the waterfall alone.
    """
    return _design.union_bound(_counts(weights), real_number(rate, "rate", 1e-9, 1),
                               real_number(ebn0, "ebn0", -60, 60))


def union_bound_ebn0(weights: ArrayLike, rate: float, target: float = 1e-8) -> float:
    """The Eb/N0 in dB at which that bound falls to the target."""
    return _design.union_bound_ebn0(_counts(weights), real_number(rate, "rate", 1e-9, 1),
                                    real_number(target, "target", 1e-100, 0.5))
