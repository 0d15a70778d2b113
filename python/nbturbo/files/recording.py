# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings of any kind, recognised by their content and read or written as streams.

    with open_recording("capture.wav") as recording:
        for samples in recording.samples():
            ...
"""
import bz2
import contextlib
import gzip
import lzma
import os
import re
import tarfile
import tempfile
import zipfile
import zlib
from typing import IO, Any, Callable, Iterable, Iterator, Optional

from numpy.typing import NDArray

from . import file_meta, sigmf, wav
from .bytestream import ByteStream, Contents
from .output import FilePath, atomic_write, open_output
from .samples import FORMATS, SampleFormat, Settings
from .sigmf import metadata_text, parse_metadata, read_metadata, sigmf_paths
from .textfile import naming

__all__ = ["FORMATS", "Recording", "SampleFormat", "Settings", "metadata_text",
           "named_format", "open_recording", "parse_metadata", "read_metadata",
           "sigmf_paths", "write_recording"]

_HEAD_BYTES = 512  # show every kind of file; tar's mark is the latest
_EXTENSIONS = {**{name: name for name, each in FORMATS.items() if not each.real},
               "cfile": "cf32", "fc32": "cf32", "sc16": "cs16", "ci16": "cs16",
               "sc8": "cs8", "ci8": "cs8", "complex16s": "cs8", "complex16u": "cu8",
               "complex32s": "cs16"}
_COMPRESSED = re.compile(r"\.(gz|xz|bz2)$", re.IGNORECASE)
_DECOMPRESSORS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b\x08[\0-\x1f]": gzip.open, rb"\xfd7zXZ\0": lzma.open,
    rb"BZh\d1AY&SY": bz2.open}
_OTHER_KINDS = {rb"fLaC[\0\x80]": "FLAC", rb"OggS\0": "Ogg", rb"ID3[\2-\4]\0": "MP3",
                rb"riff\x2e\x91": "Wave64", rb"\x28\xb5\x2f\xfd": "Zstandard"}
_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile,
           NotImplementedError)


def named_format(path: str) -> Optional[str]:
    """The format that a file's extension stands for."""
    return _EXTENSIONS.get(os.path.splitext(path)[1][1:].lower())


def _named_settings(path: str) -> Settings:
    """What GQRX, rtl_433, SDR++, SDR# and HDSDR put in a file's name."""
    name = _COMPRESSED.sub("", os.path.basename(path))
    freq = rate = 0.0
    if found := re.search(r"gqrx_\d{8}_\d{6}_(\d+)_(\d+)_fc", name):
        freq, rate = float(found[1]), float(found[2])
    elif found := re.search(r"_(\d+(?:\.\d+)?)M_(\d+(?:\.\d+)?)k\.", name):
        freq, rate = float(f"{found[1]}e6"), float(f"{found[2]}e3")
    elif found := re.search(r"_(\d+)(k?)Hz[_.]", name):
        freq = float(found[1]) * (1000 if found[2] else 1)
    return Settings(named_format(name), rate=rate or None, freq=freq or None)


@contextlib.contextmanager
def _reporting_damage() -> Iterator[None]:
    """Turns the many errors of decompressors and archives into ValueError."""
    try:
        yield
    except (*_DAMAGE, OSError) as error:
        if getattr(error, "errno", None):
            raise
        raise ValueError(f"the file is cut or damaged ({error})") from None


class Recording:
    """An open recording. `settings` is all that its content and its name say."""

    def __init__(self, contents: Contents, paths: list[str]) -> None:
        self.kind = contents.kind  # "raw", "WAV", "SigMF" or "file-meta"
        self.paths = paths  # the file that describes the samples, then any other
        self.stated = contents.stated  # the settings that a flag may not contradict
        self.settings = self.stated.filled(contents.hints).filled(
            _named_settings(paths[-1]))
        self.notes = contents.notes  # damage that reading has met so far
        self._blocks = contents.blocks

    def blocks(self) -> Iterator[bytes]:
        """The samples' bytes, as they arrive. Damage ends them, and leaves a note."""
        try:
            with _reporting_damage():
                yield from self._blocks
        except ValueError as error:
            self.notes.append(str(error))

    def samples(self, format: Optional[str] = None,
                blocks: Optional[Iterable[bytes]] = None) -> Iterator[NDArray[Any]]:
        """Arrays of complex64, or of float32 for real samples, from `blocks()`."""
        name = format or self.settings.format or "cf32"
        sample, held, empty = _format(name), b"", True
        for block in self.blocks() if blocks is None else blocks:
            data, empty = held + block, False
            held = data[len(data) - len(data) % sample.size:]
            yield sample.unpack(data)
        if held:
            self.notes.append(f"the last sample is cut: it has {len(held)} of the "
                              f"{sample.size} bytes of {name}")
        if empty:
            self.notes.append("the recording is empty")


