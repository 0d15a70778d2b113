# SPDX-License-Identifier: GPL-3.0-or-later
"""Seeded measurements of the link's modes, for `nbturbo linktest` and the tests."""
import math
from dataclasses import dataclass, field
from typing import Any, Callable, Optional

import numpy as np

from .._link import CODEWORD_BYTES, describe_mode
from ..decoder import Decoder
from ..link.ends import Receiver, Transmitter
from ..modem import Modem
from ..utilities.decibels import crossing
from .channel import Faults, impair, white_noise

TARGET = 1e-2  # the packet error rate at which losses are read
_STEP = 0.1  # dB

# Es/N0 in dB at which a mode's own code loses about one 671-byte packet in a hundred.
THRESHOLDS = {"0.5": -3.3, "1": 0.8, "2": 5.6, "3": 9.6, "4": 13.2, "5": 16.5, "6": 19.8,
              "paper": 6.2}

# Given Es/N0 in dB and a generator, sends one packet and says whether it arrived.
Trial = Callable[[float, np.random.Generator], bool]


def threshold(mode: str, waveform: str = "classic") -> float:
    """Roughly that level on any waveform. Version 2's modes follow Shannon's limit."""
    if waveform == "classic":
        return THRESHOLDS[mode]
    return round(10 * math.log10(2 ** float(mode) - 1) + 0.6 + 0.15 * float(mode), 1)


def perfect_trial(mode: str, shaping: bool = True, waveform: str = "classic",
                  length: int = CODEWORD_BYTES) -> Trial:
    """The mode's code and constellation with perfect synchronisation."""
    modem = Modem(*describe_mode(mode, shaping, waveform, length))
    decoder = Decoder(modem.code)

    def trial(snr: float, rng: np.random.Generator) -> bool:
        bits = rng.integers(0, 2, modem.code.k, np.uint8)
        sent, n0 = modem.map(modem.code.encode(bits)), 10 ** (-snr / 10)
        result = decoder.decode_samples(sent + white_noise(len(sent), n0, rng), n0, modem)
        return bool(result.converged) and np.array_equal(result.bits, bits)

    return trial


def link_trial(mode: str, faults: Faults, shaping: bool = True, sps: float = 2,
               length: int = CODEWORD_BYTES, **options: Any) -> Trial:
    """The whole link, with a receiver that knows only `sps`. `options` are Transmitter's.
    """
    transmitter = Transmitter(mode, sps, shaping=shaping, **options)
    receiver = Receiver(sps)

    def trial(snr: float, rng: np.random.Generator) -> bool:
        data = rng.bytes(length)
        burst = transmitter.transmit(data)
        received = impair(burst, transmitter.level, sps, snr, faults, rng)
        packets = [each.data for each in receiver.receive(received, last=True)
                   if each.data]
        if packets not in ([], [data]):
            raise RuntimeError("the receiver gave a packet that was not sent")
        return bool(packets)

    return trial


@dataclass
class Point:
    snr: float
    packets: int = 0
    errors: int = 0

    @property
    def rate(self) -> float:
        """With half an error for none, so that it has a logarithm."""
        return max(self.errors, 0.5) / self.packets


def count_errors(trial: Trial, snr: float, packets: int, errors: Optional[int] = None,
                 seed: int = 1) -> Point:
    """Sends so many packets, or stops at so many errors."""
    point, rng = Point(round(snr, 3)), np.random.default_rng([seed,
                                                              round(1000 * snr) % 2**32])
    while point.packets < packets and point.errors != errors:
        point.packets += 1
        point.errors += not trial(snr, rng)
    return point


@dataclass
class Crossing:
    """Where the error rate falls through TARGET, and the two points either side."""

    snr: float = math.inf
    points: list[Point] = field(default_factory=list)


def find_crossing(trial: Trial, start: float, errors: int, seed: int = 1) -> Crossing:
    """Steps from `start` until two neighbouring points enclose TARGET; 6 dB at most."""
    def measure(snr: float) -> Point:
        return count_errors(trial, snr, round(errors / TARGET), errors, seed)

    point = measure(start)
    step = _STEP if point.rate > TARGET else -_STEP
    while abs(point.snr - start) < 6:
        before, point = point, measure(point.snr + step)
        if (point.rate > TARGET) != (before.rate > TARGET):
            pair = sorted([before, point], key=lambda each: each.snr)
            return Crossing(crossing([(each.snr, each.rate) for each in pair], TARGET),
                            pair)
    return Crossing(points=[point])


def describe(mode: str, shaping: bool = True, waveform: str = "classic",
             length: int = CODEWORD_BYTES, **options: Any) -> dict[str, Any]:
    """A mode's figures, taken from its bursts. `options` are Transmitter's."""
    rng, sps = np.random.default_rng(1), 8
    modem = Modem(*describe_mode(mode, shaping, waveform, length))
    transmitter = Transmitter(mode, sps, shaping=shaping, level=1, waveform=waveform,
                              **options)
    bursts = [transmitter.transmit(rng.bytes(length))
              for _ in range(-(-20 * CODEWORD_BYTES // length))]
    symbols = len(bursts[0]) // sps
    coded = modem.samples() * 8 * length / modem.code.k
    peak = np.quantile(abs(np.concatenate(bursts)), 1 - 1e-4) / transmitter.level
    return {"mode": mode, "code": modem.code.name, "modulation": modem.name,
            "symbols": symbols, "overhead": 1 - coded / symbols,
            "net_bits": 8 * length / symbols, "peak_db": 20 * math.log10(peak),
            "highest_level": transmitter.level}
