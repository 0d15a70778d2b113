# SPDX-License-Identifier: GPL-3.0-or-later
"""A flowgraph that sends a file over the packet link, through gr-channels' faults."""
import math
import time
from typing import Any, NamedTuple

import pmt
from gnuradio import analog, blocks, channels, gr

from .._link import CODEWORD_BYTES, LEVEL
from ..running import running
from .blocks import packet_rx, packet_tx

FAULTS = ("frequency 8% of the symbol rate off, clock 100 ppm off, phase noise, an echo "
          "12 dB down, DC")

_SPS = 4  # channel_model's resampler is flat over a quarter of the sample rate only
_ECHO = 0.25


class Delivery(NamedTuple):
    """What came out, with zeros for lost packets, and each packet's metadata."""
    received: bytes
    sent: int
    packets: list[dict[str, Any]]
    seconds: float


def deliver(data: bytes, mode: str, esn0_db: float, seed: int = 1) -> Delivery:
    starts = range(0, len(data), CODEWORD_BYTES)
    transmitter = packet_tx(mode, _SPS, queue_depth=len(starts) + 1)
    for start in starts:
        transmitter.post(data[start:start + CODEWORD_BYTES])
    transmitter.post_end()

    taps = [each / math.hypot(1, _ECHO) for each in (1, 0, 0, 0, 0, 0, 1j * _ECHO)]
    channel = channels.channel_model(LEVEL * (_SPS * 10**(-esn0_db / 10))**0.5,
                                     0.08 / _SPS, 1 + 100e-6, taps, seed, block_tags=True)
    steps = analog.noise_source_f(analog.GR_GAUSSIAN, math.radians(0.2) / _SPS**0.5, seed)
    jitter = blocks.multiply_cc()
    receiver, inbox = packet_rx(_SPS), blocks.message_debug()
    graph = gr.top_block("nbturbo link")
    graph.connect(transmitter, channel, jitter, blocks.add_const_cc(LEVEL / 10), receiver)
    graph.connect(steps, blocks.vco_c(1, 1, 1), (jitter, 1))
    graph.msg_connect(receiver, "out", inbox, "store")

    started = time.perf_counter()
    with running(graph):
        graph.wait()
    seconds = time.perf_counter() - started

    received, packets = bytearray(len(data)), []
    for message in map(inbox.get_message, range(inbox.num_messages())):
        packets.append(pmt.to_python(pmt.car(message)))
        start = starts[packets[-1]["sequence"]]
        payload = pmt.u8vector_elements(pmt.cdr(message))
        received[start:start + len(payload)] = payload
    return Delivery(bytes(received), len(starts), packets, seconds)
