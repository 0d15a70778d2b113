# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets to arrays of samples and back, without a flowgraph."""
import math
import sys
import warnings
from dataclasses import dataclass, field
from typing import Any, Iterable, Iterator, Optional, Sequence, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _link
from ..utilities.arguments import whole_number
from ..utilities.locking import ForkSafeLock
from .front_end import check_real_band, offset_share, real_part, sample_array

Mode = Union[str, float]
Payload = Union[bytes, list[bytes]]
Waveforms = Union[None, str, Iterable[str]]
Samples = NDArray[np.complex64]

_PIECE = 1 << 18  # samples
_OFDM_EXCESS = 0.04  # 99.6% of the power lies within 1.04 symbol rates


def modes(waveform: str = "classic") -> tuple[str, ...]:
    """The names of a waveform's modes."""
    mode_name(2, waveform)
    return _link.MODES if waveform == "classic" else _link.FINE_MODES


def mode_name(mode: Mode, waveform: str = "classic") -> str:
    """The name of a mode given as "2", 2 or 2.0. Refuses one that does not exist."""
    name = f"{mode:g}" if isinstance(mode, (float, np.floating)) else str(mode)
    _link.describe_mode(name, True, str(waveform))
    return name


def waveform_list(waveforms: Waveforms) -> str:
    """As the core takes it: names with commas, or none for all."""
    if waveforms is None or isinstance(waveforms, str):
        return waveforms or ""
    names = ",".join(map(str, waveforms))
    if not names:
        raise ValueError("waveforms is empty: name some, or give None for all")
    return names


def search_range(max_offset: float, sps: float) -> float:
    """math.inf stands for the whole band."""
    return sps / 2 if max_offset == math.inf else max_offset


def excess_band(rolloff: float, waveform: str) -> float:
    """What a waveform occupies beyond one symbol rate, as a share of it."""
    return _OFDM_EXCESS if waveform == "ofdm" else rolloff


def thread_count(threads: int) -> int:
    return whole_number(threads, "threads", 1, _link.MAX_THREADS)


def packet_bytes(data: bytes) -> bytes:
    view = memoryview(data)
    if view.itemsize != 1:
        raise ValueError(f"a packet is made of bytes, not items of {view.itemsize}")
    return view.tobytes()


def _bundle(packets: Sequence[bytes]) -> bytes:
    whole = [packet_bytes(packet) for packet in packets]
    size = sum(_link.BUNDLE_PREFIX + len(packet) for packet in whole)
    if not whole or not all(whole) or size > _link.MAX_PACKET:
        raise ValueError(f"a bundle has packets of 1 byte or more, and at most "
                         f"{_link.MAX_PACKET} bytes with {_link.BUNDLE_PREFIX} for each")
    return b"".join(len(packet).to_bytes(_link.BUNDLE_PREFIX, "big") + packet
                    for packet in whole)


