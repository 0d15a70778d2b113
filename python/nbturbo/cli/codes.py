# SPDX-License-Identifier: GPL-3.0-or-later
"""List the named codes, describe or save one, or recommend one for a link."""
import argparse
import re
from typing import Any

from ..code import Code, catalogue
from ..modem import Modem
from . import _recommend
from ._report import DONE, report, table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("code", nargs="?", metavar="NAME",
                        help="a name, NAME:key=value,... or a code file")
    parser.add_argument("--save", nargs="?", const="", metavar="FILE",
                        help="write the code as JSON, by default to NAME.json")
    _recommend.add_arguments(parser)


def _facts(code: Code) -> dict[str, Any]:
    modem = Modem(code)
    return {"name": code.name, "k": code.k, "n": code.n, "q": code.q, "rate": code.rate,
            "modulation": modem.name, "samples": modem.samples(),
            "bits_per_sample": code.k / modem.samples(), "iterations": code.iterations}


def _list(args: argparse.Namespace) -> None:
    codes = [{**_facts(Code(entry.name)), **entry._asdict()} for entry in catalogue()]
    rows = [[each["name"], each["k"], each["n"], each["q"], f"{each['rate']:.3f}",
             each["modulation"], each["summary"]] for each in codes]
    report(args, codes, table([["name", "k", "n", "q", "rate", "modulation", ""], *rows]))


def _describe(args: argparse.Namespace) -> None:
    code = Code(args.code)
    facts = _facts(code)
    for entry in catalogue():
        if entry.name == args.code:
            facts.update(entry._asdict())
    if args.save is not None:
        facts["saved"] = args.save or re.sub(r"[^\w=-]+", "_", code.name) + ".json"
        code.save(facts["saved"])
    rows = [[key.replace("_", " "), f"{value:.4g}" if isinstance(value, float) else value]
            for key, value in facts.items()]
    report(args, facts, table(rows))


def run(args: argparse.Namespace) -> int:
    if _recommend.wanted(args):
        _recommend.run(args)
    elif args.code is not None:
        _describe(args)
    elif args.save is not None:
        raise ValueError("--save needs a code first: nbturbo codes NAME --save [FILE]")
    else:
        _list(args)
    return DONE
