# SPDX-License-Identifier: GPL-3.0-or-later
"""The decoder by the wall clock: alone, on two threads, and as a block."""
import functools
from typing import Iterator, Sequence

from gnuradio import blocks, gr

from ..stream import decoder_cb
from .codec import ESN0, FAMILY, decode, signal
from .timing import Benchmark, Work

# Enough frames that starting and stopping the flowgraph count for little.
_REPEATS = 16


def _in_flowgraph(path: str, threads: int) -> Work:
    modem, bits, received, n0 = signal(FAMILY, "64qam", ESN0)
    graph = gr.top_block()
    head = blocks.head(gr.sizeof_gr_complex, _REPEATS * received.size)
    chain = (blocks.vector_source_c(received.ravel(), repeat=True), head,
             decoder_cb(modem.code, modem, n0, "map", path=path, threads=threads),
             blocks.null_sink(gr.sizeof_char))
    graph.connect(*chain)

    def run() -> None:
        head.reset()
        graph.run()

    return Work(run, _REPEATS * bits.size)


def benchmarks(paths: Sequence[str]) -> Iterator[Benchmark]:
    for path in paths:
        for threads, label in ((1, "1 thread"), (2, "2 threads")) * (path != "plain"):
            library = functools.partial(decode, FAMILY, "64qam", ESN0, algorithm="map",
                                        path=path, threads=threads)
            yield Benchmark(f"library, {label}", path, library, threaded=True)
            yield Benchmark(f"flowgraph, {label}", path,
                            functools.partial(_in_flowgraph, path, threads),
                            threaded=True)
