# SPDX-License-Identifier: GPL-3.0-or-later
"""What GNU Radio's File Meta Sink writes: segments, each behind a PMT dictionary.

Only single numbers are wanted, so they are picked out by key. PMT's own parser would
allocate whatever a damaged length asks for.
"""
import math
import struct
from typing import Iterator, NamedTuple, Optional

from .bytestream import ByteStream, Contents
from .samples import FORMATS, Settings

HEADER_BYTES = 149  # of the fixed dictionary; another with any further tags follows it
_MAX_HEADER_BYTES = 16 << 20
_KEYS = ("strt", "bytes", "size", "type", "cplx")

# PMT's tags: true and false, then the numbers, which are big-endian.
_BOOLEANS = {b"\0": True, b"\1": False}
_NUMBERS = {b"\x03": ">i", b"\x04": ">d", b"\x0b": ">Q", b"\x0d": ">q"}
_TYPES = {0: "s8", 1: "s16", 2: "s32", 3: "s32", 5: "f32", 6: "f64"}  # gr_file_types


class _Segment(NamedTuple):
    settings: Settings
    size: int


def _value(header: bytes, key: str) -> Optional[float]:
    rest = header.partition(struct.pack(">BH", 2, len(key)) + key.encode())[2]
    layout = _NUMBERS.get(rest[:1])
    if layout and len(rest) > struct.calcsize(layout):
        [value] = struct.unpack_from(layout, rest, 1)
        return value if math.isfinite(value) else None
    return _BOOLEANS.get(rest[:1])


def recognises(head: bytes) -> bool:
    return head[:1] in (b"\x07", b"\x09") and all(
        _value(head[:HEADER_BYTES], key) is not None for key in _KEYS)


def _read_header(stream: ByteStream) -> _Segment:
    header = stream.read(HEADER_BYTES)
    start, size, item, kind, is_complex = (int(_value(header, key) or 0) for key in _KEYS)
    if not HEADER_BYTES <= start <= _MAX_HEADER_BYTES or size < 0:
        raise ValueError("a file-meta header has an impossible length")
    header += stream.read(start - HEADER_BYTES)
    name = _TYPES.get(kind)
    if name is None:
        raise ValueError(f"file-meta type {kind} is not a type of sample")
    # Pairs of shorts or bytes are written as vectors, with `cplx` false.
    if is_complex or item == 2 * FORMATS[name].size:
        name = f"c{name}"
    rate = _value(header, "rx_rate") or 0
    # A rate of 1 is the sink's default, and says nothing.
    return _Segment(Settings(name, rate=rate if rate > 1 else None,
                             freq=_value(header, "rx_freq") or None), size)


def _samples(stream: ByteStream, first: _Segment, notes: list[str]) -> Iterator[bytes]:
    segment = first
    while True:
        yield from stream.blocks(segment.size)
        if not recognises(stream.peek(HEADER_BYTES)):
            # A flowgraph that is killed leaves its last segment's size at 0.
            yield from stream.blocks()
            return
        segment = _read_header(stream)
        if segment.settings.rate != first.settings.rate and not notes:
            notes.append("the sample rate changes within the recording")


def _contents(first: _Segment, blocks: Iterator[bytes], notes: list[str]) -> Contents:
    """The sink writes what its user typed, so all of it is only a default."""
    return Contents("file-meta", blocks, hints=first.settings, notes=notes)


def read(stream: ByteStream) -> Contents:
    notes: list[str] = []
    first = _read_header(stream)
    return _contents(first, _samples(stream, first, notes), notes)


def read_detached(headers: ByteStream, samples: ByteStream) -> Contents:
    return _contents(_read_header(headers), samples.blocks(), [])
