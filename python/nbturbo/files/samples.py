# SPDX-License-Identifier: GPL-3.0-or-later
"""The types in which samples are stored, and what is known about a recording."""
import math
from dataclasses import dataclass, fields, replace
from typing import Any, Iterator, Optional

import numpy as np
from numpy.typing import NDArray

_INT24 = "i3"  # NumPy has no such type


@dataclass(frozen=True)
class SampleFormat:
    """Interleaved I and Q, or real samples: part = scale x value + zero."""

    sigmf: str  # its name there, if it has one
    dtype: str
    scale: float = 1
    zero: float = 0
    real: bool = False

    @property
    def width(self) -> int:
        """Bytes a part."""
        return int(self.dtype[-1])

    @property
    def size(self) -> int:
        """Bytes a sample."""
        return self.width * (1 if self.real else 2)

    @property
    def floating(self) -> bool:
        return self.scale == 1

    @property
    def big_endian(self) -> bool:
        return self.dtype[0] == ">"

    def pack(self, samples: NDArray[Any]) -> bytes:
        """Integers clip at full scale. A real format takes the real part."""
        parts = (samples.real if self.real
                 else np.ascontiguousarray(samples, np.complex64).view(np.float32))
        if self.floating:
            return parts.astype(self.dtype, copy=False).tobytes()
        parts = np.clip(np.nan_to_num(parts), -1, 1).astype(self._exact, copy=False)
        parts = np.rint(parts * self.scale + self.zero)
        if not self.dtype.endswith(_INT24):
            return parts.astype(self.dtype).tobytes()
        words = parts.astype(f"{self.dtype[0]}i4").view(np.uint8).reshape(-1, 4)
        return (words[:, 1:] if self.big_endian else words[:, :3]).tobytes()

    def unpack(self, data: Any) -> NDArray[Any]:
        """The whole samples in `data`, as complex64, or as float32 if they are real."""
        count = len(data) // self.size * (self.size // self.width)
        parts: NDArray[Any]
        if self.dtype.endswith(_INT24):
            triples = np.frombuffer(data, np.uint8, 3 * count).reshape(-1, 3)
            words = np.zeros((count, 4), np.uint8)
            words[:, 1:] = triples[:, ::-1] if self.big_endian else triples
            parts = words.view("<i4")[:, 0] >> 8
        else:
            parts = np.frombuffer(data, self.dtype, count)
        if not self.floating:
            parts = parts.astype(self._exact)
            parts -= self.zero
            parts /= self.scale
        with np.errstate(over="ignore", invalid="ignore"):
            parts = parts.astype(np.float32, copy=False)
        return parts if self.real else parts.view(np.complex64)

    @property
    def _exact(self) -> type:
        """The narrowest float that holds every integer of this format."""
        return np.float32 if self.width < 3 else np.float64


def _formats() -> Iterator[tuple[str, SampleFormat]]:
    for real in (False, True):
        for kind, bits in [("f", 32), ("i", 16), ("i", 8), ("u", 8), ("f", 64), ("i", 24),
                           ("i", 32), ("u", 16), ("u", 32)]:
            top = 2**(bits - 1)
            scale, zero = {"f": (1, 0), "i": (top - 1, 0), "u": (top - 0.5,) * 2}[kind]
            orders = [("", "", "")] if bits == 8 else [("<", "", "_le"),
                                                       (">", "be", "_be")]
            for order, suffix, sigmf_suffix in orders:
                sigmf = "" if bits == 24 else f"{'cr'[real]}{kind}{bits}{sigmf_suffix}"
                name = f"{'c' * (not real)}{kind.replace('i', 's')}{bits}{suffix}"
                dtype = f"{order}{kind}{bits // 8}"
                yield name, SampleFormat(sigmf, dtype, scale, zero, real)


FORMATS = dict(_formats())


@dataclass(frozen=True)
class Settings:
    """What flags, a file's name or its metadata say. Each field is a flag's name."""

    format: Optional[str] = None
    sps: Optional[float] = None
    rolloff: Optional[float] = None
    rate: Optional[float] = None
    freq: Optional[float] = None
    offset: Optional[float] = None  # in Hz, or without a rate as a share of it
    symbol_rate: Optional[float] = None

    def merged(self, other: "Settings", source: str) -> "Settings":
        """These flags, with what `source` adds. The two must not disagree."""
        for name in (each.name for each in fields(self)):
            flag, value = getattr(self, name), getattr(other, name)
            if flag is not None and value is not None and not (
                    flag == value if name == "format" else math.isclose(flag, value)):
                shown = [each if name == "format" else f"{each:.12g}"
                         for each in (flag, value)]
                raise ValueError(f"--{name.replace('_', '-')} is {shown[0]}, but "
                                 f"{source} says {shown[1]}")
        return self.filled(other)

    def filled(self, defaults: "Settings") -> "Settings":
        """These settings, with `defaults` for those that are not given."""
        return replace(self, **{each.name: getattr(defaults, each.name)
                                for each in fields(self)
                                if getattr(self, each.name) is None})
