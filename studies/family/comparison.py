# SPDX-License-Identifier: GPL-3.0-or-later
"""The plot of the family against 5G's LDPC and the limit."""
import pathlib

from gnuradio.nbturbo import sim
from gnuradio.nbturbo.figures import save_figure
from matplotlib.figure import Figure

import runs
import tables

# Es/N0 in dB at 1e-3, by bits a sample. docs/family.md says what these are.
LDPC = {1: 1.32, 2: 6.35, 3: 10.14, 4: 13.66, 5: 17.01}


def _above_limit(bits: float, esn0: float) -> float:
    return esn0 - sim.Limits(5400, round(5400 / bits)).esn0("normal", 1e-3)


def draw(path: pathlib.Path) -> None:
    ours: dict[float, float] = {}
    gray: dict[float, float] = {}
    for mode in runs.TABLE:
        curve = tables.curve_of(mode)
        points = gray if mode.modulation == "64qam" else ours
        points[curve.k / curve.samples] = curve.crossing(1e-3)

    figure = Figure(figsize=(7, 3.4), dpi=110, layout="constrained")
    axes = figure.subplots()
    for points, style, label in (
            (LDPC, "s--C3", "5G LDPC, on its best uniform QAM"),
            (ours, "o-C0", "gf64 and gf256, shaped from 2 bits up"),
            (gray, "xk", "gf64 on uniform 64-QAM")):
        axes.plot(list(points), [_above_limit(*point) for point in points.items()], style,
                  label=label)
    axes.axhline(0, color="gray", label="limit: the normal approximation")
    axes.set(xlabel="Bits a sample", ylabel="$E_s/N_0$ above the limit, dB",
             title="5400 bits on AWGN, at a frame error rate of $10^{-3}$ (simulated)")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.06))
    save_figure(figure, path)
