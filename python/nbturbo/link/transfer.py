# SPDX-License-Identifier: GPL-3.0-or-later
"""A file as packets: each piece carries its offset, and the last an end mark."""
import bisect
import contextlib
import errno
import hashlib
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
_BLOCK_BYTES = 1 << 20

# The CRC-32 of every file that ends in its own CRC-32, and in that CRC's complement.
_RESIDUES = (0x2144DF1C, 0xFFFFFFFF)

Range = tuple[int, int]  # from a first byte to one past the last


def is_regular(file: IO[bytes]) -> bool:
    return stat.S_ISREG(os.fstat(file.fileno()).st_mode)


def _zeros(count: int) -> Iterator[bytes]:
    for done in range(0, count, _BLOCK_BYTES):
        yield bytes(min(count - done, _BLOCK_BYTES))


def _checksums(file: IO[bytes]) -> tuple[int, bytes]:
    """The rest of a file's CRC-32, and a digest that tells apart files with one CRC."""
    crc, digest = 0, hashlib.sha256()
    while block := file.read(_BLOCK_BYTES):
        crc = zlib.crc32(block, crc)
        digest.update(block)
    return crc, digest.digest()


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


def cut(file: IO[bytes], packet_size: int, passes: int = 1) -> Iterator[bytes]:
    """The packets for the rest of an unbuffered file, `passes` times; a pipe's once.

    A file's CRC names its transfer, so that sending it again fills the gaps of the first
    time. If the file changes meanwhile, OSError takes the place of the last piece.
    """
    if not is_regular(file):
        yield from _packets(file, packet_size, secrets.randbits(32), None)
        return
    if os.fstat(file.fileno()).st_size >= MAX_FILE_BYTES:
        raise ValueError("the file is past the limit of 1 TiB")
    start = file.tell()
    crc, digest = _checksums(file)
    for _ in range(passes):
        os.lseek(file.fileno(), start, os.SEEK_SET)
        yield from _packets(file, packet_size, crc, digest)


def _packets(file: IO[bytes], packet_size: int, transfer: int,
             expected: Optional[bytes]) -> Iterator[bytes]:
    offset, digest = 0, hashlib.sha256()
    for data, last in _read_pieces(file.fileno(), packet_size - HEADER_BYTES):
        if offset + len(data) >= MAX_FILE_BYTES:
            raise ValueError("the input is past the limit of 1 TiB")
        digest.update(data)
        if last and expected not in (None, digest.digest()):
            raise OSError(errno.EIO, "it changed while it was read, so its end was not "
                          "sent: send a copy, or a pipe",
                          file.name if isinstance(file.name, str) else "the input")
        packet = _HEADER.pack(_KIND + last, transfer, *divmod(offset, 1 << 32),
                              len(data)) + data
        # A short codeword is weaker, and the last piece should be no easier to lose.
        yield packet.ljust(min(packet_size, CODEWORD_BYTES), b"\0") if last else packet
        offset += len(data)


def data_bytes(packet: bytes) -> int:
    """How much of the file one of cut()'s packets carries."""
    return _HEADER.unpack_from(packet)[-1]


def is_last(packet: bytes) -> bool:
    """Whether one of cut()'s packets ends a pass."""
    return bool(packet[0] & 1)


class _Coverage:
    """Which of a file's bytes have arrived: all before `end`, but for the gaps."""

    def __init__(self) -> None:
        self.gaps: list[Range] = []
        self.end = 0

    def _near(self, start: int, stop: int) -> slice:
        return slice(max(bisect.bisect_left(self.gaps, (start, 0)) - 1, 0),
                     bisect.bisect_left(self.gaps, (stop, 0)))

    def held(self, start: int, stop: int) -> list[Range]:
        """The parts of this range that have arrived."""
        edges = [0, *(edge for gap in self.gaps[self._near(start, stop)] for edge in gap),
                 self.end]
        parts = [(max(first, start), min(last, stop))
                 for first, last in zip(edges[::2], edges[1::2])]
        return [(first, last) for first, last in parts if first < last]

    def add(self, start: int, stop: int) -> None:
        if start > self.end:
            self.gaps.append((self.end, start))
        self.end = max(self.end, stop)
        near = self._near(start, stop)
        self.gaps[near] = [
            part for first, last in self.gaps[near]
            for part in ((first, min(last, start)), (max(first, stop), last))
            if part[0] < part[1]]


