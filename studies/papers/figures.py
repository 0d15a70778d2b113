# SPDX-License-Identifier: GPL-3.0-or-later
"""The plots of docs/measurements/papers.md."""
from pathlib import Path
from typing import Any, Iterable

import numpy as np
from matplotlib.figure import Figure

from gnuradio.nbturbo import sim
from gnuradio.nbturbo.utilities.figures import save_figure

from .published import AFF3CT_RCS2, POLAR, PROTOTYPE
from .runs import MNB_CHANNELS

Data = dict[str, sim.Results]


def panels(count: int) -> tuple[Figure, Any]:
    figure = Figure(figsize=(3 + 3.6 * count, 4.6), dpi=90, layout="constrained")
    return figure, figure.subplots(1, count)


def pick(results: sim.Results, labels: Iterable[str]) -> sim.Results:
    return sim.Results([results[label] for label in labels])


def mark(axes: Any, points: Iterable[tuple[float, float]], label: str) -> None:
    """Adds figures from elsewhere as crosses."""
    axes.plot(*zip(*points), "kx", markersize=7, label=label, zorder=3)
    axes.legend(fontsize="small")


def klaimi(data: Data) -> Figure:
    figure, (left, right) = panels(2)
    curves = data["klaimi-curves"]
    sim.plot(curves, axes=left, title="klaimi-gf64: the decoders")
    mark(left, [item for curve in PROTOTYPE.values() for item in curve.items()],
         "prototype")
    rivals = pick(curves, ["map", "min-log"]).curves + data["baselines"].curves
    right.set(yscale="log", ylim=(2e-6, 1.2))  # room for the legend
    sim.plot(sim.Results(rivals), axes=right, limits=["cm", "bicm", "normal-cm"],
             title="klaimi-gf64 and the binary turbo codes")
    right.legend(fontsize="small", loc="lower left")
    return figure


def convolutional(data: Data) -> Figure:
    figure, axes = panels(3)
    results = data["convolutional"]
    for panel, name, title in zip(axes, ["16qam", "64qam", "bpsk"],
                                  ["16-QAM", "64-QAM", "BPSK"]):
        curves = [curve for curve in results.curves if curve.modulation == name]
        sim.plot(sim.Results(curves), axes=panel, axis="ebn0", title=title,
                 rate="ser" if name == "16qam" else "ber")
    return figure


def multi_non_binary(data: Data) -> Figure:
    figure, axes = panels(3)
    for panel, case in zip(axes, MNB_CHANNELS):
        labels = [f"{name}, {case}, {iterations}"
                  for name in ("mnb-gf4", "dvb-rcs2") for iterations in (16, 100)]
        sim.plot(pick(data["multi-non-binary"], labels), axes=panel, axis="ebn0",
                 title=case)
    return figure


def iterations(data: Data) -> Figure:
    figure, (*histograms, means) = panels(3)
    results = data["mnb-iterations"]
    for panel, index in zip(histograms, (0, 2)):
        for label in "mnb-gf4 genie", "dvb-rcs2 genie":
            point = results[label].points[index]
            shares = np.array(point.tally.histogram) / point.tally.frames
            panel.bar(range(len(shares)), shares, 1, alpha=0.55, label=label, log=True)
        panel.set(xlabel="Iterations", ylabel="Share of frames",
                  title=f"$E_b/N_0$ = {point.ebn0:g} dB")
        panel.xaxis.get_major_locator().set_params(integer=True)
        panel.legend(fontsize="small")
    for curve in results.curves:
        means.plot(*zip(*[(p.ebn0, p.iterations) for p in curve.points]), "o-",
                   label=curve.label)
    means.set(xlabel="$E_b/N_0$, dB", ylabel="Mean iterations", title="Stop rules")
    means.grid(alpha=0.5)
    means.legend(fontsize="small")
    return figure


def variants(data: Data) -> Figure:
    figure, (left, right) = panels(2)
    sim.plot(data["mnb-variants"], axes=left, axis="ebn0",
             title="mnb-gf4: ways of decoding, and terminations")
    sim.plot(data["rcs2"], axes=right, axis="ebn0", title="dvb-rcs2, 8 iterations")
    mark(right, AFF3CT_RCS2.items(), "AFF3CT")
    return figure


def short(data: Data) -> Figure:
    figure, axes = panels(1)
    sim.plot(data["short"], axes=axes, axis="ebn0", title="(128, 64) codes on BPSK",
             limits=["gallager", "normal-cm", "sphere-packing"])
    mark(axes, POLAR.items(), "polar, list of 32")
    return figure


def draw_all(data: Data, directory: Path) -> None:
    for draw in klaimi, convolutional, multi_non_binary, iterations, variants, short:
        save_figure(draw(data), directory / f"{draw.__name__.replace('_', '-')}.png")
