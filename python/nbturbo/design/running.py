# SPDX-License-Identifier: GPL-3.0-or-later
"""Running a search: its threads, its progress bar and its interruption."""
import contextlib
from typing import Any, Callable, Iterator, Optional, Union

from .. import _decoder, _design
from ..utilities.arguments import whole_number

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
            whole_number(threads or 0, "threads", 0, _decoder.MAX_THREADS), report)
        yield search
    if search.failure:
        raise search.failure
