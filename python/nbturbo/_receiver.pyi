# SPDX-License-Identifier: GPL-3.0-or-later
from typing import Any, Optional

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._code import Code

REPORT: np.dtype[np.void]
MODULATIONS: list[str]
ALGORITHMS: list[str]
PATHS: list[str]
MAX_POINTS: int
MAX_THREADS: int


class Reception:
    def __init__(self, samples: ArrayLike, gains: Optional[ArrayLike],
                 noise: Optional[ArrayLike], n0: float) -> None: ...


class Results:
    def __init__(self, bits: NDArray[np.uint8], reports: NDArray[np.void],
                 soft: Optional[NDArray[np.float32]],
                 genie: Optional[ArrayLike]) -> None: ...


class Modem:
    def __init__(self, code: Code, modulation: ArrayLike) -> None: ...
    @property
    def name(self) -> str: ...
    @property
    def bits(self) -> int: ...
    @property
    def points(self) -> NDArray[np.complex64]: ...
    def _samples(self, symbols: int) -> int: ...
    def _map(self, symbols: ArrayLike) -> NDArray[np.complex64]: ...
    def _demap(self, received: Reception, count: int, q: int) -> NDArray[np.float32]: ...
    def _estimate_noise(self, received: Reception) -> NDArray[np.float32]: ...


class Decoder:
    def __init__(self, code: Code, algorithm: str, iterations: int, stop: int,
                 threshold: float, scale: float, nm: int, radius: int, fixed_point: bool,
                 exchange_bits: int, osd: int, threads: int,
                 path: Optional[str]) -> None: ...
    @property
    def batch(self) -> int: ...
    @property
    def memory(self) -> int: ...
    def _settings(self) -> dict[str, Any]: ...
    def _decode(self, costs: ArrayLike, into: Results) -> None: ...
    def _decode_samples(self, modem: Modem, received: Reception, symbols: int,
                        into: Results) -> None: ...
