# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure a code, or search for a better one and write it as a code file.

  nbturbo design distance short-m4
  nbturbo design exit short-m4 --ebn0 1 --plot exit.png
  nbturbo design memory1 64 --output best.json
  nbturbo design interleaver short-m4 --kind drp --distance 14 --output mine.json

A search starts from a code, by name or file, and replaces one part of it. The result
depends on --seed, never on --threads. Ctrl-C keeps the best interleaver or the fastest
components so far.
"""
import argparse

from . import _design_measures, _design_searches
from ._report import add_json_option


def add_arguments(parser: argparse.ArgumentParser) -> None:
    tools = parser.add_subparsers(metavar="TOOL", required=True)
    for tool in (*_design_measures.TOOLS, *_design_searches.TOOLS):
        text = tool.run.__doc__ or ""
        name = tool.run.__name__.rstrip("_")
        own = tools.add_parser(name, help=text.partition("\n")[0], description=text)
        for flags, settings in tool.options:
            own.add_argument(*flags, **settings)
        add_json_option(own)
        own.set_defaults(tool=tool.run, tool_name=name)


def run(args: argparse.Namespace) -> int:
    return args.tool(args)
