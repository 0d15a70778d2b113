# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that tx and rx share."""
import argparse
import math
import os
from dataclasses import replace
from typing import IO, ContextManager, Optional

from .._link import ROLLOFF
from ..files.output import atomic_write
from ..files.recording import FORMATS, Settings, named_format

_PREFIXES = {"k": "e3", "M": "e6", "G": "e9"}


def number(text: str) -> float:
    value = float(text)
    if not math.isfinite(value):
        raise ValueError(text)
    return value


def hertz(text: str) -> float:
    value = number(text[:-1] + _PREFIXES[text[-1]] if text[-1:] in _PREFIXES else text)
    if value <= 0:
        raise ValueError(text)
    return value


def add_paths(parser: argparse.ArgumentParser, usage: str, **helps: str) -> None:
    """Two paths, of which a radio needs one. nargs="?" forbids flags between them."""
    parser.usage = f"%(prog)s {usage} [OPTION...]"
    for name, text in helps.items():
        parser.add_argument(name, help=text).required = False


def add_shared_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--sps", type=number, help="samples a symbol (default: 2)")
    parser.add_argument("--rolloff", type=number,
                        help=f"of the pulses, the same at both ends (default: {ROLLOFF})")
    parser.add_argument("--format", choices=FORMATS,
                        help="of a recording (default: by its extension, or cf32)")
    parser.add_argument("--freq", type=hertz, metavar="HZ",
                        help="the centre frequency, as in 433.92M; a radio needs it")
    parser.add_argument("--rate", type=hertz, metavar="HZ",
                        help="samples a second, as in 2M; a radio needs it")


def flag_settings(args: argparse.Namespace) -> Settings:
    return Settings(args.format, args.sps, args.rolloff, args.rate, args.freq)


def with_defaults(settings: Settings, recording: Optional[str]) -> Settings:
    return replace(settings,
                   format=settings.format or named_format(recording or "") or "cf32",
                   sps=2 if settings.sps is None else settings.sps,
                   rolloff=ROLLOFF if settings.rolloff is None else settings.rolloff)


def refuse_same_file(source: str, target: str) -> None:
    if os.path.isfile(source) and os.path.isfile(target) and os.path.samefile(source,
                                                                              target):
        raise ValueError(f"{target} is both the input and the output")


def open_input(path: str) -> IO[bytes]:
    """Unbuffered, so that a read from a pipe gives what has arrived."""
    return open(0 if path == "-" else path, "rb", 0, closefd=path != "-")


def open_output(path: str) -> ContextManager[IO[bytes]]:
    if path == "-":
        return open(os.dup(1), "wb")
    return atomic_write(path, "wb")
