# SPDX-License-Identifier: GPL-3.0-or-later
"""The tables of docs/measurements/family.md."""
import functools
import math

from curves import around, at, counts
from gnuradio.nbturbo import Code, sim
from study import Rows

from . import runs
from .cycles import count_cycles


@functools.cache
def _stored(name: str) -> list[sim.Curve]:
    return sim.Results.load(runs.path(name)).curves


def curve_of(mode: runs.Mode, k: int = 5400) -> sim.Curve:
    modulation = mode.modulation or f"{mode.field[2:]}qam-shaped"
    return next(curve for curve in _stored("curves")
                if (curve.code, curve.modulation) == (mode.name(k), modulation))


def _counts(curve: sim.Curve, level: float, axis: str = "esn0") -> str:
    return counts(at(curve, level, axis))


def _limit(curve: sim.Curve, fer: float) -> float:
    return sim.Limits(curve.k, curve.samples).esn0("normal", fer)


def waterfalls() -> Rows:
    yield ("Code", "Modulation", "Bits a sample", "Es/N0 at 1e-3", "Limit",
           "Frames lost on either side", "Frames lost further up")
    for mode, goal in runs.TABLE.items():
        curve = curve_of(mode)
        yield (f"`{mode.field}`, {mode.rate}", f"`{curve.modulation}`",
               f"{curve.k / curve.samples:g}", f"**{curve.crossing(1e-3):.2f}**",
               f"{_limit(curve, 1e-3):.2f}", around(curve, 1e-3),
               f"{goal:g}: {_counts(curve, goal)}")


def floors() -> Rows:
    yield "Code", "Es/N0", "Frames lost", "Of those, undetected"
    for curve in _stored("floors"):
        (point,) = curve.points
        yield (f"`{curve.code}`", f"{point.esn0:g}", _counts(curve, point.esn0),
               point.tally.undetected)


def cycles() -> Rows:
    yield "Code", "Length: cycles that carry a codeword / all cycles"
    for rate, longest in (("1/3", 17), ("1/2", 11), ("2/3", 8)):
        name = f"gf64:k=5400,rate={rate}"
        found = count_cycles(Code(name).to_dict(), longest)
        yield f"`{name}`", "; ".join(f"{length}: {carrying} / {every:,}"
                                     for length, (carrying, every) in found.items())


def sizes() -> Rows:
    yield "k", "Limit", "Gap, dB", f"Frames lost at {runs.MARGIN} dB from the limit"
    for curve in _stored("sizes"):
        limit = _limit(curve, 1e-2)
        gap = curve.crossing(1e-2) - limit
        below = next(point for point in curve.points if point.fer.value < 1e-2)
        yield (curve.k, f"{limit:.2f}",
               f"under {below.esn0 - limit:.1f}" if math.isnan(gap) else f"{gap:.2f}",
               _counts(curve, limit + runs.MARGIN))


def short() -> Rows:
    levels = [point.ebn0 for point in _stored("short")[0].points]
    yield ("Iterations", *(f"Eb/N0 = {level:.1f}" for level in levels), "Eb/N0 at 1e-4")
    for curve in _stored("short"):
        yield (curve.decoder["iterations"],
               *(_counts(curve, level, "ebn0") for level in levels),
               f"{curve.crossing(1e-4, axis='ebn0'):.2f}")


def redundancy() -> Rows:
    yield "Rate reached", "Extended", "Frames lost on either side", "Made for that rate"
    for curve in _stored("redundancy"):
        made = curve_of(runs.Mode("gf64", curve.code))
        yield (curve.code, f"{curve.crossing(1e-2):.2f}", around(curve, 1e-2),
               f"{made.crossing(1e-2):.2f}")


TABLES = {table.__name__: table
          for table in (waterfalls, floors, cycles, sizes, short, redundancy)}
