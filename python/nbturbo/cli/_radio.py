# SPDX-License-Identifier: GPL-3.0-or-later
"""What tx and rx do with --device."""
import argparse
import contextlib
import os
from typing import Any, Iterable, Iterator, Optional

from ..link import packet_rx, packet_tx
from ..link.radio import LENGTH_TAG, Packets, Radio, listen, send
from ..link.transfer import Assembler
from ._link import number


def add_arguments(parser: argparse.ArgumentParser, transmit: bool) -> None:
    radio = parser.add_argument_group("radio")
    radio.add_argument("--device", help="Soapy's driver=NAME,... or uhd[:ARGS]")
    radio.add_argument("--gain", type=number, metavar="DB", help="default: the driver's")
    radio.add_argument("--antenna", help="default: the driver's")
    if transmit:
        radio.add_argument("--continuous", action=argparse.BooleanOptionalAction,
                           help="send zeros between bursts, or tag each burst's end "
                                "(default: zeros for Soapy, tags for UHD)")


def chosen(args: argparse.Namespace, recording: Optional[str]) -> Optional[Radio]:
    """The radio, or None if the samples are in a recording."""
    if not args.file:
        raise ValueError("name the file, or - for a pipe")
    if args.device is None:
        if recording is None:
            raise ValueError("name both the file and a recording (- for a pipe), or give "
                             "a radio with --device")
        for flag in ("gain", "antenna", "continuous"):
            value = getattr(args, flag, None)
            if value is not None and value is not False:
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


@contextlib.contextmanager
def _logs_to_stderr() -> Iterator[None]:
    """GNU Radio logs to standard output, which may be carrying a file or JSON."""
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)


def transmit(args: argparse.Namespace, radio: Radio, options: dict[str, Any],
             packets: Iterable[bytes]) -> dict[str, Any]:
    """Sends through a packet_tx with these options. Returns facts for the report."""
    bursts = radio.prefers_bursts if args.continuous is None else not args.continuous
    block = packet_tx(**options, padding=args.padding, continuous=not bursts,
                      length_tag=LENGTH_TAG)
    with _logs_to_stderr():
        send(block, radio.open(transmit=True, bursts=bursts), packets)
    return {}


class Air:
    """The packets that a radio hears through a packet_rx with these options."""

    def __init__(self, args: argparse.Namespace, radio: Radio,
                 options: dict[str, Any]) -> None:
        self._radio, self._block = radio, packet_rx(**options)
        self.notes: list[str] = []

    def packets(self, assembler: Assembler) -> Packets:
        with _logs_to_stderr(), contextlib.closing(listen(self._radio.open(False),
                                                          self._block)) as heard:
            for packet in heard:
                yield packet
                if assembler.finished:
                    return

    def statistics(self) -> dict[str, Any]:
        return self._block.statistics()

    def diagnose(self) -> None:
        """A radio's samples are gone."""
