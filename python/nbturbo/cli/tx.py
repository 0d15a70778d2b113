# SPDX-License-Identifier: GPL-3.0-or-later
"""Send a file or a pipe as packets, to a recording or through a radio.

  nbturbo tx FILE OUT.cf32 --mode 2 --sps 2
  nbturbo tx FILE OUT.cf32 --waveform single --mode 2.75
  nbturbo tx FILE OUT.sigmf-meta --format cs16 --rate 2M
  nbturbo tx FILE OUT.wav --rate 2.4M --symbol-rate 20k --offset 250k
  nbturbo tx FILE OUT.wav --audio
  nbturbo tx FILE - | nbturbo rx - COPY
  nbturbo tx FILE --device driver=hackrf --freq HZ --rate 8M --sps 16 --gain 0
"""
import argparse
import sys
from typing import IO, Any, Iterator

import numpy as np

from .._link import LEVEL
from ..files import kiss
from ..files.recording import (FORMATS, Settings, is_wav_name, named_format, sigmf_paths,
                               write_recording)
from ..link import CODEWORD_BYTES, MAX_PACKET, MODES, WAVEFORMS, Transmitter, transfer
from ..link.ends import mode_name
from ..utilities.arguments import whole_number
from ..utilities.plaintext import counted
from . import _link, _radio
from ._report import DATA_LOST, DONE, report

MAX_PADDING = 1 << 24

# Bytes that fill whole codewords. On single, four bring the overhead under 5%, and
# on ofdm three bring it under 25%.
_PACKET_SIZES = {"classic": CODEWORD_BYTES, "single": 8172, "ofdm": 6128}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _link.add_paths(parser, "file [recording]", file="what to send; - for a pipe",
                    recording="raw samples, NAME.wav or NAME.sigmf-meta; - for a pipe")
    parser.add_argument("--kiss", action="store_true",
                        help="the file holds KISS frames: send each as one packet")
    parser.add_argument("--waveform", choices=WAVEFORMS, default="classic",
                        help="single for a line of sight, fading and clicks; ofdm for "
                             "echoes; classic for old receivers (default: classic)")
    parser.add_argument("--mode", default="2",
                        help=f"bits a symbol: 0.25 to 6.5 in quarters, or on classic "
                             f"{', '.join(MODES)} (default: 2)")
    parser.add_argument("--peak", type=_link.number, metavar="DB",
                        help="of ofdm, over its mean power: 3 to 20 "
                             "(default: by the mode)")
    parser.add_argument("--no-shaping", dest="shaping", action="store_false",
                        help="plain QAM, for an amplifier limited by its peak")
    parser.add_argument("--level", type=_link.number, default=LEVEL,
                        help=f"RMS amplitude; 1 for the most that never clips "
                             f"(default: {LEVEL})")
    parser.add_argument("--packet-size", type=int, metavar="BYTES",
                        help="default: " + ", ".join(
                            f"{_PACKET_SIZES[name]} on {name}" for name in WAVEFORMS))
    parser.add_argument("--padding", type=int, default=0, metavar="SAMPLES",
                        help="zeros after each burst, for a radio that sends only full "
                             "buffers")
    parser.add_argument("--repeat", type=int, default=1, metavar="TIMES",
                        help="send the file so often; rx fills its gaps from each pass")
    _link.add_shared_arguments(parser)
    _radio.add_arguments(parser, transmit=True)


def _packets(file: IO[bytes], args: argparse.Namespace,
             totals: dict[str, Any]) -> Iterator[bytes]:
    first_pass = True
    for packet in transfer.cut(file, args.packet_size, args.repeat):
        totals["packets"] += 1
        totals["bytes"] += transfer.data_bytes(packet) if first_pass else 0
        first_pass = first_pass and not transfer.is_last(packet)
        yield packet


