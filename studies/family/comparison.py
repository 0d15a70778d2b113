# SPDX-License-Identifier: GPL-3.0-or-later
"""The plot of the family against 5G's LDPC and the limit."""
import pathlib
from typing import Iterable

from gnuradio.nbturbo import sim
from gnuradio.nbturbo.utilities.figures import save_figure
from matplotlib.figure import Figure

from . import runs, tables


def _above_limit(bits: float, esn0: float) -> float:
    return esn0 - sim.Limits(5400, round(5400 / bits)).esn0("normal", 1e-3)


def draw(path: pathlib.Path) -> None:
    def crossings(modes: Iterable[runs.Mode]) -> dict[float, float]:
        return {curve.k / curve.samples: curve.crossing(1e-3)
                for curve in map(tables.curve_of, modes)}

    ldpc = {float(bits): esn0 for bits, (_, esn0) in tables.LDPC.items()}
    ours = crossings(mode for mode in runs.TABLE if mode not in runs.UNIFORM)

    figure = Figure(figsize=(7, 3.4), dpi=110, layout="constrained")
    axes = figure.subplots()
    for points, style, label in (
            (ldpc, "s--C3", "5G LDPC, on its best uniform QAM"),
            (crossings(runs.UNIFORM), "x:k", "ours, on uniform 64- and 256-QAM"),
            (ours, "o-C0", "ours, shaped from 2 bits up")):
        axes.plot(list(points), [_above_limit(*point) for point in points.items()], style,
                  label=label)
    axes.axhline(0, color="gray", label="limit: the normal approximation")
    axes.set(xlabel="Bits a sample", ylabel="$E_s/N_0$ above the limit, dB",
             title="5400 bits on AWGN, at a frame error rate of $10^{-3}$ (simulated)")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.06))
    save_figure(figure, path)
