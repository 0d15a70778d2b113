# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet blocks."""
import queue
from typing import Any

import pmt
from gnuradio import gr

from .. import _link
from ..utilities.arguments import whole_number
from .ends import Mode, mode_name


class packet_tx(_link.packet_tx):
    """PDUs on the port `in`, or pieces of a byte stream, to bursts of samples.

    `mode` is the bits a symbol (0.5, 1, 2, 3, 4, 5 or 6) or "paper". `level` is the RMS
    amplitude; it is lowered where peaks could pass 1. `packet_size` cuts the byte stream.
    `padding` zeros follow each burst, and `continuous` sends zeros between bursts.
    A PDU's metadata may give `mode`, `shaping` and `tx_time`.
    """

    def __init__(self, mode: Mode = 2, sps: float = 2, *, rolloff: float = _link.ROLLOFF,
                 shaping: bool = True, level: float = _link.LEVEL,
                 packet_size: int = _link.CODEWORD_BYTES, padding: int = 0,
                 continuous: bool = False, length_tag: str = "packet_len",
                 queue_depth: int = 4096) -> None:
        super().__init__(mode_name(mode), sps, rolloff, bool(shaping), level,
                         whole_number(packet_size, "packet_size", 1, _link.MAX_PACKET),
                         whole_number(padding, "padding"), bool(continuous), length_tag,
                         whole_number(queue_depth, "queue_depth", 1))

    def set_mode(self, mode: Mode) -> None:
        """Changes the mode from the next burst on."""
        super().set_mode(mode_name(mode))

    def post(self, data: bytes, **metadata: Any) -> None:
        """Queues a packet, as a PDU to the port `in` does."""
        self._post(pmt.intern("in"), pmt.cons(pmt.to_pmt(metadata),
                                              pmt.init_u8vector(len(data), list(data))))

    def post_end(self) -> None:
        """Lets the block end once its queue is sent, as a message source's end does."""
        self._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))


class packet_rx(_link.packet_rx):
    """Samples to PDUs on the port `out`, and counts on `stats`.

    `sps` may be fractional. `max_offset` is the largest frequency offset searched, as a
    share of the symbol rate. The optional output gives the equalised symbols.
    """

    def __init__(self, sps: float = 2, *, rolloff: float = _link.ROLLOFF,
                 max_offset: float = _link.MAX_OFFSET) -> None:
        super().__init__(sps, rolloff, max_offset)

    def statistics(self) -> dict[str, Any]:
        """What `stats` carries: the counts, and the last burst's metadata."""
        return pmt.to_python(super().statistics())


class Collector(gr.basic_block):
    """Hands the PDUs on its port `in` to another thread, through `pdus`."""

    def __init__(self) -> None:
        super().__init__("collector", None, None)
        self.pdus: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.collect)

    def collect(self, pdu: Any) -> None:
        self.pdus.put(pdu)


def payload(pdu: Any) -> bytes:
    return bytes(pmt.u8vector_elements(pmt.cdr(pdu)))
