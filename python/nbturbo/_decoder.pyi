# SPDX-License-Identifier: GPL-3.0-or-later
from typing import Any, Optional

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._code import Code
from ._modem import Modem, Reception

REPORT: np.dtype[np.void]
ALGORITHMS: list[str]
PATHS: list[str]
MAX_THREADS: int


class Results:
    def __init__(self, bits: NDArray[np.uint8], reports: NDArray[np.void],
                 soft: Optional[NDArray[np.float32]],
                 genie: Optional[ArrayLike],
                 extrinsic: Optional[NDArray[np.float32]] = None) -> None: ...


class Decoder:
    def __init__(self, code: Code, algorithm: str, iterations: int, stop: int,
                 threshold: float, scale: float, nm: int, radius: int, fixed_point: bool,
                 exchange_bits: int, osd: int, threads: int,
                 path: Optional[str], cap: float, give_up: bool) -> None: ...
    @property
    def batch(self) -> int: ...
    @property
    def memory(self) -> int: ...
    def _settings(self) -> dict[str, Any]: ...
    def _decode(self, costs: ArrayLike, into: Results) -> None: ...
    def _decode_samples(self, modem: Modem, received: Reception, symbols: int,
                        into: Results) -> None: ...
