# SPDX-License-Identifier: GPL-3.0-or-later
"""Receive what `nbturbo tx` sent, from a recording or through a radio.

  nbturbo rx IN.cf32 FILE --sps 2
  nbturbo rx IN.sigmf-meta FILE
  nbturbo rx FILE --device driver=rtlsdr --freq HZ --rate 2M --sps 4 --gain 20

If packets are lost, the rest of the file stays in place with zeros in the gaps, the
missing ranges are named, and the exit status is 1. Ctrl-C keeps what has arrived too.
"""
import argparse
import contextlib
import math
import select
import sys
import time
from typing import Any, Union

from .._link import MAX_OFFSET
from ..files.recording import FORMATS, Settings, read_metadata, sigmf_paths
from ..link import Receiver, diagnosis
from ..link.radio import Packets
from ..link.transfer import Assembler, is_regular
from . import _link, _radio
from ._report import DATA_LOST, DONE, INTERRUPTED, report

_MEASURES = ("mode", "snr", "level", "frequency_offset", "clock_offset", "iterations")
_SHOWN_RANGES = 20

# A pipe is read so far past a whole file, so that a writer that is about to end can.
_LINGER_BYTES = 8 << 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _link.add_paths(parser, "[recording] file",
                    recording="raw IQ or NAME.sigmf-meta; - for a pipe",
                    file="what to write; - for a pipe")
    parser.add_argument("--max-offset", type=_link.number, default=MAX_OFFSET,
                        metavar="SHARE",
                        help="the largest frequency offset searched, as a share of the "
                             f"symbol rate (default: {MAX_OFFSET})")
    parser.add_argument("--timeout", type=_link.number, metavar="SECONDS",
                        help="give up after so long without a piece of the file "
                             "(default: never)")
    _link.add_shared_arguments(parser)
    _radio.add_arguments(parser, transmit=False)


class _Recording:
    def __init__(self, path: str, settings: Settings, options: dict[str, Any]) -> None:
        self._path, self._format = path, str(settings.format)
        self._sps = options["sps"]
        self._receiver = Receiver(**options)
        self._head = bytearray()
        self._last: dict[str, Any] = {}
        self.notes: list[str] = []

    def packets(self, assembler: Assembler) -> Packets:
        sample_format, held, linger = FORMATS[self._format], b"", _LINGER_BYTES
        with _link.open_input(self._path) as file:
            while True:
                while not select.select([file], [], [], 0.1)[0]:
                    yield None
                block = file.read(1 << 19)
                self._head += block[:diagnosis.HEAD_BYTES - len(self._head)]
                data = held + block
                held = data[len(data) - len(data) % sample_format.size:]
                for burst in self._receiver.receive(sample_format.unpack(data),
                                                    not block):
                    self._last = {name: getattr(burst, name) for name in _MEASURES}
                    yield burst.data
                yield None
                if not block:
                    break
                if assembler.finished and not is_regular(file):
                    linger -= len(block)
                    if linger < 0:
                        return
        if held:
            self.notes.append(f"the last sample is cut: it has {len(held)} of the "
                              f"{sample_format.size} bytes of {self._format}")
        if not self._head:
            self.notes.append("the recording is empty")

    def statistics(self) -> dict[str, Any]:
        return {**self._receiver.counts, **self._last}

    def diagnose(self) -> None:
        fault = diagnosis.diagnose(bytes(self._head), self._format, self._sps)
        if fault:
            raise ValueError(f"{self._path}: {fault}")


Source = Union[_Recording, _radio.Air]


class _NothingReceived(Exception):
    """Leaves a file that already has the output's name as it is."""


def _status(statistics: dict[str, Any], assembler: Assembler) -> str:
    line = (f"{assembler.received} bytes, {statistics['packets']} packets, "
            f"{statistics['lost']} lost")
    for name in ("bad_headers", "overflows"):
        if statistics.get(name):
            line += f", {statistics[name]} {name.replace('_', ' ')}"
    if "snr" in statistics:
        line += (f"; SNR {statistics['snr']:.1f} dB, "
                 f"level {statistics['level']:.0f} dBFS, "
                 f"offset {statistics['frequency_offset']:+.1%}")
    return line


