# SPDX-License-Identifier: GPL-3.0-or-later
"""Two stations, joined by a simulated channel each way."""
import hashlib
import math
from dataclasses import dataclass
from typing import Any, Callable, Iterator, Union

import numpy as np

from ..channel import Channel
from ..link import Station

Esn0 = Union[float, Callable[[int], float]]
"""In dB: a number, or a function of the time in symbols."""

_LEVEL = 0.1  # low enough that no mode's peaks lower it
_FREQUENCY_OFFSET = 0.02  # of the symbol rate


def swing(time: float, period: float = 450_000) -> float:
    """An Es/N0 that goes from 12 dB to 21, to 3 and back, as a sine."""
    return 12 + 9 * math.sin(2 * math.pi * time / period)


def steps(time: float, period: float = 450_000) -> float:
    """The same, jumping between the extremes."""
    return 21 if time % period < period / 2 else 3


class Pair:
    """Stations 1 and 2 with the same `settings`. Each hears the other one block late.

    In half duplex a station also hears nothing for its turnaround after it has sent.
    """

    def __init__(self, esn0_db: Esn0, channel: str = "awgn", *, sps: int = 2,
                 block: int = 256, seed: int = 1, **settings: Any) -> None:
        self.esn0_db, self.block, self.time = esn0_db, block, 0
        self._sps, self._settings = sps, settings
        self.stations = [self._make(side) for side in (0, 1)]
        self.muted = [False, False]
        """Whether what each side sends is lost."""
        self._channels = [Channel(channel, self.esn0_now(), sps, level=_LEVEL,
                                  frequency_offset=sign * _FREQUENCY_OFFSET,
                                  seed=2 * seed + (sign > 0)) for sign in (-1, 1)]
        self._silence = np.zeros(block * sps, np.complex64)
        self.sent = [self._silence, self._silence]
        self._hears_from = [0, 0]  # in samples
        half = settings.get("duplex") == "half"
        self._deafness = settings.get("turnaround", 1000) * sps if half else None

    def _make(self, side: int) -> Station:
        return Station(1 + side, 2 - side, self._sps, _LEVEL, **self._settings)

    def esn0_now(self) -> float:
        return self.esn0_db(self.time) if callable(self.esn0_db) else self.esn0_db

    def restart(self, side: int) -> None:
        del self.stations[side]  # its memory goes first, as with a process
        self.stations.insert(side, self._make(side))

    def step(self) -> None:
        """One block of symbols."""
        arriving = [self._silence if self.muted[side] else self.sent[side]
                    for side in (1, 0)]
        now = self.time * self._sps
        for side, (station, channel) in enumerate(zip(self.stations, self._channels)):
            channel.set_esn0_db(self.esn0_now())
            received = channel.apply(arriving[side])
            received[:max(self._hears_from[side] - now, 0)] = 0
            sent = self.sent[side] = station.exchange(received)
            if self._deafness is not None and sent.any():
                self._hears_from[side] = now + np.flatnonzero(sent)[-1] + self._deafness
        self.time += self.block

    def run(self, symbols: float) -> Iterator[int]:
        """Steps for so long, and yields the time before each block."""
        for _ in range(math.ceil(symbols / self.block)):
            yield self.time
            self.step()


def numbered(number: int, length: int) -> bytes:
    """A packet that starts with its number, and whose other bytes follow from it."""
    name = number.to_bytes(4, "big")
    return name + hashlib.shake_128(name).digest(length - len(name))


@dataclass
class Goodput:
    """What reached the readers, from the first symbol on."""

    symbols: int
    packets: list[int]  # by the side that sent them
    length: int
    limit: float  # the mean of log2(1 + Es/N0)
    statistics: dict[str, Any]  # station 1's

    @property
    def bits(self) -> float:
        """A symbol, both ways together."""
        return 8 * self.length * sum(self.packets) / self.symbols


def goodput(pair: Pair, symbols: float, length: int = 1400, both_ways: bool = False,
            watch: Callable[[Pair], None] = lambda _: None) -> Goodput:
    """Keeps station 1's queue full, or both, and checks each packet that arrives."""
    sent, arrived, limits = [0, 0], [0, 0], []
    waiting = [numbered(0, length)] * 2
    for _ in pair.run(symbols):
        for side in range(1 + both_ways):
            while pair.stations[side].send(waiting[side]):
                sent[side] += 1
                waiting[side] = numbered(sent[side], length)
            for packet in pair.stations[1 - side].read():
                number = int.from_bytes(packet[:4], "big")
                if packet != numbered(number, length):
                    raise RuntimeError(f"packet {number} arrived wrong")
                arrived[side] += 1
        limits.append(math.log2(1 + 10 ** (pair.esn0_now() / 10)))
        watch(pair)
    return Goodput(pair.time, arrived, length, float(np.mean(limits)),
                   pair.stations[0].statistics)
