# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet blocks in a flowgraph with a radio that may fail."""
import concurrent.futures
import contextlib
import errno
import queue
import threading
import time
from typing import Any, Callable, Generator, Iterable, Iterator, Optional

from gnuradio import gr

from ..utilities.arguments import MAX_UNSIGNED
from ..utilities.running import running
from .blocks import Collector, packet_rx, packet_tx, payload
from .radio_controls import controls
from .radio_log import DriverLog

_AHEAD = 32  # packets posted before they are sent
_LARGEST_BUFFER = 1 << 17  # samples that a HackRF or an RTL-SDR moves at once
_IDLE_SAMPLES = 1024  # an idle packet_rx leaves fewer unread

# In seconds.
TICK = 0.02  # between looks at the stream
_LEAD = 0.1  # of silence before the first burst, while the radio settles
_MARGIN = 0.5  # of silence that leaves after the last
_STALL = 3.0  # without a sample, and the radio has failed
_START = 15.0  # for its stream to start: a LimeSDR calibrates itself then
_STOP = 10.0  # for the flowgraph to stop

Packets = Generator[Optional[bytes], None, None]


class RadioError(OSError):
    """A radio's stream has failed."""

    def __init__(self, cause: str) -> None:
        super().__init__(errno.EIO, f"the radio failed: {cause}")


def _in_background(work: Callable[[], None]) -> "concurrent.futures.Future[None]":
    """Unlike an executor's, this thread does not keep the process from ending."""
    future: concurrent.futures.Future[None] = concurrent.futures.Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


@contextlib.contextmanager
def streaming(graph: gr.top_block, log: DriverLog) -> Iterator[None]:
    """Runs the flowgraph in a thread that can be left behind: start() never returns if
    a radio's stream cannot be set up, nor wait() if its driver hangs."""
    started, ending = threading.Event(), threading.Event()

    def run() -> None:
        with running(graph):
            started.set()
            ending.wait()

    graph_run, patience = _in_background(run), 0.0
    try:
        for _ in range(round(_START / TICK)):
            if started.wait(TICK) or log.fatal:
                break
            if graph_run.done():
                graph_run.result()
        if not started.is_set():
            raise RadioError(log.fatal or f"its stream did not start in {_START:g} s")
        patience = _STOP
        yield
    except RadioError:
        patience = min(patience, 1.0)
        raise
    finally:
        ending.set()
        concurrent.futures.wait([graph_run], patience)


class Watchdog:
    """Counts looks, not seconds, so that a suspended process blames no radio."""

    def __init__(self, rate: float, log: DriverLog, verb: str) -> None:
        self._patience = _STALL + _LARGEST_BUFFER / rate
        self._log, self._verb = log, verb
        self._samples = self._looks = 0

    def look(self, samples: int, expected: bool) -> None:
        """`samples` have passed so far, and more are `expected` of the radio now."""
        if self._log.fatal:
            raise RadioError(self._log.fatal)
        self._looks = self._looks + 1 if expected and samples == self._samples else 0
        self._samples = samples
        if self._looks * TICK > self._patience:
            error = f" (its driver reports {self._log.error})" if self._log.error else ""
            raise RadioError(f"it {self._verb} no samples for {self._patience:.0f} s"
                             + error)


class _Backlog:
    """No driver tells how deep its queue is, and each discards it on closing. But
    samples leave at the sample rate, so what was taken faster is still queued."""

    def __init__(self, rate: float) -> None:
        self.taken, self.deepest = 0, 0.0  # samples
        self._rate, self._empty_at = rate, 0.0

    def update(self, taken: int) -> None:
        now = time.monotonic()
        self._empty_at = max(self._empty_at, now) + (taken - self.taken) / self._rate
        self.taken = taken
        self.deepest = max(self.deepest, (self._empty_at - now) * self._rate)


def send(transmitter: packet_tx, sink: Any, packets: Iterable[bytes],
         log: Optional[DriverLog] = None) -> None:
    """Sends every packet, and returns once the last has had time to leave the radio.

    Raises RadioError if the stream fails. A capturing `log` gives the cause, and sooner.
    """
    log, rate = log or DriverLog(), controls(sink).rate()
    watchdog, backlog = Watchdog(rate, log, "took"), _Backlog(rate)
    ending, dropped_before = threading.Event(), transmitter.dropped()

    def wait_until_sent(count: int) -> None:
        while transmitter.sent() < count and not ending.is_set():
            if transmitter.dropped() > dropped_before:
                raise ValueError("the transmitter refused a packet: see its warning")
            time.sleep(0.001)

    def feed() -> None:
        """Has a thread of its own, since a pipe may pause while the radio fails."""
        posted = transmitter.sent()
        for packet in packets:
            transmitter.post(packet)
            posted += 1
            wait_until_sent(posted - _AHEAD)
            if ending.is_set():
                return
        transmitter.post_silence(MAX_UNSIGNED)
        wait_until_sent(posted)

    def watch_until(condition: Callable[[], bool]) -> None:
        while True:
            time.sleep(TICK)
            taken = sink.nitems_read(0)
            backlog.update(taken)
            waiting = transmitter.nitems_written(0) - taken
            if waiting < 0:
                raise RadioError("GNU Radio's sink lost count of its burst: use "
                                 "--continuous")
            watchdog.look(taken, waiting > 0)
            if condition():
                return

    graph, lead = gr.top_block(), round(_LEAD * rate) + 1
    graph.connect(transmitter, sink)
    transmitter.post_silence(lead)
    with streaming(graph, log), contextlib.ExitStack() as at_end:
        at_end.callback(ending.set)
        watch_until(lambda: backlog.taken >= lead)
        feeding = _in_background(feed)
        watch_until(feeding.done)
        feeding.result()
        time.sleep(TICK)  # sent() counts a burst just before its samples are written
        end = transmitter.nitems_written(0)
        watch_until(lambda: backlog.taken - backlog.deepest >= end + _MARGIN * rate)


def listen(source: Any, receiver: packet_rx, log: Optional[DriverLog] = None) -> Packets:
    """Each packet, and None many times a second between them, until it is closed.

    Raises RadioError as send() does, after the packets that had arrived.
    """
    log, graph, collector = log or DriverLog(), gr.top_block(), Collector()
    watchdog = Watchdog(controls(source).rate(), log, "gave")
    graph.connect(source, receiver)
    graph.msg_connect(receiver, "out", collector, "in")
    with streaming(graph, log):
        while True:
            try:
                yield payload(collector.pdus.get(timeout=TICK))
            except queue.Empty:
                given = source.nitems_written(0)
                watchdog.look(given, given - receiver.nitems_read(0) < _IDLE_SAMPLES)
                yield None
