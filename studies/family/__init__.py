# SPDX-License-Identifier: GPL-3.0-or-later
"""Our family: docs/family.md, and the curves that `nbturbo codes --bits` reads."""
from pathlib import Path
from typing import Any

from gnuradio.nbturbo import sim
from pages import DOCS, PLOTS, ROOT, with_tables

from . import comparison, runs, tables
from .runs import RUNS


def simulate(name: str, **options: Any) -> None:
    """Only what the stored counts lack."""
    print(f"simulating: {name}", flush=True)
    RUNS[name](**options)


def _ladder() -> str:
    lines = ["field,rate,modulation,k,esn0,frame_errors,frames\n"]
    for rung in runs.LADDER:
        for k in runs.LADDER_STEPS:
            curve = tables.curve_of(rung, k)
            lines += [f"{rung.field},{rung.rate},{curve.modulation},{k},{point.esn0:g},"
                      f"{point.tally.frame_errors},{point.tally.frames}\n"
                      for point in curve.points]
    return "".join(lines)


def texts() -> dict[Path, str]:
    page = DOCS / "family.md"
    return {ROOT / "python" / "nbturbo" / "family_curves.csv": _ladder(),
            page: with_tables(page, lambda name: tables.TABLES[name]())}


def draw() -> None:
    curves = [tables.curve_of(mode) for mode in runs.TABLE]
    for curve in curves:
        curve.label = f"{curve.code.replace('k=5400,', '')} on {curve.modulation}"
    sim.plot(sim.Results(curves), PLOTS / "family.png", title="5400 bits on AWGN")
    comparison.draw(PLOTS / "against-ldpc.png")
