# SPDX-License-Identifier: GPL-3.0-or-later
"""EXIT charts and thresholds of turbo codes on AWGN."""
from typing import Any, NamedTuple, Optional

import numpy as np
from numpy.typing import NDArray

from ..code import CodeLike
from ..files.output import FilePath
from ..modem import Modem, ModulationLike
from ..utilities.arguments import whole_number
from ..utilities.figures import literal, save_figure
from .levels import as_ebn0, as_esn0
from .running import Progress, searching
from .subjects import subject_modem


class Threshold(NamedTuple):
    """Where the tunnel opens, in dB."""
    esn0: float
    ebn0: float


class ExitChart(NamedTuple):
    """The transfer of information, from 0 to 1, through each of the two decoders."""
    name: str
    esn0: float
    ebn0: float
    a_priori: NDArray[np.float64]
    """(2, points)"""
    extrinsic: NDArray[np.float64]
    """(2, points)"""
    opening: float
    """The least gain of an iteration, over what is still missing. Above 0 is open."""

    def trajectory(self, iterations: int = 50) -> NDArray[np.float64]:
        """The corners (2 iterations + 1, 2) of the staircase between the curves."""
        corners = [np.zeros(2)]
        for turn in [0, 1] * iterations:
            corner = corners[-1].copy()
            corner[1 - turn] = np.interp(corner[turn], self.a_priori[turn],
                                         self.extrinsic[turn])
            corners.append(corner)
        return np.array(corners)

    def plot(self, path: Optional[FilePath] = None, axes: Any = None) -> Any:
        """Draws the chart, writes it to any `path`, and returns Matplotlib's axes."""
        from matplotlib.figure import Figure
        if axes is None:
            axes = Figure(figsize=(5.5, 5.9), dpi=100, layout="constrained").add_subplot()
        axes.plot(self.a_priori[0], self.extrinsic[0], ".-", label="decoder 1")
        axes.plot(self.extrinsic[1], self.a_priori[1], ".-", label="decoder 2")
        axes.plot(*self.trajectory().T, color="0.4", linewidth=0.7, label="iterations")
        axes.set(xlim=(0, 1), ylim=(0, 1), aspect="equal",
                 xlabel="Information into decoder 1, out of decoder 2",
                 ylabel="Information out of decoder 1, into decoder 2",
                 title=f"{literal(self.name)}\n$E_b/N_0$ = {self.ebn0:.2f} dB, "
                       f"$E_s/N_0$ = {self.esn0:.2f} dB")
        axes.grid(alpha=0.3)
        axes.legend(loc="lower right")
        if path is not None:
            save_figure(axes.figure, path)
        return axes


def _words(modem: Modem, words: Optional[int]) -> int:
    if words is None:
        return 300_000 * modem.code._description()["words"] // modem.code.k
    return whole_number(words, "words")


def exit_chart(code: CodeLike, modem: ModulationLike = None, *,
               esn0: Optional[float] = None, ebn0: Optional[float] = None,
               words: Optional[int] = None, seed: int = 0, threads: Optional[int] = None,
               progress: Progress = False) -> ExitChart:
    """The chart at one ratio in dB. A point is a mean over `words`, or 300,000 bits."""
    own = subject_modem(code, modem)
    level = as_esn0(own, esn0, ebn0)
    with searching("chart", threads, progress, seed) as search:
        measured = search.exit_chart(own.code, own, level, _words(own, words))
    return ExitChart(own.code.name, level, as_ebn0(own, level), *measured)


def exit_threshold(code: CodeLike, modem: ModulationLike = None, *,
                   words: Optional[int] = None, seed: int = 0,
                   threads: Optional[int] = None,
                   progress: Progress = False) -> Threshold:
    """The least ratio at which MAP iterations converge, were the frame endless."""
    own = subject_modem(code, modem)
    with searching("threshold", threads, progress, seed) as search:
        esn0 = search.exit_threshold(own.code, own, _words(own, words))
    return Threshold(esn0, as_ebn0(own, esn0))
