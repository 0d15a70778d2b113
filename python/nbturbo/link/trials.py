# SPDX-License-Identifier: GPL-3.0-or-later
"""Seeded measurements of the link, for `nbturbo linktest` and the tests."""
import math
import os
from dataclasses import dataclass, field
from typing import Any, Callable, Iterator, Optional

import numpy as np

from .._link import CODEWORD_BYTES, MODES, describe_mode
from ..decoder import Decoder
from ..modem import Modem
from .channel import CHEAP_RADIO, Faults, impair, white_noise
from .ends import Receiver, Transmitter

TARGET = 1e-2  # the packet error rate at which losses are read
_STEP = 0.1  # dB

# Es/N0 in dB at which a mode's own code loses about one 671-byte packet in a hundred.
THRESHOLDS = {"0.5": -3.3, "1": 0.8, "2": 5.6, "3": 9.6, "4": 13.2, "5": 16.5, "6": 19.8,
              "paper": 6.2}

# Given Es/N0 in dB and a generator, sends one packet and says whether it arrived.
Trial = Callable[[float, np.random.Generator], bool]


def perfect_trial(mode: str, shaping: bool = True) -> Trial:
    """The mode's code and constellation with perfect synchronisation."""
    modem = Modem(*describe_mode(mode, shaping))
    decoder = Decoder(modem.code)

    def trial(snr: float, rng: np.random.Generator) -> bool:
        bits = rng.integers(0, 2, modem.code.k, np.uint8)
        sent, n0 = modem.map(modem.code.encode(bits)), 10 ** (-snr / 10)
        result = decoder.decode_samples(sent + white_noise(len(sent), n0, rng), n0, modem)
        return bool(result.converged) and np.array_equal(result.bits, bits)

    return trial


def link_trial(mode: str, faults: Faults, shaping: bool = True, sps: float = 2,
               length: int = CODEWORD_BYTES) -> Trial:
    """The whole link, with a receiver that knows only `sps`."""
    transmitter, receiver = Transmitter(mode, sps, shaping=shaping), Receiver(sps)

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
            share = math.log(TARGET / before.rate) / math.log(point.rate / before.rate)
            return Crossing(before.snr + share * step,
                            sorted([before, point], key=lambda each: each.snr))
    return Crossing(points=[point])


def describe(mode: str, shaping: bool = True) -> dict[str, Any]:
    """A mode's figures with 671-byte packets, taken from its bursts."""
    rng, sps = np.random.default_rng(1), 8
    modem = Modem(*describe_mode(mode, shaping))
    transmitter = Transmitter(mode, sps, shaping=shaping, level=1)
    bursts = [transmitter.transmit(rng.bytes(CODEWORD_BYTES)) for _ in range(20)]
    symbols = len(bursts[0]) // sps
    peak = np.quantile(abs(np.concatenate(bursts)), 1 - 1e-4) / transmitter.level
    return {"mode": mode, "code": modem.code.name, "modulation": modem.name,
            "symbols": symbols, "overhead": 1 - modem.samples() / symbols,
            "net_bits": 8 * CODEWORD_BYTES / symbols, "peak_db": 20 * math.log10(peak),
            "highest_level": transmitter.level}


def listen_to_noise(samples: int, seed: int = 1) -> dict[str, int]:
    """The receiver's counts after so many samples of white noise."""
    rng, receiver, block = np.random.default_rng(seed), Receiver(), 1 << 16
    for start in range(0, samples, block):
        receiver.receive(white_noise(min(block, samples - start), 1, rng))
    return receiver.counts


def _resident_bytes() -> Optional[int]:
    try:
        with open("/proc/self/statm") as file:
            return int(file.read().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    except OSError:
        return None


def soak(packets: int, seed: int = 1) -> Iterator[dict[str, Any]]:
    """Random lengths and modes in one stream, 1 to 6 dB above their thresholds.

    Gives the running totals ten times.
    """
    rng, transmitter, receiver = np.random.default_rng(seed), Transmitter(), Receiver()
    waiting: dict[int, bytes] = {}
    right = wrong = 0
    for sent in range(1, packets + 1):
        mode, data = str(rng.choice(MODES)), rng.bytes(int(1500 ** rng.random()))
        waiting[transmitter.sequence % 256] = data
        burst = transmitter.transmit(data, mode)
        received = impair(burst, transmitter.level, 2, THRESHOLDS[mode]
                          + rng.uniform(1, 6),
                          CHEAP_RADIO, rng)
        for each in receiver.receive(received, last=sent == packets):
            if each.data is not None and each.sequence is not None:
                same = each.data == waiting.pop(each.sequence % 256, None)
                right, wrong = right + same, wrong + (not same)
        if sent % max(packets // 10, 1) == 0 or sent == packets:
            yield {"sent": sent, "right": right, "wrong": wrong,
                   "counted_lost": receiver.counts["lost"], "memory": _resident_bytes()}