class Assembler:
    """Writes the pieces of the first transfer that it meets, each at its offset.

    What is missing stays zero. A pipe cannot go back, so there it is missing for good.

    Two files may have the same CRC, and so the same transfer number. A piece that
    contradicts the file so far discards all but the present pass, which is the run of
    pieces since the offset last went back.
    """

    def __init__(self, file: IO[bytes], seekable: bool) -> None:
        self.size: Optional[int] = None  # known from the end mark
        self.foreign = 0  # packets that are no piece of this transfer
        self.replaced = 0  # times that another file with the same number took over
        self._file, self._seekable = file, seekable
        self._transfer: Optional[int] = None
        self._written, self._pass = _Coverage(), _Coverage()
        self._crc: Optional[int] = None if seekable else 0
        self._went_back = False
        self._joined = False  # the output has bytes from more than one pass
        self._last_piece: Optional[bytes] = None
        self._same_end = False  # the last piece has come twice, alike

    @property
    def started(self) -> bool:
        return self._transfer is not None

    @property
    def _filled(self) -> bool:
        return self.size is not None and not self._written.gaps

    @property
    def verified(self) -> bool:
        """Every byte has arrived, and the transfer's number is their CRC."""
        return self._filled and self._crc == self._transfer

    @property
    def suspect(self) -> bool:
        """Every byte has arrived, but they may be of two files.

        A pipe's number is random, so a CRC that differs is no fault by itself. But only
        a recording that is replayed can repeat a pipe, and then its end repeats too.
        """
        return self._filled and not self.verified and (
            self._transfer in _RESIDUES or (self._joined and not self._same_end))

    @property
    def complete(self) -> bool:
        return self._filled and not self.suspect

    @property
    def finished(self) -> bool:
        """No further packet is wanted."""
        return self.complete if self._seekable else self.size is not None

    @property
    def received(self) -> int:
        return self._written.end - sum(end - start for start, end in self._written.gaps)

    @property
    def missing(self) -> list[tuple[int, Optional[int]]]:
        """Ranges from a first byte to one past the last; None for an unknown end."""
        return [*self._written.gaps,
                *([(self._written.end, None)] if self.size is None else [])]

    def add(self, packet: bytes) -> bool:
        """False if the packet is no piece of this transfer."""
        kind, transfer, high, low, length = _HEADER.unpack_from(
            packet.ljust(HEADER_BYTES, b"\0"))
        offset, data = high << 32 | low, packet[HEADER_BYTES:HEADER_BYTES + length]
        if (kind & ~1 != _KIND or len(packet) < HEADER_BYTES + length
                or self._transfer not in (None, transfer)):
            self.foreign += 1
            return False
        self._transfer, last = transfer, is_last(packet)
        if offset < self._pass.end:
            self._pass, self._went_back = _Coverage(), True
        if self._contradicts(offset, data, last):
            if self.finished or not self._seekable:
                self.foreign += 1
                return False
            self._keep_only_this_pass()
        if not self.finished:
            self._write(offset, data)
        self._pass.add(offset, offset + length)
        if last:
            self._same_end |= self._last_piece == packet
            self.size, self._last_piece = offset + length, packet
        self._file.flush()
        if self._crc is None and self._filled:
            with self._reading_from(0) as written:
                self._crc = _checksums(written)[0]
        return True

    @contextlib.contextmanager
    def _reading_from(self, offset: int) -> Iterator[IO[bytes]]:
        """The output, which may be open for writing only."""
        with contextlib.ExitStack() as files:
            file = self._file
            if not file.readable():
                path = f"/dev/fd/{file.name}" if isinstance(file.name, int) else file.name
                file = files.enter_context(open(path, "rb"))
            file.seek(offset)
            yield file

    def _contradicts(self, offset: int, data: bytes, last: bool) -> bool:
        stop = offset + len(data)
        if ((self.size is not None and stop > self.size)
                or (last and stop < self._written.end)):
            return True
        overlaps = self._written.held(offset, stop) if self._seekable else []
        if not overlaps:
            return False
        with self._reading_from(offset) as written:
            there = written.read(len(data))
        return any(there[start - offset:end - offset] != data[start - offset:end - offset]
                   for start, end in overlaps)

    def _keep_only_this_pass(self) -> None:
        self._file.truncate(self._pass.end)
        for gap in self._pass.gaps:
            for start, end in self._written.held(*gap):
                self._file.seek(start)
                self._file.writelines(_zeros(end - start))
        self._written.gaps, self._written.end = list(self._pass.gaps), self._pass.end
        self.size = self._crc = self._last_piece = None
        self._went_back = self._joined = self._same_end = False
        self.replaced += 1

    def _write(self, offset: int, data: bytes) -> None:
        end, stop = self._written.end, offset + len(data)
        if self._seekable:
            new = self._written.held(offset, stop) != [(offset, stop)]
            if offset > end:
                self._file.truncate(offset)
            self._file.seek(offset)
        else:
            new = stop > end
            self._file.writelines(_zeros(offset - end))
            offset, data = max(offset, end), data[max(end - offset, 0):]
            self._crc = zlib.crc32(data, self._crc or 0)
        self._file.write(data)
        self._written.add(offset, offset + len(data))
        self._joined |= new and self._went_back
