# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure the packet link through a simulated cheap radio.

  modes      each mode's overhead, net rate and peaks
  loss       Es/N0 for 1% of packets lost, against the code with perfect synchronisation
  echo       the same, with an echo 12 dB down and up to 2 symbols late as well
  amplifier  the same, with a soft-limiting amplifier as well, by back-off
  long       65,535-byte packets, 1 dB above each mode's threshold
  noise      what comes out of noise alone
  soak       random packets in one stream, watching for wrong ones and for memory
  flowgraph  the same through the blocks, with the channel of `nbturbo demo`

The faults are a frequency offset up to 10% of the symbol rate, a clock offset up to 100
ppm, phase noise of 0.2 degrees a symbol, DC 20 dB and an IQ image 35 dB down, 8-bit
samples, and any gain over 60 dB.
"""
import argparse
import math
from dataclasses import asdict, replace
from typing import Any, Iterator

from ..link import MAX_PACKET, MODES
from ..utilities.arguments import whole_number
from ._report import DATA_LOST, DONE, report, table

_COUNTS = {"modes": 1, "loss": 30, "echo": 30, "amplifier": 30, "long": 5, "noise": 10**9,
           "soak": 100_000, "flowgraph": 100_000}
Row = dict[str, Any]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("measurement", choices=_COUNTS)
    parser.add_argument("--modes", nargs="+", choices=MODES, default=MODES,
                        metavar="MODE",
                        help="default: all")
    parser.add_argument("--count", type=float, metavar="N",
                        help="errors a point (default: 30), long packets (5), samples of "
                             "noise (1e9) or packets of a soak (100,000)")
    parser.add_argument("--back-off", type=float, nargs="+", default=[3, 6, 9],
                        metavar="DB", help="of the amplifier's input (default: 3 6 9)")
    parser.add_argument("--no-shaping", dest="shaping", action="store_false")
    parser.add_argument("--at-limits", action="store_true",
                        help="the largest offsets and echo delay in every burst")
    parser.add_argument("--sps", type=float, default=2, help="default: 2")
    parser.add_argument("--seed", type=int, default=1, help="default: 1")


def _losses(args: argparse.Namespace, count: int) -> Iterator[Row]:
    from ..linktest import channel, trials

    radio = replace(channel.CHEAP_RADIO, at_limits=args.at_limits)
    cases = {"loss": [radio], "echo": [replace(radio, echo=12)],
             "amplifier": [replace(radio, back_off=each)
                           for each in sorted(args.back_off, reverse=True)]}
    for mode in args.modes:
        perfect = trials.find_crossing(trials.perfect_trial(mode, args.shaping),
                                       trials.THRESHOLDS[mode] - 0.1, count, args.seed)
        start = perfect.snr
        for faults in cases[args.measurement]:
            link = trials.find_crossing(
                trials.link_trial(mode, faults, args.shaping, args.sps), round(start, 1),
                count, args.seed)
            start = link.snr if math.isfinite(link.snr) else link.points[0].snr
            yield {"mode": mode,
                   **({} if faults.back_off is None else {"back_off": faults.back_off}),
                   "perfect_db": perfect.snr, "link_db": link.snr,
                   "loss_db": link.snr - perfect.snr,
                   "perfect_points": [asdict(each) for each in perfect.points],
                   "link_points": [asdict(each) for each in link.points]}


def _rows(args: argparse.Namespace, count: int) -> Iterator[Row]:
    from ..linktest import channel, endurance, trials

    if args.measurement == "modes":
        yield from (trials.describe(mode, args.shaping) for mode in args.modes)
    elif args.measurement == "long":
        faults = replace(channel.CHEAP_RADIO, at_limits=True)
        for mode in args.modes:
            trial = trials.link_trial(mode, faults, args.shaping, args.sps, MAX_PACKET)
            point = trials.count_errors(trial, trials.THRESHOLDS[mode] + 1, count,
                                        seed=args.seed)
            yield {"mode": mode, **asdict(point)}
    elif args.measurement == "noise":
        counts = endurance.listen_to_noise(count, args.seed)
        yield {**counts, "wrong": counts["packets"]}
    elif args.measurement == "soak":
        yield from endurance.soak(count, args.seed)
    elif args.measurement == "flowgraph":
        yield from endurance.soak_blocks(count, args.seed)
    else:
        yield from _losses(args, count)


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        return ", ".join("{errors}/{packets} at {snr:g}".format(**each) for each in value)
    return f"{value:.3f}" if isinstance(value, float) else value


def run(args: argparse.Namespace) -> int:
    from tqdm import tqdm

    count = whole_number(_COUNTS[args.measurement] if args.count is None else args.count,
                         "--count", 1, 10**12)
    whole_number(args.seed, "--seed")
    if not all(-20 <= each <= 60 for each in args.back_off):
        raise ValueError("--back-off must be from -20 to 60 dB")
    rows = list(tqdm(_rows(args, count), unit=" rows", leave=False, disable=None))
    report(args, rows, table([[name.replace("_", " ") for name in rows[0]],
                              *([_cell(each) for each in row.values()] for row in rows)]))
    return DATA_LOST if rows[-1].get("wrong") else DONE
