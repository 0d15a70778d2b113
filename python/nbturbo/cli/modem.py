# SPDX-License-Identifier: GPL-3.0-or-later
"""Carry IP, KISS or UDP over a two-way link that finds its own rate.

  nbturbo modem --address 1 --peer 2 --tun 10.73.0.1/24 --device uhd --rate 1M --freq HZ
  nbturbo modem --address 1 --peer 2 --kiss 8001 --sound-card plughw:1,0 --ptt 4532

The status gives the SNR heard here and at the peer, the goodput out and in, and the delay
to an acknowledgement. The link neither encrypts nor authenticates.
"""
import argparse
import contextlib
import json
import os
import secrets
import shutil
import signal
import sys
import threading
import time
from typing import Any, Callable, Iterator, Optional

from ..files.samples import FORMATS, Settings
from ..link import Station
from ..link.radio import Radio
from ..link.radio_log import DriverLog
from ..tnc import air
from ..tnc.engine import Engine, status_line
from ..tnc.ports import KissPort, Port, UdpPort
from ..tnc.ptt import Rig
from ..tnc.tun import TunPort
from . import _radio
from ._link import end_options
from ._modem_options import add_arguments, settle
from ._report import DATA_LOST, DONE

__all__ = ["add_arguments", "run"]

# Each is a time in seconds, and a bound on it in symbols.
_BLOCK = 0.01, 2048  # at most; it adds to the round trip
_QUEUE = 0.02, 10_000  # at least a full frame; the rest waits where flows take turns
_TIMEOUT = 10, 200_000  # at least a few of the longest bursts
_SIGN_OFF = 2, 30_000  # at least the longest burst, which may be on the air
_IP_HELD = 0.1  # bytes for each symbol a second: 0.4 s of mode 2


class _Display:
    """Its own thread writes the latest status, so a stuck reader cannot stop the link."""

    def __init__(self, args: argparse.Namespace) -> None:
        self._json = args.json
        self._target = os.dup(1 if args.json and args.output != "-" else 2)
        self._live = not args.json and os.isatty(self._target)
        self._writer: Optional[threading.Thread] = None

    def _write(self, text: str) -> None:
        with contextlib.suppress(OSError):
            os.write(self._target, text.encode())

    def _idle(self, patience: float) -> bool:
        if self._writer:
            self._writer.join(patience)
        return not (self._writer and self._writer.is_alive())

    def begin(self, facts: dict[str, Any]) -> None:
        self._write(json.dumps(facts) + "\n" if self._json else "".join(
            f"{name}: {value}\n" for name, value in facts.items()
            if isinstance(value, str)))

    def show(self, status: dict[str, Any], last: bool = False) -> None:
        text = json.dumps(status) if self._json else status_line(status)
        if self._live and not last:
            text = f"\r{text[:shutil.get_terminal_size().columns - 1]}\x1b[K"
        else:
            text = "\r\x1b[K" * self._live + text + "\n"
        if self._idle(float(last)):
            self._writer = threading.Thread(target=self._write, args=(text,), daemon=True)
            self._writer.start()

    def close(self) -> None:
        if self._idle(1):
            os.close(self._target)


@contextlib.contextmanager
def _stop_requests() -> Iterator[list[int]]:
    """The first signal only asks. A second has its usual effect."""
    caught: list[int] = []
    usual = {number: signal.getsignal(number)
             for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)}

    def restore() -> None:
        for number, handler in usual.items():
            signal.signal(number, handler)

    def ask(number: int, frame: Any) -> None:
        caught.append(number)
        restore()

    for number, handler in usual.items():
        if handler != signal.SIG_IGN:
            signal.signal(number, ask)
    try:
        yield caught
    finally:
        restore()


def _station(args: argparse.Namespace, settings: Settings, symbol_rate: float) -> Station:
    timeout = (args.timeout * symbol_rate if args.timeout
               else max(_TIMEOUT[0] * symbol_rate, _TIMEOUT[1]))
    return Station(
        args.address, args.peer, level=args.level, waveform=args.waveform,
        duplex=args.duplex, real=FORMATS[str(settings.format)].real, mode=args.mode,
        **({"broadcast_mode": args.mode} if args.mode else {}),
        turnaround=args.turnaround * symbol_rate, timeout=timeout,
        lead=args.ptt_lead * symbol_rate if args.ptt else 0,
        queue_time=max(_QUEUE[0] * symbol_rate, _QUEUE[1]), call_sign=args.call_sign,
        call_sign_interval=args.call_sign_interval * symbol_rate,
        seed=secrets.randbits(64), **end_options(settings))


