# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem's loop, which one thread runs."""
import time
from collections import deque
from typing import Any, Optional, Sequence

from ..link import Station
from .air import Air
from .ports import Port
from .ptt import Rig

_COUNTS = ("delivered", "delivered_bytes", "received", "received_bytes", "broadcast",
           "failed", "bursts", "frames", "retransmissions")


def in_seconds(statistics: dict[str, Any], symbol_rate: float) -> dict[str, Any]:
    """The gist of a station's statistics, in seconds and bits a second."""
    times = {name: statistics[name] and statistics[name] / symbol_rate
             for name in ("delay", "round_trip")}
    return {"seconds": statistics["symbols"] / symbol_rate,
            **{name: statistics[name] for name in ("connected", "mode", "snr",
                                                   "peer_snr")},
            **{name: statistics[name] * symbol_rate
               for name in ("goodput", "receive_goodput")},
            **times, **{name: statistics[name] for name in (*_COUNTS, "queued")}}


def status_line(status: dict[str, Any]) -> str:
    def shown(name: str, form: str, scale: float = 1) -> str:
        return "-" if status[name] is None else format(status[name] * scale, form)

    # An idle link is silent, so nothing shows whether its peer is still there.
    idle = status["snr"] is not None and not status["queued"]
    state = "up" if status["connected"] else "idle" if idle else "no peer"
    return (f"{state}, mode {shown('mode', 'g')}, "
            f"SNR {shown('snr', '.1f')}/{shown('peer_snr', '.1f')} dB, "
            f"{shown('goodput', '.1f', 1e-3)}/{shown('receive_goodput', '.1f', 1e-3)} "
            f"kb/s, {shown('delay', '.0f', 1e3)} ms, {status['retransmissions']} resent"
            + "".join(f", {status[name]} {name}" for name in
                      ("failed", "dropped", "unclaimed") if status.get(name)))


class Engine:
    def __init__(self, station: Station, symbol_rate: float, air: Air,
                 ports: Sequence[Port], rig: Optional[Rig] = None) -> None:
        self._station, self._symbol_rate = station, symbol_rate
        self._air, self._rig, self._turns = air, rig, deque(ports)
        self._ports = {port.service: port for port in ports}
        self._unclaimed = 0  # for a service that is not offered here
        self._keyed_until = self._taken = 0  # in samples written

    def step(self, accepting: bool = True) -> None:
        """One block of samples, or a short wait for it."""
        heard = self._air.read()
        if accepting:
            for port in self._turns:
                port.poll()
            self._fill()
        if len(heard):
            sent, keyed = self._station.exchange(heard), self._station.transmitting
            if keyed and self._rig:
                self._rig.key()
            self._air.write(sent, keyed)
            if keyed:
                self._keyed_until = self._air.written
            for packet in self._station.read():
                self._deliver(packet)
            self._station.failed()  # the status counts them
        if self._rig:
            # Only progress holds the key, so a stream that stalls lets go of it.
            before, self._taken = self._taken, self._air.taken
            if before < min(self._taken, self._keyed_until):
                self._rig.key()
            self._rig.tick()

    def _fill(self) -> None:
        """The ports take turns until the station is full."""
        while any(port.queue.size for port in self._turns):
            queue = self._turns[0].queue
            if queue.size and not queue.offer(self._station.send):
                return
            self._turns.rotate()

    def _deliver(self, packet: bytes) -> None:
        if port := self._ports.get(packet[0] & 0xF0):
            port.deliver(packet[1:], packet[0] & 0x0F)
        else:
            self._unclaimed += 1

    def sign_off(self, patience: float, tail: float) -> None:
        """Sends the call sign if it has transmitted, and lets `tail` seconds pass."""
        if not self._keyed_until:
            return
        self._station.identify()
        deadline = time.monotonic() + patience
        while time.monotonic() < deadline:
            self.step(accepting=False)
            if not self._station.idle or self._air.taken < self._keyed_until:
                continue
            deadline = min(deadline, time.monotonic() + tail)

    def status(self) -> dict[str, Any]:
        status = in_seconds(self._station.statistics, self._symbol_rate)
        status["queued"] += sum(len(port.queue) for port in self._turns)
        status["dropped"] = sum(port.dropped for port in self._turns)
        status["unclaimed"] = self._unclaimed + sum(port.unclaimed
                                                    for port in self._turns)
        return status