def _receive(source: Source, assembler: Assembler, timeout: float) -> None:
    """Shows the status on standard error: in place on a terminal, else every 5 s."""
    live = sys.stderr.isatty()
    heard = shown = math.inf  # until the radio is open
    try:
        with contextlib.closing(source.packets(assembler)) as packets:
            for packet in packets:
                now = time.monotonic()
                heard, shown = min(heard, now), min(shown, now)
                if packet is not None and assembler.add(packet):
                    heard = now
                elif now - heard > timeout:
                    source.notes.append(f"gave up after {timeout:g} s without a piece of "
                                        "the file")
                    return
                if now - shown > (0.2 if live else 5):
                    shown, line = now, _status(source.statistics(), assembler)
                    sys.stderr.write(f"\r{line}\x1b[K" if live else f"{line}\n")
                    sys.stderr.flush()
    finally:
        if live:
            sys.stderr.write("\r\x1b[K")


def _losses(assembler: Assembler, statistics: dict[str, Any]) -> list[str]:
    notes = []
    if statistics["unsupported"]:
        notes.append(f"{statistics['unsupported']} bursts are of a later version of the "
                     "format: update nbturbo")
    if assembler.foreign:
        notes.append(f"{assembler.foreign} packets were ignored: they belong to another "
                     "file, or did not come from nbturbo tx")
    if assembler.replaced:
        notes.append("another file with the same CRC took the place of the first")
    if assembler.suspect:
        notes.append("the pieces do not match the file's CRC: they may be of two files")
    if not assembler.started:
        return [*notes, "no piece of a file was received, so nothing was written"]
    ranges = [f"{start} to the end (the last packet was lost)" if end is None
              else f"{start}-{end - 1}" for start, end in assembler.missing]
    if len(ranges) > _SHOWN_RANGES:
        hidden = len(ranges) - _SHOWN_RANGES
        ranges[_SHOWN_RANGES - 1:-1] = [f"{hidden} more (see --json)"]
    return [*notes, f"missing bytes: {', '.join(ranges)}"] if ranges else notes


def _source(args: argparse.Namespace) -> Source:
    if not args.file:  # a single path is the file
        args.file, args.recording = args.recording, args.file
    radio = _radio.chosen(args, args.recording)
    settings, path = _link.flag_settings(args), args.recording
    if not radio:
        pair = sigmf_paths(path)
        for each in pair or [path]:
            _link.refuse_same_file(each, args.file)
        if pair:
            settings, path = settings.merged(read_metadata(pair[1]), pair[1]), pair[0]
    settings = _link.with_defaults(settings, path)
    options = {"sps": settings.sps, "rolloff": settings.rolloff,
               "max_offset": args.max_offset}
    if radio:
        return _radio.Air(args, radio, options)
    return _Recording(path, settings, options)


def run(args: argparse.Namespace) -> int:
    if args.timeout is not None and args.timeout <= 0:
        raise ValueError(f"--timeout must be above 0, not {args.timeout:g}")
    source, interrupted = _source(args), False
    with contextlib.suppress(_NothingReceived), _link.open_output(args.file) as file:
        assembler = Assembler(file, seekable=args.file != "-" and is_regular(file))
        try:
            _receive(source, assembler, args.timeout or math.inf)
        except KeyboardInterrupt:
            interrupted = True
            source.notes.append("interrupted")
        if not assembler.started:
            raise _NothingReceived
    statistics = source.statistics()
    if not statistics["packets"] and not interrupted:
        source.diagnose()

    notes = [*source.notes, *_losses(assembler, statistics)]
    facts = {**statistics, "bytes": assembler.received, "size": assembler.size,
             "complete": assembler.complete, "verified": assembler.verified,
             "missing": assembler.missing, "ignored": assembler.foreign, "notes": notes}
    if notes and not (args.json and args.file == "-"):
        print("nbturbo:", "; ".join(notes), file=sys.stderr)
    report(args, facts, f"received {_status(statistics, assembler)}",
           sys.stderr if args.file == "-" else None)
    return DONE if facts["complete"] else INTERRUPTED if interrupted else DATA_LOST
