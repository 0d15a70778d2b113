# SPDX-License-Identifier: GPL-3.0-or-later
"""A flowgraph that sends a file over the packet link, through gr-channels' faults."""
import math
import time
from typing import Any, NamedTuple

import pmt
from gnuradio import analog, blocks, channels, gr

from .._link import CODEWORD_BYTES, LEVEL
from ..link.blocks import packet_rx, packet_tx, payload
from ..utilities.running import running

FAULTS = ("frequency 8% of the symbol rate off, clock 100 ppm off, phase noise, an echo "
          "12 dB down, DC")

SPS = 4  # channel_model's resampler is flat over a quarter of the sample rate only
_ECHO = 0.25


class Delivery(NamedTuple):
    """What came out, with zeros for lost packets, and each packet's metadata."""
    received: bytes
    sent: int
    packets: list[dict[str, Any]]
    seconds: float


def connect(graph: gr.top_block, transmitter: packet_tx, receiver: packet_rx,
            esn0_db: float, seed: int) -> None:
    """Joins two ends of SPS samples a symbol through noise and the FAULTS."""
    taps = [each / math.hypot(1, _ECHO) for each in (1, 0, 0, 0, 0, 0, 1j * _ECHO)]
    channel = channels.channel_model(LEVEL * (SPS * 10**(-esn0_db / 10))**0.5,
                                     0.08 / SPS, 1 + 100e-6, taps, seed, block_tags=True)
    steps = analog.noise_source_f(analog.GR_GAUSSIAN, math.radians(0.2) / SPS**0.5, seed)
    jitter = blocks.multiply_cc()
    graph.connect(transmitter, channel, jitter, blocks.add_const_cc(LEVEL / 10), receiver)
    graph.connect(steps, blocks.vco_c(1, 1, 1), (jitter, 1))


def deliver(data: bytes, mode: str, esn0_db: float, seed: int = 1,
            waveform: str = "classic") -> Delivery:
    starts = range(0, len(data), CODEWORD_BYTES)
    transmitter = packet_tx(mode, SPS, queue_depth=len(starts) + 1, waveform=waveform)
    for start in starts:
        transmitter.post(data[start:start + CODEWORD_BYTES])
    transmitter.post_end()

    receiver, inbox = packet_rx(SPS), blocks.message_debug()
    graph = gr.top_block("nbturbo link")
    connect(graph, transmitter, receiver, esn0_db, seed)
    graph.msg_connect(receiver, "out", inbox, "store")

    started = time.perf_counter()
    with running(graph):
        graph.wait()
    seconds = time.perf_counter() - started

    received, packets = bytearray(len(data)), []
    for message in map(inbox.get_message, range(inbox.num_messages())):
        packets.append(pmt.to_python(pmt.car(message)))
        start = starts[packets[-1]["sequence"]]
        piece = payload(message)
        received[start:start + len(piece)] = piece
    return Delivery(bytes(received), len(starts), packets, seconds)
