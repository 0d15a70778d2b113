# SPDX-License-Identifier: GPL-3.0-or-later
"""The decoder block's speed as a share of the library's, on the same samples.

It compares CPU time, so other load on the machine matters little. The flowgraph's time
includes its source, its sink and the scheduler.
"""
import time
from typing import Callable

import numpy as np
from gnuradio import blocks, gr, nbturbo

CASES = [("gf64:k=256,rate=1/2", 12, 8000), ("short-m4", 1, 20000)]
REPEATS = 5


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def share(name: str, esn0_db: float, frames: int) -> float:
    rng, n0 = np.random.default_rng(1), 10**(-esn0_db / 10)
    modem, decoder = nbturbo.Modem(name), nbturbo.Decoder(name)
    sent = modem.map(modem.code.encode(rng.integers(0, 2, (frames, modem.code.k))))
    noise = rng.normal(size=sent.shape) + 1j * rng.normal(size=sent.shape)
    received = (sent + np.sqrt(n0 / 2) * noise).astype(np.complex64)

    source, graph = blocks.vector_source_c(received.ravel()), gr.top_block()
    graph.connect(source, nbturbo.decoder_cb(name, n0=n0), blocks.null_sink(1))
    shares = []
    for _ in range(REPEATS):
        source.rewind()
        shares.append(cpu_seconds(lambda: decoder.decode_samples(received, n0, modem))
                      / cpu_seconds(graph.run))
    return float(np.median(shares))


for case in CASES:
    print(f"{case[0]} at {case[1]} dB: {share(*case):.0%}")
