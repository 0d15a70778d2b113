# SPDX-License-Identifier: GPL-3.0-or-later
"""Receive what `nbturbo tx` sent, from a recording or through a radio.

  nbturbo rx IN.cf32 FILE --sps 2
  nbturbo rx IN.sigmf-meta FILE
  nbturbo rx IN.wav FILE --symbol-rate 20k --offset 250k
  nbturbo rx IN.wav FILE --symbol-rate 9600 --search
  nbturbo rx IN.wav - --kiss
  nbturbo rx FILE --device driver=rtlsdr --freq HZ --rate 2M --sps 4 --gain 20

If packets are lost, the rest of the file stays in place with zeros in the gaps, the
missing ranges are named, and the exit status is 1. Ctrl-C keeps what has arrived too.
If nothing decodes, the recording is searched for the cause.
"""
import argparse
import contextlib
import math
import sys
import time
from typing import IO, Any, Callable, Iterator, Optional, Union

from .._link import MAX_OFFSET, WAVEFORMS
from ..files import kiss
from ..files.output import open_output
from ..link.transfer import Assembler, is_regular
from ..utilities.plaintext import counted
from . import _link, _radio
from ._playback import MEASURES, Playback
from ._report import DATA_LOST, DONE, INTERRUPTED, report

_SHOWN_RANGES = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _link.add_paths(parser, "[recording] file",
                    recording="raw samples, WAV, SigMF or file-meta; - for a pipe",
                    file="what to write; - for a pipe")
    parser.add_argument("--kiss", action="store_true",
                        help="write each packet as a KISS frame, whoever sent it")
    parser.add_argument("--swap-iq", action=argparse.BooleanOptionalAction,
                        help="the recording's I and Q are swapped, or its audio is of "
                             "the other sideband")
    parser.add_argument("--max-offset", type=_link.number, default=MAX_OFFSET,
                        metavar="SHARE",
                        help="the largest frequency offset searched, as a share of the "
                             "symbol rate; above 0.25 one signal is found and followed "
                             f"(default: {MAX_OFFSET})")
    parser.add_argument("--search", action="store_const", const=math.inf,
                        dest="max_offset",
                        help="find the signal anywhere in the band, and follow it")
    parser.add_argument("--waveforms", metavar="NAME,...",
                        help=f"hear only these of {', '.join(WAVEFORMS)}, to save time")
    parser.add_argument("--timeout", type=_link.number, metavar="SECONDS",
                        help="give up after so long without a piece of the file "
                             "(default: never)")
    parser.add_argument("--threads", type=int, default=1,
                        help="that decode bursts (default: 1)")
    _link.add_shared_arguments(parser)
    _radio.add_arguments(parser, transmit=False)


class _KissWriter:
    """Takes an Assembler's place."""

    finished = False

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self.received, self.started = file, 0, False

    def add(self, packet: bytes) -> bool:
        self._file.write(kiss.encode(packet))
        self._file.flush()
        self.received, self.started = self.received + len(packet), True
        return True


Source = Union[Playback, _radio.Air]
Output = Union[Assembler, _KissWriter]


class _NothingReceived(Exception):
    """Leaves a file that already has the output's name as it is."""


def _statistics(source: Source) -> dict[str, Any]:
    """The counts, and the last burst's measures unless it had no header to go by."""
    statistics = source.statistics()
    return {name: value for name, value in statistics.items()
            if "mode" in statistics or name not in MEASURES}


def _status(statistics: dict[str, Any], output: Output) -> str:
    line = (f"{output.received} bytes, {counted(statistics['packets'], 'packet')}, "
            f"{statistics['lost']} lost")
    for name in ("bad_headers", "overflows"):
        if statistics.get(name):
            line += f", {statistics[name]} {name.replace('_', ' ')}"
    if "snr" in statistics:
        line += (f"; SNR {statistics['snr']:.1f} dB, "
                 f"level {statistics['level']:.0f} dBFS, "
                 f"offset {round(statistics['frequency_offset'], 3) + 0:+.1%}")
    return line


