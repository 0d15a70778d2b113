# SPDX-License-Identifier: GPL-3.0-or-later
from typing import Any, Optional

import numpy as np
from numpy.typing import NDArray

from ._code import Code
from ._decoder import Decoder
from ._modem import Modem

CHANNELS: list[str]
KEPT_FAILURES: int


class Conditions:
    def __init__(self, channel: int, esn0: float, seed: int) -> None: ...


class Simulation:
    batch: int
    def __init__(self, like: Decoder, modem: Modem, threads: int) -> None: ...

    def run(self, conditions: Conditions, first: int, frames: int,
            max_errors: int) -> dict[str, Any]: ...


def make_trial(code: Code, modem: Modem, conditions: Conditions, frame: int) -> tuple[
    NDArray[np.uint8], NDArray[np.uint8], NDArray[np.complex64],
    Optional[NDArray[np.complex64]], float]: ...
