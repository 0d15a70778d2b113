# SPDX-License-Identifier: GPL-3.0-or-later
"""The family's simulations. Each keeps its counts in a file, and resumes."""
import math
import pathlib
from typing import Any, NamedTuple, Optional

import numpy as np
from gnuradio.nbturbo import Code, sim
from study import DATA

MARGIN = 1.1  # dB from the normal approximation, that every size is tried at


class Mode(NamedTuple):
    field: str
    rate: str
    modulation: Optional[str] = None

    def name(self, k: int) -> str:
        return f"{self.field}:k={k},rate={self.rate}"


# Each with an Es/N0 above its waterfall that is simulated too.
TABLE = {Mode("gf64", "1/4", "qpsk"): -2.65, Mode("gf64", "1/2", "qpsk"): 1.1,
         Mode("gf64", "1/3"): 5.8, Mode("gf64", "1/3", "64qam"): 5.95,
         Mode("gf64", "1/2"): 9.7, Mode("gf64", "2/3"): 13.35,
         Mode("gf256", "5/8"): 16.7, Mode("gf256", "3/4"): 20.0}
# The same codes without shaping, for the comparison with LDPC.
UNIFORM = [*(Mode("gf64", rate, "64qam") for rate in ("1/3", "1/2", "2/3")),
           Mode("gf256", "5/8", "256qam")]
FLOORS = [("1/3", 6.3, 500_000), ("1/2", 10.3, 300_000), ("2/3", 13.95, 300_000)]
EXTENDED = {"1/2": 1800, "1/3": 2700, "1/4": 3600}  # symbols of the code of rate 2/3
# What `nbturbo codes --bits` chooses from.
CHOICES = [*(Mode("gf64", rate, "qpsk") for rate in "1/12 1/6 1/4 1/3 1/2".split()),
           *(Mode("gf64", rate) for rate in "1/4 1/3 5/12 1/2 7/12 2/3".split()),
           *(Mode("gf256", rate) for rate in "5/8 3/4 7/8".split())]
STEPS = {32: 1.0, 128: 0.5, 768: 0.25, 5400: 0.1}  # dB between points, by k


def path(name: str) -> pathlib.Path:
    return DATA / f"family-{name}.json"


def limit(scheme: sim.Scheme, fer: float) -> float:
    """The normal approximation for Gaussian input."""
    return sim.Limits(scheme.code.k, scheme.modem.samples()).esn0("normal", fer)


def _waterfall(scheme: sim.Scheme, step: float, **options: Any) -> None:
    """From just above the limit, in whole steps, down to 1e-3."""
    first = math.ceil((limit(scheme, 0.1) + 0.3) / step)
    sim.sweep(scheme, esn0=step * np.arange(first, first + 30), until=1e-3,
              output=path("curves"), **options)


def table(**options: Any) -> None:
    for mode, esn0 in TABLE.items():
        scheme = sim.Scheme(mode.name(5400), mode.modulation)
        _waterfall(scheme, STEPS[5400], errors=50, frames=30_000, **options)
        sim.sweep(scheme, esn0=esn0, errors=50, frames=10_000, output=path("curves"),
                  **options)
    # This point lies close to 1e-3, so it needs more frames.
    sim.sweep("gf64:k=5400,rate=1/2", esn0=9.7, frames=150_000, output=path("curves"),
              **options)


def uniform(**options: Any) -> None:
    for mode in UNIFORM:
        _waterfall(sim.Scheme(mode.name(5400), mode.modulation), STEPS[5400],
                   errors=50, frames=30_000, **options)


def choices(**options: Any) -> None:
    for k, step in STEPS.items():
        for mode in CHOICES:
            _waterfall(sim.Scheme(mode.name(k), mode.modulation), step, errors=40,
                       frames=15_000 if k > 1000 else 50_000, **options)


def redundancy(**options: Any) -> None:
    content = Code("gf64:k=5400,rate=2/3").to_dict()
    for rate, n in EXTENDED.items():
        longer = Code({**content, "name": rate, "extension": n - 1350})
        scheme = sim.Scheme(longer)
        first = math.ceil(10 * limit(scheme, 0.1) + 4)
        sim.sweep(scheme, esn0=np.arange(first, first + 30) / 10, until=1e-2, errors=50,
                  frames=5000, output=path("redundancy"), **options)


def floors(**options: Any) -> None:
    for rate, esn0, frames in FLOORS:
        sim.sweep(f"gf64:k=5400,rate={rate}", esn0=esn0, frames=frames,
                  output=path("floors"), **options)


def _next_prime(k: int) -> int:
    while any(k % factor == 0 for factor in range(2, math.isqrt(k) + 1)):
        k += 1
    return k


def drawn_sizes() -> list[int]:
    """One from each twentieth of the log range; every other one is raised to a prime."""
    shares = (np.arange(20) + np.random.RandomState(1).uniform(size=20)) / 20
    drawn = (32 * 2048**shares).astype(int).tolist()
    return [_next_prime(k) if i % 2 else k for i, k in enumerate(drawn)]


def sizes(**options: Any) -> None:
    for k in drawn_sizes():
        scheme = sim.Scheme(f"gf64:k={k},rate=1/3")
        step = 0.2 if k < 2000 else 0.1
        margins = MARGIN + step * np.arange(-round(0.6 / step), 8)
        levels = limit(scheme, 1e-2) + margins
        frames = min(40_000, max(500, 10_000_000 // k))
        sim.sweep(scheme, esn0=levels, errors=200, frames=frames, until=1e-2,
                  output=path("sizes"), **options)
        sim.sweep(scheme, esn0=limit(scheme, 1e-2) + MARGIN, errors=200, frames=frames,
                  output=path("sizes"), **options)


def short(**options: Any) -> None:
    for iterations in (30, 200):
        scheme = sim.Scheme("gf256:k=64,rate=1/2", "bpsk", iterations=iterations)
        sim.sweep(scheme, ebn0=[3.0, 3.5, 3.7, 3.8], errors=300, frames=2_500_000,
                  output=path("short"), **options)


RUNS = {run.__name__: run
        for run in (table, uniform, floors, sizes, short, choices, redundancy)}
