# SPDX-License-Identifier: GPL-3.0-or-later
from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

MODES: tuple[str, ...]
MAX_PACKET: int
MAX_SPS: int
CODEWORD_BYTES: int
ROLLOFF: float
TAIL: int
LEVEL: float
MAX_OFFSET: float
MAX_THREADS: int


def describe_mode(name: str, shaping: bool) -> tuple[str, str]: ...


class Transmitter:
    def __init__(self, sps: float, rolloff: float, level: float,
                 offset: float) -> None: ...
    def transmit(self, data: bytes, mode: str, shaping: bool,
                 sequence: int, most: int) -> NDArray[np.complex64]: ...
    def read(self, most: int) -> NDArray[np.complex64]: ...
    def level(self) -> float: ...


class Receiver:
    def __init__(self, sps: float, rolloff: float, max_offset: float,
                 threads: int, offset: float) -> None: ...
    def receive(self, samples: NDArray[np.complex64],
                last: bool) -> list[dict[str, Any]]: ...
    def was_short_of_memory(self) -> bool: ...
    def counts(self) -> dict[str, int]: ...


class packet_tx(gr.block):
    def __init__(self, mode: str, sps: float, rolloff: float, shaping: bool, level: float,
                 packet_size: int, padding: int, continuous: bool, length_tag: str,
                 queue_depth: int, tail: int, follow_metadata: bool,
                 input_length_tag: str, offset: float) -> None: ...
    def set_mode(self, mode: str) -> None: ...
    def set_shaping(self, shaping: bool) -> None: ...
    def sent(self) -> int: ...
    def dropped(self) -> int: ...


class packet_rx(gr.block):
    def __init__(self, sps: float, rolloff: float, max_offset: float,
                 threads: int, offset: float) -> None: ...
    def statistics(self) -> Any: ...
