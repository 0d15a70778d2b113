# SPDX-License-Identifier: GPL-3.0-or-later
"""The design tools that search, and write what they find as a code file."""
import argparse
import shlex
import sys
from typing import Any, Callable, Optional, TypeVar

from .. import design
from ..code import Code
from ..design.interleavers import keys
from ..files import codefile
from ..files.output import atomic_write, check_writable
from . import _design_options as options
from ._design_options import Tool, given, option, running
from ._report import DATA_LOST, DONE, INTERRUPTED, report, table

Result = TypeVar("Result")

_NOT_NOTED = ("subcommand", "tool", "tool_name", "code", "output", "json", "threads")


def _command(args: argparse.Namespace) -> str:
    """The command that finds the same code again."""
    words = ["nbturbo", "design", args.tool_name, *filter(None, [args.code])]
    for name, value in vars(args).items():
        if name not in _NOT_NOTED and value is not None and value is not False:
            flag = "--" + name.replace("_", "-")
            words.append(flag if value is True else f"{flag}={value}")
    return shlex.join(words)


def _search(args: argparse.Namespace, search: Callable[[], Result]) -> tuple[Result, int]:
    check_writable(args.output)
    try:
        return search(), DONE
    except design.Interrupted as stop:
        print("nbturbo: interrupted; this is the best so far", file=sys.stderr)
        return stop.best, INTERRUPTED


def _finish(args: argparse.Namespace, code: Optional[Code], facts: Any, text: str,
            status: int) -> int:
    """Writes the file even if the report cannot be printed, and the other way round."""
    try:
        if code is not None and args.output is not None:
            notes = _command(args) + (" (interrupted)" if status == INTERRUPTED else "")
            with atomic_write(args.output) as file:
                file.write(codefile.dumps({**code.to_dict(), "notes": notes}))
            text += f"\nwrote {args.output}"
    finally:
        report(args, facts, text)
    return status


def _facts(result: Any) -> dict[str, Any]:
    return {key: value for key, value in result._asdict().items() if key != "code"}


def memory1(args: argparse.Namespace) -> int:
    """search all (a1, a2, a3) for the best Euclidean spectrum"""
    start = int(args.code) if args.code.isdecimal() else args.code
    best, status = _search(args, lambda: design.search_memory1(
        start, args.modulation, **running(args, "keep sections")))
    rows = [[each.a1, each.a2, each.a3,
             *(cell for distance, pairs in each.spectrum
               for cell in (f"{distance:.3f}", pairs)),
             *[""] * (4 - 2 * len(each.spectrum))] for each in best]
    return _finish(args, best[0].code, [_facts(each) for each in best],
                   table([["a1", "a2", "a3", "d1^2", "pairs", "d2^2", "pairs"], *rows]),
                   status)


def component(args: argparse.Namespace) -> int:
    """search binary components by union bound, then EXIT threshold"""
    best, status = _search(args, lambda: design.search_components(
        args.code, args.memory,
        **running(args, "max_threshold target max_weight words seed")))
    return _finish(args, best.code, _facts(best), table([
        ["component", f"octal={best.feedback}/{best.forward}"],
        ["union bound", f"Eb/N0 = {best.bound_ebn0:.2f} dB"],
        ["threshold", f"Eb/N0 = {best.threshold_ebn0:.2f} dB"]]), status)


def _find_interleaver(args: argparse.Namespace) -> design.Interleaver:
    settings = running(args, "kind period spread s girth seed")
    matching = given(args, "distance candidates")
    limits = options.pattern_limits(args)
    if not args.unmatched:
        if limits and args.ceiling is None and args.distance:
            limits = limits._replace(ceiling=args.distance)
        return design.search_interleaver(args.code, patterns=limits, **matching,
                                         **settings)
    if matching or limits:
        raise ValueError("--unmatched draws one interleaver, and measures no distance")
    return design.draw_interleaver(args.code, **settings)


def interleaver(args: argparse.Namespace) -> int:
    """search for the interleaver that gives a code the largest distance"""
    best, status = _search(args, lambda: _find_interleaver(args))
    rule = keys(best.rule) if best.rule else "S-random table"
    rows: list[Any] = [["rule", rule], ["candidate", best.candidate],
                       *best.geometry._asdict().items()]
    if best.codewords:
        rows += [["distance", best.distance], ["codewords", best.codewords]]
    elif best.distance:
        rows.append(["patterns", f"none lighter than {best.distance}"])
    if status == DONE and (best.distance or 0) < (args.distance or 0):
        print(f"nbturbo: no candidate reached distance {args.distance}; try more "
              "candidates, or another seed, period or spread", file=sys.stderr)
        status = DATA_LOST
    facts = {**_facts(best), **best.geometry._asdict()}
    del facts["geometry"]
    return _finish(args, best.code, facts, table(rows), status)


