# SPDX-License-Identifier: GPL-3.0-or-later
from typing import Any, Callable, Optional, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._code import Code
from ._decoder import Decoder
from ._modem import Modem

KINDS: list[str]
MAX_EXACT_BITS: int
MAX_KEPT_CODES: int

_Terms = list[tuple[float, float]]
_Floats = NDArray[np.float64]


class Search:
    def __init__(self, seed: int, threads: int,
                 progress: Callable[[int, int], object]) -> None: ...

    @property
    def failure(self) -> Optional[BaseException]: ...

    def distance_spectrum(self, code: Code, modem: Modem, sections: int,
                          terms: int) -> _Terms: ...

    def search_memory1(self, code: Code, modem: Modem, sections: int,
                       keep: int) -> list[tuple[int, int, int, _Terms]]: ...

    def minimum_distance(self, code: Code) -> tuple[int, int]: ...
    def weight_spectrum(self, code: Code, max_weight: int) -> NDArray[np.uint64]: ...
    def ensemble_weights(self, code: Code, max_weight: int) -> _Floats: ...

    def lightest_pattern(self, code: Code,
                         limits: Sequence[int]) -> tuple[int, NDArray[np.uint32]]: ...

    def rank_components(self, code: Code, memory: int, max_weight: int,
                        target: float) -> list[tuple[int, int, float]]: ...

    def exit_chart(self, code: Code, modem: Modem, esn0: float,
                   words: int) -> tuple[_Floats, _Floats, float]: ...

    def exit_threshold(self, code: Code, modem: Modem, words: int) -> float: ...
    def measure_interleaver(self, table: ArrayLike) -> tuple[int, int, int]: ...
    def draw_interleaver(self, length: int, shape: Sequence[int]) -> dict[str, Any]: ...

    def search_interleaver(self, code: Code, shape: Sequence[int], candidates: int,
                           distance: int, patterns: Sequence[int]) -> dict[str, Any]: ...

    def search_convergence(
        self, decoder: Decoder, modem: Modem, esn0: float, candidates: int, keep: int,
        frames: int, limit: float, slope: float, screen: Sequence[int]
    ) -> list[tuple[NDArray[np.uint32], int, int, int, int]]: ...


def primitive_feedbacks(bits: int, polynomial: int,
                        memory: int) -> NDArray[np.uint32]: ...


def union_bound(counts: ArrayLike, rate: float, ebn0: float) -> float: ...
def union_bound_ebn0(counts: ArrayLike, rate: float, target: float) -> float: ...
