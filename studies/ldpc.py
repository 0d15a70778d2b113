# SPDX-License-Identifier: GPL-3.0-or-later
"""Our codes against 5G's LDPC.

A row of ours.csv is a point of a series. An empty modulation is the code's own. A row
that names no file of another study is simulated here. rivals.csv has LDPC's points.
"""
import functools
import itertools
import math
from typing import Any, Iterable, NamedTuple

import numpy as np
from curves import around
from gnuradio.nbturbo import Modem, sim
from gnuradio.nbturbo.utilities.figures import save_figure
from matplotlib.figure import Figure
from study import DATA, PLOTS, Rows, Study

STUDY = Study("ldpc")
FER = 1e-3
LONG_FRAME = 5400  # message bits
SHORT_FRAME_RATE = 2  # bits a sample, at which frame sizes are compared
STEP_DB = 0.1


class Threshold(NamedTuple):
    series: str
    k: int
    bits: float
    esn0: float
    scheme: str
    counts: str


def _limit(k: int, bits: float, fer: float = FER) -> float:
    return sim.Limits(k, round(k / bits)).esn0("normal", fer)


@STUDY.run
def curves(**options: Any) -> None:
    """Only what the stored counts lack."""
    for row in STUDY.records("ours"):
        if not row["file"]:
            scheme = sim.Scheme(row["code"], row["modulation"] or None)
            k = scheme.code.k
            first = math.ceil(_limit(k, k / scheme.modem.samples()) / STEP_DB) + 3
            sim.sweep(scheme, esn0=STEP_DB * np.arange(first, first + 30), until=FER,
                      errors=50, frames=30_000 if k > 1000 else 60_000,
                      output=STUDY.path("curves.json"), **options)


@functools.cache
def _stored(name: str) -> list[sim.Curve]:
    return sim.Results.load(DATA / name if name else STUDY.path("curves.json")).curves


def _threshold(row: dict[str, str]) -> Threshold:
    scheme = row["code"], row["modulation"] or Modem(row["code"]).name
    found = [c for c in _stored(row["file"]) if (c.code, c.modulation) == scheme]
    if not found or math.isnan(found[0].crossing(FER)):
        raise ValueError(f"no stored curve of {' on '.join(scheme)} crosses {FER:g}")
    curve = found[0]
    return Threshold(row["series"], curve.k, round(curve.k / curve.samples, 1),
                     round(curve.crossing(FER), 2), "`{}` on `{}`".format(*scheme),
                     around(curve, FER))


@functools.cache
def _ours() -> list[Threshold]:
    return [_threshold(row) for row in STUDY.records("ours")]


def _rivals() -> list[Threshold]:
    return [Threshold(row["series"], int(row["k"]), float(row["bits"]),
                      float(row["esn0"]), row["modulation"], row["counts"])
            for row in STUDY.records("rivals")]


def _long_frames(points: Iterable[Threshold]) -> dict[str, dict[float, float]]:
    """Each series' Es/N0, by bits a sample."""
    series: dict[str, dict[float, float]] = {}
    for point in points:
        if point.k == LONG_FRAME:
            series.setdefault(point.series, {})[point.bits] = point.esn0
    return series


def _grid(corner: str, series: dict[str, dict[float, float]], sign: str = "") -> Rows:
    columns = sorted({column for cells in series.values() for column in cells})
    yield corner, *(f"{column:g}" for column in columns)
    for name, cells in series.items():
        yield name, *(f"{cells[c]:{sign}.2f}" if c in cells else "" for c in columns)


@STUDY.table
def thresholds() -> Rows:
    series = _long_frames(_ours() + _rivals())
    limits = {bits: _limit(LONG_FRAME, bits)
              for bits in set(itertools.chain(*series.values()))}
    return _grid("Bits a sample", {"limit": limits, **series})


@STUDY.table
def leads() -> Rows:
    pairs = itertools.product(_long_frames(_ours()).items(),
                              _long_frames(_rivals()).items())
    return _grid("Bits a sample", {
        f"{name}, over {rival}": {bits: theirs[bits] - ours[bits]
                                  for bits in ours if bits in theirs}
        for (name, ours), (rival, theirs) in pairs}, "+")


@STUDY.table
def short() -> Rows:
    points = [p for p in _ours() + _rivals()
              if p.k != LONG_FRAME and p.bits == SHORT_FRAME_RATE]
    series: dict[str, dict[float, float]] = {
        "limit": {p.k: _limit(p.k, p.bits) for p in points}}
    for point in points:
        series.setdefault(point.series, {})[point.k] = point.esn0
    return _grid("Message bits", series)


@STUDY.table
def counts() -> Rows:
    yield "Scheme", "Message bits", "Bits a sample", "Frames lost on either side"
    rivals = [p._replace(scheme=f"{p.series}, {p.scheme}".rstrip(", "))
              for p in _rivals()]
    for point in {(p.scheme, p.k, p.bits): p for p in _ours() + rivals}.values():
        yield point.scheme, point.k, f"{point.bits:g}", point.counts or "not recorded"


@STUDY.plot
def against_ldpc() -> None:
    figure = Figure(figsize=(8, 4.2), dpi=110, layout="constrained")
    axes = figure.subplots()
    for points, line, markers, colours in ((_ours(), "-", "oxD*", "C0 C9 C2 C4"),
                                           (_rivals(), "--", "s^v", "C1 C3 C5")):
        styles = zip(itertools.cycle(markers), itertools.cycle(colours.split()))
        for (name, series), (marker, colour) in zip(_long_frames(points).items(), styles):
            rates = sorted(series)
            axes.plot(rates, [series[bits] - _limit(LONG_FRAME, bits) for bits in rates],
                      linestyle=line, marker=marker, color=colour, label=name)
    axes.set(xlabel="Bits a sample", ylabel="$E_s/N_0$ above the limit, dB", ylim=0,
             title=f"{LONG_FRAME} bits on AWGN, one frame in {1 / FER:g} lost "
                   "(simulated; lower is better)")
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small", loc="upper left")
    save_figure(figure, PLOTS / "against-ldpc.png")
