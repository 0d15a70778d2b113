# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets to arrays of samples and back, without a flowgraph."""
import sys
import warnings
from dataclasses import dataclass, field
from typing import Any, Iterator, Optional, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _link
from ..utilities.arguments import whole_number
from ..utilities.locking import ForkSafeLock
from .front_end import check_real_band, offset_share, real_part, sample_array

Mode = Union[str, float]
Samples = NDArray[np.complex64]

_PIECE = 1 << 18  # samples


def mode_name(mode: Mode) -> str:
    """The name of a mode given as "2", 2 or 2.0. Refuses one that does not exist."""
    name = f"{mode:g}" if isinstance(mode, (float, np.floating)) else str(mode)
    _link.describe_mode(name, True)
    return name


def thread_count(threads: int) -> int:
    return whole_number(threads, "threads", 1, _link.MAX_THREADS)


class Transmitter:
    """Turns packets into bursts. The parameters are those of packet_tx.

    With `real` the bursts are real audio around `offset`, as float32.
    """

    def __init__(self, mode: Mode = 2, sps: float = 2, *, rolloff: float = _link.ROLLOFF,
                 shaping: bool = True, level: float = _link.LEVEL, offset: float = 0,
                 rate: Optional[float] = None, real: bool = False) -> None:
        self.mode = mode_name(mode)
        self.shaping = shaping
        self.sequence = 0
        share = offset_share(offset, rate)
        if real:
            check_real_band(share, sps, rolloff, rate)
        self._end, self._real = _link.Transmitter(sps, rolloff, level, share), real
        self._lock = ForkSafeLock()

    def transmit(self, data: bytes, mode: Optional[Mode] = None,
                 shaping: Optional[bool] = None) -> NDArray[Any]:
        """The burst for 1 to 65,535 bytes, with the next sequence number."""
        burst, _ = self._start(data, mode, shaping, sys.maxsize)
        return real_part(burst) if self._real else burst

    def pieces(self, data: bytes, mode: Optional[Mode] = None,
               shaping: Optional[bool] = None) -> Iterator[NDArray[Any]]:
        """That burst in arrays of bounded size. Take them all before starting another."""
        piece, sequence = self._start(data, mode, shaping, _PIECE)
        while len(piece):
            yield real_part(piece) if self._real else piece
            with self._lock:
                if self.sequence != sequence:
                    raise RuntimeError("another burst was started before this one's end")
                piece = self._end.read(_PIECE)

    def _start(self, data: bytes, mode: Optional[Mode], shaping: Optional[bool],
               most: int) -> tuple[Samples, int]:
        """A burst's first samples, and the sequence number that follows it."""
        view = memoryview(data)
        if view.itemsize != 1:
            raise ValueError(f"a packet is made of bytes, not items of {view.itemsize}")
        name = mode_name(self.mode if mode is None else mode)
        shaped = bool(self.shaping if shaping is None else shaping)
        with self._lock:
            burst = self._end.transmit(view.tobytes(), name, shaped,
                                       self.sequence % 65536, most)
            self.sequence += 1
            return burst, self.sequence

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


class Receiver:
    """Finds and decodes bursts. The parameters are those of packet_rx.

    `threads` share the bursts of one call, so give each call many. With `real` the
    samples are real audio, and the signal lies around `offset`.
    """

    def __init__(self, sps: float = 2, *, rolloff: float = _link.ROLLOFF,
                 max_offset: float = _link.MAX_OFFSET, threads: int = 1,
                 offset: float = 0, rate: Optional[float] = None,
                 real: bool = False) -> None:
        share, self._real = offset_share(offset, rate), real
        if real:
            check_real_band(share, sps, rolloff, rate)
        self._end = _link.Receiver(sps, rolloff, max_offset, thread_count(threads), share)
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
