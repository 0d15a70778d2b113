# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that tx and rx share."""
import argparse
import math
import os
import re
from dataclasses import replace
from typing import IO, Any

from .._link import MAX_SPS, ROLLOFF
from ..files.recording import FORMATS, Settings

_PREFIXES = {"k": "e3", "M": "e6", "G": "e9"}

# 420 to 2580 Hz, which any voice radio passes.
AUDIO = Settings(rate=48000, offset=1500, symbol_rate=1600)


def number(text: str) -> float:
    value = float(text)
    if not math.isfinite(value):
        raise ValueError(text)
    return value


def signed_hertz(text: str) -> float:
    return number(text[:-1] + _PREFIXES[text[-1]] if text[-1:] in _PREFIXES else text)


def hertz(text: str) -> float:
    value = signed_hertz(text)
    if value <= 0:
        raise ValueError(text)
    return value


def add_paths(parser: argparse.ArgumentParser, usage: str, **helps: str) -> None:
    """Two paths, of which a radio needs one. nargs="?" forbids flags between them."""
    parser.usage = f"%(prog)s {usage} [OPTION...]"
    for name, text in helps.items():
        parser.add_argument(name, help=text).required = False


def add_shared_arguments(parser: argparse.ArgumentParser) -> None:
    # Otherwise -250k would be taken for a flag.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    parser.add_argument("--sps", type=number,
                        help=f"samples a symbol, 2 to {MAX_SPS} (default: 2)")
    parser.add_argument("--symbol-rate", type=hertz, metavar="HZ",
                        help="symbols a second, in place of --sps")
    parser.add_argument("--offset", type=signed_hertz, metavar="HZ",
                        help="where the signal lies in the band, as in -250k; in audio, "
                             "its centre. With no sample rate, a share of that rate")
    parser.add_argument("--audio", action="store_true",
                        help=f"real audio, by default {AUDIO.symbol_rate} symbols a "
                             f"second around {AUDIO.offset} Hz in a mono WAV")
    parser.add_argument("--rolloff", type=number,
                        help=f"of the pulses, the same at both ends (default: {ROLLOFF})")
    parser.add_argument("--format", choices=FORMATS, metavar="TYPE",
                        help="of a recording's samples: cf32, cf64, cs8, cs16, cs24, "
                             "cs32, cu8, cu16 or cu32; without the c if they are real; "
                             "with be at the end if big-endian (default: by its content "
                             "or extension, or cf32)")
    parser.add_argument("--freq", type=hertz, metavar="HZ",
                        help="the centre frequency, as in 433.92M; a radio needs it")
    parser.add_argument("--rate", type=hertz, metavar="HZ",
                        help="samples a second, as in 2M; a radio needs it")


def flag_settings(args: argparse.Namespace) -> Settings:
    if args.device is not None and args.audio:
        raise ValueError("--audio is for a recording or a pipe, not for --device")
    return Settings(args.format, args.sps, args.rolloff, args.rate, args.freq,
                    args.offset, args.symbol_rate)


def with_defaults(settings: Settings, hints: Settings = Settings(),
                  audio: bool = False) -> Settings:
    """Settings with a format, a roll-off and `sps`, which the symbol rate becomes."""
    if hints.offset and not hints.rate and settings.rate:
        hints = replace(hints, offset=hints.offset * settings.rate)
    timed = settings.sps is not None or settings.symbol_rate is not None
    settings = settings.filled(replace(hints, sps=None, symbol_rate=None) if timed
                               else hints).filled(Settings("cf32", rolloff=ROLLOFF))
    if audio or FORMATS[str(settings.format)].real:
        in_shares = settings.sps and settings.offset and abs(settings.offset) < 0.5
        settings = settings.filled(replace(
            AUDIO, rate=None if in_shares else AUDIO.rate,
            symbol_rate=AUDIO.symbol_rate if settings.sps is None else None))
    if settings.symbol_rate is None:
        return settings.filled(Settings(sps=2))
    if settings.rate is None:
        raise ValueError("--symbol-rate needs the sample rate: give --rate")
    sps = float(f"{settings.rate / settings.symbol_rate:.12g}")
    ratio = (f"{settings.symbol_rate:.12g} symbols a second at a rate of "
             f"{settings.rate:.12g} have {sps:g} samples each")
    if settings.sps is not None and not math.isclose(sps, settings.sps, rel_tol=1e-6):
        raise ValueError(f"{ratio}, but sps is {settings.sps:g}")
    if not 2 <= sps <= MAX_SPS:
        raise ValueError(f"{ratio}, and sps must be from 2 to {MAX_SPS}")
    return replace(settings, sps=sps, symbol_rate=None)


def end_options(settings: Settings) -> dict[str, Any]:
    """The arguments that transmitters and receivers, and their blocks, all take."""
    options = {"sps": settings.sps, "rolloff": settings.rolloff}
    if settings.offset is not None:
        options.update(offset=settings.offset, rate=settings.rate)
    return options


def refuse_same_file(source: str, target: str) -> None:
    if os.path.isfile(source) and os.path.isfile(target) and os.path.samefile(source,
                                                                              target):
        raise ValueError(f"{target} is both the input and the output")


def open_input(path: str) -> IO[bytes]:
    """Unbuffered, so that a read from a pipe gives what has arrived."""
    return open(0 if path == "-" else path, "rb", 0, closefd=path != "-")
