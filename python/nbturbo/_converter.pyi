# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
from numpy.typing import NDArray


class Converter:
    def __init__(self, up: bool, ratio: float, offset: float) -> None: ...
    def convert(self, samples: NDArray[np.complex64],
                last: bool) -> NDArray[np.complex64]: ...
