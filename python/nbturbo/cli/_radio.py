# SPDX-License-Identifier: GPL-3.0-or-later
"""What tx, rx and modem do with --device."""
import argparse
import contextlib
import dataclasses
import sys
from typing import Any, Iterable, Optional

from ..link import packet_rx, packet_tx
from ..link.radio import LENGTH_TAG, Packets, Radio, RadioError, Tuning, listen, send
from ..link.radio_controls import controls
from ..link.radio_log import DriverLog
from ._link import hertz, number

_GAIN_STEP = 2.0  # dB that a radio may round its gain by


def add_arguments(parser: argparse.ArgumentParser, transmit: bool) -> None:
    radio = parser.add_argument_group("radio")
    radio.add_argument("--device", help="Soapy's driver=NAME,... or uhd[:ARGS]")
    radio.add_argument("--gain", type=number, metavar="DB", help="default: the driver's")
    radio.add_argument("--antenna", help="default: the driver's")
    radio.add_argument("--bandwidth", type=hertz, metavar="HZ",
                       help="of the analog filter (default: the least from --rate up)")
    if transmit:
        radio.add_argument("--continuous", action=argparse.BooleanOptionalAction,
                           help="send zeros between bursts, or tag each burst's end "
                                "(default: zeros for Soapy, tags for UHD)")


def check_tuning(args: argparse.Namespace) -> None:
    if args.freq is None:
        raise ValueError("a radio needs --freq: there is no default, since only you know "
                         "which frequency you may use")
    if args.rate is None:
        raise ValueError("a radio needs --rate, in samples a second")


def chosen(args: argparse.Namespace, recording: Optional[str]) -> Optional[Radio]:
    """The radio, or None if the samples are in a recording."""
    if not args.file:
        raise ValueError("name the file, or - for a pipe")
    if args.device is None:
        if recording is None:
            raise ValueError("name both the file and a recording (- for a pipe), or give "
                             "a radio with --device")
        for flag in ("gain", "antenna", "bandwidth", "continuous"):
            value = getattr(args, flag, None)
            if value is not None and value is not False:
                raise ValueError(f"--{flag} needs a radio: give --device")
        return None
    if recording is not None or args.format:
        raise ValueError("give either --device or a recording, not both")
    check_tuning(args)
    return Radio(args.device, args.freq, args.rate, args.gain, args.antenna,
                 args.bandwidth)


def opened(args: argparse.Namespace, radio: Radio, transmit: bool,
           bursts: bool = False, name: str = "radio") -> tuple[Any, dict[str, Any]]:
    """The block and its settings, which are shown before any sample moves."""
    block = radio.open(transmit, bursts)
    tuning = Tuning.of(block)
    lines = [] if args.json else [f"{name}: {tuning}"]
    if radio.gain is None and transmit:
        most = controls(block).gains()[1]
        lines.append(f"nbturbo: warning: with no --gain, this radio transmits at "
                     f"{tuning.gain:g} of {most:g} dB")
    if radio.gain is not None and abs(tuning.gain - radio.gain) > _GAIN_STEP:
        lines.append(f"nbturbo: warning: --gain is {radio.gain:g}, but the radio reports "
                     f"{tuning.gain:g} dB")
    piped = getattr(args, "file", None) == "-" and not transmit
    if not (args.json and piped):  # the JSON goes there
        print(*(f"{line}\n" for line in lines), sep="", end="", file=sys.stderr)
    return block, dataclasses.asdict(tuning)


def transmit(args: argparse.Namespace, radio: Radio, options: dict[str, Any],
             packets: Iterable[bytes]) -> dict[str, Any]:
    """Sends through a packet_tx with these options. Returns facts for the report."""
    bursts = radio.prefers_bursts if args.continuous is None else not args.continuous
    block = packet_tx(**options, padding=args.padding, continuous=not bursts,
                      length_tag=LENGTH_TAG)
    with DriverLog().capturing() as log:
        sink, tuning = opened(args, radio, True, bursts)
        send(block, sink, packets, log)
    return {"radio": tuning}


class Air:
    """The packets that a radio hears through a packet_rx with these options.

    If the radio fails they end, with a note, so that what has arrived is kept.
    """

    def __init__(self, args: argparse.Namespace, radio: Radio,
                 options: dict[str, Any]) -> None:
        self._args, self._radio, self._block = args, radio, packet_rx(**options)
        self._tuning: dict[str, Any] = {}
        self.notes: list[str] = []
        self.failed = False

    def packets(self, output: Any) -> Packets:
        with DriverLog().capturing() as log:
            source, self._tuning = opened(self._args, self._radio, False)
            try:
                with contextlib.closing(listen(source, self._block, log)) as heard:
                    for packet in heard:
                        yield packet
                        if output.finished:
                            return
            except RadioError as error:
                self.notes.append(error.strerror)
                self.failed = True

    def statistics(self) -> dict[str, Any]:
        return {**self._block.statistics(), "radio": self._tuning}

    def diagnose(self) -> None:
        """A radio's samples are gone."""
