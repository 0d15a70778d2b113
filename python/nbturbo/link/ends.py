# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets to arrays of samples and back, without a flowgraph."""
import warnings
from dataclasses import dataclass, field
from typing import Optional, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _link
from ..utilities.arguments import numeric_array, whole_number
from ..utilities.locking import ForkSafeLock

Mode = Union[str, float]
Samples = NDArray[np.complex64]


def mode_name(mode: Mode) -> str:
    """The name of a mode given as "2", 2 or 2.0. Refuses one that does not exist."""
    name = f"{mode:g}" if isinstance(mode, (float, np.floating)) else str(mode)
    _link.describe_mode(name, True)
    return name


def thread_count(threads: int) -> int:
    return whole_number(threads, "threads", 1, _link.MAX_THREADS)


class Transmitter:
    """Turns packets into bursts. The parameters are those of packet_tx."""

    def __init__(self, mode: Mode = 2, sps: float = 2, *, rolloff: float = _link.ROLLOFF,
                 shaping: bool = True, level: float = _link.LEVEL) -> None:
        self.mode = mode_name(mode)
        self.shaping = shaping
        self.sequence = 0
        self._end = _link.Transmitter(sps, rolloff, level)
        self._lock = ForkSafeLock()

    def transmit(self, data: bytes, mode: Optional[Mode] = None,
                 shaping: Optional[bool] = None) -> Samples:
        """The burst for 1 to 65,535 bytes, with the next sequence number."""
        view = memoryview(data)
        if view.itemsize != 1:
            raise ValueError(f"a packet is made of bytes, not items of {view.itemsize}")
        name = mode_name(self.mode if mode is None else mode)
        shaped = bool(self.shaping if shaping is None else shaping)
        with self._lock:
            burst = self._end.transmit(view.tobytes(), name, shaped,
                                       self.sequence % 65536)
            self.sequence += 1
        return burst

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

    `threads` share the bursts of one call, so give each call many.
    """

    def __init__(self, sps: float = 2, *, rolloff: float = _link.ROLLOFF,
                 max_offset: float = _link.MAX_OFFSET, threads: int = 1) -> None:
        self._end = _link.Receiver(sps, rolloff, max_offset, thread_count(threads))
        self._lock = ForkSafeLock()

    def receive(self, samples: ArrayLike, last: bool = False) -> list[Burst]:
        """The bursts that these next samples complete. `last` ends the stream."""
        array = numeric_array(samples, "samples", np.complex64)
        if array.ndim != 1:
            raise ValueError(f"samples must have one dimension, not {array.ndim}")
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