def _prepare(args: argparse.Namespace, station: Station, display: _Display) -> None:
    if args.no_prepare:
        return
    if not args.json:
        display.begin({"codes": "being built, which takes a few seconds"})
    station.prepare()


def _ports(args: argparse.Namespace, symbol_rate: float) -> Iterator[Port]:
    if args.tun:
        yield TunPort(args.tun, args.tun_name, args.mtu, round(_IP_HELD * symbol_rate))
    if args.kiss:
        yield KissPort(args.kiss)
    if args.udp:
        yield UdpPort(args.udp, args.udp_to)


@contextlib.contextmanager
def _air(args: argparse.Namespace, settings: Settings, rate: float, symbol_rate: float,
         facts: dict[str, Any], prepare: Callable[[], None]) -> Iterator[air.Air]:
    """`prepare` runs once the pipes or devices have opened, and before they stream."""
    block = max(1, round(rate * min(_BLOCK[0], _BLOCK[1] / symbol_rate)))
    timing = rate, block, max(block, round(args.buffer * rate))
    if args.input is not None:
        with air.pipes(args.input, args.output, FORMATS[str(settings.format)],
                       *timing) as opened:
            prepare()
            yield opened
        return
    with DriverLog().capturing() as log:
        if args.device is None:
            source, sink = air.sound_card(args.sound_card,
                                          args.playback or args.sound_card, rate,
                                          args.buffer)
        else:
            source, facts["receiver"] = _radio.opened(args, Radio(
                args.rx_device or args.device, args.rx_freq or args.freq, rate,
                args.rx_gain, args.rx_antenna, args.bandwidth), False, name="receiver")
            sink, facts["transmitter"] = _radio.opened(args, Radio(
                args.device, args.freq, rate, args.gain, args.antenna, args.bandwidth),
                True, name="transmitter")
        prepare()
        with air.device(source, sink, log, args.device is None, *timing) as opened:
            yield opened


def _serve(args: argparse.Namespace, engine: Engine, display: _Display,
           stop: list[int], symbol_rate: float) -> None:
    due = time.monotonic() + args.interval
    while not stop:
        engine.step()
        if time.monotonic() >= due:
            display.show(engine.status())
            due = time.monotonic() + args.interval
    if args.call_sign:
        engine.sign_off(max(_SIGN_OFF[0], _SIGN_OFF[1] / symbol_rate),
                        args.buffer + args.ptt_tail)


def run(args: argparse.Namespace) -> int:
    settings = settle(args)
    assert settings.rate and settings.sps
    symbol_rate = settings.rate / settings.sps
    station, ending = _station(args, settings, symbol_rate), None
    with contextlib.ExitStack() as stack:
        display = stack.enter_context(contextlib.closing(_Display(args)))
        ports = [stack.enter_context(contextlib.closing(port))
                 for port in _ports(args, symbol_rate)]
        facts: dict[str, Any] = {port.name: port.place for port in ports}
        facts.update(duplex=args.duplex, symbol_rate=symbol_rate)
        opened = stack.enter_context(_air(args, settings, settings.rate, symbol_rate,
                                          facts,
                                          lambda: _prepare(args, station, display)))
        # Last, so that it is released before a failed device is waited for.
        rig = args.ptt and stack.enter_context(contextlib.closing(
            Rig(args.ptt, args.buffer + args.ptt_tail)))
        engine = Engine(station, symbol_rate, opened, ports, rig)
        try:
            with _stop_requests() as stop:
                display.begin(facts)
                _serve(args, engine, display, stop, symbol_rate)
        except EOFError as end:
            ending = str(end)
        finally:
            status = engine.status()
            display.show(status, last=True)
    lost = status["failed"] + status["queued"]
    notes = [ending, lost and f"{lost} of its packets may not have arrived"]
    if any(notes) and not (args.json and args.output == "-"):
        print("nbturbo:", "; ".join(filter(None, notes)), file=sys.stderr)
    return DATA_LOST if lost else DONE
