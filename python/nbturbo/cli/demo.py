# SPDX-License-Identifier: GPL-3.0-or-later
"""Send a file through a GNU Radio flowgraph with a simulated channel.

The flowgraph is the packet link: packet_tx, a cheap radio's faults, and packet_rx. With
--stream it is encoder, mapper, white Gaussian noise, demapper and decoder. With
--two-way, two stations send it to each other, and follow a channel that swings.
"""
import argparse
import math
import statistics
from typing import Any

from .. import _code
from .._decoder import ALGORITHMS
from .._link import describe_mode
from ..decoder import Decoder
from ..files.output import atomic_write, check_writable
from ..link import WAVEFORMS
from ..modem import Modem
from ..utilities.arguments import whole_number
from ..utilities.decibels import shannon_limit
from ._demo_two_way import converse
from ._report import DATA_LOST, DONE, report, table

MAX_BYTES = 16 << 20
_SAMPLE_BYTES = 135_000

# How far above Shannon's limit the channel is, unless --esn0 is given.
_MARGIN_DB = 2.5
_LINK_MARGIN_DB = 3.5

_STREAM_DEFAULTS = {"code": "klaimi-gf64", "modulation": None, "algorithm": "auto",
                    "iterations": None, "threads": 1}

# What was received, the facts for --json, and the rows of the text.
Outcome = tuple[bytes, dict[str, Any], list[list[str]]]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", metavar="FILE",
                        help="what to send (default: the start of this module's binary)")
    parser.add_argument("--two-way", action="store_true",
                        help="both ways at once, finding the mode and resending losses")
    parser.add_argument("--waveform", choices=WAVEFORMS,
                        help="of the link (default: single, or classic for --mode paper)")
    parser.add_argument("--mode", help="of the link, in bits a symbol (default: 2)")
    parser.add_argument("--esn0", type=float, metavar="DB",
                        help=f"Es/N0 (default: {_LINK_MARGIN_DB} dB above Shannon's "
                             f"limit, or {_MARGIN_DB} dB with --stream)")
    parser.add_argument("--seed", type=int, default=1, help="of the noise (default: 1)")
    parser.add_argument("--output", metavar="FILE", help="write what was received")
    stream = parser.add_argument_group("stream blocks; each of these implies --stream")
    stream.add_argument("--stream", action="store_true", help="leave the link out")
    stream.add_argument("--code", help="a name or a code file (default: klaimi-gf64)")
    stream.add_argument("--modulation", help="a name or a file (default: the code's own)")
    stream.add_argument("--algorithm", choices=ALGORITHMS, help="default: auto")
    stream.add_argument("--iterations", type=int, metavar="N", help="at most")
    stream.add_argument("--threads", type=int, metavar="N",
                        help="of the decoder (default: 1)")


def _payload(args: argparse.Namespace) -> bytes:
    with open(args.file or _code.__file__, "rb") as file:
        data = file.read(MAX_BYTES + 1 if args.file else _SAMPLE_BYTES)
    if len(data) > MAX_BYTES:
        raise ValueError(f"{args.file}: the demo takes at most {MAX_BYTES >> 20} MiB")
    return data


def _esn0(args: argparse.Namespace, modem: Modem, margin: float) -> float:
    if args.esn0 is None:
        return round(shannon_limit(modem.code.k / modem.samples()) + margin, 1)
    if not -100 <= args.esn0 <= 100:
        raise ValueError(f"--esn0 must be from -100 to 100 dB, not {args.esn0}")
    return args.esn0


