# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF recordings: a pair of files, or an archive that holds one pair."""
import contextlib
import functools
import json
import os
import reprlib
import tarfile
import zipfile
from dataclasses import replace
from typing import IO, Any, Callable, Iterator, NamedTuple, Optional

from .._code import VERSION
from .bytestream import ByteStream, Contents
from .fields import Fields, as_list, parse_json
from .samples import FORMATS, Settings
from .textfile import MAX_FILE_BYTES, decode_text, naming, read_text

META, DATA = ".sigmf-meta", ".sigmf-data"
_MAX_COUNT = 1 << 62  # of bytes or samples
_MAX_MEMBERS = 1 << 16  # of an archive

Opener = Callable[[], Optional[IO[bytes]]]


class Metadata(NamedTuple):
    settings: Settings
    dataset: str  # the samples' file, if it is not named after the metadata
    headers: list[tuple[int, int]]  # a sample's index, and the other bytes before it
    trailing: int  # bytes after the last sample


def sigmf_paths(path: str) -> Optional[tuple[str, str]]:
    """The data and the metadata file, if `path` names either."""
    stem, extension = os.path.splitext(path)
    return (stem + DATA, stem + META) if extension in (DATA, META) else None


def is_metadata(head: bytes) -> bool:
    return head.removeprefix(b"\xef\xbb\xbf").lstrip().startswith(b"{") and any(
        key in head for key in (b'"global"', b'"captures"', b'"annotations"'))


def _number(members: Fields, key: str, positive: bool = True) -> Optional[float]:
    if key not in members:
        return None
    value = members.get(key)
    if type(value) not in (int, float) or not abs(value) < 1e15 or (positive
                                                                    and value <= 0):
        raise ValueError(f"{members.name(key)} must be a {'positive ' * positive}number, "
                         f"not {reprlib.repr(value)}")
    return float(value)


def _parse(text: str) -> Metadata:
    document = Fields(parse_json(text))
    common = Fields(document.get("global"), "global")
    names = {each.sigmf: name for name, each in FORMATS.items() if each.sigmf}
    # Bytes have no order, but some recorders give them one.
    datatype = common.text("core:datatype").lower()
    if datatype[:-3] in names and datatype[-3:] in ("_le", "_be"):
        datatype = datatype[:-3]
    else:
        datatype = common.choice("core:datatype", list(names))
    if common.integer("core:num_channels", default=1) != 1:
        raise ValueError("global.core:num_channels must be 1: split the channels first")
    listed = document.get("captures", []) or [{}]
    captures = [Fields(each, f"captures[{index}]")
                for index, each in enumerate(as_list(listed, "captures", 1 << 20))]
    dataset = common.text("core:dataset", "")
    if os.path.basename(dataset) != dataset:
        raise ValueError("global.core:dataset must name a file beside the metadata")
    headers = [(each.integer("core:sample_start", 0, _MAX_COUNT, 0), size)
               for each in captures
               if (size := each.integer("core:header_bytes", 0, _MAX_COUNT, 0))]
    settings = Settings(names[datatype], _number(common, "nbturbo:sps"),
                        _number(common, "nbturbo:rolloff"),
                        _number(common, "core:sample_rate"),
                        _number(captures[0], "core:frequency", positive=False),
                        _number(common, "nbturbo:offset", positive=False))
    return Metadata(settings, dataset, sorted(headers),
                    common.integer("core:trailing_bytes", 0, MAX_FILE_BYTES, 0))


def parse_metadata(text: str) -> Settings:
    return _parse(text).settings


def read_metadata(path: str) -> Settings:
    with naming(path):
        return parse_metadata(read_text(path))


