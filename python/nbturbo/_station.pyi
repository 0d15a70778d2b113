# SPDX-License-Identifier: GPL-3.0-or-later
from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

BROADCAST: int
STATS_INTERVAL: int


class Settings:
    address: int
    peer: int
    sps: float
    level: float
    rolloff: float
    max_offset: float
    offset: float
    peak: float
    mode: float
    broadcast_mode: float
    redundancy: bool
    half_duplex: bool
    turnaround: int
    lead: int
    queue_time: int
    queue_bytes: int
    timeout: int
    call_sign: str
    call_sign_interval: int
    seed: int

    def __init__(self, waveform: str) -> None: ...


class Station:
    def __init__(self, settings: Settings) -> None: ...
    def prepare(self) -> None: ...
    def send(self, data: bytes, broadcast: bool) -> bool: ...
    def exchange(self, received: NDArray[np.complex64]) -> NDArray[np.complex64]: ...
    def read(self) -> list[tuple[bytes, int, bool]]: ...
    def failed(self) -> list[tuple[bytes, int, bool]]: ...
    def transmitting(self) -> bool: ...
    def idle(self) -> bool: ...
    def identify(self) -> None: ...
    def statistics(self) -> dict[str, Any]: ...


class station(gr.sync_block):
    def __init__(self, settings: Settings, stats_interval: int) -> None: ...
    def prepare(self) -> None: ...
    def send(self, data: bytes, broadcast: bool) -> bool: ...
    def identify(self) -> None: ...
    def statistics(self) -> Any: ...
