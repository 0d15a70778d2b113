# SPDX-License-Identifier: GPL-3.0-or-later
"""Running a flowgraph from a program."""
import contextlib
from typing import Iterator

from gnuradio import gr


@contextlib.contextmanager
def running(graph: gr.top_block) -> Iterator[gr.top_block]:
    """Starts the flowgraph, and stops it at the end. Ctrl-C comes out of graph.wait()."""
    graph.handle_sigint = False
    try:
        graph.start()
        yield graph
    finally:
        graph.stop()
        graph.wait()
