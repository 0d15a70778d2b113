# SPDX-License-Identifier: GPL-3.0-or-later
"""The papers' results, measured again."""
import functools
import shutil
from typing import Any

from gnuradio.nbturbo import sim
from study import DATA, PLOTS, ROOT, Rows, Study

from .figures import draw_all
from .runs import RUNS
from .tables import TABLES, Data


def _simulate(name: str, **options: Any) -> None:
    """The stored counts stay until the new ones are complete; a broken run resumes."""
    def show(results: sim.Results, point: sim.Point, progress: float) -> None:
        if progress == 1:
            print(f"{name}: {point.curve.label} at Es/N0 {point.esn0:.2f} dB: "
                  f"{point.tally.frame_errors} / {point.tally.frames}", flush=True)

    partial = ROOT / "build" / f"study-{name}.json"
    partial.parent.mkdir(exist_ok=True)
    for scheme, settings in RUNS[name]():
        sim.sweep(scheme, output=partial, progress=show, **options, **settings)
    shutil.move(partial, DATA / f"{name}.json")


@functools.cache
def _stored() -> Data:
    return {name: sim.Results.load(DATA / f"{name}.json") for name in RUNS}


def _table(name: str) -> Rows:
    return TABLES[name](_stored())


STUDY = Study("papers")
STUDY.runs.update({name: functools.partial(_simulate, name) for name in RUNS})
STUDY.tables.update({name: functools.partial(_table, name) for name in TABLES})


@STUDY.plot
def plots() -> None:
    draw_all(_stored(), PLOTS)
