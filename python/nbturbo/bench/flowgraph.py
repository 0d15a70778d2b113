# SPDX-License-Identifier: GPL-3.0-or-later
"""The decoder alone and as a block: long frames on threads, and short ones."""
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

_Case = tuple[str, str, float]  # code, modulation and Es/N0
_LONG = (FAMILY, "64qam", ESN0)
_SHORT = {"256 bits": ("gf64:k=256,rate=1/2", "64qam-shaped", 12.0),
          "64 bits": ("short-m4", "bpsk", 1.0)}


def _in_library(case: _Case, path: str, threads: int) -> Work:
    modem, bits, received, n0 = signal(*case)
    decoder = Decoder(modem.code, path=path, threads=threads)
    frames = np.tile(received, (_REPEATS, 1))
    return Work(lambda: decoder.decode_samples(frames, n0, modem), _REPEATS * bits.size)


def _in_flowgraph(case: _Case, path: str, threads: int) -> Work:
    modem, bits, received, n0 = signal(*case)
    graph = gr.top_block()
    head = blocks.head(gr.sizeof_gr_complex, _REPEATS * received.size)
    source = blocks.vector_source_c(received.ravel(), repeat=True)
    decoder = decoder_cb(modem.code, modem, n0, path=path, threads=threads)
    graph.connect(source, head, decoder, blocks.null_sink(gr.sizeof_char))

    def run() -> None:
        # The source reads on past the head's end, and would start inside a frame.
        source.rewind()
        head.reset()
        graph.run()
        if decoder.unconverged() > decoder.frames() / 100:
            raise OSError("the decoder block lost frames")

    return Work(run, _REPEATS * bits.size)


def benchmarks(paths: Sequence[str]) -> Iterator[Benchmark]:
    places = {"library": _in_library, "flowgraph": _in_flowgraph}
    for path in (path for path in paths if path != "plain"):
        for threads, label in (1, "1 thread"), (2, "2 threads"):
            for place, work in places.items():
                yield Benchmark(f"{place}, {label}", path,
                                functools.partial(work, _LONG, path, threads),
                                threaded=True)
        for label, case in _SHORT.items():
            for place, work in places.items():
                yield Benchmark(f"{place}, frames of {label}", path,
                                functools.partial(work, case, path, 1))