def metadata_text(settings: Settings) -> str:
    def given(members: dict[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in members.items() if value is not None}

    datatype = FORMATS[settings.format or "cf32"].sigmf
    if not datatype:
        raise ValueError(f"SigMF has no type for {settings.format}")
    version = "1.0.0" if settings.offset is None else "1.1.0"
    return json.dumps({
        "global": given({
            "core:datatype": datatype,
            "core:version": "1.0.0",
            "core:sample_rate": settings.rate,
            "core:recorder": f"nbturbo {VERSION}",
            "core:extensions": [{"name": "nbturbo", "version": version,
                                 "optional": True}],
            "nbturbo:sps": settings.sps,
            "nbturbo:rolloff": settings.rolloff,
            "nbturbo:offset": settings.offset}),
        "captures": [given({"core:sample_start": 0, "core:frequency": settings.freq})],
        "annotations": [],
    }, indent=2) + "\n"


def _without_headers(stream: ByteStream, metadata: Metadata) -> Iterator[bytes]:
    size, position = FORMATS[str(metadata.settings.format)].size, 0
    for start, skipped in metadata.headers:
        yield from stream.blocks(size * (start - position))
        stream.skip(skipped)
        position = start
    yield from stream.blocks()


def _without_last(blocks: Iterator[bytes], count: int) -> Iterator[bytes]:
    held = b""
    for block in blocks:
        held += block
        if len(held) > count:
            yield held[:len(held) - count]
            held = held[len(held) - count:]


def contents(metadata: Metadata, stream: ByteStream) -> Contents:
    """The offset is only a default: a channel or a radio may have moved the signal."""
    blocks = _without_last(_without_headers(stream, metadata), metadata.trailing)
    return Contents("SigMF", blocks, replace(metadata.settings, offset=None),
                    Settings(offset=metadata.settings.offset))


def read_pair(path: str) -> tuple[Metadata, str]:
    """The metadata in a file, and the path of its samples."""
    with naming(path):
        metadata = _parse(read_text(path))
    return metadata, _data_path(path, metadata)


def _data_path(path: str, metadata: Metadata) -> str:
    if metadata.dataset:
        return os.path.join(os.path.dirname(path), metadata.dataset)
    return os.path.splitext(path)[0].removesuffix(META) + DATA


def is_archive(head: bytes) -> bool:
    return head[257:262] == b"ustar" or head.startswith(b"PK\3\4")


def _members(file: IO[bytes], files: contextlib.ExitStack) -> dict[str, Opener]:
    """The regular files of an archive. Nothing is unpacked to the disk."""
    file.seek(0)
    zipped = file.read(4) == b"PK\3\4"
    file.seek(0)
    members: dict[str, Opener] = {}
    if zipped:
        packed = files.enter_context(zipfile.ZipFile(file))
        for info in packed.infolist():
            if info.flag_bits & 1:
                raise ValueError("the archive is encrypted: unpack it first")
            members[info.filename] = functools.partial(packed.open, info)
        return members
    archive = files.enter_context(tarfile.open(fileobj=file))
    # What a cut archive still holds is read, and its end is reported there.
    with contextlib.suppress(tarfile.ReadError, EOFError):
        for count, member in enumerate(archive):
            if count >= _MAX_MEMBERS:
                raise ValueError(f"the archive has more than {_MAX_MEMBERS} members")
            if member.isfile():
                members[member.name] = functools.partial(archive.extractfile, member)
    return members


def read_archive(file: IO[bytes], files: contextlib.ExitStack) -> Contents:
    """A seekable tar or zip archive, which stays open in `files`."""
    members = _members(file, files)

    def stream(name: str) -> ByteStream:
        opened = members[name]() if name in members else None
        if opened is None:
            raise ValueError(f"the archive lacks {name}")
        return ByteStream(files.enter_context(opened).read)

    # macOS adds a ._NAME beside each file.
    names = [name for name in members
             if name.endswith(META) and not os.path.basename(name).startswith("._")]
    if len(names) != 1:
        raise ValueError(f"the archive holds {len(names)} SigMF recordings, not one: "
                         "unpack it, and name a file")
    text = stream(names[0]).read(MAX_FILE_BYTES + 1)
    with naming(names[0]):
        metadata = _parse(decode_text(text))
    return contents(metadata, stream(_data_path(names[0], metadata)))
