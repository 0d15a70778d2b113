# SPDX-License-Identifier: GPL-3.0-or-later
"""gf16 and shaping: waterfalls, floors, sizes, bad samples, fading and peaks."""
import functools
import math
from typing import Any, Iterable

import numpy as np
from curves import around, at, counts
from gnuradio.nbturbo import Decoder, Modem, sim
from gnuradio.nbturbo.utilities.decibels import crossing
from study import Rows, Study

STUDY = Study("gf16")
GOALS = {2: 5.8, 3: 9.55, 4: 12.9, 5: 16.2, 6: 19.4}  # Es/N0 in dB, by bits a sample
FLOOR_MARGIN, SIZE_MARGIN, NEGATED_MARGIN = 0.6, 1.0, 3.0  # dB
FADING = ["gf16:k=5400,bits=2", "gf16:k=5400,rate=1/2", "gf64:k=5400,rate=1/3",
          "gf16:k=5400,bits=4", "gf64:k=5400,rate=2/3"]
PEAKS = {2: [4.0], 4: [8.0, 6.0, 4.5], 6: [7.0, 6.0]}  # dB, by bits a sample
# What `nbturbo codes --bits` chooses from: each family's bits a sample, and frame sizes.
CHOICES = {"gf16": ([x / 2 for x in range(3, 14)], [512, 5400]),
           "gf64": ([3.0, 4.0, 5.0], [128, 768])}


def name_of(bits: float, k: int = 5400, family: str = "gf16") -> str:
    return f"{family}:k={k},bits={bits:g}"


def _limit(scheme: sim.Scheme, fer: float) -> float:
    return sim.Limits(scheme.code.k, scheme.modem.samples(),
                      channel=scheme.channel).esn0("normal", fer)


def _waterfall(scheme: sim.Scheme, file: str, step: float, until: float,
               **options: Any) -> None:
    """From just above the limit, in whole steps."""
    first = math.ceil((_limit(scheme, 0.1) + 0.45) / step)
    sim.sweep(scheme, esn0=step * np.arange(first, first + 30), until=until,
              output=STUDY.path(file), **options)


@functools.cache
def stored(file: str) -> dict[str, sim.Curve]:
    return {curve.code: curve for curve in sim.Results.load(STUDY.path(file)).curves}


@STUDY.run
def floors(**options: Any) -> None:
    for bits in 2, 4, 6:
        sim.sweep(name_of(bits), esn0=round(GOALS[bits] + FLOOR_MARGIN, 2), errors=1000,
                  frames=1_000_000, output=STUDY.path("floors.json"), **options)


@STUDY.run
def curves(**options: Any) -> None:
    for bits in GOALS:
        _waterfall(sim.Scheme(name_of(bits)), "curves.json", 0.1, 1e-3, errors=50,
                   frames=30_000, **options)
    for family, (loads, sizes) in CHOICES.items():
        for k in sizes:
            for load in loads:
                _waterfall(sim.Scheme(name_of(load, k, family)), "curves.json",
                           0.1 if k > 1000 else 0.25, 1e-3, errors=25,
                           frames=10_000 if k > 1000 else 20_000, **options)


