# SPDX-License-Identifier: GPL-3.0-or-later
"""The decoder by the wall clock: alone, on two threads, and as a block."""
import functools
from typing import Iterator, Sequence

import numpy as np
from gnuradio import blocks, gr

from ..decoder import Decoder
from ..stream import decoder_cb
from .codec import ESN0, FAMILY, signal
from .timing import Benchmark, Work

# Enough frames that starting threads or a flowgraph counts for little.
_REPEATS = 16


def _in_library(path: str, threads: int) -> Work:
    modem, bits, received, n0 = signal(FAMILY, "64qam", ESN0)
    decoder = Decoder(modem.code, "map", path=path, threads=threads)
    frames = np.tile(received, (_REPEATS, 1))
    return Work(lambda: decoder.decode_samples(frames, n0, modem), _REPEATS * bits.size)


def _in_flowgraph(path: str, threads: int) -> Work:
    modem, bits, received, n0 = signal(FAMILY, "64qam", ESN0)
    graph = gr.top_block()
    head = blocks.head(gr.sizeof_gr_complex, _REPEATS * received.size)
    source = blocks.vector_source_c(received.ravel(), repeat=True)
    decoder = decoder_cb(modem.code, modem, n0, "map", path=path, threads=threads)
    graph.connect(source, head, decoder, blocks.null_sink(gr.sizeof_char))

    def run() -> None:
        # The source reads on past the head's end, and would start inside a frame.
        source.rewind()
        head.reset()
        graph.run()
        if decoder.unconverged():
            raise OSError("the decoder block lost frames")

    return Work(run, _REPEATS * bits.size)


def benchmarks(paths: Sequence[str]) -> Iterator[Benchmark]:
    for path in paths:
        for threads, label in ((1, "1 thread"), (2, "2 threads")) * (path != "plain"):
            for name, work in ("library", _in_library), ("flowgraph", _in_flowgraph):
                yield Benchmark(f"{name}, {label}", path,
                                functools.partial(work, path, threads), threaded=True)
