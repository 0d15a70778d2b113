# SPDX-License-Identifier: GPL-3.0-or-later
"""`nbturbo codes --bits K --esn0 DB`."""
import argparse

from .. import family
from ._report import report, table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("to recommend a code, from curves measured on AWGN")
    group.add_argument("--bits", type=int, metavar="K",
                       help="bits a frame; alone, lists the Es/N0 that each rate needs")
    group.add_argument("--esn0", type=float, metavar="DB", help="the link's Es/N0")
    group.add_argument("--fer", type=float, metavar="RATE",
                       help="the frame error rate to reach, up to 0.1 (default: 0.001)")


def wanted(args: argparse.Namespace) -> bool:
    return (args.bits, args.esn0, args.fer) != (None, None, None)


def run(args: argparse.Namespace) -> None:
    if args.code is not None or args.save is not None:
        raise ValueError("--bits, --esn0 and --fer choose a code, so they take neither a "
                         "NAME nor --save")
    if args.bits is None:
        raise ValueError("give the frame's size too: nbturbo codes --bits K --esn0 DB")
    fer = family.LOWEST_FER if args.fer is None else args.fer
    choices = family.choices(args.bits, fer)
    data = {"bits": args.bits, "fer": fer, "choices": [c._asdict() for c in choices]}
    best, advice = None, ""
    if args.esn0 is not None:
        best = family.recommend(args.bits, args.esn0, fer)
        margin = round(args.esn0 - best.esn0, 2)
        data = {**best._asdict(), "margin": margin, **data}
        points = "its own points" if best.modulation == "shaped" else best.modulation
        advice = (f"{best.name}\n{best.bits_per_sample:.3g} bits a sample on "
                  f"{points}, with {margin:.2f} dB to spare\n\n")
    rows = [["*" * (c == best), c.name, f"{c.bits_per_sample:.2f}", f"{c.esn0:6.2f}"]
            for c in choices]
    head = ["", "code", "bits a sample", f"Es/N0 in dB for a frame error rate of {fer:g}"]
    report(args, data, advice + table([head, *rows]))