def _format(name: str) -> SampleFormat:
    if name not in FORMATS:
        raise ValueError(f"format must be one of {', '.join(FORMATS)}, not {name!r}")
    return FORMATS[name]


def _decompressed(stream: ByteStream, files: contextlib.ExitStack) -> ByteStream:
    for mark, decompressor in _DECOMPRESSORS.items():
        if re.match(mark, stream.peek(_HEAD_BYTES)):
            return ByteStream(files.enter_context(decompressor(stream)).read1)
    return stream


def _recognise(path: str, file: IO[bytes], stream: ByteStream,
               files: contextlib.ExitStack) -> Contents:
    head = stream.peek(_HEAD_BYTES)
    if wav.recognises(head):
        return wav.read(stream)
    if file_meta.recognises(head):
        return file_meta.read(stream)
    if sigmf.is_archive(head):
        if not os.path.isfile(path) or path == "-":
            # The metadata may follow the samples, and a pipe cannot go back.
            file = files.enter_context(tempfile.TemporaryFile())
            file.writelines(stream.blocks())
        return sigmf.read_archive(file, files)
    if sigmf.is_metadata(head):
        raise ValueError("this is SigMF metadata, without its samples: name the file")
    for mark, kind in _OTHER_KINDS.items():
        if re.match(mark, head):
            raise ValueError(f"this is a {kind} file: unpack it, or convert it to WAV")
    return Contents("raw", stream.blocks())


def _open(path: str, files: contextlib.ExitStack, idle: Callable[[], None]) -> Recording:
    def opened(name: str) -> tuple[IO[bytes], ByteStream]:
        file = files.enter_context(open(0 if name == "-" else name, "rb", 0,
                                        closefd=name != "-"))
        return file, ByteStream.polling(file, idle)

    def pair(meta: str) -> Recording:
        metadata, data = sigmf.read_pair(meta)
        return Recording(sigmf.contents(metadata, opened(data)[1]), [meta, data])

    if paths := sigmf_paths(path):
        return pair(paths[1])
    file, stream = opened(path)
    if path != "-" and os.path.isfile(path):
        if sigmf.is_metadata(stream.peek(_HEAD_BYTES)):
            return pair(path)
        both = ([path, path[:-4]] if path.endswith(".hdr") else [f"{path}.hdr", path])
        if all(map(os.path.isfile, both)) and not file_meta.recognises(
                opened(both[1])[1].peek(_HEAD_BYTES)):
            headers = opened(both[0])[1]
            if file_meta.recognises(headers.peek(_HEAD_BYTES)):
                with naming(both[0]):
                    return Recording(file_meta.read_detached(headers, opened(both[1])[1]),
                                     both)
    with naming(path), _reporting_damage():
        return Recording(_recognise(path, file, _decompressed(stream, files), files),
                         [path])


@contextlib.contextmanager
def open_recording(path: FilePath,
                   idle: Callable[[], None] = lambda: None) -> Iterator[Recording]:
    """Opens a file, or standard input for "-". `idle` is called while a pipe waits."""
    with contextlib.ExitStack() as files:
        yield _open(os.fspath(path), files, idle)


def is_wav_name(path: str) -> bool:
    return path.lower().endswith(".wav")


def write_recording(path: FilePath, blocks: Iterable[NDArray[Any]], settings: Settings,
                    as_wav: bool = False) -> int:
    """Writes WAV, a SigMF pair or raw samples, by the name; "-" is standard output.

    A file takes its name only when it is whole. Returns the number of samples.
    """
    path = os.fspath(path)
    if _COMPRESSED.sub("", path).endswith((".sigmf", ".sigmf.zip")):
        raise ValueError(f"{path}: SigMF archives are read, but not written: name a "
                         "pair's .sigmf-meta")
    pair, as_wav = sigmf_paths(path), as_wav or is_wav_name(path)
    settings = settings.filled(Settings(named_format(path)
                                        or ("cs16" if as_wav else "cf32")))
    sample, count = _format(str(settings.format)), 0
    head = wav.header(settings, None) if as_wav else b""
    with contextlib.ExitStack() as files:
        if pair:
            # Flushed now, so that a full disk cannot leave samples without metadata.
            print(metadata_text(settings), end="", flush=True,
                  file=files.enter_context(atomic_write(pair[1])))
        output = files.enter_context(open_output(pair[0] if pair else path))
        output.write(head)
        for block in blocks:
            output.write(sample.pack(block))
            output.flush()
            count += len(block)
        # Standard output may be appending, or may not have started at 0.
        if as_wav and path != "-" and output.seekable():
            wav.finish(output, settings, count * sample.size)
    return count
