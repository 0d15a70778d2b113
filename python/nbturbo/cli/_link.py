# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that tx and rx share."""
import argparse
import contextlib
import math
import os
from dataclasses import replace
from typing import IO, ContextManager, Iterator, Optional

from .._link import ROLLOFF
from ..files.output import atomic_write
from ..files.recording import FORMATS, Settings, named_format
from ..link.radio import Radio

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
    radio = parser.add_argument_group("radio")
    radio.add_argument("--device", help="Soapy's driver=NAME,... or uhd[:ARGS]")
    radio.add_argument("--freq", type=hertz, metavar="HZ",
                       help="as in 433.92M; no default")
    radio.add_argument("--rate", type=hertz, metavar="HZ",
                       help="samples a second, as in 2M; no default")
    radio.add_argument("--gain", type=number, metavar="DB", help="default: the driver's")
    radio.add_argument("--antenna", help="default: the driver's")


def chosen_radio(args: argparse.Namespace, recording: Optional[str]) -> Optional[Radio]:
    """The radio, or None if the samples are in a recording."""
    if not args.file:
        raise ValueError("name the file, or - for a pipe")
    if args.device is None:
        if recording is None:
            raise ValueError("name both the file and a recording (- for a pipe), or give "
                             "a radio with --device")
        for flag in ("gain", "antenna"):
            if getattr(args, flag) is not None:
                raise ValueError(f"--{flag} needs a radio: give --device")
        return None
    if recording is not None or args.format:
        raise ValueError("give either --device or a recording, not both")
    if args.freq is None:
        raise ValueError("a radio needs --freq: there is no default, since only you know "
                         "which frequency you may use")
    if args.rate is None:
        raise ValueError("a radio needs --rate, in samples a second")
    return Radio(args.device, args.freq, args.rate, args.gain, args.antenna)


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


@contextlib.contextmanager
def logs_to_stderr() -> Iterator[None]:
    """GNU Radio logs to standard output, which may be carrying a file or JSON."""
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)
