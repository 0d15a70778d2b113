# SPDX-License-Identifier: GPL-3.0-or-later
"""Time the codec on each CPU path, against GNU Radio's own decoders."""
import argparse
import dataclasses
import functools
import statistics
from typing import TYPE_CHECKING

from ._report import DONE, report, table

if TYPE_CHECKING:
    from ..bench import Timing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("only", nargs="?", default="", metavar="PATTERN",
                        help="run the benchmarks whose names match, such as 'gf64 map'")
    parser.add_argument("--path", metavar="PATH,...",
                        help="CPU paths; by default every one that this CPU has")
    parser.add_argument("--rounds", type=int, default=7,
                        help="times that each benchmark runs (default 7)")


def _row(timing: "Timing") -> list[str]:
    return [timing.name, timing.path, f"{timing.speed / 1e6:.3g} M{timing.unit}/s",
            f"{timing.ratio:.3g}", "{:.2g} to {:.2g}".format(*timing.ratio_range),
            "" if timing.latency is None else f"{timing.latency * 1e3:.3g} ms",
            "" if timing.memory is None else f"{timing.memory / 1e6:.3g} MB", timing.note]


def run(args: argparse.Namespace) -> int:
    from tqdm import tqdm

    from .. import bench

    chosen = bench.benchmarks(args.only, args.path.split(",") if args.path else None)
    timings = bench.measure(chosen, args.rounds,
                            functools.partial(tqdm, disable=None, leave=False))
    yardstick = statistics.median(timing.yardstick for timing in timings)
    header = ["", "path", "speed", "x cc_decoder", "range", "one frame", "memory", ""]
    report(args, {"cc_decoder": yardstick,
                  "benchmarks": [dataclasses.asdict(timing) for timing in timings]},
           f"{table([header, *map(_row, timings)])}\n\ngr-fec's cc_decoder (K = 7, "
           f"rate 1/2) ran at {yardstick / 1e6:.3g} Mb/s.")
    return DONE
