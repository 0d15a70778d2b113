# SPDX-License-Identifier: GPL-3.0-or-later
"""Why a recording gave no packet.

survey.py guesses at types, bands and symbol rates. A guess counts only once a receiver
has decoded a header under it, so this serves any waveform that a receiver hears.
"""
import itertools
import math
from dataclasses import dataclass
from typing import Any, Iterable, Iterator, NamedTuple, Optional

import numpy as np
from numpy.typing import NDArray

from .._link import MAX_OFFSET, MAX_SPS, ROLLOFF
from ..files.samples import FORMATS
from . import survey
from .ends import Burst, Receiver, Samples
from .front_end import Downconverter

_WINDOW = 12 << 20  # bytes surveyed at a time; every sample size divides it
_AHEAD = 2 * _WINDOW  # further bytes in which a burst may go on
_EXCERPT = 32768  # symbols tried for a band: two bursts of the slowest mode, and more
_SEARCH = 0.25  # of the symbol rate, either side of a guessed centre
_RATE_ERROR = 3e-4  # of an estimated symbol rate; a receiver follows this much
# Errors of the symbol rate to try. A band's width gives it to 4%, a header decodes within
# 0.4%, and a packet within 0.1%.
_COARSE = [sign * 0.006 * step for step in range(8) for sign in (1, -1)][1:]
_FINE = [sign * 0.0015 * step for step in range(1, 4) for sign in (1, -1)]
_FINE_ROUNDS = 2
_SCANNED_BANDS = 2  # the clearest, for which no guess is spared

_BENEFIT_DB = 3  # of the doubt, in SNR, for what the user said
_MIRROR = 0.1  # a radio's IQ image is weaker than this amplitude
_EDGE = 0.43  # of the sample rate: past it, real samples taken for pairs show less image


@dataclass(frozen=True)
class Reading:
    """How a recording is taken. `offset` is a share of the sample rate."""

    format: str
    sps: float
    offset: float = 0
    swapped: bool = False


class _Finding(NamedTuple):
    reading: Reading
    whole: bool  # a packet decoded, not just a header
    snr: float
    mirrored: bool
    clock_offset: float  # as a share


def _roundest(value: float, tolerance: float) -> float:
    """The number with the fewest digits that is within `tolerance` of `value`."""
    return next(rounded for digits in itertools.count(-15)
                if abs((rounded := round(float(value), digits)) - value) <= tolerance)


def _wrapped(frequency: float) -> float:
    return (frequency + 0.5) % 1 - 0.5


def _digits(value: float) -> int:
    return len(f"{value:.12e}".partition("e")[0].rstrip("0"))


def _windows(blocks: Iterable[bytes]) -> Iterator[bytes]:
    held = bytearray()
    for block in blocks:
        held += block
        while len(held) >= _WINDOW + _AHEAD:
            yield bytes(memoryview(held)[:_WINDOW + _AHEAD])
            del held[:_WINDOW]
    while held:
        yield bytes(held)
        del held[:_WINDOW]


class _Excerpt(NamedTuple):
    data: memoryview
    format: str

    def pieces(self) -> Iterator[NDArray[Any]]:
        step = FORMATS[self.format].size << 18
        for start in range(0, len(self.data), step):
            yield FORMATS[self.format].unpack(self.data[start:start + step])

    def cut(self, start: int, count: float) -> "_Excerpt":
        size = FORMATS[self.format].size
        return self._replace(data=self.data[size * start:size * (start + int(count))])

    def baseband(self, centre: float, ratio: float) -> Samples:
        converter = Downconverter(ratio, centre)
        return np.concatenate([*map(converter.convert, self.pieces()),
                               converter.convert([], last=True)])


class _Channel:
    """What lies at one frequency of an excerpt, to be tried with any sps near `sps`."""

    def __init__(self, excerpt: _Excerpt, centre: float, sps: float,
                 receiver: Receiver) -> None:
        self._excerpt, self._centre, self._receiver = excerpt, centre, receiver
        self._ratio = max(sps / 4, 1)
        self._narrow = excerpt.baseband(centre, self._ratio)
        self.findings: list[_Finding] = []

    def line(self, width: float) -> Optional[float]:
        """The sps that a single carrier of about this width shows."""
        found = survey.symbol_line(self._narrow, width * self._ratio)
        return self._ratio / found if found else None

    def best(self) -> Optional[_Finding]:
        ranked = sorted(self.findings, key=lambda each: (each.whole, each.snr))
        return ranked[-1] if ranked else None

    def try_each(self, guesses: Iterable[float], whole: bool = True) -> None:
        """Tries each sps until a packet decodes, or without `whole` a header."""
        for sps in dict.fromkeys(guesses):
            if any(each.whole or not whole for each in self.findings):
                return
            self.findings += self.hear(sps)

    def hear(self, sps: float) -> list[_Finding]:
        if not 2 * self._ratio <= sps <= MAX_SPS:
            return []
        samples = Downconverter(sps / 2 / self._ratio).convert(self._narrow, last=True)
        for swapped in (False, True):
            bursts = self._receiver.receive(samples.conj() if swapped else samples, True)
            if headed := [each for each in bursts if each.outcome != "bad_header"]:
                return [self._finding(max(headed, key=lambda each: (
                    each.data is not None, each.snr)), sps, swapped)]
        return []

    def _finding(self, burst: Burst, sps: float, swapped: bool) -> _Finding:
        name, centre = self._excerpt.format, self._centre
        # Seen after the swap, the signal lies on the other side.
        offset = (-centre if swapped else centre) + burst.frequency_offset / sps
        offset = abs(offset) if FORMATS[name].real else _wrapped(offset)
        mirrored = not FORMATS[name].real and _MIRROR < survey.image_share(
            self._narrow, self._excerpt.baseband(-centre, self._ratio), self._ratio / sps)
        return _Finding(Reading(name, sps, offset, swapped), burst.data is not None,
                        burst.snr, mirrored, burst.clock_offset / 1e6)


