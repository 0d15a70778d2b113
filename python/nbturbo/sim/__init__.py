# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates by Monte Carlo simulation, with their limits and plots.

    schemes = [sim.Scheme("gf64", algorithm=name) for name in ("map", "min-log")]
    results = sim.sweep(schemes, esn0=[5.4, 5.6, 5.8], errors=100, output="run.json")
    print(results.curves[0].points[1].fer)
    sim.plot(results, "run.png", limits=["cm", "normal"])
"""
from .curve import Curve, Point
from .drawing import plot
from .limits import LIMITS, Limits
from .results import Results
from .scheme import CHANNELS, Replay, Scheme
from .sweeping import Stop, sweep
from .tally import Rate, Tally

__all__ = [
    "CHANNELS", "LIMITS",
    "Curve", "Limits", "Point", "Rate", "Replay", "Results", "Scheme", "Stop", "Tally",
    "plot", "sweep",
]