class Transmitter:
    """Turns packets into bursts. The parameters are those of packet_tx.

    With `real` the bursts are real audio around `offset`, as float32. `source` is this
    end's address, from 0 to 255, on every waveform but "classic".
    """

    def __init__(self, mode: Mode = 2, sps: float = 2, *, rolloff: float = _link.ROLLOFF,
                 shaping: bool = True, level: float = _link.LEVEL, offset: float = 0,
                 rate: Optional[float] = None, real: bool = False,
                 waveform: str = "classic", peak: Optional[float] = None,
                 source: int = 0) -> None:
        self.mode = mode_name(mode, waveform)
        self.waveform = waveform
        self.shaping = shaping
        self.source = whole_number(source, "source", 0, 255)
        self.sequence = 0
        share = offset_share(offset, rate)
        if real:
            check_real_band(share, sps, excess_band(rolloff, waveform), rate)
        self._end = _link.Transmitter(sps, rolloff, level, share, peak or 0)
        self._real = real
        self._bursts = 0
        self._lock = ForkSafeLock()

    def transmit(self, data: Payload, mode: Optional[Mode] = None,
                 shaping: Optional[bool] = None, *, destination: int = 0, kind: int = 0,
                 sequence: Optional[int] = None, redundancy: int = 0) -> NDArray[Any]:
        """The burst for 1 to 65,535 bytes, with the next sequence number or this one.

        Except on "classic", a list of packets shares one burst, and a `redundancy` of 1
        to 15 sends further parities for an earlier burst: give all else as it was then.
        """
        burst, _ = self._start(data, mode, shaping, sys.maxsize, destination, kind,
                               sequence, redundancy)
        return real_part(burst) if self._real else burst

    def pieces(self, data: Payload, mode: Optional[Mode] = None,
               shaping: Optional[bool] = None) -> Iterator[NDArray[Any]]:
        """That burst in arrays of bounded size. Take them all before starting another."""
        piece, number = self._start(data, mode, shaping, _PIECE)
        while len(piece):
            yield real_part(piece) if self._real else piece
            with self._lock:
                if self._bursts != number:
                    raise RuntimeError("another burst was started before this one's end")
                piece = self._end.read(_PIECE)

    def _start(self, data: Payload, mode: Optional[Mode], shaping: Optional[bool],
               most: int, destination: int = 0, kind: int = 0,
               sequence: Optional[int] = None,
               redundancy: int = 0) -> tuple[Samples, int]:
        """A burst's first samples, and how many bursts have been started."""
        payload = _bundle(data) if isinstance(data, list) else packet_bytes(data)
        name = mode_name(self.mode if mode is None else mode, self.waveform)
        if redundancy and sequence is None:
            raise ValueError("further redundancy needs its burst's sequence number")
        with self._lock:
            header = _link.Header(
                self.waveform, name, bool(self.shaping if shaping is None else shaping),
                len(payload), self.sequence % 65536 if sequence is None
                else whole_number(sequence, "sequence", 0, 65535), self.source,
                whole_number(destination, "destination", 0, 255),
                whole_number(kind, "kind", 0, _link.MAX_KIND),
                whole_number(redundancy, "redundancy", 0, _link.MAX_REDUNDANCY),
                isinstance(data, list))
            burst = self._end.transmit(header, payload, most)
            self.sequence += sequence is None
            self._bursts += 1
            return burst, self._bursts

    @property
    def level(self) -> float:
        """The RMS amplitude of the last burst."""
        with self._lock:
            return self._end.level()


@dataclass
class Burst:
    """What a receiver found. The fields are packet_rx's metadata."""

    outcome: str  # "packet", "bad_payload", "bad_header" or "unsupported"
    position: int
    snr: float
    level: float
    frequency_offset: float
    clock_offset: float
    iterations: int
    refinements: int
    symbols: Samples = field(repr=False, compare=False)
    mode: Optional[str] = None
    shaping: Optional[bool] = None
    length: Optional[int] = None
    sequence: Optional[int] = None
    data: Optional[bytes] = field(default=None, repr=False)  # if every CRC holds
    waveform: Optional[str] = None
    source: Optional[int] = None  # "classic" has none from here on
    destination: Optional[int] = None
    kind: Optional[int] = None
    redundancy: Optional[int] = None
    transmissions: Optional[int] = None  # whose soft values were combined
    index: Optional[int] = None  # of this packet, among those bundled in the burst
    bundled: Optional[int] = None


class Receiver:
    """Finds and decodes bursts. The parameters are those of packet_rx.

    `threads` share the bursts of one call, so give each call many. With `real` the
    samples are real audio, and the signal lies around `offset`. `soft_buffers` failed
    bursts keep their soft values, for further redundancy or a repeat to add to.
    """

    def __init__(self, sps: float = 2, *, rolloff: float = _link.ROLLOFF,
                 max_offset: float = _link.MAX_OFFSET, threads: int = 1,
                 offset: float = 0, rate: Optional[float] = None,
                 real: bool = False, waveforms: Waveforms = None,
                 soft_buffers: int = 0) -> None:
        share, self._real = offset_share(offset, rate), real
        if real:
            heard = waveform_list(waveforms) or "ofdm"
            check_real_band(share, sps, min(excess_band(rolloff, name.strip())
                                            for name in heard.split(",")), rate)
        self._end = _link.Receiver(
            sps, rolloff, search_range(max_offset, sps), thread_count(threads), share,
            waveform_list(waveforms),
            whole_number(soft_buffers, "soft_buffers", 0, _link.MAX_SOFT_BUFFERS))
        self._lock = ForkSafeLock()

    def receive(self, samples: ArrayLike, last: bool = False) -> list[Burst]:
        """The bursts that these next samples complete. `last` ends the stream."""
        array = sample_array(samples, self._real)
        with self._lock:
            found = self._end.receive(array, last)
            if self._end.was_short_of_memory():
                warnings.warn("a burst was lost for want of memory", RuntimeWarning, 2)
        return [Burst(**fields) for fields in found]

    @property
    def counts(self) -> dict[str, int]:
        """The counts that packet_rx gives on `stats`."""
        with self._lock:
            return self._end.counts()
