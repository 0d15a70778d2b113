# SPDX-License-Identifier: GPL-3.0-or-later
"""What GNU Radio offers without this module: gr-trellis's turbo decoder."""
from typing import Iterator

import numpy as np
from gnuradio import blocks, digital, gr, trellis

from ..code import Code
from .codec import ESN0, signal
from .timing import Benchmark, Work


def _machines(code: Code) -> tuple[trellis.fsm, trellis.fsm]:
    """The two encoders of a memory-1 code with a3 = 0. The first also sends its input."""
    q, width = code.q, code.q.bit_length() - 1
    description = code.to_dict()

    def times(factor: int) -> list[int]:
        # An encoder with a2 = factor gives factor x u as its first parity, from state 0.
        probe = Code({"field": q, "words": 2, "termination": "zero",
                      "component": {"a1": 1, "a2": factor, "a3": 0}})
        bits = (np.arange(q)[:, None] << width >> np.arange(2 * width)[::-1]) & 1
        return probe.encode(bits)[:, 3].tolist()

    component = description["component"]
    a1, a2 = times(component["a1"]), times(component["a2"])
    following = [a1[state] ^ word for state in range(q) for word in range(q)]
    parities = [a2[state] for state in following]
    both = [branch % q * q + parity for branch, parity in enumerate(parities)]
    return (trellis.fsm(q, q, q * q, following, both),
            trellis.fsm(q, q, q, following, parities))


def _gr_trellis() -> Work:
    modem, bits, received, _ = signal("klaimi-gf64", "64qam", ESN0)
    code = modem.code
    words, (first, second) = code.n // 3, _machines(code)
    reads = code.to_dict()["encoders"][1]["interleaver"]
    # It takes the three samples of a step as one point of q^3, and knows no tail-biting.
    points = modem.points[np.indices((code.q,) * 3).reshape(3, -1).T].ravel()
    source = blocks.vector_source_c(received[0].reshape(3, words).T.ravel())
    sink, graph = blocks.vector_sink_b(), gr.top_block()
    graph.connect(source, trellis.pccc_decoder_combined_cb(
        first, -1, -1, second, -1, -1, trellis.interleaver(words, reads), words, 8,
        trellis.TRELLIS_MIN_SUM, 3, points.tolist(), digital.TRELLIS_EUCLIDEAN, 1), sink)

    def run() -> None:
        source.rewind()
        sink.reset()
        graph.run()
        if np.mean(sink.data() != code.encode(bits[0])[:words]) > 0.01:
            raise OSError("gr-trellis did not decode its frame")

    return Work(run, code.k, memory=4 * words * code.q ** 3, note="memory: its metrics")


def benchmarks() -> Iterator[Benchmark]:
    yield Benchmark("gr-trellis klaimi-gf64 min-log, 8 full", "-", _gr_trellis,
                    most_rounds=2)
