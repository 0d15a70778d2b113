# SPDX-License-Identifier: GPL-3.0-or-later
"""Remakes the tables and plots of docs/results.md from the counts in studies/data."""
import argparse
import re
import shutil
from pathlib import Path
from typing import Optional

from gnuradio.nbturbo import sim
from gnuradio.nbturbo.output import atomic_write

from figures import draw_all
from runs import RUNS
from tables import TABLES

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT / "studies" / "data"
PAGE = ROOT / "docs" / "results.md"


def simulate(name: str, workers: Optional[int], scheduler: Optional[str]) -> None:
    """The stored counts stay until the new ones are complete; a broken run resumes."""
    def show(results: sim.Results, point: sim.Point, progress: float) -> None:
        if progress == 1:
            print(f"{name}: {point.curve.label} at Es/N0 {point.esn0:.2f} dB: "
                  f"{point.tally.frame_errors} / {point.tally.frames}", flush=True)

    partial = ROOT / "build" / f"study-{name}.json"
    partial.parent.mkdir(exist_ok=True)
    for scheme, settings in RUNS[name]():
        sim.sweep(scheme, workers=workers, scheduler=scheduler, output=partial,
                  progress=show, **settings)
    shutil.move(partial, DATA / f"{name}.json")


def with_tables(page: str, data: dict[str, sim.Results]) -> str:
    """The page, with each table between its two comments made again."""
    return re.sub(r"(<!-- table (\S+) -->\n).*?(<!-- end -->)",
                  lambda found: found[1] + TABLES[found[2]](data) + found[3], page,
                  flags=re.DOTALL)


def main() -> None:
    parser = argparse.ArgumentParser(prog="studies/papers", description=__doc__)
    parser.add_argument("--simulate", nargs="*", choices=RUNS, metavar="NAME",
                        help=f"first simulate all again, or some of: {', '.join(RUNS)}")
    parser.add_argument("--workers", type=int, help="threads (default: every core)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster")
    parser.add_argument("--check", action="store_true",
                        help="only check that the tables are those of the counts")
    args = parser.parse_args()
    if args.simulate is not None:
        for name in args.simulate or RUNS:
            simulate(name, args.workers, args.scheduler)
    data = {name: sim.Results.load(DATA / f"{name}.json") for name in RUNS}
    page = with_tables(PAGE.read_text(encoding="utf-8"), data)
    if args.check:
        same = page == PAGE.read_text(encoding="utf-8")
        parser.exit(int(not same), "" if same else f"{PAGE} differs from the counts\n")
    with atomic_write(PAGE) as file:
        file.write(page)
    draw_all(data, ROOT / "docs" / "plots")


if __name__ == "__main__":
    main()