class _Watch:
    """Keeps --timeout, and shows the status: in place on a terminal, else every 5 s."""

    class Expired(Exception):
        pass

    def __init__(self, timeout: float) -> None:
        self.timeout, self._live = timeout, sys.stderr.isatty()
        self.status: Optional[Callable[[], str]] = None
        self._heard = self._shown = math.inf  # until the source is open

    def tick(self, heard: bool = False) -> None:
        now = time.monotonic()
        self._heard = now if heard else min(self._heard, now)
        self._shown = min(self._shown, now)
        if now - self._heard > self.timeout:
            raise self.Expired
        if self.status and now - self._shown > (0.2 if self._live else 5):
            self._shown, line = now, self.status()
            sys.stderr.write(f"\r{line}\x1b[K" if self._live else f"{line}\n")
            sys.stderr.flush()

    @contextlib.contextmanager
    def showing(self, line: str = "") -> Iterator[None]:
        """Shows a line on a terminal, and at the end clears whatever stands there."""
        if self._live:
            print(line, end="", file=sys.stderr, flush=True)
        try:
            yield
        finally:
            if self._live:
                sys.stderr.write("\r\x1b[K")


def _receive(source: Source, output: Output, watch: _Watch) -> None:
    watch.status = lambda: _status(_statistics(source), output)
    try:
        with watch.showing(), contextlib.closing(source.packets(output)) as packets:
            for packet in packets:
                watch.tick(packet is not None and output.add(packet))
    except watch.Expired:
        wanted = "piece of the file" if isinstance(output, Assembler) else "packet"
        source.notes.append(f"gave up after {watch.timeout:g} s without a {wanted}")


def _losses(assembler: Assembler) -> list[str]:
    notes = []
    if assembler.foreign:
        notes.append(f"{assembler.foreign} packets were ignored: they belong to another "
                     "file, or did not come from nbturbo tx (--kiss gives them all)")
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


def _outcome(source: Source, output: Output,
             statistics: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The facts about what was written, and what to say of it."""
    if isinstance(output, Assembler):
        return ({"size": output.size, "complete": output.complete,
                 "verified": output.verified, "missing": output.missing,
                 "ignored": output.foreign}, _losses(output))
    lost = statistics["lost"]
    notes = [f"{counted(lost, 'packet was', 'packets were')} lost"] if lost else []
    if not output.started:
        notes.append("no packet was received, so nothing was written")
    return {"complete": not (notes or getattr(source, "failed", False))}, notes


def _source(args: argparse.Namespace, idle: Callable[[], None],
            files: contextlib.ExitStack) -> Source:
    if not args.file:  # a single path is the file
        args.file, args.recording = args.recording, args.file
    radio = _radio.chosen(args, args.recording)
    options = {"max_offset": args.max_offset, "threads": args.threads,
               "waveforms": args.waveforms}
    if not radio:
        return Playback(args, options, idle, files)
    if args.swap_iq:
        raise ValueError("--swap-iq is for a recording or a pipe, not for --device")
    settings = _link.with_defaults(_link.flag_settings(args))
    return _radio.Air(args, radio, {**_link.end_options(settings), **options})


def _run(args: argparse.Namespace, source: Source, watch: _Watch) -> int:
    interrupted = False
    with contextlib.suppress(_NothingReceived), open_output(args.file) as file:
        output: Output = _KissWriter(file) if args.kiss else Assembler(
            file, seekable=args.file != "-" and is_regular(file))
        try:
            _receive(source, output, watch)
        except KeyboardInterrupt:
            interrupted = True
            source.notes.append("interrupted")
        if not output.started:
            raise _NothingReceived
    statistics = _statistics(source)
    if not statistics["packets"] and not interrupted:
        with watch.showing("nothing decoded: looking for the cause"):
            source.diagnose()

    written, losses = _outcome(source, output, statistics)
    if statistics["unsupported"]:
        losses.insert(0, f"{statistics['unsupported']} bursts are of a later version of "
                         "the format: update nbturbo")
    notes = [*source.notes, *losses]
    if notes and not (args.json and args.file == "-"):
        print("nbturbo:", "; ".join(notes), file=sys.stderr)
    report(args, {**statistics, "bytes": output.received, **written, "notes": notes},
           f"received {_status(statistics, output)}",
           sys.stderr if args.file == "-" else None)
    return DONE if written["complete"] else INTERRUPTED if interrupted else DATA_LOST


def run(args: argparse.Namespace) -> int:
    if args.timeout is not None and args.timeout <= 0:
        raise ValueError(f"--timeout must be above 0, not {args.timeout:g}")
    watch = _Watch(args.timeout or math.inf)
    with contextlib.ExitStack() as files:
        status = _run(args, _source(args, watch.tick, files), watch)
    return status
