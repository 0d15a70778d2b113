# SPDX-License-Identifier: GPL-3.0-or-later
"""gf64 and gf256: their error rates, and the curves that `nbturbo codes --bits` reads."""
import gf16
from gnuradio.nbturbo import sim
from study import PLOTS, ROOT, Study

from . import runs, tables

STUDY = Study("family")
STUDY.runs.update(runs.RUNS)
STUDY.tables.update(tables.TABLES)


def _choices() -> str:
    curves = [(mode.field, mode.rate, tables.curve_of(mode, k))
              for mode in runs.CHOICES for k in runs.STEPS]
    shaped = gf16.stored("curves.json")
    curves += [(field, f"{load:g}", shaped[gf16.name_of(load, k, field)])
               for field, (loads, sizes) in gf16.CHOICES.items()
               for load in loads for k in sizes]
    return "field,rate,modulation,k,esn0,frame_errors,frames\n" + "".join(
        f"{field},{rate},{curve.modulation},{curve.k},{point.esn0:g},"
        f"{point.tally.frame_errors},{point.tally.frames}\n"
        for field, rate, curve in curves for point in curve.points)


STUDY.files[ROOT / "python" / "nbturbo" / "family_curves.csv"] = _choices


@STUDY.plot
def waterfalls() -> None:
    curves = [tables.curve_of(mode) for mode in runs.TABLE]
    for curve in curves:
        curve.label = f"{curve.code.replace('k=5400,', '')} on {curve.modulation}"
    sim.plot(sim.Results(curves), PLOTS / "family.png", title="5400 bits on AWGN")