def _kiss_packets(file: IO[bytes], args: argparse.Namespace,
                  totals: dict[str, Any]) -> Iterator[bytes]:
    """Frames that set up a modem, and empty ones, hold nothing to send."""
    parser, start = kiss.Parser(MAX_PACKET), file.tell() if args.repeat > 1 else 0
    for repeat in range(args.repeat):
        if repeat:
            file.seek(start)
        while block := file.read(1 << 16):
            for frame in parser.feed(block):
                if frame.command == kiss.DATA and frame.data:
                    totals["packets"] += 1
                    totals["bytes"] += 0 if repeat else len(frame.data)
                    yield frame.data
        parser.finish()
        totals.setdefault("dropped", parser.dropped)


def _settings(args: argparse.Namespace) -> tuple[Settings, bool]:
    """The settings, and whether the recording is a WAV file."""
    path = args.recording or ""
    chosen = args.format or named_format(path)
    if args.audio and chosen and not FORMATS[chosen].real:
        raise ValueError(f"--audio has real samples, but {chosen} is complex: use "
                         f"--format {chosen[1:]}")
    as_wav = is_wav_name(path) or (args.audio and not chosen and not sigmf_paths(path))
    hints = Settings(chosen or ("s16" if args.audio else "cs16" if as_wav else None),
                     rate=_link.AUDIO.rate if as_wav else None)
    return _link.with_defaults(_link.flag_settings(args), hints), as_wav


def _samples(end: Transmitter, packets: Iterator[bytes],
             padding: int) -> Iterator[np.ndarray]:
    for packet in packets:
        yield from end.pieces(packet)
        yield np.zeros(padding, np.complex64)


def run(args: argparse.Namespace) -> int:
    radio = _radio.chosen(args, args.recording)
    settings, as_wav = _settings(args)
    try:
        mode_name(args.mode, args.waveform)
    except ValueError as error:
        raise ValueError(f"--mode: {error}") from None
    if args.peak is not None and args.waveform != "ofdm":
        raise ValueError("--peak is for --waveform ofdm")
    if args.packet_size is None:
        args.packet_size = _PACKET_SIZES[args.waveform]
    whole_number(args.packet_size, "--packet-size", transfer.HEADER_BYTES + 1, MAX_PACKET)
    whole_number(args.padding, "--padding", 0, MAX_PADDING)
    whole_number(args.repeat, "--repeat", 1)
    if not radio:
        if args.recording == "-" and sys.stdout.isatty():
            raise ValueError("samples are binary: send them to a file or a pipe")
        for path in sigmf_paths(args.recording) or [args.recording]:
            _link.refuse_same_file(args.file, path)
    options = {"mode": args.mode, **_link.end_options(settings), "shaping": args.shaping,
               "level": args.level, "waveform": args.waveform, "peak": args.peak}
    totals: dict[str, Any] = {"bytes": 0, "packets": 0}

    with _link.open_input(args.file) as file:
        if args.repeat > 1 and not transfer.is_regular(file):
            raise ValueError("--repeat needs a file: a pipe cannot be read twice")
        packets = (_kiss_packets if args.kiss else _packets)(file, args, totals)
        if radio:
            totals.update(_radio.transmit(args, radio, options, packets))
        else:
            end = Transmitter(**options, real=FORMATS[str(settings.format)].real)
            totals["samples"] = write_recording(
                args.recording, _samples(end, packets, args.padding), settings, as_wav)

    if totals.get("dropped") and not (args.json and args.recording == "-"):
        print(f"nbturbo: {totals['dropped']} KISS frames were not sent: they lack a FEND "
              f"at one end, have a bad escape, or pass {MAX_PACKET} bytes",
              file=sys.stderr)
    report(args, {**totals, **options},
           f"sent {totals['bytes']} bytes in {counted(totals['packets'], 'packet')} "
           f"of mode {args.mode}",
           sys.stderr if args.recording == "-" else None)
    return DATA_LOST if totals.get("dropped") else DONE
