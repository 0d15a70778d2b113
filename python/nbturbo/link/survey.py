# SPDX-License-Identifier: GPL-3.0-or-later
"""Guesses at what a recording holds, from its statistics alone.

Nothing here knows a burst's format, and a guess may be wrong: diagnosis.py tests each.
"""
import math
from typing import Any, Iterator, NamedTuple, Optional

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage, signal

from ..files.samples import FORMATS

_FRAME = 1 << 15  # samples a transform: 8 bins a symbol rate at 4096 samples a symbol
_HOP = _FRAME // 2
_BATCH = 32  # frames transformed at once

# The spectrogram is cut into cells of (frames, bins), so that a burst of any symbol rate
# fills some tiles in time, and 6 to 140 cells in frequency.
_CELLS = ((1, 128), (8, 16), (64, 2), (256, 1))
_WIDTHS = np.geomspace(6, 140, 16)
_SCORE = 5.0  # standard deviations by which a band must stand above its flanks
_RANGE = 1e-6  # below a tile's strongest cell, only leakage and rounding are left
_MAX_BANDS = 8
_SPUR_FILTER = 7  # cells of a median, which removes a carrier's three
_NARROWEST = 7 / _FRAME  # anything narrower is a carrier
_SMALLEST, _LARGEST = 1e-20, 1e12  # magnitudes that a radio's samples can have


class Band(NamedTuple):
    """A block in the spectrum. Frequencies are shares of the sample rate."""

    score: float
    centre: float
    width: float  # at half its power, which is the symbol rate
    first: int  # a sample before it first shows
    best: int  # a sample before it is clearest


def _spectrogram(samples: NDArray[Any]) -> NDArray[np.float32]:
    """Row r is centred on sample r x _HOP."""
    window = signal.windows.hann(_FRAME, sym=False).astype(np.float32)
    padded = np.pad(samples, (_HOP, max(_HOP, _FRAME - len(samples))))
    frames = np.lib.stride_tricks.sliding_window_view(padded, _FRAME)[::_HOP]
    power = np.empty(frames.shape, np.float32)
    for row in range(0, len(frames), _BATCH):
        with np.errstate(invalid="ignore"):
            batch = frames[row:row + _BATCH] * window
            parts = batch.view(np.float32)
            parts[~(abs(parts) < _LARGEST)] = 0
        spectra = fft.fft(batch, norm="forward", overwrite_x=True)
        power[row:row + _BATCH] = spectra.real**2 + spectra.imag**2
    return power


def _contrast(sums: NDArray[Any], width: float) -> NDArray[Any]:
    """How far a band at each cell stands above the higher of its flanks, in nepers.

    `sums` are running sums of the log of the spectrum, repeated three times.
    """
    cells = sums.shape[1] // 3

    def mean(low: int, high: int) -> NDArray[Any]:
        return (sums[:, cells + high:2 * cells + high]
                - sums[:, cells + low - 1:2 * cells + low - 1]) / (high - low + 1)

    flat, near, far = (round(share * width) for share in (0.35, 0.65, 0.9))
    return mean(-flat, flat) - np.maximum(mean(-far, -near), mean(near, far))


