# SPDX-License-Identifier: GPL-3.0-or-later
"""Euclidean distance spectra of memory-1 codes, and the search over (a1, a2, a3)."""
import numbers
from typing import NamedTuple, Optional, Union

from ..code import Code, CodeLike
from ..modem import Modem, ModulationLike
from ..utilities.arguments import whole_number
from .running import Progress, searching
from .subjects import subject, subject_modem
from .variants import modulation_field, variant

Spectrum = list[tuple[float, int]]


class Memory1(NamedTuple):
    """A component E' = s + a1 E, p = a2 E' + a3 E, and a code built on it."""
    a1: int
    a2: int
    a3: int
    spectrum: Spectrum
    code: Code


def _rounded(terms: list[tuple[float, float]]) -> Spectrum:
    """The points are floats, so later digits of a distance mean nothing."""
    return [(float(f"{distance:.6g}"), int(pairs)) for distance, pairs in terms]


def distance_spectrum(code: CodeLike, modem: ModulationLike = None, *, terms: int = 4,
                      sections: int = 3, progress: Progress = False) -> Spectrum:
    """[(squared distance, path pairs), ...] of a memory-1 component, nearest first.

    It counts ordered pairs of paths of 2 to `sections` steps, from every start state,
    without puncturing. Samples have a mean energy of 1.
    """
    own = subject_modem(code, modem)
    with searching("spectrum", 1, progress) as search:
        found = search.distance_spectrum(own.code, own,
                                         whole_number(sections, "sections"),
                                         whole_number(terms, "terms"))
    return _rounded(found)


def _template(code: Union[int, CodeLike]) -> Code:
    if not isinstance(code, (int, numbers.Integral)):
        return subject(code)
    return Code({"name": f"rsc-gf{code}", "field": int(code), "words": 100,
                 "iterations": 1,
                 "component": {"a1": 2 if int(code) > 2 else 1, "a2": 1},
                 "termination": "tail-biting" if int(code) > 2 else "zero"})


def _with_component(modem: Modem, a1: int, a2: int, a3: int) -> Code:
    label = f"a1={a1},a2={a2},a3={a3}"
    fields = {"component": {"a1": a1, "a2": a2, "a3": a3},
              "modulation": modulation_field(modem)}
    try:
        return variant(modem.code, label, **fields)
    except ValueError:  # this a1 has no circulation state at the code's length
        return variant(modem.code, f"{label},termination=zero", termination="zero",
                       **fields)


def search_memory1(code: Union[int, CodeLike], modem: ModulationLike = None, *,
                   keep: int = 5, sections: int = 3, threads: Optional[int] = None,
                   progress: Progress = False) -> list[Memory1]:
    """The best of all (a1, a2, a3): by the first distance, its pairs, then the second.

    `code` is a code to put them into, or the size of a field for a convolutional code of
    100 symbols. A component that cannot tail-bite at that length gets a zero tail.
    """
    own = Modem(_template(code), modem)
    with searching("feedbacks", threads, progress) as search:
        best = search.search_memory1(own.code, own, whole_number(sections, "sections"),
                                     whole_number(keep, "keep"))
    return [Memory1(a1, a2, a3, _rounded(terms), _with_component(own, a1, a2, a3))
            for a1, a2, a3, terms in best]
