# SPDX-License-Identifier: GPL-3.0-or-later
"""Send a file through a GNU Radio flowgraph with a simulated noisy channel.

The flowgraph is encoder, mapper, white Gaussian noise, demapper and decoder.
"""
import argparse
import math

from .. import _code
from .._receiver import ALGORITHMS
from ..arguments import whole_number
from ..modem import Modem
from ..output import atomic_write
from ._report import DATA_LOST, DONE, report, table

MAX_BYTES = 16 << 20
_SAMPLE_BYTES = 135_000

# How far above Shannon's limit the channel is, unless --esn0 is given.
_MARGIN_DB = 2.5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", metavar="FILE",
                        help="what to send (default: the start of this module's binary)")
    parser.add_argument("--esn0", type=float, metavar="DB",
                        help=f"Es/N0 (default: {_MARGIN_DB} dB above Shannon's limit)")
    parser.add_argument("--code", default="klaimi-gf64",
                        help="a name or a code file (default: %(default)s)")
    parser.add_argument("--modulation", help="a name or a file (default: the code's own)")
    parser.add_argument("--algorithm", choices=ALGORITHMS, default="auto")
    parser.add_argument("--iterations", type=int, metavar="N", help="at most")
    parser.add_argument("--threads", type=int, default=1, metavar="N",
                        help="of the decoder (default: 1)")
    parser.add_argument("--seed", type=int, default=1, help="of the noise (default: 1)")
    parser.add_argument("--output", metavar="FILE", help="write what was received")


def _payload(args: argparse.Namespace) -> bytes:
    with open(args.file or _code.__file__, "rb") as file:
        data = file.read(MAX_BYTES + 1 if args.file else _SAMPLE_BYTES)
    if len(data) > MAX_BYTES:
        raise ValueError(f"{args.file}: the demo takes at most {MAX_BYTES >> 20} MiB")
    return data


def _esn0(args: argparse.Namespace, modem: Modem) -> float:
    if args.esn0 is None:
        limit = 10 * math.log10(2**(modem.code.k / modem.samples()) - 1)
        return round(limit + _MARGIN_DB, 1)
    if not -100 <= args.esn0 <= 100:
        raise ValueError(f"--esn0 must be from -100 to 100 dB, not {args.esn0}")
    return args.esn0


def run(args: argparse.Namespace) -> int:
    from ..loopback import transfer

    data, modem = _payload(args), Modem(args.code, args.modulation)
    code, esn0 = modem.code, _esn0(args, modem)
    result = transfer(data, modem, esn0, whole_number(args.seed, "--seed", 1, 2**31 - 1),
                      algorithm=args.algorithm, iterations=args.iterations,
                      threads=args.threads)
    if args.output:
        with atomic_write(args.output, "wb") as file:
            file.write(result.received)

    identical = result.received == data
    speed = result.frames * code.k / result.seconds
    name = args.file or _code.__file__
    report(args, {
        "file": name, "bytes": len(data), "identical": identical, "code": code.name,
        "modulation": modem.name, "esn0_db": esn0, "frames_sent": result.frames,
        "frames_lost": result.lost, "undetected": result.undetected,
        "mean_iterations": result.mean_iterations, "bits_per_second": speed,
        "algorithm": result.algorithm, "path": result.path,
    }, table([
        ["file", f"{name}, {len(data)} bytes"],
        ["code", f"{code.name}, {code.k} bits a frame, on {modem.name}"],
        ["channel", f"white Gaussian noise at Es/N0 = {esn0:g} dB"],
        ["frames", f"{result.frames} sent, {result.lost} lost"
         + (f", {result.undetected} of those unnoticed" if result.undetected else "")],
        ["algorithm", result.algorithm],
        ["iterations", f"{result.mean_iterations:.2f} a frame"],
        ["CPU path", result.path],
        ["speed", f"{speed / 1e6:.2f} Mb/s through the whole flowgraph, noise included"],
        ["result", f"the file arrived {'intact' if identical else 'damaged'}"],
    ]))
    return DONE if identical else DATA_LOST
