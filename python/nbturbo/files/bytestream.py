# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading a file, a pipe or a decompressor once, from its start."""
import select
from dataclasses import dataclass, field
from typing import IO, Callable, Iterator, Optional

from .samples import Settings

BLOCK_BYTES = 2 << 20  # a quarter of a million samples of cf32
_IDLE_SECONDS = 0.1


class ByteStream:
    """Bytes with a look ahead. `read_some(n)` gives up to n, and none only at the end."""

    def __init__(self, read_some: Callable[[int], bytes]) -> None:
        self._read_some, self._ahead = read_some, b""

    @classmethod
    def polling(cls, file: IO[bytes], idle: Callable[[], None]) -> "ByteStream":
        """An unbuffered file. `idle` is called while a pipe keeps the reader waiting."""
        def read_some(count: int) -> bytes:
            while not select.select([file], [], [], _IDLE_SECONDS)[0]:
                idle()
            return file.read(count)

        return cls(read_some)

    def peek(self, count: int) -> bytes:
        while len(self._ahead) < count and (more := self._read_some(count
                                                                    - len(self._ahead))):
            self._ahead += more
        return self._ahead[:count]

    def read(self, count: int) -> bytes:
        """So many bytes, or fewer at the end."""
        data = self.peek(count)
        self._ahead = self._ahead[count:]
        return data

    def blocks(self, limit: Optional[int] = None) -> Iterator[bytes]:
        """The next `limit` bytes, or all that are left, as they arrive."""
        while limit is None or limit > 0:
            count = BLOCK_BYTES if limit is None else min(limit, BLOCK_BYTES)
            block = (self.read(min(count, len(self._ahead))) if self._ahead
                     else self._read_some(count))
            if not block:
                return
            limit = None if limit is None else limit - len(block)
            yield block

    def skip(self, count: int) -> None:
        for _ in self.blocks(count):
            pass


@dataclass
class Contents:
    """What a kind of file says of its samples, and their bytes."""

    kind: str
    blocks: Iterator[bytes]
    stated: Settings = Settings()  # facts, which a flag may not contradict
    hints: Settings = Settings()  # defaults, which it may
    notes: list[str] = field(default_factory=list)  # damage, added while reading
