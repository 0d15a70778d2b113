# SPDX-License-Identifier: GPL-3.0-or-later
"""The table that grows while `nbturbo sim` runs."""
import sys
from typing import Any, Optional, TextIO

from tqdm import tqdm

from ..sim import Curve, Point, Results
from ..utilities.plaintext import printable

_ROW = "{:>6} {:>6} {:>10} {:>6} {:>8} {:>17} {:>8} {:>8} {:>6} {:>5} {:>7} {:>6}"
_HEADER = _ROW.format("Es/N0", "Eb/N0", "frames", "errors", "FER", "95% interval", "SER",
                      "BER", "undet.", "iter.", "ops", "Mb/s")


class LiveTable:
    """Prints a row for each finished point; on a terminal, a bar for the one at hand."""

    def __init__(self, file: TextIO) -> None:
        self._file = file
        self._last: Optional[Point] = None
        self._curve: Optional[Curve] = None
        self._bar: Any = None
        self._labels: dict[int, str] = {}  # by the curve's id

    def show(self, results: Results, point: Point, progress: float) -> None:
        if point.curve is not self._curve:
            self._end_curve()
            self._start_curve(results, point.curve)
        tally, fer = point.tally, point.fer
        if progress < 1:
            progress = round(progress, 6)  # no forecast from next to nothing
            if self._bar is None:
                self._bar = tqdm(
                    total=1, initial=progress, file=sys.stderr, leave=False, disable=None,
                    smoothing=0, dynamic_ncols=True, miniters=0,
                    bar_format="{desc} {percentage:3.0f}%|{bar}| {remaining}")
            self._bar.set_description_str(
                f"{point.esn0:6.2f} {point.ebn0:6.2f} {tally.frames:10} "
                f"{tally.frame_errors:6} {fer.value:8.2e}", refresh=False)
            self._bar.update(progress - self._bar.n)
            return
        self._end_bar()
        if not tally.frames:
            self._print(f"{point.esn0:6.2f} {point.ebn0:6.2f} no frame finished in time")
            return
        self._print(_ROW.format(
            f"{point.esn0:.2f}", f"{point.ebn0:.2f}", tally.frames, tally.frame_errors,
            f"{fer.value:.2e}", f"{fer.low:.1e}..{fer.high:.1e}",
            f"{point.ser.value:.2e}", f"{point.ber.value:.2e}", tally.undetected,
            f"{point.iterations:.2f}", f"{point.operations:.1e}",
            f"{point.decoder_mbps:.3g}"))
        if tally.failures:
            self._last = point

    def close(self) -> None:
        self._end_bar()
        self._end_curve()

    def _print(self, text: str) -> None:
        print(text, file=self._file, flush=True)

    def _start_curve(self, results: Results, curve: Curve) -> None:
        if len(self._labels) != len(results.curves):
            self._labels = dict(zip(map(id, results.curves), results.labels()))
        decoder = curve.decoder
        title = (f"{self._labels[id(curve)]}: {curve.k} bits in {curve.samples} x "
                 f"{curve.modulation}, {curve.channel}, {decoder.get('algorithm')} on "
                 f"{decoder.get('path')}, at most {decoder.get('iterations')} iterations")
        self._print(("\n" if self._curve else "") + f"{printable(title)}\n{_HEADER}")
        self._curve = curve

    def _end_curve(self) -> None:
        if self._last:
            numbers = ", ".join(map(str, self._last.tally.failures[:5]))
            self._print(f"wrong frames to --replay, at Es/N0 {self._last.esn0:.2f} "
                        f"(Eb/N0 {self._last.ebn0:.2f}): {numbers}")
        self._last = None

    def _end_bar(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar = None
