# SPDX-License-Identifier: GPL-3.0-or-later
"""Long seeded runs of the link, which watch for wrong packets and for memory."""
import os
import time
from typing import Any, Iterator, Optional

import numpy as np
import pmt
from gnuradio import gr

from .._link import MODES
from ..link.blocks import Collector, packet_rx, packet_tx, payload
from ..link.ends import Receiver, Transmitter
from ..utilities.running import running
from . import demonstration
from .channel import CHEAP_RADIO, impair, white_noise
from .trials import THRESHOLDS

_AHEAD = 32  # packets in the transmitter's queue
_BLOCKS_ESN0, _BLOCKS_MODES = 14.5, ("1", "2", "3", "4")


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


class _Ledger:
    """Makes packets of 1 to 1500 bytes, and checks what arrives against them."""

    def __init__(self, packets: int, rng: np.random.Generator) -> None:
        self._packets, self._rng = packets, rng
        self._waiting: dict[int, bytes] = {}
        self.sent = self._right = self._wrong = 0

    def next(self) -> bytes:
        data = self._rng.bytes(int(1500 ** self._rng.random()))
        self._waiting[self.sent % 4096] = data
        self.sent += 1
        return data

    def check(self, sequence: int, data: bytes) -> None:
        same = data == self._waiting.pop(sequence % 4096, None)
        self._right += same
        self._wrong += not same

    @property
    def due(self) -> bool:
        """After each tenth of the packets but the last."""
        return self.sent % max(self._packets // 10, 1) == 0 and self.sent < self._packets

    def totals(self, counts: dict[str, Any]) -> dict[str, Any]:
        return {"sent": self.sent, "right": self._right, "wrong": self._wrong,
                "counted_lost": counts["lost"], "memory": _resident_bytes()}


def soak(packets: int, seed: int = 1) -> Iterator[dict[str, Any]]:
    """Random lengths and modes in one stream, 1 to 6 dB above their thresholds.

    Gives the running totals ten times.
    """
    rng, transmitter, receiver = np.random.default_rng(seed), Transmitter(), Receiver()
    ledger = _Ledger(packets, rng)
    while ledger.sent < packets:
        mode = str(rng.choice(MODES))
        burst = transmitter.transmit(ledger.next(), mode)
        snr = THRESHOLDS[mode] + rng.uniform(1, 6)
        received = impair(burst, transmitter.level, 2, snr, CHEAP_RADIO, rng)
        for each in receiver.receive(received, last=ledger.sent == packets):
            if each.data is not None and each.sequence is not None:
                ledger.check(each.sequence, each.data)
        if ledger.due:
            yield ledger.totals(receiver.counts)
    yield ledger.totals(receiver.counts)


def soak_blocks(packets: int, seed: int = 1) -> Iterator[dict[str, Any]]:
    """As soak, through the blocks and the demo's channel, where mode 4 barely works."""
    rng = np.random.default_rng(seed)
    ledger, graph, collector = _Ledger(packets, rng), gr.top_block(), Collector()
    transmitter, receiver = packet_tx(sps=demonstration.SPS), packet_rx(demonstration.SPS)
    demonstration.connect(graph, transmitter, receiver, _BLOCKS_ESN0, seed)
    graph.msg_connect(receiver, "out", collector, "in")

    def collect() -> None:
        while not collector.pdus.empty():
            pdu = collector.pdus.get()
            ledger.check(pmt.to_python(pmt.car(pdu))["sequence"], payload(pdu))

    with running(graph):
        while ledger.sent < packets:
            transmitter.post(ledger.next(), mode=str(rng.choice(_BLOCKS_MODES)))
            while ledger.sent - transmitter.sent() >= _AHEAD:
                time.sleep(0.005)
            collect()
            if ledger.due:
                yield ledger.totals(receiver.statistics())
        transmitter.post_end()
        graph.wait()
    collect()
    yield ledger.totals(receiver.statistics())
