# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks on the numbers and arrays that callers pass."""
import numbers
import reprlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

MAX_UNSIGNED = 2**32 - 1


def whole_number(value: Any, name: str, least: int = 0, most: int = MAX_UNSIGNED) -> int:
    """`value` as an int in least..most. A float with no fraction counts."""
    if (isinstance(value, bool) or not isinstance(value, numbers.Real)
            or not least <= value <= most or value % 1):  # type: ignore[operator]
        raise ValueError(f"{name} must be a whole number from {least} to {most}, "
                         f"not {reprlib.repr(value)}")
    return int(value)


def real_number(value: Any, name: str, least: float, most: float) -> float:
    """`value` as a float in least..most."""
    if (isinstance(value, bool) or not isinstance(value, numbers.Real)
            or not least <= value <= most):  # type: ignore[operator]
        raise ValueError(f"{name} must be a number from {least:g} to {most:g}, "
                         f"not {reprlib.repr(value)}")
    return float(value)


def numeric_array(values: ArrayLike, name: str, dtype: DTypeLike) -> NDArray[Any]:
    """`values` as a float or complex array. What overflows becomes infinite."""
    array = np.asarray(values)
    if array.dtype.kind not in "biuf" + np.dtype(dtype).kind:
        raise ValueError(f"{name} must be numbers that convert to {np.dtype(dtype)}, "
                         f"not {array.dtype}")
    with np.errstate(over="ignore"):
        return array.astype(dtype, copy=False)


def symbol_array(values: ArrayLike, name: str, size: int) -> NDArray[np.uint8]:
    """`values` as bytes, each of which must be in 0..size - 1."""
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name} must be an array of integers, not of {array.dtype}")
    if array.dtype == np.uint8 and array.max(initial=0) < size:
        return array
    good = (array >= 0) & (array < size) & (array == np.floor(array))
    if not good.all():
        place = np.unravel_index(np.argmin(good), array.shape)
        allowed = "0 or 1" if size == 2 else f"whole numbers from 0 to {size - 1}"
        raise ValueError(f"{name} must be {allowed}, but {name}{list(place)} is "
                         f"{array[place]}")
    return array.astype(np.uint8)


def as_frames(array: NDArray[Any], dimensions: int = 1) -> NDArray[Any]:
    """The array with all but its last `dimensions` axes merged into one."""
    frames = int(np.prod(array.shape[:-dimensions]))
    return array.reshape(frames, *array.shape[-dimensions:])
