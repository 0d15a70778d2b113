# SPDX-License-Identifier: GPL-3.0-or-later
from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

MODES: tuple[str, ...]
FINE_MODES: tuple[str, ...]
WAVEFORMS: tuple[str, ...]
MAX_KIND: int
MAX_REDUNDANCY: int
MAX_SOFT_BUFFERS: int
BUNDLE_PREFIX: int
MAX_PACKET: int
MAX_SPS: int
CODEWORD_BYTES: int
ROLLOFF: float
TAIL: int
LEVEL: float
MAX_OFFSET: float
MAX_THREADS: int


def describe_mode(name: str, shaping: bool, waveform: str = ...,
                  length: int = ...) -> tuple[str, str]: ...


class Header:
    def __init__(self, waveform: str, mode: str, shaping: bool, length: int,
                 sequence: int, source: int, destination: int, kind: int, redundancy: int,
                 bundle: bool) -> None: ...


class Transmitter:
    def __init__(self, sps: float, rolloff: float, level: float,
                 offset: float, peak: float) -> None: ...
    def transmit(self, header: Header, data: bytes,
                 most: int) -> NDArray[np.complex64]: ...
    def read(self, most: int) -> NDArray[np.complex64]: ...
    def level(self) -> float: ...


class Receiver:
    def __init__(self, sps: float, rolloff: float, max_offset: float,
                 threads: int, offset: float, waveforms: str,
                 soft_buffers: int) -> None: ...
    def receive(self, samples: NDArray[np.complex64],
                last: bool) -> list[dict[str, Any]]: ...
    def was_short_of_memory(self) -> bool: ...
    def counts(self) -> dict[str, int]: ...


class packet_tx(gr.block):
    def __init__(self, mode: str, sps: float, rolloff: float, shaping: bool, level: float,
                 packet_size: int, padding: int, continuous: bool, length_tag: str,
                 queue_depth: int, tail: int, follow_metadata: bool,
                 input_length_tag: str, offset: float, waveform: str,
                 peak: float) -> None: ...
    def set_mode(self, mode: str) -> None: ...
    def set_shaping(self, shaping: bool) -> None: ...
    def sent(self) -> int: ...
    def dropped(self) -> int: ...


class packet_rx(gr.block):
    def __init__(self, sps: float, rolloff: float, max_offset: float,
                 threads: int, offset: float, waveforms: str) -> None: ...
    def statistics(self) -> Any: ...
