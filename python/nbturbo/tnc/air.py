# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem's side towards the air: pipes of samples, or a device behind two pipes."""
import contextlib
import os
import select
import time
from typing import Any, Iterator, Optional

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import NDArray

from ..files.samples import FORMATS, SampleFormat
from ..link.radio_log import DriverLog
from ..link.radio_streams import TICK, RadioError, Watchdog, streaming

_FASTEST = 1.001  # of the nominal rate: no sound card's clock is further off


class Air:
    """Reads up to `block` samples at a time, and writes as many, `lead` samples ahead.

    The lead lets two modems feed each other. Raises EOFError when either pipe ends.
    """

    def __init__(self, source: int, sink: int, form: SampleFormat, rate: float,
                 block: int, lead: int) -> None:
        self._source, self._sink, self._form = source, sink, form
        self._rate, self._block, self._lead = rate, block, lead
        self._partial = b""
        self._unsent = bytearray(form.pack(np.zeros(lead, np.complex64)))
        self._most_unsent = 2 * (lead + block) * form.size
        self._due: Optional[float] = None
        self.written = lead  # samples

    @property
    def taken(self) -> int:
        """How many of the samples written have left."""
        return self.written - len(self._unsent) // self._form.size

    def read(self) -> NDArray[Any]:
        """Waits only briefly, so there may be no samples."""
        readable, writable, _ = select.select(
            [self._source] * (len(self._unsent) <= self._most_unsent),
            [self._sink] * bool(self._unsent), [], TICK)
        if writable:
            self._flush()
        data = self._partial
        if readable:
            data += os.read(self._source, self._block * self._form.size - len(data))
            if len(data) == len(self._partial):
                raise EOFError("the input has ended")
        whole = len(data) - len(data) % self._form.size
        self._partial = data[whole:]
        samples = self._form.unpack(data[:whole])
        if whole:
            self._pace(len(samples))
        return samples

    def _pace(self, count: int) -> None:
        """A file, or another modem, would give samples as fast as they are read."""
        now = time.monotonic()
        self._due = (self._due or now) + count / self._rate / _FASTEST
        if self._due > now:
            time.sleep(self._due - now)

    def write(self, samples: NDArray[Any], keyed: bool) -> None:
        self._unsent += self._form.pack(samples)
        self.written += len(samples)
        self._flush()

    def _flush(self) -> None:
        try:
            del self._unsent[:os.write(self._sink, self._unsent)]
        except BlockingIOError:
            pass
        except BrokenPipeError:
            raise EOFError("the output was closed") from None


@contextlib.contextmanager
def pipes(source: str, sink: str, form: SampleFormat, rate: float, block: int,
          lead: int) -> Iterator[Air]:
    """The paths may be - for standard input and output."""
    with contextlib.ExitStack() as undo:
        # Two modems would each wait here for the other to open its output.
        reading = (os.dup(0) if source == "-"
                   else os.open(source, os.O_RDONLY | os.O_NONBLOCK))
        undo.callback(os.close, reading)
        writing = (os.dup(1) if sink == "-"
                   else os.open(sink, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o666))
        undo.callback(os.close, writing)
        if os.isatty(writing):
            raise ValueError("--output is a terminal, which cannot take samples")
        undo.callback(os.set_blocking, writing, os.get_blocking(writing))
        os.set_blocking(writing, False)
        yield Air(reading, writing, form, rate, block, lead)


class _Device(Air):
    """Raises RadioError if either stream fails."""

    def watch(self, source: Any, sink: Any, log: DriverLog) -> None:
        self._blocks, self._looked = (source, sink), 0.0
        self._dogs = Watchdog(self._rate, log, "gave"), Watchdog(self._rate, log, "took")

    @property
    def taken(self) -> int:
        return self._blocks[1].nitems_read(0)

    def read(self) -> NDArray[Any]:
        if time.monotonic() >= self._looked + TICK:
            self._looked, taken = time.monotonic(), self.taken
            # A sink that has stalled stops the reading too, and takes the blame.
            self._dogs[1].look(taken, self.written - taken > self._lead)
            self._dogs[0].look(self._blocks[0].nitems_written(0),
                               self.written - taken <= self._lead)
        try:
            return super().read()
        except EOFError:
            raise RadioError("its stream has ended") from None

    def _pace(self, count: int) -> None:
        """The device is the clock."""

    def write(self, samples: NDArray[Any], keyed: bool) -> None:
        """Silence is left out where a slow or stalled sink has let the delay grow."""
        if keyed or self.written - self.taken <= 2 * self._lead:
            super().write(samples, keyed)


@contextlib.contextmanager
def device(source: Any, sink: Any, log: DriverLog, real: bool, rate: float, block: int,
           lead: int) -> Iterator[Air]:
    """Runs a radio's or a sound card's two blocks."""
    form, graph = FORMATS["f32" if real else "cf32"], gr.top_block()
    (heard, from_source), (to_sink, sent) = os.pipe(), os.pipe()
    # The blocks close their own ends.
    graph.connect(source, blocks.file_descriptor_sink(form.size, from_source))
    graph.connect(blocks.file_descriptor_source(form.size, to_sink), sink)
    os.set_blocking(sent, False)
    air = _Device(heard, sent, form, rate, block, lead)
    air.watch(source, sink, log)
    with streaming(graph, log):
        try:
            yield air
        finally:
            log.quiet = True  # the blocks take the end of their pipes for an error
            os.close(heard)
            os.close(sent)


def sound_card(capture: str, playback: str, rate: float,
               buffer: float) -> tuple[Any, Any]:
    """gr-audio's source and sink. Under ALSA the sink holds at most `buffer` seconds."""
    from gnuradio import audio
    period = gr.prefs().get_double("audio_alsa", "period_time", 0.01)
    name = capture
    try:
        source = audio.source(round(rate), name, True)
        # The sink starts only when half full. prefs().set_long() does not reach it.
        os.environ["GR_CONF_AUDIO_ALSA_NPERIODS"] = str(max(2, round(buffer / period)))
        name = playback
        return source, audio.sink(round(rate), name, True)
    except RuntimeError as error:
        raise ValueError(f"cannot open the sound card {name!r} ({error})") from None
