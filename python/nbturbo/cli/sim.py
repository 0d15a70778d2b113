# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulate error rates, and plot them beside the limits.

  nbturbo sim gf64 --esn0 5.3:5.7:0.1 --algorithm map,min-log --plot fer.png
  nbturbo sim short-m4 --ebn0 2:3.5:0.5 --osd 0,3 --errors 100 --output short.json
  nbturbo sim --load short.json --plot short.pdf --axis ebn0 --limits gallager,normal

Each code runs with every combination of the options that list several values. Run an
interrupted command again, and it resumes.
"""
import argparse
import contextlib
import hashlib
import io
import itertools
import json
import math
import os
import re
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any, Callable, Optional

import numpy as np

from .. import ALGORITHMS, PATHS, Code, sim
from ..decoder import STOPS
from ..files.output import atomic_write, check_writable
from ..sim.curve import RATES
from ..sim.drawing import AXES, check_plot
from ._report import DONE, report
from ._sim_table import LiveTable

MAX_POINTS = MAX_CURVES = 1000

# Scheme's keywords that take a list: the type of one value, and the help.
_LISTS: dict[str, tuple[Callable[[str], Any], str]] = {
    "modulation": (str, "names or files of points (default: the code's own)"),
    "channel": (str, f"{', '.join(sim.CHANNELS)} (default: awgn)"),
    "algorithm": (str, f"{', '.join(ALGORITHMS)} (default: auto)"),
    "iterations": (int, "at most (default: the code's own)"),
    "stop": (str, f"{', '.join(STOPS)} (default: settled)"),
    "threshold": (float, "of the min-app stop, in nats"),
    "scale": (float, "of the extrinsics, in min-log and bubble"),
    "nm": (int, "bubble: the rows and columns kept"),
    "radius": (int, "bubble: skip states with no bubble in this corner"),
    "exchange_bits": (int, "bits that one extrinsic message covers (default: a word)"),
    "osd": (int, "order of reprocessing, for frames of up to 256 coded bits"),
    "path": (str, f"{', '.join(PATHS)} (default: the last)"),
}


def _list_of(kind: Callable[[str], Any]) -> Callable[[str], list[Any]]:
    def parse(text: str) -> list[Any]:
        return [kind(item.strip()) for item in text.split(",")]

    parse.__name__ = f"{kind.__name__} list"
    return parse


def _levels(text: str) -> list[float]:
    values: list[float] = []
    for item in text.split(","):
        try:
            numbers = [float(part) for part in item.split(":")]
        except ValueError:
            numbers = []
        if len(numbers) not in (1, 3) or not all(map(math.isfinite, numbers)):
            raise argparse.ArgumentTypeError(f"{item!r} is no number and no FROM:TO:STEP")
        if len(numbers) == 3:
            start, end, step = numbers
            steps = (end - start) / step + 1e-6 if step else 0
            if not 1 <= steps < MAX_POINTS:
                raise argparse.ArgumentTypeError(
                    f"{item!r} must be FROM:TO:STEP, in that order, and give 2 to "
                    f"{MAX_POINTS} points")
            numbers = [start + i * step for i in range(int(steps) + 1)]
        values += numbers
    return values


def count(text: str) -> Any:
    """1e9 is a count too."""
    return int(text) if text.isdigit() else float(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # Otherwise argparse takes -3:-2:0.5 for an option.
    setattr(parser, "_negative_number_matcher", re.compile(r"-\.?\d"))
    parser.add_argument("codes", nargs="*", metavar="CODE", help="names or code files")
    levels = parser.add_mutually_exclusive_group()
    for name, ratio in ("--esn0", "Es/N0"), ("--ebn0", "Eb/N0"):
        levels.add_argument(name, type=_levels, metavar="DB",
                            help=f"{ratio}: numbers or FROM:TO:STEP, separated by commas")

    add = parser.add_argument_group("curves (separate values by commas)").add_argument
    for name, (kind, text) in _LISTS.items():
        add("--" + name.replace("_", "-"), type=_list_of(kind), action="extend",
            help=text, metavar="NAME" if kind is str else "N")
    add("--fixed-point", action="store_true", help="8-bit inputs and 9-bit state metrics")
    add("--label", help="of the curve, if there is one")

    add = parser.add_argument_group(
        "a point ends at the first limit given (default: 100 errors or 1e5 frames)"
    ).add_argument
    add("--errors", type=count, metavar="N", help="frame errors")
    add("--frames", type=count, metavar="N", help="frames")
    add("--seconds", type=float, metavar="S", help="time on the wall clock")
    add("--until", type=float, metavar="FER", help="end a curve once it is below this")

    add = parser.add_argument_group("running").add_argument
    add("--seed", type=int, default=1, help="fixes the counts (default: 1)")
    add("--workers", type=int, metavar="N", help="threads (default: every core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--replay", type=int, metavar="FRAME",
        help="decode one frame again; --output saves its arrays as .npz")
    add("--load", action="append", metavar="FILE", default=[],
        help="show the curves of a results file too; needs no code")

    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", metavar="FILE",
        help="results as JSON; curves already there are continued or kept")
    add("--csv", metavar="FILE", help="a row for each point")
    add("--plot", metavar="FILE", help="a .png, .svg or .pdf file")
    add("--rate", choices=RATES, default="fer", help="to plot (default: fer)")
    add("--axis", choices=AXES, help="to plot over (default: the sweep's)")
    add("--limits", type=_list_of(str), action="extend", default=[], metavar="NAME",
        help=f"to plot: {', '.join(sim.LIMITS)}")
    add("--title", help="of the plot")


def _schemes(args: argparse.Namespace) -> list[sim.Scheme]:
    given = {name: dict.fromkeys(getattr(args, name))
             for name in _LISTS if getattr(args, name)}
    curves = math.prod(map(len, given.values())) * len(args.codes)
    if curves > MAX_CURVES:
        raise ValueError(f"that is {curves} curves; the limit is {MAX_CURVES}")
    if args.label and curves != 1:
        raise ValueError(f"--label names one curve, and there are {curves}")
    return [sim.Scheme(code, label=args.label, fixed_point=args.fixed_point,
                       **dict(zip(given, values)))
            for code in map(Code, dict.fromkeys(args.codes))
            for values in itertools.product(*given.values())]


def _check_outputs(args: argparse.Namespace) -> None:
    """Before the run, which may take hours."""
    written = [path for path in (args.output, args.csv, args.plot) if path is not None]
    read = [path for path in args.codes + (args.modulation or []) + args.load
            if os.path.isfile(path) and not (path in args.load and path == args.output)]
    for i, path in enumerate(written):
        if os.path.realpath(path) in map(os.path.realpath, written[:i] + read):
            raise ValueError(f"{path} would be overwritten: it is named twice")
        check_writable(path)
    if args.limits and args.plot is None:
        raise ValueError("--limits are drawn in a plot: give --plot FILE")


def _checkpoint(args: argparse.Namespace, schemes: list[sim.Scheme]) -> Optional[Path]:
    """Where a run without --output keeps its work until it is finished."""
    curves = [sim.Curve.of(scheme, args.seed).to_dict() for scheme in schemes]
    run = [curves, args.esn0, args.ebn0, args.errors, args.frames, args.seconds,
           args.until]
    home = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
    directory = Path(home, "nbturbo")
    with contextlib.suppress(OSError):
        directory.mkdir(parents=True, exist_ok=True)
    if not os.access(directory, os.W_OK):
        print(f"nbturbo: {directory} cannot be written, so without --output this run "
              "cannot resume", file=sys.stderr)
        return None
    return directory / f"{hashlib.sha256(json.dumps(run).encode()).hexdigest()[:16]}.json"


def _replay(args: argparse.Namespace, schemes: list[sim.Scheme]) -> int:
    levels = args.esn0 or args.ebn0
    if len(schemes) != 1 or len(levels) != 1 or args.plot or args.csv or args.load:
        raise ValueError("--replay takes one code, one decoder and one --esn0 or --ebn0, "
                         "and has no --plot, --csv or --load")
    if args.output and not args.output.endswith(".npz"):
        raise ValueError(f"a frame's arrays go in a .npz file, not in {args.output}")
    frame = schemes[0].replay(args.replay, esn0=args.esn0, ebn0=args.ebn0, seed=args.seed)
    decoded, wrong = frame.decoded, frame.wrong_bits
    if args.output:
        arrays = {**vars(frame), "decoded": decoded.bits}
        archive = io.BytesIO()  # np.savez cannot unwind from a failed write
        np.savez(archive, **{name: a for name, a in arrays.items() if a is not None})
        with atomic_write(args.output, "wb") as file:
            file.write(archive.getvalue())
    places = ", ".join(map(str, wrong[:20])) + (", ..." if wrong.size > 20 else "")
    report(args, {"frame": args.replay, "bit_errors": wrong.size, "wrong_bits": wrong,
                  "iterations": decoded.iterations, "converged": decoded.converged},
           f"frame {args.replay}: {wrong.size} of {frame.bits.size} bits wrong, "
           f"{'' if decoded.converged else 'not '}converged after {decoded.iterations} "
           "iterations" + (f"\nwrong bits: {places}" if places else ""))
    return DONE


def _add_unseen(results: sim.Results, loaded: list[sim.Curve]) -> list[sim.Curve]:
    """Adds and returns the curves that are not there already with the same counts."""
    def key(curve: sim.Curve) -> str:
        counts = [replace(point.tally, decoder_seconds=0) for point in curve.points]
        return repr((curve.identity(), [point.esn0 for point in curve.points], counts))

    known = {key(curve): curve for curve in results.curves}
    added = [curve for curve in loaded if known.setdefault(key(curve), curve) is curve]
    results.curves += added
    return added


def run(args: argparse.Namespace) -> int:
    swept = args.esn0 or args.ebn0
    if bool(args.codes) != bool(swept) or not (args.codes or args.load):
        raise ValueError("name a code and give --esn0 or --ebn0, or --load results")
    schemes = _schemes(args)
    _check_outputs(args)
    if args.replay is not None:
        return _replay(args, schemes)
    loaded = [curve for path in args.load for curve in sim.Results.load(path).curves]
    axis = args.axis or ("ebn0" if args.ebn0 else "esn0")
    if args.plot is not None:
        check_plot(args.plot, args.rate, axis, args.limits,
                   [scheme.channel for scheme in schemes] + [c.channel for c in loaded])

    checkpoint = _checkpoint(args, schemes) if schemes and not args.output else None
    results = sim.Results()
    with contextlib.closing(LiveTable(sys.stderr if args.json else sys.stdout)) as table:
        if schemes:
            results = sim.sweep(
                schemes, esn0=args.esn0, ebn0=args.ebn0, errors=args.errors,
                frames=args.frames, seconds=args.seconds, until=args.until,
                seed=args.seed, workers=args.workers, scheduler=args.scheduler,
                output=args.output or checkpoint, progress=table.show)
        elif args.output:
            raise ValueError("--output keeps what is simulated, and no code is named")
        for curve in _add_unseen(results, loaded):
            for point in curve.points:
                table.show(results, point, 1)
    if args.csv:
        results.save_csv(args.csv)
    if args.plot:
        sim.plot(results, args.plot, rate=args.rate, axis=axis, limits=args.limits,
                 title=args.title)
    if args.json:
        report(args, results.to_dict(), "")
    sys.stdout.flush()
    if checkpoint:
        checkpoint.unlink(missing_ok=True)
    return DONE
