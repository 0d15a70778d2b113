# SPDX-License-Identifier: GPL-3.0-or-later
"""Codes and their encoder."""
import os
from typing import Any, Mapping, NamedTuple, Optional, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _code
from .files import codefile
from .files.output import FilePath, atomic_write
from .utilities.arguments import as_frames, symbol_array, whole_number

CodeLike = Union[_code.Code, FilePath, Mapping[str, Any]]


class CatalogueEntry(NamedTuple):
    """A named code, and the key=value list that its name stands for."""
    name: str
    summary: str
    parameters: str


def catalogue() -> list[CatalogueEntry]:
    """The named codes."""
    return [CatalogueEntry(*entry) for entry in _code.catalogue()]


def is_path(text: str) -> bool:
    """A name of the catalogue is never a path, whatever files are at hand."""
    name = text.partition(":")[0]
    if any(name == entry.name for entry in catalogue()):
        return False
    return text.lower().endswith(".json") or os.sep in name or os.path.isfile(text)


class Code(_code.Code):
    """A code. It never changes, so threads may share it, and it can be pickled.

    `source` is a name such as "klaimi-gf64" or "gf64:k=1000,rate=1/2", the path of a JSON
    code file, a dict with such a file's content, or another Code.
    """

    name: str
    """The code's label."""
    iterations: int
    """A decoder's default maximum."""
    modulation: Union[str, NDArray[np.complex64]]
    """The code's own modulation: a name, or the points that its file gave."""

    def __init__(self, source: CodeLike) -> None:
        points = None
        if isinstance(source, _code.Code):
            super().__init__(source)
            points = getattr(source, "modulation", None)
        elif isinstance(source, str) and not is_path(source):
            if "\0" in source:
                raise ValueError("a code's name cannot hold a NUL character")
            super().__init__(source.encode(errors="replace").decode())
        elif isinstance(source, (str, os.PathLike, Mapping)):
            made, points = (codefile.build(source) if isinstance(source, Mapping)
                            else codefile.load(source))
            super().__init__(made)
        else:
            raise TypeError("a code is a name, a path, a dict or a Code, "
                            f"not {type(source).__name__}")
        description = self._description()
        self.name = description["name"]
        self.iterations = description["iterations"]
        self.modulation = description["modulation"] if points is None else points

    def __repr__(self) -> str:
        return f"<Code {self.name!r}: k={self.k}, n={self.n}, q={self.q}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Code, (self.to_dict(),)

    @property
    def rate(self) -> float:
        """The user's bits for each coded bit."""
        return self.k / (self.n * (self.q.bit_length() - 1))

    def encode(self, bits: ArrayLike, start: int = 0,
               count: Optional[int] = None) -> NDArray[np.uint8]:
        """Encodes bits (..., k), each 0 or 1, into symbols (..., n).

        `start` and `count` ask for other symbols of the same frames. Past n come the
        punctured parities, then repeats: the decoder takes them as a longer frame.
        """
        array = symbol_array(bits, "bits", 2)
        if array.shape[-1:] != (self.k,):
            raise ValueError(f"bits must have the shape (..., {self.k}), "
                             f"not {array.shape}")
        start = whole_number(start, "start", 0, _code.MAX_SYMBOLS)
        if count is None and start >= self.n:
            raise ValueError(f"start = {start} is past the codeword's {self.n} symbols, "
                             "so it needs a count")
        count = whole_number(self.n - start if count is None else count, "count", 0,
                             _code.MAX_SYMBOLS - start)
        symbols = self._encode(as_frames(array), start, count)
        return symbols.reshape(*array.shape[:-1], count)

    def to_dict(self) -> dict[str, Any]:
        """The content of this code's file. Code(code.to_dict()) is the same code."""
        return codefile.describe(self._description(), self.modulation)

    def save(self, path: FilePath) -> None:
        """Writes a JSON code file, whole or not at all."""
        with atomic_write(path) as file:
            file.write(codefile.dumps(self.to_dict()))


def as_code(source: CodeLike) -> Code:
    """`source` itself if it is a Code, or the Code that it names."""
    return source if isinstance(source, Code) else Code(source)
