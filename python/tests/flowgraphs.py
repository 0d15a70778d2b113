# SPDX-License-Identifier: GPL-3.0-or-later
"""Helpers for the tests that run flowgraphs."""
import contextlib
import threading
import time

import numpy as np
import pmt
from gnuradio import blocks, gr
from gnuradio.nbturbo.utilities.running import running as started

PATIENCE = 120


@contextlib.contextmanager
def running(graph):
    with started(graph):
        # In GNU Radio 3.10.12, GRC's function probes wait for the generated main().
        if "flowgraph_started" in vars(graph):
            graph.flowgraph_started.set()
        yield graph


def source(values, tags=(), repeat=False):
    """A stock source for bytes, samples, floats or rows of costs."""
    values = np.asarray(values)
    make = {"u": blocks.vector_source_b, "c": blocks.vector_source_c,
            "f": blocks.vector_source_f}[values.dtype.kind]
    width = values.shape[1] if values.ndim == 2 else 1
    return make(values.ravel().tolist(), repeat, width, list(tags))


def tag(offset, key, value=pmt.PMT_T):
    return gr.python_to_tag([offset, pmt.intern(key), value, pmt.PMT_F])


def tags_of(sink, key):
    """[(offset, value), ...]"""
    return [(each.offset, pmt.to_python(each.value)) for each in sink.tags()
            if str(each.key) == key]


def chain(*stages):
    graph = gr.top_block()
    graph.connect(*stages)
    return graph


def finish(graph, *options):
    """Runs the flowgraph, which must end by itself."""
    late = threading.Timer(PATIENCE, graph.stop)
    late.start()
    graph.run(*options)
    ended_by_itself = not late.finished.is_set() and late.is_alive()
    late.cancel()
    assert ended_by_itself


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def through(values, *stages, sink=blocks.vector_sink_b, tags=()):
    """Sends the values through the stages, and returns the sink."""
    end = sink()
    finish(chain(source(values, tags), *stages, end))
    return end


class Tap(gr.sync_block):
    """A source that gives what it is handed, and pauses until it is closed."""

    def __init__(self, dtype=np.uint8):
        super().__init__("tap", None, [dtype])
        self._waiting, self._closed = np.empty(0, dtype), False
        self._changed = threading.Condition()

    def give(self, values):
        with self._changed:
            self._waiting = np.concatenate([self._waiting, values])
            self._changed.notify()

    def close(self):
        self._closed = True

    def work(self, inputs, outputs):
        with self._changed:
            if not len(self._waiting):
                if self._closed:
                    return -1
                self._changed.wait(0.01)
            count = min(len(outputs[0]), len(self._waiting))
            outputs[0][:count] = self._waiting[:count]
            self._waiting = self._waiting[count:]
            return count
