# SPDX-License-Identifier: GPL-3.0-or-later
"""Searches for component codes: by bound and threshold, and by speed of convergence."""
from typing import Any, NamedTuple, Optional

from .. import _design
from ..code import Code, CodeLike
from ..decoder import Decoder
from ..modem import Modem, ModulationLike
from ..utilities.arguments import real_number, whole_number
from .hamming import PatternLimits
from .levels import as_esn0
from .running import Interrupted, Progress, searching
from .transfer import exit_chart, exit_threshold
from .subjects import subject, subject_modem
from .variants import modulation_field, variant


class Component(NamedTuple):
    """A binary component, as octal polynomials whose top bit is D^0."""
    feedback: str
    forward: str
    bound_ebn0: float
    """Where the ensemble's union bound meets the target, in dB."""
    threshold_ebn0: Optional[float] = None
    code: Optional[Code] = None


class Convergence(NamedTuple):
    """A finalist of the convergence search."""
    polynomials: list[list[int]]
    """g0 (the feedback), g1, ..., each with D^0 first."""
    iterations: float
    """The mean, counted in halves: a frame may stop after either decoder."""
    frames: int
    frame_errors: int
    candidate: int
    code: Code


def rank_components(code: CodeLike, memory: Optional[int] = None, *, target: float = 1e-8,
                    max_weight: int = 40, threads: Optional[int] = None,
                    progress: Progress = False) -> list[Component]:
    """Every binary component of that memory, best first by the ensemble's union bound.

    The code gives the length, the puncturing, the termination and the default memory.
    """
    own = subject(code)
    if memory is None:
        memory = len(own._description()["component"]["next_state"])
    with searching("ensembles", threads, progress) as search:
        ranked = search.rank_components(
            own, whole_number(memory, "memory"), whole_number(max_weight, "max_weight"),
            real_number(target, "target", 1e-100, 0.5))
    return [Component(f"{feedback:o}", f"{forward:o}", ebn0)
            for feedback, forward, ebn0 in ranked]


def _mirrored(component: Component) -> tuple[str, ...]:
    """The code that runs backwards in time, which has the same threshold."""
    return tuple(f"{int(f'{int(octal, 8):b}'[::-1], 2):o}"
                 for octal in (component.feedback, component.forward))


def search_components(code: CodeLike, memory: Optional[int] = None, *,
                      max_threshold: float, target: float = 1e-8, max_weight: int = 40,
                      words: Optional[int] = None, seed: int = 0,
                      threads: Optional[int] = None,
                      progress: Progress = False) -> Component:
    """The first of rank_components whose EXIT threshold on BPSK is low enough.

    `max_threshold` is an Eb/N0 in dB. The result's code still has the old interleaver.
    """
    own = subject(code)
    limit = real_number(max_threshold, "max_threshold", -60, 60)
    ranked = rank_components(own, memory, target=target, max_weight=max_weight,
                             threads=threads, progress=progress)
    tried: set[tuple[str, ...]] = set()
    for each in ranked:
        if _mirrored(each) in tried:
            continue
        tried.add((each.feedback, each.forward))
        made = variant(own, f"octal={each.feedback}/{each.forward}",
                       component={"feedback": each.feedback, "forward": [each.forward]})
        if exit_chart(made, "bpsk", ebn0=limit, words=words, seed=seed,
                      threads=threads, progress=progress).opening > 0:
            threshold = exit_threshold(made, "bpsk", words=words, seed=seed,
                                       threads=threads, progress=progress)
            return each._replace(threshold_ebn0=threshold.ebn0, code=made)
    raise ValueError(f"none of the {len(ranked)} components converges at {limit:g} dB: "
                     "raise max_threshold")


def primitive_feedbacks(field: int, memory: int) -> list[list[int]]:
    """The feedback polynomials, D^0 first, with the period field^memory - 1."""
    size = whole_number(field, "field", 2, 256)
    if size & (size - 1):
        raise ValueError(f"field must be a power of two, not {size}")
    return _design.primitive_feedbacks(size.bit_length() - 1, 0,
                                       whole_number(memory, "memory")).tolist()


def _with_polynomials(modem: Modem, rows: list[list[int]]) -> Code:
    label = ",".join(f"g{r}={'/'.join(map(str, row))}" for r, row in enumerate(rows))
    return variant(modem.code, label, modulation=modulation_field(modem),
                   component={"feedback": rows[0], "forward": rows[1:]})


def search_convergence(code: CodeLike, modem: ModulationLike = None, *,
                       esn0: Optional[float] = None, ebn0: Optional[float] = None,
                       candidates: int = 256, keep: int = 4, frames: int = 16,
                       algorithm: str = "min-log", limit: Optional[float] = None,
                       slope: float = 0, screen: Optional[PatternLimits] = None,
                       seed: int = 0, threads: Optional[int] = None,
                       progress: Progress = False) -> list[Convergence]:
    """The components that need the fewest iterations under the genie stop, best first.

    Candidates have the code's field, inputs and memory, a primitive feedback and random
    forward polynomials. All decode the same `frames` frames; then the slower half leaves
    and the frames double, until `keep` are left. With a `limit`, a candidate also leaves
    when its mean is above limit - slope x frames. With a `screen`, one that has a pattern
    within those limits does not start.
    """
    own = subject_modem(code, modem)
    decoder = Decoder(own.code, algorithm, stop="genie")
    found: list[Any] = []

    def finalists() -> list[Convergence]:
        return [Convergence(rows.tolist(), passes / 2 / count, count, errors, candidate,
                            _with_polynomials(own, rows.tolist()))
                for rows, candidate, count, errors, passes in found]

    try:
        with searching("candidates", threads, progress, seed) as search:
            found += search.search_convergence(
                decoder, own, as_esn0(own, esn0, ebn0),
                whole_number(candidates, "candidates"),
                whole_number(keep, "keep", 1, _design.MAX_KEPT_CODES),
                whole_number(frames, "frames", 1),
                0 if limit is None else real_number(limit, "limit", 0.5, 1000),
                real_number(slope, "slope", 0, 1000),
                screen.checked() if screen else (0, 0, 0))
    except KeyboardInterrupt:
        if found:
            raise Interrupted(finalists()) from None
        raise
    return finalists()
