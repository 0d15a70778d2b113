# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet blocks in a flowgraph with a Soapy or UHD radio."""
import queue
import time
from dataclasses import dataclass
from typing import Any, Generator, Iterable, Optional

from gnuradio import gr

from ..utilities.running import running
from .blocks import Collector, packet_rx, packet_tx, payload

LENGTH_TAG = "packet_len"
_AHEAD = 32  # packets posted before they are sent
_DRAIN = 0.3  # seconds for a radio to send what it has buffered

Packets = Generator[Optional[bytes], None, None]


@dataclass(frozen=True)
class Radio:
    """`device` is Soapy's "driver=NAME,...", or "uhd" or "uhd:ARGS"."""

    device: str
    freq: float
    rate: float
    gain: Optional[float] = None
    antenna: Optional[str] = None

    @property
    def is_uhd(self) -> bool:
        return self.device.partition(":")[0] == "uhd"

    @property
    def prefers_bursts(self) -> bool:
        """With a length tag, GNU Radio 3.10.5's Soapy sink may drop the first bursts: it
        never initialises its count of the samples that are left."""
        return self.is_uhd

    def open(self, transmit: bool, bursts: bool = False) -> Any:
        """The tuned sink or source block."""
        try:
            if self.is_uhd:
                block, rate = self._open_uhd(transmit)
            else:
                block, rate = self._open_soapy(transmit, bursts)
        except (RuntimeError, ImportError, ValueError) as error:
            raise ValueError(f"--device {self.device}: {error}") from None
        if abs(rate / self.rate - 1) > 20e-6:
            raise ValueError(f"--rate is {self.rate:.12g}, but the nearest that the "
                             f"radio has is {rate:.12g}")
        return block

    def _checked_gain(self, least: float, most: float) -> Optional[float]:
        """The blocks themselves would only log this, and go on at another gain."""
        if self.gain is not None and not least <= self.gain <= most:
            raise ValueError(f"--gain must be from {least:g} to {most:g}, "
                             f"not {self.gain:g}")
        return self.gain

    def _open_soapy(self, transmit: bool, bursts: bool) -> tuple[Any, float]:
        from gnuradio import soapy
        if "driver=" not in self.device:
            raise ValueError("name a Soapy driver, as in driver=hackrf, or uhd[:ARGS]")
        block = (soapy.sink if transmit else soapy.source)(self.device, "fc32", 1, "", "",
                                                           [""], [""])
        block.set_sample_rate(0, self.rate)
        block.set_frequency(0, self.freq)
        if not transmit and block.has_gain_mode(0):
            block.set_gain_mode(0, False)
        if self.gain is not None:
            limits = block.get_gain_range(0)
            block.set_gain(0, self._checked_gain(limits.minimum(), limits.maximum()))
        if self.antenna:
            block.set_antenna(0, self.antenna)
        if bursts:
            block.set_length_tag_name(LENGTH_TAG)
        return block, block.get_sample_rate(0)

    def _open_uhd(self, transmit: bool) -> tuple[Any, float]:
        from gnuradio import uhd
        arguments = self.device.partition(":")[2]
        stream = uhd.stream_args(cpu_format="fc32", channels=[0])
        block = (uhd.usrp_sink(arguments, stream, "") if transmit
                 else uhd.usrp_source(arguments, stream))
        block.set_samp_rate(self.rate)
        block.set_center_freq(self.freq, 0)
        if self.gain is not None:
            limits = block.get_gain_range(0)
            block.set_gain(self._checked_gain(limits.start(), limits.stop()), 0)
        if self.antenna:
            block.set_antenna(self.antenna, 0)
        return block, block.get_samp_rate()


def send(transmitter: packet_tx, sink: Any, packets: Iterable[bytes]) -> None:
    """Sends every packet, taking the next only when the radio is nearly ready for it."""
    graph = gr.top_block()
    graph.connect(transmitter, sink)
    with running(graph):
        for posted, packet in enumerate(packets, 1):
            transmitter.post(packet)
            while posted - transmitter.sent() >= _AHEAD:
                time.sleep(0.001)
        transmitter.post_end()
        graph.wait()
        time.sleep(_DRAIN)


def listen(source: Any, receiver: packet_rx) -> Packets:
    """Each packet, and None several times a second between them, until it is closed."""
    graph, collector = gr.top_block(), Collector()
    graph.connect(source, receiver)
    graph.msg_connect(receiver, "out", collector, "in")
    with running(graph):
        while True:
            try:
                yield payload(collector.pdus.get(timeout=0.1))
            except queue.Empty:
                yield None
