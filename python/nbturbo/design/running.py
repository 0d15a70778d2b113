# SPDX-License-Identifier: GPL-3.0-or-later
"""What the tools share: progress, interruption, arguments, and variants of a code."""
import contextlib
import math
import numbers
from typing import Any, Callable, Iterator, Optional, Union

from .. import _design, _receiver
from ..arguments import whole_number
from ..code import Code
from ..modem import Modem

Progress = Union[bool, None, Callable[[int, int], object]]


class Interrupted(KeyboardInterrupt):
    """Ctrl-C in a search that already had a result: `best` is the best so far."""

    def __init__(self, best: Any) -> None:
        super().__init__(best)
        self.best = best


@contextlib.contextmanager
def _reporter(label: str, progress: Progress) -> Iterator[Callable[[int, int], object]]:
    if callable(progress):
        yield progress
    elif not progress:
        yield lambda done, total: None
    else:
        from tqdm import tqdm
        with tqdm(desc=label, unit="", leave=False, delay=0.5, miniters=0,
                  disable=None) as bar:
            def draw(done: int, total: int) -> None:
                if done < bar.n:
                    bar.n = bar.last_print_n = 0
                bar.total = total
                bar.update(done - bar.n)

            yield draw


@contextlib.contextmanager
def searching(label: str, threads: Optional[int], progress: Progress,
              seed: int = 0) -> Iterator[_design.Search]:
    """Gives a Search for one call, and afterwards raises whatever interrupted it."""
    with _reporter(label, progress) as report:
        search = _design.Search(
            whole_number(seed, "seed", 0, 2**64 - 1),
            whole_number(threads or 0, "threads", 0, _receiver.MAX_THREADS), report)
        yield search
    if search.failure:
        raise search.failure


def real_number(value: Any, name: str, least: float, most: float) -> float:
    """`value` as a float in least..most."""
    if (isinstance(value, bool) or not isinstance(value, numbers.Real)
            or not least <= float(value) <= most):
        raise ValueError(f"{name} must be a number from {least:g} to {most:g}, "
                         f"not {value!r}")
    return float(value)


def esn0_over_ebn0(modem: Modem) -> float:
    """In dB, for the modem's code."""
    return 10 * math.log10(modem.code.k / modem.samples())


def as_esn0(modem: Modem, esn0: Optional[float], ebn0: Optional[float]) -> float:
    """Es/N0 in dB, from whichever of the two is given."""
    if (esn0 is None) == (ebn0 is None):
        raise ValueError("give the signal-to-noise ratio as one of esn0 and ebn0")
    if ebn0 is None:
        return real_number(esn0, "esn0", -60, 60)
    return real_number(ebn0, "ebn0", -60, 60) + esn0_over_ebn0(modem)


def variant(code: Code, label: str, **fields: Any) -> Code:
    """The code with some fields of its file replaced, named after what was changed."""
    return Code({**code.to_dict(), "name": f"{code.name.partition(':')[0]} with {label}",
                 **fields})


def modulation_field(modem: Modem) -> Any:
    """The modem's modulation, as a code file holds it."""
    given = modem.modulation
    return given if isinstance(given, str) else {"points": given.tolist()}
