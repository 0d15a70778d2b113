# SPDX-License-Identifier: GPL-3.0-or-later
"""The design tools that measure a code."""
import argparse
from typing import Any

import numpy as np

from .. import design
from ..code import Code
from ..design.hamming import is_short
from ..files.output import check_writable
from ..files.tables import load_interleaver
from ..utilities.figures import figure_format
from . import _design_options as options
from ._design_options import Tool, given, option, running
from ._report import DONE, report, table


def spectrum(args: argparse.Namespace) -> int:
    """Euclidean distance spectrum of a memory-1 code"""
    terms = design.distance_spectrum(args.code, args.modulation, progress=True,
                                     **given(args, "terms sections"))
    report(args,
           [{"squared_distance": distance, "pairs": pairs} for distance, pairs in terms],
           table([["squared distance", "path pairs"],
                  *([f"{distance:.3f}", pairs] for distance, pairs in terms)]))
    return DONE


def _report_pattern(args: argparse.Namespace, code: Code,
                    limits: design.PatternLimits) -> None:
    pattern = design.lightest_pattern(code, limits, **running(args))
    text = (f"minimum distance at most {pattern.weight}: the message with ones at "
            f"{', '.join(map(str, pattern.positions))}" if pattern else
            f"no pattern lighter than {limits.ceiling} with up to {limits.ones} ones, "
            f"{limits.event_ones} in an event")
    report(args, {"exact": False, "distance": pattern and pattern.weight,
                  "positions": pattern and pattern.positions, **limits._asdict()}, text)


def distance(args: argparse.Namespace) -> int:
    """minimum Hamming distance: exact for short codes, a bound for long ones"""
    code, limits = Code(args.code), options.pattern_limits(args)
    if limits and args.max_weight is not None:
        raise ValueError("--max-weight counts exactly, and takes no limits on patterns")
    if limits or not (is_short(code) or args.max_weight is not None):
        _report_pattern(args, code, limits or design.PatternLimits())
        return DONE
    counts = design.weight_spectrum(code, args.max_weight, **running(args))
    rows = [[weight, counts[weight]] for weight in np.flatnonzero(counts)]
    least = rows[0][0] if rows else None
    report(args, {"exact": True, "distance": least, "codewords": counts},
           f"minimum distance {least}\n" + table([["weight", "codewords"], *rows]) if rows
           else f"no codeword of weight up to {args.max_weight}")
    return DONE


def ensemble(args: argparse.Namespace) -> int:
    """mean weights over all interleavers, and their union bound on BPSK"""
    code = Code(args.code)
    weights = design.ensemble_weights(code, **running(args, "max_weight"))
    target = 1e-8 if args.target is None else args.target
    facts: dict[str, Any] = {"codewords": weights, "target": target,
                             "bound_ebn0": design.union_bound_ebn0(weights, code.rate,
                                                                   target)}
    lines = [table([["weight", "mean codewords"],
                    *([weight, f"{weights[weight]:.4g}"]
                      for weight in np.flatnonzero(weights))]),
             f"the union bound is {target:g} at Eb/N0 = {facts['bound_ebn0']:.2f} dB"]
    if args.ebn0 is not None:
        facts.update(ebn0=args.ebn0,
                     bound=design.union_bound(weights, code.rate, args.ebn0))
        lines.append(f"at Eb/N0 = {args.ebn0:g} dB it is {facts['bound']:.3g}")
    report(args, facts, "\n".join(lines))
    return DONE


def exit_(args: argparse.Namespace) -> int:
    """EXIT threshold of a turbo code, or its chart at one ratio"""
    if args.plot is not None:
        figure_format(args.plot)
        check_writable(args.plot)
    code, settings = Code(args.code), running(args, "words seed")
    level = given(args, "esn0 ebn0")
    if not level:
        threshold = design.exit_threshold(code, args.modulation, **settings)
        report(args, threshold._asdict(), f"threshold: Eb/N0 = {threshold.ebn0:.2f} dB, "
                                          f"Es/N0 = {threshold.esn0:.2f} dB")
        if args.plot is None:
            return DONE
    chart = design.exit_chart(code, args.modulation,
                              **(level or {"esn0": threshold.esn0}), **settings)
    if level:
        columns = [chart.a_priori[0], chart.extrinsic[0], chart.a_priori[1],
                   chart.extrinsic[1]]
        report(args, chart._asdict(),
               table([["into 1", "out of 1", "into 2", "out of 2"],
                      *([f"{abs(value):.3f}" for value in row] for row in zip(*columns))])
               + f"\nthe tunnel is {'open' if chart.opening > 0 else 'closed'} at "
                 f"Eb/N0 = {chart.ebn0:.2f} dB, Es/N0 = {chart.esn0:.2f} dB")
    if args.plot is not None:
        chart.plot(args.plot)
    return DONE


def spread(args: argparse.Namespace) -> int:
    """spread and girth of an interleaver"""
    if (args.code is None) == (args.table is None):
        raise ValueError("give either a code or --table FILE")
    source = args.code if args.table is None else load_interleaver(args.table)
    geometry = design.measure_interleaver(source, **running(args))._asdict()
    report(args, geometry, table(list(geometry.items())))
    return DONE


TOOLS = (
    Tool(spectrum, [options.CODE, options.MODULATION, options.SECTIONS,
                    option("--terms", int, "default: 4")]),
    Tool(distance, [options.CODE,
                    option("--max-weight", int, "count the codewords up to this weight"),
                    *options.PATTERNS, options.THREADS]),
    Tool(ensemble, [options.CODE, options.MAX_WEIGHT, options.TARGET,
                    option("--ebn0", float, "also give the bound here", metavar="DB"),
                    options.THREADS]),
    Tool(exit_, [options.CODE, options.MODULATION, *options.LEVELS, options.WORDS,
                 option("--plot", str, "draw the chart, as .png, .svg or .pdf",
                        metavar="FILE"),
                 options.SEED, options.THREADS]),
    Tool(spread, [(options.CODE[0], {**options.CODE[1], "nargs": "?"}),
                  option("--table", str, "or a text file of indices", metavar="FILE"),
                  options.THREADS]),
)