def _over_the_link(args: argparse.Namespace, data: bytes) -> Outcome:
    from ..linktest.demonstration import FAULTS, deliver

    mode = args.mode or "2"
    waveform = args.waveform or ("classic" if mode == "paper" else "single")
    modem = Modem(*describe_mode(mode, True, waveform))
    esn0 = _esn0(args, modem, _LINK_MARGIN_DB)
    result = deliver(data, mode, esn0, args.seed, waveform)
    lost, speed = result.sent - len(result.packets), 8 * len(data) / result.seconds
    mean = {name: statistics.fmean([each[name] for each in result.packets] or [math.nan])
            for name in ("snr", "frequency_offset", "iterations")}
    path = Decoder(modem.code).path
    return result.received, {
        "mode": mode, "code": modem.code.name, "modulation": modem.name, "esn0_db": esn0,
        "packets_sent": result.sent, "packets_lost": lost, "bits_per_second": speed,
        "waveform": waveform, "path": path,
        **{f"mean_{name}": value for name, value in mean.items()},
    }, [
        ["link", f"{waveform}, mode {mode}: {modem.code.name} on {modem.name}"],
        ["channel", f"Es/N0 = {esn0:g} dB, {FAULTS}"],
        ["packets", f"{result.sent} sent, {lost} lost"],
        ["receiver", "SNR {snr:.1f} dB, offset {frequency_offset:.1%}, {iterations:.2f} "
         "iterations a packet".format(**mean) if result.packets else "no packet"],
        ["CPU path", path],
        ["speed",
         f"{speed / 1e6:.2f} Mb/s through the whole flowgraph, channel included"],
    ]


def _through_the_stream_blocks(args: argparse.Namespace, data: bytes,
                               options: dict[str, Any]) -> Outcome:
    from ..linktest.loopback import transfer

    modem = Modem(options.pop("code"), options.pop("modulation"))
    code, esn0 = modem.code, _esn0(args, modem, _MARGIN_DB)
    result = transfer(data, modem, esn0, args.seed, **options)
    speed = result.frames * code.k / result.seconds
    return result.received, {
        "code": code.name, "modulation": modem.name, "esn0_db": esn0,
        "frames_sent": result.frames, "frames_lost": result.lost,
        "undetected": result.undetected, "mean_iterations": result.mean_iterations,
        "bits_per_second": speed, "algorithm": result.algorithm, "path": result.path,
    }, [
        ["code", f"{code.name}, {code.k} bits a frame, on {modem.name}"],
        ["channel", f"white Gaussian noise at Es/N0 = {esn0:g} dB"],
        ["frames", f"{result.frames} sent, {result.lost} lost"
         + (f", {result.undetected} of those unnoticed" if result.undetected else "")],
        ["algorithm", result.algorithm],
        ["iterations", f"{result.mean_iterations:.2f} a frame"],
        ["CPU path", result.path],
        ["speed", f"{speed / 1e6:.2f} Mb/s through the whole flowgraph, noise included"],
    ]


def run(args: argparse.Namespace) -> int:
    data = _payload(args)
    whole_number(args.seed, "--seed", 1, 2**31 - 1)
    check_writable(args.output)
    given = {name: getattr(args, name) for name in _STREAM_DEFAULTS
             if getattr(args, name) is not None}
    for_link = [name for name in ("two_way", "mode", "waveform") if getattr(args, name)]
    if not (args.stream or given):
        received, facts, rows = (converse if args.two_way else _over_the_link)(args, data)
    elif for_link:
        raise ValueError(f"--{for_link[0].replace('_', '-')} is for the link, but "
                         f"--{next(iter(given), 'stream')} is for the stream blocks")
    else:
        received, facts, rows = _through_the_stream_blocks(args, data,
                                                           {**_STREAM_DEFAULTS, **given})
    if args.output:
        with atomic_write(args.output, "wb") as file:
            file.write(received)

    name, identical = args.file or _code.__file__, received == data
    facts = {"file": name, "bytes": len(data), "identical": identical, **facts}
    report(args, facts, table([
        ["file", f"{name}, {len(data)} bytes"], *rows,
        ["result", "the file arrived intact" if identical
         else "the file arrived damaged"],
    ]))
    return DONE if identical else DATA_LOST
