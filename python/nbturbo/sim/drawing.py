# SPDX-License-Identifier: GPL-3.0-or-later
"""Plots of error rates, with the limits beside them."""
from typing import Any, Iterable, Optional, Sequence

import numpy as np

from ..files.output import FilePath
from ..utilities.decibels import esn0_over_ebn0
from ..utilities.figures import figure_format, literal, save_figure
from .curve import RATES, Curve
from .limits import CAPACITIES, LIMITS, check_name
from .results import Results

AXES = {"esn0": "$E_s/N_0$, dB", "ebn0": "$E_b/N_0$, dB"}
_RATE_NAMES = dict(zip(RATES, ("Frame", "Symbol", "Bit")))
_LEGEND_ROWS_INSIDE = 9
_MARKERS = "os^vDP<X>*h"
_DASHES = ("-", "--", ":", (0, (7, 2)), (0, (3, 1, 1, 1, 1, 1)), "-.", (0, (1, 3)))


def check_plot(path: Optional[FilePath], rate: str, axis: str, limits: Sequence[str],
               channels: Iterable[str]) -> None:
    """Refuses what plot() cannot draw, so that a long run can ask first."""
    if path is not None:
        figure_format(path)
    if rate not in RATES or axis not in AXES:
        raise ValueError(f"a plot shows one of {', '.join(RATES)} over one of "
                         f"{', '.join(AXES)}, not {rate} over {axis}")
    for channel in channels:
        for name in limits:
            check_name(name, channel)
            if rate != "fer" and name not in CAPACITIES:
                raise ValueError(f"the limit {name} is on the frame error rate, "
                                 f"not on {rate}")


def _draw_curve(axes: Any, curve: Curve, rate: str, axis: str, **style: Any) -> Any:
    measured = [point for point in curve.points if point.tally.frame_errors]
    value, low, high = np.reshape([getattr(p, rate) for p in measured], (-1, 3)).T
    drawn = axes.errorbar([getattr(p, axis) for p in measured], value,
                          [value - low, high - value], markersize=4, linewidth=1.2,
                          elinewidth=0.7, capsize=2, **style)
    # A point with no error is an arrow down from the top of its interval.
    clean = [p for p in curve.points if p.tally.frames and not p.tally.frame_errors]
    axes.plot([getattr(p, axis) for p in clean], [getattr(p, rate).high for p in clean],
              linestyle="", marker=r"$\downarrow$", markersize=9,
              color=drawn[0].get_color())
    return drawn


def _draw_limit(axes: Any, name: str, curves: Sequence[Curve], axis: str) -> list[Any]:
    """One line for each frame size, constellation and channel that gives another."""
    rates = np.geomspace(min(axes.get_ylim()[0], 0.1), 0.5, 12)
    cases = {(curve.k, curve.samples, curve.modulation, str(curve.constellation),
              curve.channel): curve for curve in curves}
    lines: list[tuple[Any, Curve]] = []
    for curve in cases.values():
        limits = curve.limits()
        levels = np.array([limits.esn0(name, fer)
                           for fer in rates[:1 if name in CAPACITIES else None]])
        if axis == "ebn0":
            levels -= esn0_over_ebn0(curve.k, curve.samples)
        if not any(np.allclose(levels, other, rtol=0, atol=0.02) for other, _ in lines):
            lines.append((levels, curve))
    drawn = []
    for i, (levels, curve) in enumerate(lines):
        case = f" ({curve.k} bits, {curve.samples} x {curve.modulation}, {curve.channel})"
        style = dict(label=LIMITS[name] + (literal(case) if len(lines) > 1 else ""),
                     color=str(0.7 * i / len(lines)), linewidth=1,
                     linestyle=_DASHES[list(LIMITS).index(name)])
        drawn += ([axes.axvline(levels[0], **style)] if name in CAPACITIES
                  else axes.plot(levels, rates, scaley=False, **style))
    return drawn


def plot(results: Results, path: Optional[FilePath] = None, *, rate: str = "fer",
         axis: str = "esn0", limits: Sequence[str] = (), title: Optional[str] = None,
         axes: Any = None) -> Any:
    """Draws the curves with their 95% intervals, and returns Matplotlib's axes.

    path    a file to write, such as run.png, run.svg or run.pdf
    rate    "fer", "ser" or "ber"
    axis    "esn0" or "ebn0"
    limits  names from LIMITS
    title   shown as it is, as are labels: $ starts no mathematics
    axes    to draw on, such as pyplot.gca(); by default those of a new figure
    """
    from matplotlib.figure import Figure
    limits = [limits] if isinstance(limits, str) else limits
    check_plot(path, rate, axis, limits, {curve.channel for curve in results.curves})
    own = axes is None
    if own:
        axes = Figure(figsize=(7.5, 5), dpi=110, layout="constrained").add_subplot()
    axes.set_yscale("log")
    drawn = [_draw_curve(axes, curve, rate, axis, label=literal(label),
                         marker=_MARKERS[i % len(_MARKERS)])
             for i, (label, curve) in enumerate(zip(results.labels(), results.curves))]
    axes.set_ylim(top=min(1.2, axes.get_ylim()[1]))
    for name in limits:
        drawn += _draw_limit(axes, name, results.curves, axis)
    axes.set(xlabel=AXES[axis], ylabel=f"{_RATE_NAMES[rate]} error rate",
             title=literal(title or ""))
    axes.grid(which="major", alpha=0.5)
    axes.grid(which="minor", alpha=0.15)
    beside: dict[str, Any] = {}
    if own and len(drawn) > _LEGEND_ROWS_INSIDE:
        axes.figure.set_size_inches(11.5, max(5, 0.2 * min(len(drawn), 200)))
        beside = dict(loc="upper left", bbox_to_anchor=(1, 1))
    axes.legend(handles=drawn, fontsize="small", **beside)
    if path is not None:
        save_figure(axes.figure, path)
    return axes
