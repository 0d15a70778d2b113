# SPDX-License-Identifier: GPL-3.0-or-later
"""A long run of two stations through fades, outages and restarts."""
import random
from dataclasses import dataclass
from typing import Any, Callable

from ..link import Station
from .pair import Pair, numbered, swing


@dataclass
class Soak:
    """Packets of both directions, and what befell the link."""

    accepted: int = 0
    arrived: int = 0
    failed: int = 0  # some of which also arrived
    dropped: int = 0  # that a restart of their own sender took with it, unread
    wrong: int = 0
    disordered: int = 0  # repeated, or out of order
    unreported: int = 0  # none of the above
    outages: int = 0
    lost_answers: int = 0  # outages of one direction
    restarts: int = 0
    symbols: int = 0


class _Ledger:
    """The packets that one side has sent."""

    def __init__(self, tally: Soak) -> None:
        self._tally, self._count, self._last = tally, 0, -1
        self.open: set[int] = set()

    @staticmethod
    def _packet(number: int) -> bytes:
        """Mostly short, so that many cross in little time; one in 500 is long."""
        return numbered(number, 4 + number % 13 if number % 500 else 1400)

    def offer(self, station: Station) -> bool:
        if not station.send(self._packet(self._count)):
            return False
        self.open.add(self._count)
        self._count += 1
        self._tally.accepted += 1
        return True

    def _close(self, packet: bytes) -> int:
        number = int.from_bytes(packet[:4], "big")
        self._tally.wrong += number >= self._count or packet != self._packet(number)
        self.open.discard(number)
        return number

    def collect(self, sender: Station, reader: Station) -> None:
        for number in map(self._close, reader.read()):
            self._tally.arrived += 1
            self._tally.disordered += number <= self._last
            self._last = number
        self._tally.failed += len(list(map(self._close, sender.failed())))

    def lose_queue(self, sender: Station) -> None:
        queued = self.open & set(range(self._count - sender.statistics["queued"],
                                       self._count))
        self._tally.dropped += len(queued)
        self.open -= queued


def soak(packets: int, channel: str = "awgn", *, seed: int = 1, calm: float = 150_000,
         timeout: float = 150_000, prepare: bool = False,
         watch: Callable[[Soak], None] = lambda _: None, **settings: Any) -> Soak:
    """Sends both ways at 9 to 15 dB, with a mishap about every `calm` symbols.

    A mishap is an outage of both directions or of one, for up to 1.5 timeouts, or a
    restart of either station. With `prepare`, the codes are built first.
    """
    draw, tally = random.Random(seed), Soak()
    pair = Pair(lambda time: 8 + swing(time) / 3, channel, block=512, seed=seed,
                timeout=timeout, queue_time=20_000, **settings)
    if prepare:
        pair.stations[0].prepare()
    ledgers = [_Ledger(tally), _Ledger(tally)]
    next_mishap, outage_end = draw.uniform(0, 2 * calm), 0.0
    while tally.accepted < packets or not all(each.idle for each in pair.stations):
        for side, ledger in enumerate(ledgers):
            while tally.accepted < packets and ledger.offer(pair.stations[side]):
                pass
        pair.step()
        for side, ledger in enumerate(ledgers):
            ledger.collect(pair.stations[side], pair.stations[1 - side])
        if pair.time >= outage_end:
            pair.muted = [False, False]
        if pair.time >= next_mishap:
            mishap, side = draw.randrange(3), draw.randrange(2)
            if mishap == 0:
                ledgers[side].lose_queue(pair.stations[side])
                pair.restart(side)
                tally.restarts += 1
            else:
                pair.muted = [mishap == 1 or side == each for each in (0, 1)]
                outage_end = pair.time + timeout * 1.5 * draw.random() ** 2
                tally.outages += mishap == 1
                tally.lost_answers += mishap == 2
            next_mishap = max(pair.time, outage_end) + draw.uniform(0, 2 * calm)
        watch(tally)
    tally.unreported = sum(len(ledger.open) for ledger in ledgers)
    tally.symbols = pair.time
    return tally
