# SPDX-License-Identifier: GPL-3.0-or-later
"""Starting and stopping a flowgraph 200 times leaks and hangs nothing."""
import ctypes
import gc
import os

import numpy as np
import pytest
from gnuradio import blocks, nbturbo

from flowgraphs import chain, running, source, wait_until
from links import Inbox

CODE = "gf64:k=100,rate=1/2"


class Heap(ctypes.Structure):
    _fields_ = [(name, ctypes.c_size_t) for name in
                "arena ordblks smblks hblks hblkhd usmblks fsmblks uordblks fordblks "
                "keepcost".split()]


def heap_in_use():
    report = ctypes.CDLL(None).mallinfo2
    report.restype = Heap
    gc.collect()
    heap = report()
    return heap.uordblks + heap.hblkhd


def handles():
    """Threads, open files and stream buffers."""
    gc.collect()
    with open("/proc/self/maps") as maps:
        buffers = sum("rw-s" in line for line in maps)
    return len(os.listdir("/proc/self/task")), len(os.listdir("/proc/self/fd")), buffers


def endless():
    return source(np.arange(64, dtype=np.uint8), repeat=True)


def stream_blocks():
    decoder = nbturbo.decoder_fb(CODE, threads=2)
    graph = chain(endless(), nbturbo.encoder_bb(CODE), nbturbo.mapper_bc(CODE),
                  nbturbo.demapper_cf(CODE, None, 0.1), decoder, blocks.null_sink(1))
    return graph, decoder.frames


def packet_blocks():
    receiver = nbturbo.packet_rx()
    graph = chain(endless(), nbturbo.packet_tx(6), receiver)
    Inbox(graph, receiver)
    return graph, lambda: receiver.statistics()["packets"]


@pytest.mark.parametrize("build", [stream_blocks, packet_blocks])
def test_200_starts(build):
    def cycle(flowgraphs):
        for _ in range(flowgraphs):
            graph, progress = build()
            for _ in range(4):
                before = progress()
                with running(graph):
                    wait_until(lambda: progress() > before)

    cycle(5)
    held, used = handles(), heap_in_use()
    cycle(50)
    wait_until(lambda: all(np.less_equal(handles(), held)))
    assert heap_in_use() - used < 200 * 256
