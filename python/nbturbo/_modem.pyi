# SPDX-License-Identifier: GPL-3.0-or-later
from typing import Optional

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._code import Code

MODULATIONS: list[str]
MAX_POINTS: int


class Reception:
    def __init__(self, samples: ArrayLike, gains: Optional[ArrayLike],
                 noise: Optional[ArrayLike], n0: float,
                 priors: Optional[ArrayLike]) -> None: ...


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
    def _demap(self, received: Reception, count: int, q: int,
               extrinsic: bool) -> NDArray[np.float32]: ...
    def _estimate_noise(self, received: Reception) -> NDArray[np.float32]: ...