def _edges(power: NDArray[Any], cell: int, width: float) -> tuple[float, float]:
    """The centre and the width, in cells, between the points of half power."""
    reach = min(round(1.5 * width), len(power) // 2)
    around = power.take(np.arange(cell - reach, cell + reach + 1), mode="wrap")
    distance = abs(np.arange(-reach, reach + 1)) / width
    top = np.median(around[distance <= 0.35])
    base = np.quantile(around[distance >= 0.65], 0.3)
    excess = np.minimum(around, 2 * top) - (top + base) / 2
    below, above = (int(np.argmax(np.cumsum(side)))
                    for side in (excess[reach::-1], excess[reach:]))
    return cell + (above - below) / 2, above + below + 1.0


def _bands_at(power: NDArray[Any], frames: int, bins: int) -> Iterator[Band]:
    parts = np.array_split(power, math.ceil(len(power) / frames))
    tiles = np.stack([part.sum(0).reshape(-1, bins).sum(1) for part in parts])
    tiles = ndimage.median_filter(tiles, (1, _SPUR_FILTER), mode="wrap")
    lengths = np.array([len(part) for part in parts])
    # A burst may begin as early as the tile before the one in which it shows.
    starts = np.maximum(np.cumsum(lengths) - lengths - frames - 1, 0) * _HOP
    cells = tiles.shape[1]
    logs = np.log(np.maximum(tiles, _RANGE * tiles.max(1, keepdims=True) + 1e-35))
    sums = np.cumsum(np.tile(logs, 3), 1, np.float64)
    # Under the window, about every second value of a cell is independent.
    averaged = lengths * bins / 2
    for width in _WIDTHS:
        # The variance of the difference of a band's mean and a flank's is 5 / width.
        scores = _contrast(sums, width) * np.sqrt(averaged * width / 5)[:, None]
        highest = scores.max(0)
        peaks = signal.find_peaks(np.pad(highest, 1), _SCORE, distance=width)[0] - 1
        for cell in sorted(peaks, key=lambda each: -highest[each])[:_MAX_BANDS]:
            best = int(np.argmax(scores[:, cell]))
            first = int(np.argmax(scores[:, cell] >= highest[cell] / 3))
            centre, found = _edges(tiles[best], cell, width)
            if 0.6 < found / width < 1.6 and found / cells >= _NARROWEST:
                centre = (centre + (bins - 1) / 2 / bins) / cells
                yield Band(highest[cell], (centre + 0.5) % 1 - 0.5, found / cells,
                           int(starts[first]), int(starts[best]))


def bands(samples: NDArray[Any]) -> list[Band]:
    """The clearest blocks in the spectrum, of any width and at any time."""
    power = _spectrogram(samples)
    kept: list[Band] = []
    for band in sorted((each for cell in _CELLS for each in _bands_at(power, *cell)),
                       reverse=True):
        if (np.iscomplexobj(samples) or band.centre > 0) and not any(
                abs(band.centre - each.centre) < 0.2 * band.width
                and 0.7 < band.width / each.width < 1.4 for each in kept):
            kept.append(band)
    return kept[:_MAX_BANDS]


def symbol_line(samples: NDArray[np.complex64], width: float) -> Optional[float]:
    """The symbol rate of a single carrier at 0 Hz that is about `width` wide.

    Its power swells once a symbol, which leaves a line in the power's spectrum.
    """
    size = fft.next_fast_len(len(samples))
    spectrum, frequency = fft.fft(samples.astype(complex), size), fft.fftfreq(size)
    # Only the band's two slopes make the line. At twice the rate, it cannot fold.
    slopes = np.flatnonzero(abs(abs(frequency) / width - 0.5) < 0.2)
    wide = np.zeros(2 * size, complex)
    wide[np.where(frequency[slopes] < 0, slopes + size, slopes)] = spectrum[slopes]
    fine = 4  # points for each bin
    lines = abs(fft.rfft(abs(fft.ifft(wide))**2, 2 * fine * size))
    low, high = (round(share * width * fine * size) for share in (0.8, 1.25))
    if len(lines[low:high]) == 0:
        return None
    return (low + int(np.argmax(lines[low:high]))) / (fine * size)


def image_share(samples: NDArray[np.complex64], opposite: NDArray[np.complex64],
                width: float) -> float:
    """The amplitude of a band's mirror image, from the basebands at +f and at -f."""
    size = fft.next_fast_len(len(samples))
    band, image = (fft.fft(each.astype(complex), size)
                   for each in (samples, opposite.conj()))
    # The image's sign may change within the band, so its quarters are taken apart.
    quarter = np.floor(4 * fft.fftfreq(size) / width)
    parts = [quarter == each for each in range(-2, 2)]
    return float(sum(abs(np.vdot(band[part], image[part])) for part in parts)
                 / (sum(np.vdot(band[part], band[part]).real for part in parts) + 1e-300))


def odd_share(data: Any, name: str) -> float:
    """The share of the floats in `data` that no radio gives: NaN, huge or tiny."""
    sample = FORMATS[name]
    with np.errstate(invalid="ignore"):
        sizes = abs(np.frombuffer(data, sample.dtype, len(data) // sample.width))
        odd = ~((sizes == 0) | ((sizes > _SMALLEST) & (sizes < _LARGEST)))
    return float(odd.mean()) if len(odd) else 0


def likely_formats(data: Any) -> list[str]:
    """The complex types of the narrowest width in which these bytes look like samples."""
    rows = np.frombuffer(data, np.uint8, len(data) // 16 * 16).reshape(-1, 16)
    rows = rows[::math.ceil((len(rows) + 1) / (1 << 16))]
    varied = rows[(rows[:, :8] != rows[:, 8:]).any(1)].tobytes()  # silence shows no type

    def likely(name: str) -> bool:
        if FORMATS[name].floating:
            return odd_share(varied, name) < 0.05
        # A low byte taken for a high one is uniform, with an RMS of 0.58 of full scale.
        parts = FORMATS[name].unpack(varied).view(np.float32).reshape(-1, 2)
        rms = np.sqrt(np.mean(parts**2, 0))
        return rms.max() < min(0.53, 2 * rms.min())

    for names in ("cf32 cf32be", "cf64 cf64be", "cs8 cu8", "cs16 cs16be cu16 cu16be",
                  "cs32 cs32be cu32 cu32be"):
        if varied and (found := [name for name in names.split() if likely(name)]):
            return found
    return []
