# SPDX-License-Identifier: GPL-3.0-or-later
"""Sweeps over the signal-to-noise ratio, which save as they go and resume."""
import contextlib
import dataclasses
import fcntl
import math
import os
import time
from typing import Any, Callable, Iterable, Iterator, Optional, Union

from numpy.typing import ArrayLike

from .._decoder import MAX_THREADS
from ..code import Code
from ..files.output import FilePath
from ..utilities.arguments import whole_number
from .curve import Curve, Point
from .results import Results
from .runners import Cluster, Local, Order
from .scheme import MAX_COUNT, Scheme

SchemeLike = Union[Scheme, Code, FilePath]
Progress = Callable[[Results, Point, float], None]
_SAVE_SECONDS = 0.2  # a cluster finishes tasks faster than a file can be written
_WORK_PER_SAVE = 10  # each save writes every point, so a large file is saved less often


@dataclasses.dataclass(frozen=True)
class Stop:
    """When a point ends: at the first limit that it reaches."""

    errors: int = MAX_COUNT
    frames: int = MAX_COUNT
    seconds: float = math.inf

    @classmethod
    def check(cls, errors: Optional[int], frames: Optional[int],
              seconds: Optional[float]) -> "Stop":
        """The limits that are given, or without any, 100 errors or 100,000 frames."""
        if errors is None and frames is None and seconds is None:
            return cls(100, 100_000)
        if seconds is not None and not seconds > 0:
            raise ValueError(f"seconds must be above 0, not {seconds}")

        def count(value: Optional[int], name: str) -> int:
            return MAX_COUNT if value is None else whole_number(value, name, 1, MAX_COUNT)

        return cls(count(errors, "errors"), count(frames, "frames"), seconds or math.inf)

    def progress(self, point: Point) -> float:
        """How far a point has come, from 0 to 1."""
        return min(1.0, max(point.tally.frame_errors / self.errors,
                            point.tally.frames / self.frames,
                            point.seconds / self.seconds))


@contextlib.contextmanager
def _store(path: Optional[FilePath]) -> Iterator[Results]:
    """What the file holds. No other sweep may use it meanwhile."""
    if path is None:
        yield Results()
        return
    if os.path.exists(path) and not os.path.isfile(path):
        raise ValueError(f"{os.fspath(path)} is no regular file, so a run cannot resume "
                         "from it")
    directory, name = os.path.split(os.path.realpath(path))
    if not os.path.isdir(directory):
        raise ValueError(f"{os.fspath(path)}: there is no such directory")
    with open(os.path.join(directory, f".{name}.lock"), "w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ValueError(f"another sweep is writing {os.fspath(path)}") from None
        try:
            written = os.path.exists(path) and os.path.getsize(path)
            yield Results.load(path) if written else Results()
        finally:
            with contextlib.suppress(OSError):
                os.unlink(lock.name)


class _Saver:
    """Saves the results as they grow, in a bounded share of the time."""

    def __init__(self, results: Results, path: Optional[FilePath]) -> None:
        self._results, self._path, self._due = results, path, -math.inf

    def save(self) -> None:
        if self._path is not None:
            start = time.monotonic()
            self._results.save(self._path)
            end = time.monotonic()
            self._due = end + max(_SAVE_SECONDS, _WORK_PER_SAVE * (end - start))

    def save_if_due(self) -> None:
        if time.monotonic() >= self._due:
            self.save()


def _curve_in(results: Results, new: Curve) -> Curve:
    curve = next((known for known in results.curves
                  if known.decoder == new.decoder and known == new), new)
    if curve is new:
        results.curves.append(new)
    curve.label = new.label or curve.label
    return curve


def _advance(point: Point, scheme: Scheme, stop: Stop,
             runner: Union[Local, Cluster]) -> Iterator[None]:
    """Simulates until the point is finished, and yields after each stretch of frames."""
    if stop.progress(point) == 1:
        return
    order = Order(point.esn0, point.curve.seed, 0, stop.frames, stop.errors)
    origin = time.monotonic() - point.seconds
    with contextlib.closing(runner.run(scheme, order.after(point.tally))) as stretches:
        for done in stretches:
            point.tally += done
            point.seconds = time.monotonic() - origin
            if stop.progress(point) == 1:
                return
            yield


def sweep(schemes: Union[SchemeLike, Iterable[SchemeLike]], *,
          esn0: Optional[ArrayLike] = None, ebn0: Optional[ArrayLike] = None,
          errors: Optional[int] = None, frames: Optional[int] = None,
          seconds: Optional[float] = None, until: Optional[float] = None, seed: int = 1,
          workers: Optional[int] = None, scheduler: Any = None,
          output: Optional[FilePath] = None,
          progress: Optional[Progress] = None) -> Results:
    """Simulates each scheme at each Es/N0 or Eb/N0, in dB. A code stands for its Scheme.

    errors, frames, seconds
               a point ends at the first of those given; by default at 100 frame errors
               or 100,000 frames
    until      a curve ends with its first point whose frame error rate is below this
    seed       fixes every frame's bits and noise, and with them the counts
    workers    threads; by default one for each core
    scheduler  a Dask scheduler's address, or a distributed.Client, to run on instead
    output     a JSON file, saved as the counts grow. The curves that it already holds
               are continued or kept, and are part of the result.
    progress   called with the results, the point at hand and how far it has come; with 1
               once for each point
    """
    if isinstance(schemes, (Scheme, Code, str, os.PathLike)):
        schemes = [schemes]
    chosen = [item if isinstance(item, Scheme) else Scheme(item) for item in schemes]
    stop = Stop.check(errors, frames, seconds)
    seed = whole_number(seed, "seed", 0, MAX_COUNT)
    threads = whole_number(workers or 0, "workers", 0, MAX_THREADS)
    if until is not None and not 0 < until <= 1:
        raise ValueError(f"until is an error rate above 0 and up to 1, unlike {until}")
    if threads and scheduler is not None:
        raise ValueError("give workers or a scheduler: a cluster has its own workers")
    for scheme in chosen:
        for level in scheme.levels(esn0, ebn0):
            scheme.conditions(level, seed)

    with contextlib.ExitStack() as stack:
        results = stack.enter_context(_store(output))
        runner: Union[Local, Cluster] = (Local(threads) if scheduler is None
                                         else Cluster(scheduler))
        stack.callback(runner.close)
        saver = _Saver(results, output)
        curves = [_curve_in(results, Curve.of(scheme, seed)) for scheme in chosen]
        stack.callback(saver.save)
        show = progress or (lambda *_: None)
        for scheme, curve in zip(chosen, curves):
            for point in map(curve.point, scheme.levels(esn0, ebn0)):
                before = point.tally
                for _ in _advance(point, scheme, stop, runner):
                    saver.save_if_due()
                    show(results, point, stop.progress(point))
                if point.tally is not before:
                    saver.save_if_due()
                show(results, point, 1.0)
                if until and point.tally.frames and point.fer.value < until:
                    break
    return results
