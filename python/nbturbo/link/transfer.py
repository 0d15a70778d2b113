# SPDX-License-Identifier: GPL-3.0-or-later
"""A file as packets: each piece carries its offset, and the last an end mark."""
import bisect
import os
import secrets
import select
import stat
import struct
import zlib
from typing import IO, Iterator, Optional

from .._link import CODEWORD_BYTES

# Kind, transfer, offset (its high byte, then the rest), data bytes. The kind is 0xF0,
# plus twice the version of this format, plus 1 on the last piece.
_HEADER = struct.Struct(">BIBIH")
_KIND = 0xF2
HEADER_BYTES = _HEADER.size
MAX_FILE_BYTES = 1 << 40

_PATIENCE = 0.1  # seconds that a pipe may pause before a short piece is sent


def is_regular(file: IO[bytes]) -> bool:
    return stat.S_ISREG(os.fstat(file.fileno()).st_mode)


def _transfer_number(file: IO[bytes]) -> int:
    """A file's CRC, so that sending it again fills the gaps of the first time."""
    if not is_regular(file):
        return secrets.randbits(32)
    if os.fstat(file.fileno()).st_size >= MAX_FILE_BYTES:
        raise ValueError("the file is past the limit of 1 TiB")
    start, crc = file.tell(), 0
    while block := os.read(file.fileno(), 1 << 20):
        crc = zlib.crc32(block, crc)
    os.lseek(file.fileno(), start, os.SEEK_SET)
    return crc


def _read_pieces(descriptor: int, size: int) -> Iterator[tuple[bytes, bool]]:
    """Up to `size` bytes at a time, and whether they are the last."""
    held = b""
    while True:
        if len(held) > size or (held and not select.select([descriptor], [], [],
                                                           _PATIENCE)[0]):
            yield held[:size], False
            held = held[size:]
        elif block := os.read(descriptor, size + 1):
            held += block
        else:
            yield held, True
            return


def cut(file: IO[bytes], packet_size: int) -> Iterator[bytes]:
    """The packets for the rest of an unbuffered file."""
    transfer, offset = _transfer_number(file), 0
    for data, last in _read_pieces(file.fileno(), packet_size - HEADER_BYTES):
        if offset + len(data) >= MAX_FILE_BYTES:
            raise ValueError("the input is past the limit of 1 TiB")
        packet = _HEADER.pack(_KIND + last, transfer, *divmod(offset, 1 << 32),
                              len(data)) + data
        # A short codeword is weaker, and the last piece should be no easier to lose.
        yield packet.ljust(min(packet_size, CODEWORD_BYTES), b"\0") if last else packet
        offset += len(data)


def data_bytes(packet: bytes) -> int:
    """How much of the file one of cut()'s packets carries."""
    return _HEADER.unpack_from(packet)[-1]


class Assembler:
    """Writes the pieces of the first transfer that it meets, each at its offset.

    What is missing stays zero. A pipe cannot go back, so there it is missing for good.
    """

    def __init__(self, file: IO[bytes], seekable: bool) -> None:
        self.size: Optional[int] = None  # known from the end mark
        self.foreign = 0  # packets that are no piece of this transfer
        self._file, self._seekable = file, seekable
        self._transfer: Optional[int] = None
        self._gaps: list[tuple[int, int]] = []  # before _end, in order
        self._end = 0

    @property
    def started(self) -> bool:
        return self._transfer is not None

    @property
    def finished(self) -> bool:
        """No further packet could change the output."""
        return self.size is not None and not (self._gaps and self._seekable)

    @property
    def received(self) -> int:
        return self._end - sum(end - start for start, end in self._gaps)

    @property
    def missing(self) -> list[tuple[int, Optional[int]]]:
        """Ranges from a first byte to one past the last; None for an unknown end."""
        return [*self._gaps, *([(self._end, None)] if self.size is None else [])]

    def add(self, packet: bytes) -> None:
        kind, transfer, high, low, length = _HEADER.unpack_from(
            packet.ljust(HEADER_BYTES, b"\0"))
        offset, data = high << 32 | low, packet[HEADER_BYTES:HEADER_BYTES + length]
        if (kind & ~1 != _KIND or len(packet) < HEADER_BYTES + length
                or self._transfer not in (None, transfer)
                or (self.size is not None and offset + length > self.size)):
            self.foreign += 1
            return
        self._transfer = transfer
        if offset + length > self._end or offset > self._end:
            self._append(offset, data)
        elif self._seekable:
            self._fill(offset, data)
        if kind & 1:
            self.size = self._end
        self._file.flush()

    def _append(self, offset: int, data: bytes) -> None:
        if offset < self._end:
            if self._seekable:
                self._fill(offset, data[:self._end - offset])
            offset, data = self._end, data[self._end - offset:]
        if offset > self._end:
            self._gaps.append((self._end, offset))
        if self._seekable:
            self._file.truncate(offset)
            self._file.seek(offset)
        else:
            for start in range(self._end, offset, 1 << 20):
                self._file.write(bytes(min(offset - start, 1 << 20)))
        self._file.write(data)
        self._end = offset + len(data)

    def _fill(self, offset: int, data: bytes) -> None:
        end = offset + len(data)
        first = max(bisect.bisect_left(self._gaps, (offset, 0)) - 1, 0)
        last = bisect.bisect_left(self._gaps, (end, 0))
        self._gaps[first:last] = [
            part for start, stop in self._gaps[first:last]
            for part in ((start, min(stop, offset)), (max(start, end), stop))
            if part[0] < part[1]]
        self._file.seek(offset)
        self._file.write(data)