def convergence(args: argparse.Namespace) -> int:
    """search multi-non-binary components for the fewest iterations"""
    best, status = _search(args, lambda: design.search_convergence(
        args.code, args.modulation, screen=options.pattern_limits(args),
        **running(args, "esn0 ebn0 candidates keep frames algorithm limit slope seed")))
    rows = [[each.code.name.rpartition(" ")[2], f"{each.iterations:.3f}", each.frames,
             each.frame_errors, each.candidate] for each in best]
    return _finish(args, best[0].code, [_facts(each) for each in best],
                   table([["component", "iterations", "frames", "errors", "candidate"],
                          *rows]), status)


def shape(args: argparse.Namespace) -> int:
    """find the constellation levels with the most mutual information"""
    if args.code is None and (args.output is not None or None in (args.size, args.bits)):
        raise ValueError("give a code, or else --size and --bits without --output")
    best, status = _search(args, lambda: design.shape_constellation(
        args.code, **given(args, "size bits spacing peak")))
    facts = {**_facts(best),
             "points": [[point.real, point.imag] for point in best.points]}
    return _finish(args, best.code, facts, table([
        ["levels", " ".join(f"{level:.4f}" for level in best.levels)],
        ["limit", f"Es/N0 = {best.esn0:.3f} dB"],
        ["evenly spaced", f"Es/N0 = {best.uniform_esn0:.3f} dB"],
        ["spacing", f"{best.spacing:.3f} of even"],
        ["peak", f"{best.peak:.2f} dB above even"]]), status)


TOOLS = (
    Tool(memory1, [
        option("code", str, "a code, or the size of a field", metavar="CODE"),
        options.MODULATION, options.SECTIONS,
        option("--keep", int, "codes to list (default: 5)"),
        options.OUTPUT, options.THREADS]),
    Tool(component, [
        options.CODE, option("--memory", int, "default: the code's"),
        option("--max-threshold", float, "the highest EXIT threshold allowed, as Eb/N0",
               metavar="DB", required=True),
        options.TARGET, options.MAX_WEIGHT, options.WORDS, options.OUTPUT, options.SEED,
        options.THREADS]),
    Tool(interleaver, [
        options.CODE,
        option("--kind", str, "default: drp", choices=design.KINDS, default="drp"),
        option("--distance", int, "stop at the first candidate that reaches it"),
        option("--candidates", int, "default: 10000, or 100 of the slower kinds"),
        option("--period", int,
               "ARP's shifts, or the size of DRP's dithers (default: up to 8)"),
        option("--spread", int, "least sum of two words' distances before and after"),
        option("--s", int, "least of the larger of those distances, as in S-random"),
        option("--girth", int, "at least"),
        (("--unmatched",),
         {"action": "store_true", "help": "take the first with the spread"}),
        *options.PATTERNS, options.OUTPUT, options.SEED, options.THREADS]),
    Tool(convergence, [
        options.CODE, options.MODULATION, *options.LEVELS,
        option("--candidates", int, "default: 256"),
        option("--keep", int, "finalists (default: 4)"),
        option("--frames", int, "of the first round; each doubles them (default: 16)"),
        option("--algorithm", str, "default: min-log", metavar="NAME"),
        option("--limit", float, "drop a candidate whose mean iterations pass this"),
        option("--slope", float, "lower that limit by so much with each frame"),
        *options.PATTERNS, options.OUTPUT, options.SEED, options.THREADS]),
    Tool(shape, [
        (options.CODE[0], {**options.CODE[1], "nargs": "?"}),
        option("--size", int, "points: 16, 64, 256 or 1024 (default: the code's)"),
        option("--bits", float, "information bits a sample (default: the code's)"),
        option("--spacing", float,
               "least distance, as a share of even spacing (default: 0.5)"),
        option("--peak", float, "highest peak above that of even spacing (default: 1.5)",
               metavar="DB"),
        options.OUTPUT]),
)
