# SPDX-License-Identifier: GPL-3.0-or-later
"""Cells of tables, from simulated curves."""
from gnuradio.nbturbo import sim


def at(curve: sim.Curve, level: float, axis: str = "esn0") -> sim.Point:
    (point,) = [p for p in curve.points if abs(getattr(p, axis) - level) < 1e-6]
    return point


def counts(point: sim.Point) -> str:
    return f"{point.tally.frame_errors:,} / {point.tally.frames:,}"


def around(curve: sim.Curve, fer: float) -> str:
    """The counts of the two points between which the curve crosses a rate."""
    after = next(i for i, point in enumerate(curve.points) if point.fer.value <= fer)
    return "; ".join(f"{point.esn0:g}: {counts(point)}"
                     for point in curve.points[after - 1:after + 1])
