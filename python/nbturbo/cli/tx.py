# SPDX-License-Identifier: GPL-3.0-or-later
"""Send a file or a pipe as packets, to a recording or through a radio.

  nbturbo tx FILE OUT.cf32 --mode 2 --sps 2
  nbturbo tx FILE OUT.sigmf-meta --format cs16 --rate 2M
  nbturbo tx FILE - | nbturbo rx - COPY
  nbturbo tx FILE --device driver=hackrf --freq HZ --rate 8M --sps 16 --gain 0
"""
import argparse
import contextlib
import sys
from typing import IO, Any, Iterator

import numpy as np

from .._link import LEVEL
from ..files.output import atomic_write
from ..files.recording import FORMATS, Settings, metadata_text, sigmf_paths
from ..link import CODEWORD_BYTES, MAX_PACKET, MODES, Transmitter, transfer
from ..utilities.arguments import whole_number
from . import _link, _radio
from ._report import DONE, report

MAX_PADDING = 1 << 24


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _link.add_paths(parser, "file [recording]", file="what to send; - for a pipe",
                    recording="raw IQ or NAME.sigmf-meta; - for a pipe")
    parser.add_argument("--mode", choices=MODES, default="2",
                        help="bits a symbol (default: 2)")
    parser.add_argument("--no-shaping", dest="shaping", action="store_false",
                        help="plain QAM, for an amplifier limited by its peak")
    parser.add_argument("--level", type=_link.number, default=LEVEL,
                        help=f"RMS amplitude; 1 for the most that never clips "
                             f"(default: {LEVEL})")
    parser.add_argument("--packet-size", type=int, default=CODEWORD_BYTES,
                        metavar="BYTES",
                        help=f"default: {CODEWORD_BYTES}, one codeword")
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


def _record(path: str, settings: Settings, bursts: Iterator[np.ndarray]) -> int:
    pair, samples = sigmf_paths(path), 0
    sample_format = FORMATS[str(settings.format)]
    with contextlib.ExitStack() as files:
        if pair:
            # Flushed now, so that a full disk cannot leave samples without metadata.
            print(metadata_text(settings), end="", flush=True,
                  file=files.enter_context(atomic_write(pair[1])))
        output = files.enter_context(_link.open_output(pair[0] if pair else path))
        for burst in bursts:
            output.write(sample_format.pack(burst))
            output.flush()
            samples += len(burst)
    return samples


def run(args: argparse.Namespace) -> int:
    radio = _radio.chosen(args, args.recording)
    settings = _link.with_defaults(_link.flag_settings(args), args.recording)
    whole_number(args.packet_size, "--packet-size", transfer.HEADER_BYTES + 1, MAX_PACKET)
    whole_number(args.padding, "--padding", 0, MAX_PADDING)
    whole_number(args.repeat, "--repeat", 1)
    if not radio:
        if args.recording == "-" and sys.stdout.isatty():
            raise ValueError("samples are binary: send them to a file or a pipe")
        for path in sigmf_paths(args.recording) or [args.recording]:
            _link.refuse_same_file(args.file, path)
    options = {"mode": args.mode, "sps": settings.sps, "rolloff": settings.rolloff,
               "shaping": args.shaping, "level": args.level}
    totals: dict[str, Any] = {"bytes": 0, "packets": 0}

    with _link.open_input(args.file) as file:
        if args.repeat > 1 and not transfer.is_regular(file):
            raise ValueError("--repeat needs a file: a pipe cannot be read twice")
        packets = _packets(file, args, totals)
        if radio:
            totals.update(_radio.transmit(args, radio, options, packets))
        else:
            end = Transmitter(**options)
            padded = (np.pad(end.transmit(each), (0, args.padding)) for each in packets)
            totals["samples"] = _record(args.recording, settings, padded)

    summary = f"sent {totals['bytes']} bytes in {totals['packets']} packet"
    report(args, {**totals, **options},
           f"{summary}{'s' * (totals['packets'] != 1)} of mode {args.mode}",
           sys.stderr if args.recording == "-" else None)
    return DONE