@STUDY.run
def sizes(**options: Any) -> None:
    rng = np.random.default_rng(1)
    for _ in range(20):
        k = round(math.exp(rng.uniform(math.log(2000), math.log(65536))))
        scheme = sim.Scheme(name_of(round(rng.uniform(1.5, 6.5), 2), k))
        sim.sweep(scheme, esn0=round(_limit(scheme, 1e-2) + SIZE_MARGIN, 3), errors=1000,
                  frames=max(500, 8_000_000 // k), output=STUDY.path("sizes.json"),
                  **options)


@STUDY.run
def fading(**options: Any) -> None:
    for name in FADING:
        _waterfall(sim.Scheme(name, channel="rayleigh"), "fading.json", 0.25, 1e-2,
                   errors=20, frames=1000, **options)


def _bounded() -> Iterable[str]:
    return (name_of(bits) + (f",peak={peak:g}" if peak else "")
            for bits, bounds in PEAKS.items() for peak in [0, *bounds])


@STUDY.run
def peaks(**options: Any) -> None:
    for name in _bounded():
        _waterfall(sim.Scheme(name), "peaks.json", 0.1, 1e-2, errors=25, frames=2000,
                   **options)


@STUDY.run
def negated(**options: Any) -> None:
    frames, rows = 1000, []
    for bits, goal in GOALS.items():
        modem, rng = Modem(name_of(bits)), np.random.default_rng(1)
        n0 = 10**(-(goal + NEGATED_MARGIN) / 10)
        sent = rng.integers(0, 2, (frames, modem.code.k), np.uint8)
        received = modem.map(modem.code.encode(sent))
        for frame in received:
            frame += math.sqrt(n0 / 2) * rng.normal(size=2 * frame.size).view(complex)
            frame[rng.choice(frame.size, round(frame.size / 100), replace=False)] *= -1
        decoded = Decoder(modem.code).decode_samples(received, n0, modem).bits
        rows.append((bits, f"{goal + NEGATED_MARGIN:g}",
                     f"{(decoded != sent).any(axis=1).sum()} / {frames:,}"))
    STUDY.store("negated", [("Bits a sample", "Es/N0, dB", "Frames lost"), *rows])


def _information(levels: Any, chances: Any, n0: float) -> tuple[float, float]:
    """In bits on one axis: that of the level, and of its sign and magnitude apart."""
    y = np.linspace(-5, 5, 4001)
    joint = chances[:, None] * np.exp(-(y - levels[:, None])**2 / n0) + 1e-300
    joint /= joint.sum()

    def mutual(table: Any) -> float:
        ratios = table / table.sum(0) / table.sum(1)[:, None]
        return float((table * np.log2(ratios)).sum())

    # The top bit of a Gray label is its sign.
    parts = joint.reshape(2, len(levels) // 2, -1)
    return mutual(joint), mutual(parts.sum(0)) + mutual(parts.sum(1))


@STUDY.table
def signs() -> Rows:
    """The Es/N0 at which each mapping carries the rate, over Shannon's limit."""
    from scipy.optimize import brentq
    yield ("Bits a sample", "Parities on their own points", "Signs apart from magnitudes",
           "Every symbol shaped")
    for bits in GOALS:
        modem = Modem(name_of(bits))
        share = modem.shaped_symbols / modem.code.n
        pick = slice(16) if modem.bits == 8 else [0, 2, 8, 10]
        words, parities = modem.points[pick].imag, modem.parity_points[pick].imag
        chances = np.array([modem.probabilities[modem.points.imag == x].sum()
                            for x in words], float)

        def carried(esn0: float, kind: int) -> float:
            n0 = 10**(-esn0 / 10)
            whole, apart = _information(words, chances, n0)
            plain = _information(parities, np.ones(len(parities)), n0)[0]
            return 2 * (share * whole + (1 - share) * plain, apart, whole)[kind] - bits

        shannon = 10 * math.log10(2**bits - 1)
        yield bits, *(f"{brentq(carried, 0, 25, (kind,)) - shannon:.2f}"
                      for kind in range(3))


@STUDY.table
def floor() -> Rows:
    yield "Bits a sample", "Es/N0, dB", "Frames lost", "Of those, not detected"
    for bits in 2, 4, 6:
        point = at(stored("floors.json")[name_of(bits)], GOALS[bits] + FLOOR_MARGIN)
        yield bits, f"{point.esn0:g}", counts(point), point.tally.undetected


@STUDY.table
def size() -> Rows:
    yield "Code", "Es/N0, dB", "Frames lost"
    for curve in sorted(stored("sizes.json").values(), key=lambda curve: curve.k):
        yield f"`{curve.code}`", f"{curve.points[0].esn0:.2f}", counts(curve.points[0])


@STUDY.table
def rayleigh() -> Rows:
    yield "Code", "Bits a sample", "Es/N0, dB", "Above the limit", "Frames lost"
    for name in FADING:
        curve = stored("fading.json")[name]
        # A point with no error counts as one.
        level = crossing([(p.esn0, max(p.tally.frame_errors, 1) / p.tally.frames)
                          for p in curve.points], 1e-2)
        limit = curve.limits().esn0("normal", 1e-2)
        yield (f"`{name}`", f"{curve.k / curve.samples:.0f}", f"{level:.1f}",
               f"{level - limit:.1f}", around(curve, 1e-2))


@STUDY.table
def peak() -> Rows:
    yield "Code", "Highest peak, dB", "Es/N0, dB", "Frames lost"
    for name in _bounded():
        modem, curve = Modem(name), stored("peaks.json")[name]
        highest = abs(np.concatenate([modem.points, modem.parity_points])).max()
        yield (f"`{name}`", f"{20 * math.log10(highest):.1f}",
               f"{curve.crossing(1e-2):.2f}", around(curve, 1e-2))


@STUDY.table
def shorter() -> Rows:
    yield "Code", "Es/N0, dB", "Frames lost"
    for family, k in ("gf64", 128), ("gf16", 512), ("gf64", 768):
        for bits in (3, 4, 5, 6, 6.5) if family == "gf16" else (3, 4, 5):
            curve = stored("curves.json")[name_of(bits, k, family)]
            yield f"`{curve.code}`", f"{curve.crossing(1e-3):.2f}", around(curve, 1e-3)
