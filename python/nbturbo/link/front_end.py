# SPDX-License-Identifier: GPL-3.0-or-later
"""Streams between a narrow baseband and a place in a wider band, or in real audio.

    audio = Upconverter(15, offset=1500, rate=48000, real=True).convert(baseband)
    baseband = Downconverter(15, offset=1500, rate=48000, real=True).convert(audio)
"""
import math
from typing import Any, Optional

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._converter import Converter
from .._link import MAX_SPS
from ..utilities.arguments import numeric_array, real_number
from ..utilities.locking import ForkSafeLock


def offset_share(offset: float, rate: Optional[float]) -> float:
    """`offset` as a share of the sample rate. Without a rate it is that already."""
    if rate is not None and not 0 < real_number(rate, "rate", 0, math.inf) < math.inf:
        raise ValueError(f"rate must be above 0 and finite, not {rate:g}")
    share = real_number(offset, "offset", -math.inf, math.inf) / (rate or 1)
    if abs(share) <= 0.5:
        return share
    if rate is None:
        raise ValueError(f"an offset of {offset:.12g} Hz needs the sample rate: give "
                         "rate, or the offset as a share of it, from -0.5 to 0.5")
    raise ValueError(f"offset must be within half the sample rate, {rate / 2:.12g} Hz, "
                     f"not {offset:.12g}")


def check_real_band(share: float, sps: float, rolloff: float,
                    rate: Optional[float]) -> None:
    """Refuses real samples in which the signal would overlap its mirror image."""
    width = (1 + rolloff) / real_number(sps, "sps", 2, MAX_SPS)
    if abs(abs(share) - 0.25) + width / 2 > 0.25 + 1e-12:
        scale, unit = (rate, "Hz") if rate else (1, "of the sample rate")
        low, high = ((abs(share) + side * width / 2) * scale for side in (-1, 1))
        raise ValueError(f"real audio holds 0 to {scale / 2:g} {unit}, but the signal "
                         f"would span {low:g} to {high:g}: change the offset, or lower "
                         "the symbol rate")


def sample_array(samples: ArrayLike, real: bool = False) -> NDArray[np.complex64]:
    """A stream's samples. Real ones are doubled, since a sideband has half of each."""
    array = numeric_array(samples, "samples", np.float32 if real else np.complex64)
    if array.ndim != 1:
        raise ValueError(f"samples must have one dimension, not {array.ndim}")
    if not real:
        return array
    with np.errstate(over="ignore", invalid="ignore"):
        return (array + array).astype(np.complex64)


def real_part(samples: NDArray[np.complex64]) -> NDArray[np.float32]:
    return np.ascontiguousarray(samples.real)


class _Conversion:
    _up: bool

    def __init__(self, ratio: float, offset: float = 0, rate: Optional[float] = None, *,
                 real: bool = False) -> None:
        self._converter = Converter(self._up, ratio, offset_share(offset, rate))
        self._real, self._lock = real, ForkSafeLock()

    def convert(self, samples: ArrayLike, last: bool = False) -> NDArray[Any]:
        """What these next samples complete. `last` gives the rest, and starts anew."""
        array = sample_array(samples, self._real and not self._up)
        with self._lock:
            made = self._converter.convert(array, last)
        return real_part(made) if self._real and self._up else made


class Downconverter(_Conversion):
    """Brings what lies at `offset` to 0 Hz, and divides the sample rate by `ratio`.

    `ratio` is 1 to 65,536, whole or not. `offset` is in Hz if `rate`, the higher sample
    rate, is given, and else a share of that rate. With `real` the input is real.
    The result does not depend on how the stream is cut into calls.
    """

    _up = False


class Upconverter(_Conversion):
    """The reverse of a Downconverter with the same arguments."""

    _up = True
