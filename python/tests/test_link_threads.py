# SPDX-License-Identifier: GPL-3.0-or-later
"""The link's ends with several threads, and across a fork."""
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from gnuradio import blocks, gr, nbturbo
from gnuradio.nbturbo import link

from links import Inbox, noisy, through_receiver


@pytest.fixture(scope="module")
def troubled():
    """Whole, cut, weak and headless bursts; and what one thread makes of them."""
    rng, tx, bursts = np.random.default_rng(1), link.Transmitter(), []
    for index in range(90):
        length = 30_000 if index in (20, 50) else rng.integers(1, 1500)
        burst = tx.transmit(rng.bytes(length), rng.choice(["1", "2", "3", "6"]))
        if index % 7 == 1:
            burst = burst[:rng.integers(500, len(burst))]
        elif index % 11 == 2:
            burst[530:1200] = 0
        bursts.append(burst)
    stream = noisy(np.concatenate(bursts), 13, rng)
    receiver = link.Receiver()
    found = receiver.receive(stream, last=True)
    assert min(receiver.counts[each]
               for each in ("packets", "bad_payloads", "bad_headers")) >= 3
    return stream, found, receiver.counts


@pytest.mark.parametrize("threads, piece", [(2, 10**7), (3, 50_001), (7, 3000)])
def test_results_do_not_depend_on_the_threads(troubled, threads, piece):
    stream, expected, counts = troubled
    receiver = link.Receiver(threads=threads)
    found = [burst for start in range(0, len(stream), piece)
             for burst in receiver.receive(stream[start:start + piece])]
    found += receiver.receive([], last=True)
    assert found == expected and receiver.counts == counts
    assert all(np.array_equal(one.symbols, other.symbols)
               for one, other in zip(found, expected))


def test_the_block_gives_the_same_packets_in_order(troubled):
    stream, expected, counts = troubled
    block = nbturbo.packet_rx(threads=3)
    inbox = through_receiver(stream, block)
    assert inbox.packets == [each.data for each in expected if each.data]
    assert counts.items() <= block.statistics().items()


def test_a_lone_packet_comes_out_of_a_running_flowgraph():
    graph, tx, rx = gr.top_block(), nbturbo.packet_tx(), nbturbo.packet_rx(threads=2)
    graph.connect(tx, rx, blocks.null_sink(gr.sizeof_gr_complex))
    inbox, pause = Inbox(graph, rx), threading.Event()
    graph.start()
    tx.post(b"alone")
    for _ in range(6000):
        if len(inbox) or pause.wait(0.01):
            break
    found = inbox.packets
    graph.stop()
    graph.wait()
    assert found == [b"alone"]


@pytest.mark.parametrize("threads", [0, 257, 1.5])
@pytest.mark.parametrize("make", [link.Receiver, nbturbo.packet_rx])
def test_bad_thread_counts_are_refused(make, threads):
    with pytest.raises(ValueError, match="threads must be a whole number from 1 to 256"):
        make(threads=threads)


def test_threads_on_one_transmitter_get_distinct_numbers():
    tx = link.Transmitter(6)
    with ThreadPoolExecutor(4) as pool:
        bursts = list(pool.map(tx.transmit, [bytes(100)] * 200))
    found = link.Receiver().receive(np.concatenate(bursts), last=True)
    assert sorted(each.sequence for each in found) == list(range(200))


@pytest.mark.parametrize("threads", [1, 2])
def test_a_fork_while_another_thread_receives(threads):
    receiver = link.Receiver(threads=threads)
    busy, stop = threading.Event(), threading.Event()
    stream = np.tile(link.Transmitter().transmit(bytes(671)), 20)

    def work():
        return len(receiver.receive(stream, last=True)) == 20

    def keep_busy():
        while not stop.is_set():
            work()
            busy.set()

    thread = threading.Thread(target=keep_busy)
    thread.start()
    try:
        for _ in range(3):
            busy.clear()
            busy.wait()
            child = os.fork()
            if not child:
                signal.alarm(60)
                try:
                    os._exit(0 if work() else 1)
                finally:
                    os._exit(2)
            assert os.waitpid(child, 0)[1] == 0
    finally:
        stop.set()
        thread.join()
