# SPDX-License-Identifier: GPL-3.0-or-later
"""Remakes the tables and the plot of docs/family.md, and the curves that `nbturbo codes
--bits` reads, from the counts in studies/data."""
import argparse
import pathlib
import re

from gnuradio.nbturbo import sim
from gnuradio.nbturbo.output import atomic_write

import comparison
import runs
import tables

ROOT = pathlib.Path(__file__).resolve().parents[2]
PAGE = ROOT / "docs" / "family.md"
CURVES = ROOT / "python" / "nbturbo" / "family_curves.csv"


def page() -> str:
    def fill(found: re.Match[str]) -> str:
        head, *body = tables.TABLES[found[2]]()
        rows = [head, ["---"] * len(head), *body]
        return found[1] + "".join(f"| {' | '.join(map(str, row))} |\n" for row in rows)

    return re.sub(r"(<!-- table (\S+) -->\n)(\|.*\n)*", fill, PAGE.read_text("utf-8"))


def ladder() -> str:
    lines = ["field,rate,modulation,k,esn0,frame_errors,frames\n"]
    for rung in runs.LADDER:
        for k in runs.LADDER_STEPS:
            curve = tables.curve_of(rung, k)
            lines += [f"{rung.field},{rung.rate},{curve.modulation},{k},{point.esn0:g},"
                      f"{point.tally.frame_errors},{point.tally.frames}\n"
                      for point in curve.points]
    return "".join(lines)


def draw() -> None:
    curves = [tables.curve_of(mode) for mode in runs.TABLE]
    for curve in curves:
        curve.label = f"{curve.code.replace('k=5400,', '')} on {curve.modulation}"
    (ROOT / "docs" / "plots").mkdir(exist_ok=True)
    sim.plot(sim.Results(curves), ROOT / "docs" / "plots" / "family.png",
             title="5400 bits on AWGN")
    comparison.draw(ROOT / "docs" / "plots" / "against-ldpc.png")


def main() -> None:
    parser = argparse.ArgumentParser(prog="studies/family", description=__doc__)
    parser.add_argument("--simulate", action="store_true",
                        help="first simulate whatever the stored counts lack")
    parser.add_argument("--workers", type=int, help="threads (default: every core)")
    parser.add_argument("--check", action="store_true",
                        help="write nothing; fail if a file differs from the counts")
    args = parser.parse_args()
    for name, run in runs.RUNS.items() if args.simulate else ():
        print(f"simulating: {name}", flush=True)
        run(workers=args.workers)
    for path, text in ((CURVES, ladder()), (PAGE, page())):
        if not args.check:
            with atomic_write(path) as file:
                file.write(text)
        elif text != path.read_text("utf-8"):
            parser.exit(1, f"{path} differs from the counts\n")
    if not args.check:
        draw()


if __name__ == "__main__":
    main()
