# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet blocks."""
import queue
from typing import Any, Optional

import numpy as np
import pmt
from gnuradio import gr

from .. import _link
from ..utilities.arguments import symbol_array, whole_number
from .ends import Mode, Waveforms, mode_name, search_range, thread_count, waveform_list
from .front_end import offset_share


def _packet_bytes(data: Any) -> list[int]:
    array = np.asarray(memoryview(data) if isinstance(data, bytes) else data)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise ValueError("a packet is bytes, or a row of integers from 0 to 255, not "
                         f"{array.dtype} of shape {array.shape}")
    return symbol_array(array, "data", 256).tolist()


def _plain(value: Any) -> Any:
    """NumPy's scalars as Python's, which are all that PMT converts."""
    if isinstance(value, tuple):
        return tuple(map(_plain, value))
    return value.item() if isinstance(value, np.generic) else value


class packet_tx(_link.packet_tx):
    """PDUs on the port `in`, or pieces of a byte stream, to bursts of samples.

    `mode` is the bits a symbol: on the `waveform` "classic" 0.5, 1, 2, 3, 4, 5, 6 or
    "paper", and on the others 0.25 to 6.5 in quarters. Their PDUs may also give `source`,
    `destination` and `kind`. `peak` is in dB, for "ofdm". `level` is the RMS
    amplitude; it is lowered where peaks could pass 1. `packet_size` cuts the byte stream.
    `padding` zeros follow each burst, and `continuous` sends zeros between bursts, and
    `tail` zeros after the last. A PDU's metadata may give `mode`, `shaping` and
    `tx_time`, unless `follow_metadata` is off. Tags with the key `input_length_tag` give
    the lengths of the byte stream's packets. The signal lies `offset` Hz from the middle
    of a band of `rate` samples a second; without a rate, `offset` is a share of it.
    """

    def __init__(self, mode: Mode = 2, sps: float = 2, *, rolloff: float = _link.ROLLOFF,
                 shaping: bool = True, level: float = _link.LEVEL,
                 packet_size: int = _link.CODEWORD_BYTES, padding: int = 0,
                 continuous: bool = False, length_tag: str = "packet_len",
                 queue_depth: int = 4096, tail: int = _link.TAIL,
                 follow_metadata: bool = True, input_length_tag: str = "",
                 offset: float = 0, rate: Optional[float] = None,
                 waveform: str = "classic", peak: Optional[float] = None) -> None:
        super().__init__(mode_name(mode, waveform), sps, rolloff, bool(shaping), level,
                         whole_number(packet_size, "packet_size", 1, _link.MAX_PACKET),
                         whole_number(padding, "padding"), bool(continuous), length_tag,
                         whole_number(queue_depth, "queue_depth", 1),
                         whole_number(tail, "tail"), bool(follow_metadata),
                         input_length_tag, offset_share(offset, rate), waveform,
                         peak or 0)
        self._waveform = waveform

    def set_mode(self, mode: Mode) -> None:
        """Changes the mode from the next burst on."""
        super().set_mode(mode_name(mode, self._waveform))

    def post(self, data: bytes, **metadata: Any) -> None:
        """Queues a packet, as a PDU to the port `in` does."""
        values = _packet_bytes(data)
        entries = pmt.to_pmt({key: _plain(value) for key, value in metadata.items()})
        self._post(pmt.intern("in"),
                   pmt.cons(entries, pmt.init_u8vector(len(values), values)))

    def post_silence(self, samples: int) -> None:
        """Queues a burst of zeros, which pushes earlier ones through a radio's queue."""
        count = pmt.from_long(whole_number(samples, "samples", 1))
        self._post(pmt.intern("in"), pmt.cons(pmt.intern("silence"), count))

    def post_end(self) -> None:
        """Lets the block end once its queue is sent, as a message source's end does."""
        self._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))


class packet_rx(_link.packet_rx):
    """Samples to PDUs on the port `out`, and counts on `stats`.

    `sps` may be fractional. `max_offset` is the largest frequency offset searched, as a
    share of the symbol rate, around `offset`; that and `rate` are as in packet_tx.
    Above 0.25 it finds one signal and follows it, and math.inf is the whole band.
    `waveforms` lists those to hear, by default all. `threads` decode bursts, and change
    no result. The optional output gives the equalised symbols.
    """

    def __init__(self, sps: float = 2, *, rolloff: float = _link.ROLLOFF,
                 max_offset: float = _link.MAX_OFFSET, threads: int = 1,
                 offset: float = 0, rate: Optional[float] = None,
                 waveforms: Waveforms = None) -> None:
        super().__init__(sps, rolloff, search_range(max_offset, sps),
                         thread_count(threads), offset_share(offset, rate),
                         waveform_list(waveforms))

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
