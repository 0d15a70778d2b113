# SPDX-License-Identifier: GPL-3.0-or-later
"""What rx does with a recording or a pipe."""
import argparse
import contextlib
import os
import tempfile
from typing import IO, Any, Callable, Iterator, Optional

from ..files.bytestream import BLOCK_BYTES
from ..files.recording import FORMATS, Recording, Settings, open_recording
from ..link import Receiver
from ..link.front_end import offset_share
from ..link.radio import Packets
from . import _link

MEASURES = ("waveform", "mode", "snr", "level", "frequency_offset", "clock_offset",
            "iterations")

# A pipe is read so far past a whole file, so that a writer that is about to end can.
_LINGER_BYTES = 8 << 20

# Until its first packet, so much of a pipe is kept on the disk, for a diagnosis.
_SPOOL_BYTES = 256 << 20


class Playback:
    """The packets in a recording. `idle` is called while a pipe keeps it waiting."""

    def __init__(self, args: argparse.Namespace, options: dict[str, Any],
                 idle: Callable[[], None], files: contextlib.ExitStack) -> None:
        self._args, self._options, self._idle, self._files = args, options, idle, files
        self._piped = args.recording == "-" or not os.path.isfile(args.recording)
        self._receiver: Optional[Receiver] = None  # once the settings are known
        self._settings, self._stated, self._kind = Settings(), Settings(), ""
        self._spool: Optional[IO[bytes]] = None
        self._read = 0  # bytes of samples
        self._last: dict[str, Any] = {}
        self.notes: list[str] = []

    def _open(self) -> tuple[Recording, Receiver]:
        args = self._args
        _link.refuse_same_file(args.recording, args.file)
        recording = self._files.enter_context(open_recording(args.recording, self._idle))
        for path in recording.paths:
            _link.refuse_same_file(path, args.file)
        self.notes, self._kind = recording.notes, recording.kind
        self._stated = recording.stated
        self._settings = _link.with_defaults(
            _link.flag_settings(args).merged(self._stated, recording.paths[0]),
            recording.settings, args.audio)
        options = {**_link.end_options(self._settings), **self._options}
        real = FORMATS[str(self._settings.format)].real
        if real and args.swap_iq:  # the mirror image is the inverted signal
            options["offset"] = -options["offset"]
        self._receiver = Receiver(**options, real=real)
        return recording, self._receiver

    def _blocks(self, recording: Recording) -> Iterator[bytes]:
        for block in recording.blocks():
            if self._piped and self._read < _SPOOL_BYTES and not self._packets():
                # A full disk only shortens the diagnosis.
                with contextlib.suppress(OSError):
                    self._spool = self._spool or self._files.enter_context(
                        tempfile.TemporaryFile(buffering=0))
                    if self._spool.tell() == self._read:
                        self._spool.write(block)
            self._read += len(block)
            yield block

    def _packets(self) -> int:
        return self._receiver.counts["packets"] if self._receiver else 0

    def packets(self, output: Any) -> Packets:
        """Each packet, and None between blocks, until a pipe's `output` is finished."""
        recording, receiver = self._open()

        def heard(samples: Any, last: bool = False) -> Packets:
            for burst in receiver.receive(samples, last):
                if burst.mode:
                    self._last = {name: getattr(burst, name) for name in MEASURES}
                yield burst.data
            yield None

        needed = 0
        for samples in recording.samples(self._settings.format, self._blocks(recording)):
            yield from heard(samples.conj() if self._args.swap_iq else samples)
            needed = needed if output.finished else self._read
            if self._piped and self._read - needed > _LINGER_BYTES:
                return
        yield from heard([], last=True)

    def statistics(self) -> dict[str, Any]:
        known = {name: getattr(self._settings, name)
                 for name in ("format", "rate", "freq", "offset", "sps")}
        return {**(self._receiver or Receiver()).counts, **self._last,
                "recording": {"kind": self._kind, **known}}

    def _again(self) -> Iterator[bytes]:
        if self._spool:
            if self._spool.tell() < self._read:
                self.notes.append(f"only the pipe's first {self._spool.tell() >> 20} MiB "
                                  "were searched for a cause")
            self._spool.seek(0)
            while block := self._spool.read(BLOCK_BYTES):
                yield block
        elif not self._piped:
            with open_recording(self._args.recording) as recording:
                yield from recording.blocks()

    def diagnose(self) -> None:
        """Raises the fault in the flags, if a second look at the samples proves one."""
        if not self._read:
            return
        from ..link.diagnosis import Diagnosis, Reading  # SciPy is slow to import

        settings, swapped = self._settings, bool(self._args.swap_iq)
        name, offset = str(settings.format), offset_share(settings.offset or 0,
                                                          settings.rate)
        if FORMATS[name].real:
            offset, swapped = abs(offset), swapped != (offset < 0)
        cause = Diagnosis(
            Reading(name, settings.sps or 0, offset, swapped), rate=settings.rate,
            rolloff=settings.rolloff or 0, max_offset=self._args.max_offset,
            typed=self._kind == "WAV", heard=bool(self._last)).cause(self._again())
        if cause:
            stated = ["--format", *(["--sps", "--symbol"] if self._stated.sps else [])]
            if self._kind == "SigMF" and any(flag in cause for flag in stated):
                cause += ", and correct the metadata"
            raise ValueError(f"{self._args.recording}: {cause}")