class Diagnosis:
    """Looks for the reading under which a recording holds bursts.

    `given` is the reading that failed, with `max_offset`. `rate` is the sample rate, if
    it is known. `typed` says that the file's own header rules out any other format.
    `heard` says that the given reading found headers: signals elsewhere are then others'.
    """

    def __init__(self, given: Reading, *, rate: Optional[float] = None,
                 rolloff: float = ROLLOFF, max_offset: float = MAX_OFFSET,
                 typed: bool = False, heard: bool = False) -> None:
        self._given, self._rate, self._max_offset = given, rate, max_offset
        self._typed, self._heard = typed, heard
        self._receiver = Receiver(rolloff=rolloff, max_offset=_SEARCH)

    def cause(self, blocks: Iterable[bytes]) -> Optional[str]:
        """The fault in the type or the flags, if the samples' bytes prove one."""
        name, odd, total = self._given.format, 0.0, 0
        for window in map(memoryview, _windows(blocks)):
            surveyed = window[:_WINDOW]
            if finding := self._search(window):
                return self._explain(finding.reading)
            if FORMATS[name].floating:
                odd += survey.odd_share(surveyed, name) * len(surveyed)
                total += len(surveyed)
        if odd > 0.05 * total and not self._heard:
            return (f"these are not {name} samples: {odd / total:.0%} of the values are "
                    "NaN, huge or tiny")
        return None

    def _search(self, window: memoryview) -> Optional[_Finding]:
        given = self._given
        likely = [] if self._typed else survey.likely_formats(window[:_WINDOW])
        findings: list[_Finding] = []
        occupied: set[str] = set()
        twins = [name[1:] for name in likely]
        for name in dict.fromkeys([given.format, *likely, *twins]):
            # Real samples that are taken for pairs still show a band.
            if name in (given.format, *likely) or f"c{name}" in occupied:
                bands = survey.bands(FORMATS[name].unpack(window[:_WINDOW]))
                occupied |= {name} if bands else set()
                findings += self._findings(_Excerpt(window, name), bands)
        if self._heard:
            findings = [each for each in findings
                        if self._distance(each.reading) < _SEARCH]

        # Complex samples taken for real ones, or for wider ones, may decode at another
        # rate and offset. So may real ones taken for complex, but with a mirror image.
        def merit(finding: _Finding) -> tuple[Any, ...]:
            found = finding.reading
            placed = (found.sps == given.sps and self._distance(found) < _SEARCH
                      and not finding.mirrored)
            wraps = abs(found.offset) + 0.5 / found.sps > 0.5
            kind = (1 if FORMATS[found.format].real else 0 if finding.mirrored or wraps
                    else 1 if abs(found.offset) > _EDGE else 2)
            agreed = ((found.format == given.format) + (found.sps == given.sps)
                      + (found.swapped == given.swapped))
            plausible = found.format in likely or f"c{found.format}" in likely
            return (finding.whole, placed, kind, plausible,
                    finding.snr + _BENEFIT_DB * agreed)

        return max(findings, key=merit) if findings else None

    def _distance(self, found: Reading) -> float:
        """From the given offset, in symbol rates."""
        return abs(_wrapped(found.offset - self._given.offset)) * found.sps

    def _findings(self, window: _Excerpt,
                  bands: list[survey.Band]) -> Iterator[_Finding]:
        sample, given = FORMATS[window.format], self._given
        count = _WINDOW // sample.size
        # Where the user said, a burst may be too short or weak to show in the spectrum.
        for centre in {abs(given.offset)} - {0} if sample.real else {given.offset,
                                                                     -given.offset}:
            channel = _Channel(window.cut(0, count + _EXCERPT * given.sps), centre,
                               given.sps, self._receiver)
            yield from channel.hear(given.sps)
        for rank, band in enumerate(bands):
            length = _EXCERPT / band.width
            starts = [band.first]
            if band.best > band.first + length / 2:
                starts.append(band.best - int(length / 4))
            for start in starts:
                excerpt = window.cut(start, length)
                if found := self._in_band(excerpt, band, rank < _SCANNED_BANDS):
                    yield from (found, *self._in_twin(excerpt, found))
                    if found.whole:
                        break

    def _in_band(self, excerpt: _Excerpt, band: survey.Band,
                 scan: bool) -> Optional[_Finding]:
        rough, given = 1 / band.width, self._given.sps
        channel = _Channel(excerpt, band.centre, rough, self._receiver)
        guesses = [given] if abs(given / rough - 1) < 0.25 else []
        if line := channel.line(band.width):
            guesses += self._round_sps(line, _RATE_ERROR)[:1]
        # OFDM has no line, and a weak signal's is lost. But users pick round numbers.
        for tolerance in (0.08, 0.03, 0.01):
            guesses += self._round_sps(rough, tolerance)
        channel.try_each(guesses)
        if scan:
            channel.try_each((rough * (1 + error) for error in _COARSE), whole=False)
        for _ in range(_FINE_ROUNDS):
            if near := channel.best():
                errors = (near.clock_offset, *_FINE)
                channel.try_each(near.reading.sps * (1 + error) for error in errors)
        if not (best := channel.best()):
            return None
        if not best.whole:
            # A weak signal's SNR is too noisy to choose by, so the first guess stands.
            return next(each for each in channel.findings
                        if each.snr + _BENEFIT_DB > best.snr)
        sps = best.reading.sps
        if sps == given or (sps in guesses and abs(best.clock_offset) < _RATE_ERROR):
            return best
        exact = self._round_sps(sps * (1 + best.clock_offset), _RATE_ERROR)[0]
        return next((each for each in channel.hear(exact) if each.whole), best)

    def _in_twin(self, excerpt: _Excerpt, found: _Finding) -> Iterator[_Finding]:
        """The same signal with real samples taken for pairs, or the reverse."""
        name, sps, offset = excerpt.format, found.reading.sps, abs(found.reading.offset)
        if FORMATS[name].real:
            name, sps, centres = f"c{name}", sps / 2, (2 * offset, -2 * offset)
        else:
            name, sps, centres = name[1:], sps * 2, (offset / 2, 0.5 - offset / 2)
        if not self._typed and (found.mirrored or not FORMATS[name].real):
            for centre in centres:
                yield from _Channel(excerpt._replace(format=name), _wrapped(centre), sps,
                                    self._receiver).hear(sps)

    def _round_sps(self, sps: float, share: float) -> list[float]:
        """A round sps and that of a round symbol rate, the rounder first."""
        choices = [(_digits(value := _roundest(sps, share * sps)), value)]
        if self._rate:
            symbol_rate = _roundest(self._rate / sps, share * self._rate / sps)
            choices.append((_digits(symbol_rate), self._rate / symbol_rate))
        return [value for _, value in sorted(choices)]

    def _explain(self, found: Reading) -> Optional[str]:
        given, causes, flags = self._given, [], []
        if found.format != given.format:
            if found.format.removesuffix("be") == given.format.removesuffix("be"):
                order = "big" if FORMATS[found.format].big_endian else "little"
                causes.append(f"the byte order is {order}-endian")
            else:
                causes.append(f"the samples are {found.format}, not {given.format}")
            flags.append(f"--format {found.format}")
        if found.swapped and not given.swapped:
            causes.append("the spectrum is inverted, as by the other sideband"
                          if FORMATS[found.format].real
                          else "I and Q are swapped, or the spectrum is inverted")
            flags.append("--swap-iq")
        elif given.swapped and not found.swapped:
            causes.append("I and Q are not swapped")
            flags.append("--no-swap-iq")
        if not math.isclose(found.sps, given.sps):
            if self._rate:
                symbol_rate = f"{self._rate / found.sps:.7g}"
                causes.append(f"there are {symbol_rate} symbols a second, not "
                              f"{self._rate / given.sps:.7g}")
                flags.append(f"--sps {found.sps:g}" if _digits(found.sps) < _digits(
                    self._rate / found.sps) else f"--symbol-rate {symbol_rate}")
            else:
                causes.append(f"there are {found.sps:g} samples a symbol, not "
                              f"{given.sps:g}")
                flags.append(f"--sps {found.sps:g}")
        if self._distance(found) > self._max_offset:
            scale = self._rate or 1
            rounded = _roundest(found.offset * scale, 1e-3 * scale / found.sps)
            offset = f"{rounded or 0:.9g}"
            causes.append(f"the signal lies at an offset of {offset} "
                          + ("Hz" if self._rate else "of the sample rate"))
            flags.append(f"--offset {offset}")
        return f"{'; '.join(causes)}: use {' '.join(flags)}" if causes else None
