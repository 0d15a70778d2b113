# SPDX-License-Identifier: GPL-3.0-or-later
"""Timing benchmarks in turn, each between two runs of the yardstick."""
import contextlib
import dataclasses
import os
import statistics
import time
from typing import Callable, Iterable, Iterator, NamedTuple, Optional, Sequence

from .yardstick import SLICE_SECONDS, Yardstick


class Work(NamedTuple):
    """What a benchmark times."""
    run: Callable[[], object]
    amount: int
    """Information bits, or samples, that one run handles."""
    one_frame: Optional[Callable[[], object]] = None
    memory: Optional[int] = None
    note: str = ""


class Benchmark(NamedTuple):
    name: str
    path: str
    prepare: Callable[[], Work]
    unit: str = "b"
    threaded: bool = False
    """Timed by the wall clock on every core, not by the CPU time of one."""
    most_rounds: Optional[int] = None


@dataclasses.dataclass
class Timing:
    """Medians over the rounds. Speeds are in `unit` a second."""
    name: str
    path: str
    unit: str
    rounds: int
    speed: float
    yardstick: float
    ratio: float
    ratio_range: tuple[float, float]
    latency: Optional[float]
    """Seconds for a call with one frame."""
    memory: Optional[int]
    note: str


@contextlib.contextmanager
def _one_core(yardstick: Yardstick) -> Iterator[None]:
    """Cores differ in speed from moment to moment, so both sides take the same one."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    allowed = os.sched_getaffinity(0)
    for process in (0, yardstick.pid):
        os.sched_setaffinity(process, {max(allowed)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def _seconds(run: Callable[[], object], clock: Callable[[], float],
             at_least: float) -> float:
    """The mean time of as many runs as fill `at_least` seconds."""
    runs, start = 0, clock()
    while True:
        run()
        runs += 1
        spent = clock() - start
        if spent > at_least:
            return spent / runs


class _Series:
    """One benchmark's measurements."""

    def __init__(self, benchmark: Benchmark) -> None:
        self.benchmark = benchmark
        self.work = benchmark.prepare()
        self.speeds: list[float] = []
        self.yardsticks: list[float] = []
        self.latencies: list[float] = []

    def add_round(self, yardstick: Yardstick) -> None:
        benchmark, work = self.benchmark, self.work
        if len(self.speeds) == benchmark.most_rounds:
            return
        clock = time.perf_counter if benchmark.threaded else time.process_time
        with contextlib.nullcontext() if benchmark.threaded else _one_core(yardstick):
            before = yardstick.speed()
            self.speeds.append(work.amount / _seconds(work.run, clock, SLICE_SECONDS))
            self.yardsticks.append((before + yardstick.speed()) / 2)
            if work.one_frame:
                self.latencies.append(_seconds(work.one_frame, clock, SLICE_SECONDS / 8))

    def timing(self) -> Timing:
        ratios = [ours / theirs for ours, theirs in zip(self.speeds, self.yardsticks)]
        median = statistics.median
        return Timing(self.benchmark.name, self.benchmark.path, self.benchmark.unit,
                      len(ratios), median(self.speeds), median(self.yardsticks),
                      median(ratios), (min(ratios), max(ratios)),
                      median(self.latencies) if self.latencies else None,
                      self.work.memory, self.work.note)


def measure(benchmarks: Sequence[Benchmark], rounds: int = 7,
            progress: Callable[[range], Iterable[int]] = iter) -> list[Timing]:
    """Runs every benchmark once in each round. `progress` may be tqdm."""
    if rounds < 1:
        raise ValueError(f"rounds must be at least 1, not {rounds}")
    series: list[_Series] = []
    with Yardstick() as yardstick:
        for turn in progress(range(rounds * len(benchmarks))):
            if turn < len(benchmarks):
                series.append(_Series(benchmarks[turn]))
            series[turn % len(benchmarks)].add_round(yardstick)
    return [each.timing() for each in series]
