# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure the packet link through a simulated cheap radio or channel.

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

These count the packets lost over a channel, up to 5% off tune and with no other fault:

  awgn, clicks, jammed, spur, gain-step, drift, echoes, flat, vehicle, shortwave
             that channel; `echoes` is the channel named echo
  recording  the file given by --interference, in place of nine tenths of the noise
  channels   each of them in turn
"""
import argparse
import math
from dataclasses import asdict, replace
from typing import Any, Iterator

from .._channel import CHANNELS
from ..link import CODEWORD_BYTES, MAX_PACKET, MODES, WAVEFORMS
from ..link.ends import mode_name
from ..utilities.arguments import real_number, whole_number
from ._report import DATA_LOST, DONE, report, table

# The measurement `echo` is older than the channel of that name.
_CHANNELS = {"echoes" if name == "echo" else name: name for name in (*CHANNELS,
                                                                     "recording")}
_COUNTS = {"modes": 1, "loss": 30, "echo": 30, "amplifier": 30, "long": 5, "noise": 10**9,
           "soak": 100_000, "flowgraph": 100_000,
           **dict.fromkeys([*_CHANNELS, "channels"], 100)}
Row = dict[str, Any]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("measurement", choices=_COUNTS, metavar="MEASUREMENT",
                        help="one of those above")
    parser.add_argument("--waveform", choices=WAVEFORMS,
                        help="default: classic; on a channel, the one to pick for it")
    parser.add_argument("--modes", nargs="+", metavar="MODE",
                        help="default: those of classic; on a channel, those that it has "
                             "levels for")
    parser.add_argument("--peak", type=float, metavar="DB",
                        help="of ofdm, over its mean power (default: by the mode)")
    parser.add_argument("--count", type=float, metavar="N",
                        help="errors a point (default: 30), long packets (5), samples of "
                             "noise (1e9), or packets of a soak (100,000) or a channel "
                             "(100)")
    parser.add_argument("--esn0", type=float, nargs="+", metavar="DB",
                        help="on a channel (default: its level for each mode)")
    parser.add_argument("--length", type=int, default=CODEWORD_BYTES, metavar="BYTES",
                        help=f"of the packets (default: {CODEWORD_BYTES})")
    parser.add_argument("--interference", metavar="FILE",
                        help="a recording to add on a channel, sample for sample")
    parser.add_argument("--back-off", type=float, nargs="+", default=[3, 6, 9],
                        metavar="DB", help="of the amplifier's input (default: 3 6 9)")
    parser.add_argument("--no-shaping", dest="shaping", action="store_false")
    parser.add_argument("--at-limits", action="store_true",
                        help="the largest offsets and echo delay in every burst")
    parser.add_argument("--sps", type=float, help="default: 2; on a channel, 4")
    parser.add_argument("--seed", type=int, default=1, help="default: 1")


def _sending(args: argparse.Namespace) -> dict[str, Any]:
    return {"shaping": args.shaping, "waveform": args.waveform, "length": args.length,
            "peak": args.peak}


def _losses(args: argparse.Namespace, count: int) -> Iterator[Row]:
    from ..linktest import channel, trials

    radio = replace(channel.CHEAP_RADIO, at_limits=args.at_limits)
    cases = {"loss": [radio], "echo": [replace(radio, echo=12)],
             "amplifier": [replace(radio, back_off=each)
                           for each in sorted(args.back_off, reverse=True)]}
    for mode in args.modes:
        perfect = trials.find_crossing(
            trials.perfect_trial(mode, args.shaping, args.waveform, args.length),
            trials.threshold(mode, args.waveform) - 0.1, count, args.seed)
        start = perfect.snr
        for faults in cases[args.measurement]:
            link = trials.find_crossing(
                trials.link_trial(mode, faults, sps=args.sps, **_sending(args)),
                round(start, 1), count, args.seed)
            start = link.snr if math.isfinite(link.snr) else link.points[0].snr
            yield {"mode": mode,
                   **({} if faults.back_off is None else {"back_off": faults.back_off}),
                   "perfect_db": perfect.snr, "link_db": link.snr,
                   "loss_db": link.snr - perfect.snr,
                   "perfect_points": [asdict(each) for each in perfect.points],
                   "link_points": [asdict(each) for each in link.points]}


def _over_channels(args: argparse.Namespace, count: int) -> Iterator[Row]:
    from ..linktest.conditions import CONDITIONS, SPS, measure
    from ..linktest.interference import Interference

    if args.measurement == "recording" and not args.interference:
        raise ValueError("the measurement `recording` needs --interference FILE")
    interference = Interference.load(args.interference) if args.interference else None
    for name in CHANNELS if args.measurement == "channels" else [
            _CHANNELS[args.measurement]]:
        levels = CONDITIONS[name].levels
        modes = args.modes or list(levels)
        if not args.esn0 and (lacking := [each for each in modes if each not in levels]):
            raise ValueError(f"{name} has levels for modes {', '.join(levels)}: give "
                             f"--esn0 for mode {lacking[0]}")
        for mode in modes:
            for snr in args.esn0 or [levels[mode]]:
                yield measure(name, mode, snr, count, seed=args.seed,
                              sps=SPS if args.sps is None else args.sps,
                              interference=interference, **_sending(args))


def _rows(args: argparse.Namespace, count: int) -> Iterator[Row]:
    from ..linktest import channel, endurance, trials

    if args.measurement == "modes":
        yield from (trials.describe(mode, **_sending(args)) for mode in args.modes)
    elif args.measurement == "long":
        faults = replace(channel.CHEAP_RADIO, at_limits=True)
        args.length = MAX_PACKET
        for mode in args.modes:
            trial = trials.link_trial(mode, faults, sps=args.sps, **_sending(args))
            point = trials.count_errors(trial, trials.threshold(mode, args.waveform) + 1,
                                        count, seed=args.seed)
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


def _fill_defaults(args: argparse.Namespace) -> None:
    """For the measurements through a cheap radio."""
    args.waveform = args.waveform or "classic"
    classic = args.waveform == "classic"
    args.modes = [mode_name(mode, args.waveform) for mode in args.modes or [
        each for each in MODES if classic or each != "paper"]]
    args.sps = 2 if args.sps is None else args.sps


def run(args: argparse.Namespace) -> int:
    from tqdm import tqdm

    count = whole_number(_COUNTS[args.measurement] if args.count is None else args.count,
                         "--count", 1, 10**12)
    whole_number(args.seed, "--seed")
    if not all(-20 <= each <= 60 for each in args.back_off):
        raise ValueError("--back-off must be from -20 to 60 dB")
    whole_number(args.length, "--length", 1, MAX_PACKET)
    for snr in args.esn0 or []:
        real_number(snr, "--esn0", -100, 100)
    if args.peak is not None and args.waveform != "ofdm":
        raise ValueError("--peak is for --waveform ofdm")
    if args.measurement in (*_CHANNELS, "channels"):
        measured = _over_channels(args, count)
    elif args.esn0 or args.interference:
        raise ValueError(f"--esn0 and --interference are for channels, not for "
                         f"`{args.measurement}`")
    else:
        _fill_defaults(args)
        measured = _rows(args, count)
    rows = list(tqdm(measured, unit=" rows", leave=False, disable=None))
    report(args, rows, table([[name.replace("_", " ") for name in rows[0]],
                              *([_cell(each) for each in row.values()] for row in rows)]))
    return DATA_LOST if rows[-1].get("wrong") else DONE
