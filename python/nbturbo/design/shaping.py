# SPDX-License-Identifier: GPL-3.0-or-later
"""The levels of a square constellation that carry a rate at the least Es/N0."""
import math
from typing import NamedTuple, Optional

import numpy as np
from numpy.typing import NDArray

from ..code import Code, CodeLike
from ..modem import Modem
from ..utilities.arguments import real_number
from .subjects import subject
from .variants import variant

Floats = NDArray[np.float64]

SIZES = (16, 64, 256, 1024)


class Shape(NamedTuple):
    """A Gray-labelled square with a mean energy of 1."""
    levels: Floats
    """The positive ones of each axis, ascending."""
    points: NDArray[np.complex64]
    """By label."""
    esn0: float
    """In dB, at which its mutual information equals the rate."""
    uniform_esn0: float
    """The same for evenly spaced levels."""
    spacing: float
    """Its least distance, as a share of that of evenly spaced levels."""
    peak: float
    """Its outermost point over that of evenly spaced levels, in dB."""
    code: Optional[Code] = None


def _unit(levels: Floats) -> Floats:
    return levels / np.sqrt(2 * np.mean(levels**2))


def _gaps(levels: Floats) -> Floats:
    return np.diff(levels, prepend=-levels[0])


def _information(levels: Floats, esn0: float) -> float:
    """Bits a sample: twice those of one axis, which has half the energy."""
    from ..sim.information import Constellation
    axis = Constellation(np.concatenate([levels, -levels]))
    return 2 * float(axis.moments(10**(esn0 / 10) / 2)[0]) / math.log(2)


def _limit(levels: Floats, bits: float) -> float:
    from scipy.optimize import brentq
    return brentq(lambda esn0: _information(levels, esn0) - bits, -30, 80, xtol=1e-6)


def _optimise(uniform: Floats, bits: float, spacing: float, peak: float) -> Floats:
    """Climbs the information at a fixed Es/N0, then lowers that to the new limit."""
    from scipy.optimize import minimize
    constraints = [
        {"type": "eq", "fun": lambda x: 2 * np.mean(x**2) - 1},
        {"type": "ineq", "fun": lambda x: _gaps(x) - spacing * 2 * uniform[0]},
        {"type": "ineq", "fun": lambda x: 10**(peak / 20) * uniform[-1] - x[-1]}]
    levels, esn0 = uniform, _limit(uniform, bits)
    for _ in range(3):
        # In units of the gain from 0.1 dB, so that one tolerance fits every rate.
        unit = _information(levels, esn0 + 0.1) - bits
        result = minimize(lambda x: (bits - _information(x, esn0)) / unit, levels,
                          method="SLSQP", constraints=constraints, tol=1e-7)
        if not result.success or result.fun > -1e-3:
            break
        levels = _unit(result.x)
        esn0 = _limit(levels, bits)
    return levels


def _label(levels: Floats) -> NDArray[np.complex64]:
    """As Gray QAM: I from the even bits, Q from the odd ones, highest level first."""
    count = 2 * len(levels)
    rank = np.arange(count)
    axis = np.concatenate([levels[::-1], -levels])[np.argsort(rank ^ rank >> 1)]
    labels, places = np.arange(count**2)[:, None], np.arange(count.bit_length() - 1)
    real, imaginary = (((labels >> 2 * places + odd & 1) << places).sum(axis=1)
                       for odd in (0, 1))
    return (axis[real] + 1j * axis[imaginary]).astype(np.complex64)


def shape_constellation(code: Optional[CodeLike] = None, *, size: Optional[int] = None,
                        bits: Optional[float] = None, spacing: float = 0.5,
                        peak: float = 1.5) -> Shape:
    """The levels with the most mutual information on AWGN, for `bits` bits a sample.

    code     gives the default size and rate, and comes back with the new points
    size     the number of points, one of SIZES
    spacing  the least distance allowed, as a share of that of evenly spaced levels
    peak     how far the outermost point may rise above that of those, in dB
    """
    own = None if code is None else subject(code)
    if own is not None and size is None:
        size = len(Modem(own).points)
    if size is None or size not in SIZES:
        raise ValueError(f"size must be one of {', '.join(map(str, SIZES))}, not {size}")
    label_bits = math.log2(size)
    if own is not None and bits is None:
        bits = own.rate * label_bits
    bits = real_number(bits, "bits", 0.05, label_bits - 0.01)
    uniform = _unit(np.arange(1.0, math.sqrt(size), 2))
    levels = _optimise(uniform, bits, real_number(spacing, "spacing", 0, 1),
                       real_number(peak, "peak", 0, 20))
    points = _label(levels)
    if own is not None:
        own = variant(own, f"{size} shaped points",
                      modulation={"points": points.tolist()})
    return Shape(levels, points, _limit(levels, bits), _limit(uniform, bits),
                 float(_gaps(levels).min() / (2 * uniform[0])),
                 20 * math.log10(levels[-1] / uniform[-1]), own)
