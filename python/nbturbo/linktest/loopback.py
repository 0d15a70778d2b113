# SPDX-License-Identifier: GPL-3.0-or-later
"""A flowgraph that sends a file through the stream blocks and a noisy channel."""
import time
from typing import Any, NamedTuple

import numpy as np
from gnuradio import analog, blocks, gr
from numpy.typing import NDArray

from ..modem import Modem
from ..stream import decoder_fb, demapper_cf, encoder_bb, mapper_bc
from ..utilities.running import running


class Transfer(NamedTuple):
    """What came out, and how."""
    received: bytes
    frames: int
    lost: int
    undetected: int
    mean_iterations: float
    seconds: float
    algorithm: str
    path: str


def _wrong_frames(sent: bytes, received: bytes, frames: int, k: int) -> NDArray[np.bool_]:
    errors = np.frombuffer(received, np.uint8).copy()
    errors[:len(sent)] ^= np.frombuffer(sent, np.uint8)
    return np.unpackbits(errors)[:frames * k].reshape(frames, k).any(axis=1)


def transfer(data: bytes, modem: Modem, esn0_db: float, seed: int = 1,
             **options: Any) -> Transfer:
    """Encoder, mapper, white Gaussian noise, demapper and decoder_fb(**options)."""
    code, n0 = modem.code, 10**(-esn0_db / 10)
    decoder = decoder_fb(code, **options)
    channel, sink = blocks.add_cc(), blocks.vector_sink_b()
    graph = gr.top_block("nbturbo loopback")
    graph.connect(blocks.vector_source_b(list(data)), encoder_bb(code),
                  mapper_bc(code, modem), channel, demapper_cf(code, modem, n0), decoder,
                  sink)
    graph.connect(analog.noise_source_c(analog.GR_GAUSSIAN, n0**0.5, seed), (channel, 1))

    started = time.perf_counter()
    with running(graph):
        graph.wait()
    seconds = time.perf_counter() - started

    received, frames = bytes(sink.data()), decoder.frames()
    wrong = _wrong_frames(data, received, frames, code.k)
    converged = np.array([gr.tag_to_python(tag).value for tag in sink.tags()
                          if str(tag.key) == "converged"], bool)
    return Transfer(received[:len(data)], frames, int(wrong.sum()),
                    int((wrong & converged).sum()),
                    decoder.total_iterations() / max(frames, 1), seconds,
                    decoder.algorithm(), decoder.path())
