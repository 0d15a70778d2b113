# SPDX-License-Identifier: GPL-3.0-or-later
"""Exit statuses, and reports as text or JSON."""
import argparse
import json
import math
from typing import Any, Optional, Sequence, TextIO

import numpy as np

DONE = 0
DATA_LOST = 1
BAD_INPUT = 2
INTERRUPTED = 130


def add_json_option(parser: argparse.ArgumentParser) -> None:
    """Every subcommand gets this. One with subcommands of its own adds it to them."""
    parser.add_argument("--json", action="store_true", default=argparse.SUPPRESS,
                        help="report as JSON")


def _plain(value: Any) -> Any:
    """NumPy's types as Python's, and null for NaN and infinity, which JSON lacks."""
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def report(args: argparse.Namespace, data: Any, text: str,
           file: Optional[TextIO] = None) -> None:
    """Prints `data` under --json, and otherwise `text`."""
    print(json.dumps(_plain(data), indent=2) if args.json else text, file=file)


def table(rows: Sequence[Sequence[Any]]) -> str:
    """Rows of equal length, in columns aligned on the left."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
