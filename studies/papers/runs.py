# SPDX-License-Identifier: GPL-3.0-or-later
"""What is simulated: for each data file, its curves, their points and their stops."""
from typing import Any, Callable, Iterator

import numpy as np

from gnuradio.nbturbo.sim import Scheme

Runs = Iterator[tuple[Scheme, dict[str, Any]]]
MNB_CHANNELS = {"BPSK": ("bpsk", "awgn"), "16-QAM": ("16qam", "awgn"),
                "BPSK, fading": ("bpsk", "rayleigh")}
PAPER_RADII = {"C1": (16, 10), "C2": (8, 4), "C3": (4, 2)}

# Frames at each Es/N0 on the plain path, which takes 0.1 to 0.3 s for one.
PLAIN_FRAMES = {
    "map": {5.8: 100, 6.0: 400, 6.1: 1000},
    "min-log": {6.0: 120, 6.2: 400, 6.3: 800},
    "bubble-c1": {6.3: 50},
    "bubble-c2": {6.1: 100, 6.2: 250, 6.3: 500},
    "bubble-c3": {6.1: 100, 6.2: 250, 6.3: 500},
}


def span(first: float, last: float, step: float) -> list[float]:
    return np.arange(first, last + step / 2, step).tolist()


def klaimi(label: str, algorithm: str, **options: Any) -> Scheme:
    return Scheme("klaimi-gf64", label=label, algorithm=algorithm, stop="genie",
                  **options)


def klaimi_curves() -> Runs:
    yield klaimi("map", "map", path="avx2"), dict(
        esn0=[*span(5.8, 6.4, 0.1), 6.6, 6.8], errors=200, frames=20000)
    yield klaimi("min-log", "min-log", path="avx2"), dict(
        esn0=[*span(6.0, 6.4, 0.1), 6.6, 6.8], errors=200, frames=15000)
    for name in "bubble-c1", "bubble-c2", "bubble-c3":
        yield klaimi(name, name, path="avx2"), dict(
            esn0=span(6.0, 6.4, 0.1), errors=150, frames=8000)
    yield klaimi("bubble-c3, 6 iterations", "bubble-c3", iterations=6, path="avx2"), dict(
        esn0=span(6.2, 6.7, 0.1), errors=100, frames=6000)


def klaimi_paths() -> Runs:
    """The very same frames on both paths."""
    for algorithm, points in PLAIN_FRAMES.items():
        for path in "plain", "avx2":
            for esn0, frames in points.items():
                yield (klaimi(f"{algorithm} {path}", algorithm, path=path),
                       dict(esn0=esn0, frames=frames))


def klaimi_options() -> Runs:
    """The paper's options that only the plain path has."""
    yield klaimi("fixed point", "min-log", fixed_point=True), dict(esn0=6.0, frames=120)
    for name, (nm, radius) in PAPER_RADII.items():
        yield (klaimi(name, "bubble", nm=nm, radius=radius),
               dict(esn0=[6.3, 6.6, 7.2], errors=8, frames=40))


def klaimi_converged() -> Runs:
    for algorithm, frames in ("map", 30000), ("min-log", 8000):
        scheme = Scheme("klaimi-gf64", label=algorithm, algorithm=algorithm)
        yield scheme, dict(esn0=[5.0, 6.0], frames=frames // 10)
        yield scheme, dict(esn0=[6.4, 6.8], frames=frames)


def baselines() -> Runs:
    for name in "binary16", "binary64":
        yield (Scheme(name, label=name, algorithm="min-log", stop="genie"),
               dict(esn0=span(7.1, 8.3, 0.1), errors=100, frames=15000, until=1e-3))


def convolutional() -> Runs:
    limits = dict(errors=300, frames=40000, until=5e-3)
    for name in "c1", "c2", "c3":
        yield (Scheme(f"rsc-gf16-{name}", label=f"rsc-gf16-{name}"),
               dict(ebn0=span(3, 12, 0.5), **limits))
    for name in "rsc-gf64-c1", "rsc-gf64-c2", "rsc-gf64-c3", "rsc-binary64":
        yield Scheme(name, label=name), dict(ebn0=span(4, 13, 0.5), **limits)
    for name in "rsc-gf64-c3", "rsc-binary64":
        yield Scheme(name, "bpsk", label=f"{name} BPSK"), dict(
            ebn0=span(1, 5, 0.5), **limits)


def multi_non_binary() -> Runs:
    for (case, channel), start in zip(MNB_CHANNELS.items(), (1.0, 3.2, 2.8)):
        for name in "mnb-gf4", "dvb-rcs2":
            for iterations in 16, 100:
                scheme = Scheme(name, *channel, label=f"{name}, {case}, {iterations}",
                                algorithm="min-log", iterations=iterations, stop="genie")
                yield scheme, dict(ebn0=span(start, start + 1.4, 0.1), errors=60,
                                   frames=60000, until=1e-3)


def mnb_iterations() -> Runs:
    for name, stop in [("dvb-rcs2", "genie"), ("mnb-gf4", "genie"),
                       ("mnb-gf4", "min-app"), ("mnb-gf4", "settled")]:
        yield (Scheme(name, "bpsk", label=f"{name} {stop}", algorithm="min-log",
                      iterations=100, stop=stop),
               dict(ebn0=[1.4, 1.8, 2.2, 2.6], frames=8000))


def mnb_variants() -> Runs:
    limits = dict(ebn0=span(1.1, 3, 0.2), errors=80, frames=20000, until=1e-2)
    common: dict[str, Any] = dict(algorithm="min-log", stop="genie")
    for bits, name in (4, "word"), (2, "symbol"), (1, "bit"):
        yield Scheme("mnb-gf4", label=f"by {name}", exchange_bits=bits, **common), limits
    for name in "zero", "semi", "interleaved":
        key = f"termination={name}"
        yield Scheme(f"mnb-gf4:{key}", label=key, **common), limits


def rcs2() -> Runs:
    yield (Scheme("dvb-rcs2", label="dvb-rcs2", algorithm="min-log", iterations=8),
           dict(ebn0=span(0.91, 1.51, 0.1), errors=100, frames=200000))


def short() -> Runs:
    for name in "short-m3", "short-m4", "short-m5":
        yield (Scheme(name, label=name, algorithm="map"),
               dict(ebn0=span(1.5, 4.5, 0.5), errors=300, frames=1500000))
    for order in 1, 3:
        yield (Scheme("short-m4", label=f"short-m4, osd={order}", algorithm="map",
                      osd=order),
               dict(ebn0=[1.5, 2, 2.5, 3, 3.3] + [3.7] * (order == 1), errors=150,
                    frames=2250000))


RUNS: dict[str, Callable[[], Runs]] = {
    run.__name__.replace("_", "-"): run for run in (
        klaimi_curves, klaimi_paths, klaimi_options, klaimi_converged, baselines,
        convolutional, multi_non_binary, mnb_iterations, mnb_variants, rcs2, short)}
