# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV files as streams: I and Q in two channels, or real samples in one.

The standard library reads neither floats nor RF64, and SciPy reads no pipe and maps no
24-bit file, so the chunks are read here.
"""
import math
import re
import struct
from dataclasses import replace
from typing import IO, Iterator, Optional

from .bytestream import ByteStream, Contents
from .samples import FORMATS, Settings

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_TYPES = {(_PCM, 1): "u8", (_PCM, 2): "s16", (_PCM, 3): "s24", (_PCM, 4): "s32",
          (_FLOAT, 4): "f32", (_FLOAT, 8): "f64"}
_UNKNOWN = 0xFFFFFFFF  # as a size: RF64's mark, and what a writer to a pipe says
_PLACEHOLDERS = range(0x7FF00000, 0x80100000)  # sizes that sox and arecord say there
_READ_BYTES = 4096  # of a chunk that is not the samples
_DS64 = struct.Struct("<QQQI")  # sizes of the file and the data, samples, a table's rows

# In Hz, so that the comment still holds after an editor has changed the sample rate.
_COMMENT = "nbturbo 1: symbol-rate={!r} offset={!r} rolloff={!r}"
_NUMBER = rb"(-?\d+(?:\.\d+)?(?:e[-+]\d+)?)"
_COMMENT_PATTERN = re.compile(_COMMENT.encode().replace(b"{!r}", _NUMBER))


def recognises(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RIFX", b"RF64", b"BW64") and head[8:12] == b"WAVE"


def _parse_format(chunk: bytes, order: str) -> Settings:
    if len(chunk) < 16:
        raise ValueError("the WAV file's format chunk is cut short")
    tag, channels, rate, _, frame, bits = struct.unpack_from(f"{order}HHIIHH", chunk)
    if tag == _EXTENSIBLE and len(chunk) >= 26:
        [tag] = struct.unpack_from(f"{order}H", chunk, 24)
    if channels not in (1, 2):
        raise ValueError(f"the WAV file has {channels} channels, not I and Q or one of "
                         "audio: split them first")
    # Some recorders leave the bytes of a frame at one channel's, or at 0.
    width = max(frame // channels, (bits + 7) // 8)
    if (tag, width) not in _TYPES:
        raise ValueError(f"the WAV file has encoding {tag} with {bits} bits: convert it "
                         "to plain integers or floats")
    swapped = order == ">" and width > 1
    return Settings(f"{'c' * (channels - 1)}{_TYPES[tag, width]}{'be' * swapped}",
                    rate=rate or None)


def _samples(stream: ByteStream, size: Optional[int], chunks_follow: bool,
             notes: list[str]) -> Iterator[bytes]:
    """Reads on past `size`, if that is stale or has wrapped round at 4 GiB."""
    count = 0
    for block in stream.blocks(size):
        count += len(block)
        yield block
    if size is None:
        return
    if count < size and size not in _PLACEHOLDERS:
        notes.append(f"the WAV file is cut: it has {count} of {size} bytes of samples")
    after = stream.peek(size % 2 + 4)[size % 2:]
    if after and not (re.fullmatch(rb"\w[\w ]{3}", after) if chunks_follow
                      else after.startswith((b"LIST", b"ID3", b"id3 ", b"TAG"))):
        yield from stream.blocks()


def read(stream: ByteStream) -> Contents:
    head = stream.read(12)
    order = ">" if head.startswith(b"RIFX") else "<"
    [file_size] = struct.unpack_from(f"{order}I", head, 4)
    position, long_size, stated, hints = 4, 0, None, Settings()
    while True:
        head = stream.read(8)
        if len(head) < 8:
            raise ValueError("the WAV file ends before its samples")
        name, size = struct.unpack(f"{order}4sI", head)
        position += 8
        if name == b"data":
            break
        chunk = stream.read(min(size, _READ_BYTES))
        stream.skip(size + size % 2 - len(chunk))
        position += size + size % 2
        if name == b"fmt ":
            stated = _parse_format(chunk, order)
        elif name == b"ds64" and len(chunk) >= _DS64.size:
            file_size, long_size, _, _ = _DS64.unpack_from(chunk)
        elif name == b"auxi" and len(chunk) >= 36 and b"<" not in chunk[:3]:
            # Two times of 16 bytes, then the centre frequency. Some write XML instead.
            hints = replace(hints, freq=struct.unpack_from("<I", chunk, 32)[0] or None)
        elif name == b"LIST" and (found := _COMMENT_PATTERN.search(chunk)):
            symbol_rate, offset, rolloff = map(float, found.groups())
            hints = replace(hints, symbol_rate=symbol_rate if symbol_rate > 0 else None,
                            offset=offset, rolloff=rolloff)
    if stated is None:
        raise ValueError("the WAV file has no format chunk before its samples")
    known = (long_size or None) if size == _UNKNOWN else size
    notes: list[str] = []
    chunks_follow = file_size >= position + (known or 0) + 8
    return Contents("WAV", _samples(stream, known, chunks_follow, notes), stated, hints,
                    notes)


def _chunk(name: bytes, content: bytes) -> bytes:
    return struct.pack("<4sI", name, len(content)) + content + bytes(len(content) % 2)


def header(settings: Settings, size: Optional[int]) -> bytes:
    """For `size` bytes of samples, or an unknown number. Its own length is fixed."""
    name, rate = str(settings.format), settings.rate
    sample = FORMATS[name]
    types = {each: key for key, each in _TYPES.items()}
    if name.removeprefix("c") not in types:
        raise ValueError(f"a WAV file cannot hold {name}: use " + ", ".join(
            "c" * (not sample.real) + each for each in types))
    if rate is None or rate % 1 or not 0 < rate < _UNKNOWN:
        raise ValueError(f"a WAV file's rate is a whole number below 2^32, not {rate}")
    tag, width = types[name.removeprefix("c")]
    chunks = _chunk(b"fmt ", struct.pack(
        "<HHIIHH", tag, sample.size // width, int(rate),
        min(int(rate) * sample.size, _UNKNOWN), sample.size, 8 * width))
    if settings.sps and settings.rolloff:
        comment = _COMMENT.format(float(rate / settings.sps), float(settings.offset or 0),
                                  float(settings.rolloff))
        chunks += _chunk(b"LIST", b"INFO" + _chunk(b"ICMT", comment.encode() + b"\0"))

    # A JUNK chunk keeps room for RF64's sizes, which must come first if they are needed.
    whole = math.inf if size is None else 20 + _DS64.size + len(chunks) + size + size % 2
    if size is not None and whole >= _UNKNOWN:
        sizes = _chunk(b"ds64", _DS64.pack(whole, size, size // sample.size, 0))
        return struct.pack(f"<4sI4s{len(sizes + chunks)}s4sI", b"RF64", _UNKNOWN, b"WAVE",
                           sizes + chunks, b"data", _UNKNOWN)
    return (struct.pack("<4sI4s", b"RIFF", min(whole, _UNKNOWN), b"WAVE") + chunks
            + _chunk(b"JUNK", bytes(_DS64.size))
            + struct.pack("<4sI", b"data", _UNKNOWN if size is None else size))


def finish(file: IO[bytes], settings: Settings, size: int) -> None:
    """Completes a file that began with header(settings, None)."""
    file.write(bytes(size % 2))
    file.seek(0)
    file.write(header(settings, size))
