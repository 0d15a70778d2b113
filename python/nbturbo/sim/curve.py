# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulated curve and its points."""
import bisect
import dataclasses
import json
import math
from typing import Any

import numpy as np

from .._code import VERSION
from ..files.codefile.reading import SHAPED
from ..modem import Modem
from ..utilities import decibels
from .limits import Limits
from .scheme import Scheme
from .tally import Rate, Tally, error_rate

RATES = ("fer", "ser", "ber")


@dataclasses.dataclass
class Point:
    """The counts at one signal-to-noise ratio, over frames 0 to tally.frames - 1."""

    curve: "Curve" = dataclasses.field(repr=False, compare=False)
    esn0: float
    tally: Tally = Tally()
    seconds: float = dataclasses.field(default=0.0, compare=False)
    """On the wall clock."""

    def __lt__(self, other: "Point") -> bool:
        return self.esn0 < other.esn0

    @property
    def ebn0(self) -> float:
        efficiency = decibels.esn0_over_ebn0(self.curve.k, self.curve.samples)
        return round(self.esn0 - efficiency, 8) + 0.0  # never -0.0

    @property
    def fer(self) -> Rate:
        """The frame error rate."""
        errors = self.tally.frame_errors
        return error_rate(errors, errors, self.tally.frames, 1)

    @property
    def ser(self) -> Rate:
        """The error rate of the message's symbols, in the code's field."""
        symbols = math.ceil(self.curve.k / math.log2(self.curve.q))
        return error_rate(self.tally.symbol_errors, self.tally.symbol_error_squares,
                          self.tally.frames, symbols)

    @property
    def ber(self) -> Rate:
        """The error rate of the message's bits."""
        return error_rate(self.tally.bit_errors, self.tally.bit_error_squares,
                          self.tally.frames, self.curve.k)

    @property
    def iterations(self) -> float:
        """The mean of a frame. A started iteration counts."""
        total = sum(i * frames for i, frames in enumerate(self.tally.histogram))
        return total / max(1, self.tally.frames)

    @property
    def operations(self) -> float:
        """The mean of a frame."""
        return self.tally.operations / max(1, self.tally.frames)

    @property
    def decoder_mbps(self) -> float:
        """Message megabits demapped and decoded in a second of one core."""
        spent = self.tally.decoder_seconds
        return self.tally.frames * self.curve.k / spent / 1e6 if spent else 0.0

    def figures(self) -> dict[str, float]:
        """What follows from the counts, to four digits."""
        values = {name + end: value for name in RATES
                  for end, value in zip(("", "_low", "_high"), getattr(self, name))}
        values.update(mean_iterations=self.iterations, mean_operations=self.operations,
                      decoder_mbps=self.decoder_mbps)
        return {name: float(f"{value:.4g}") for name, value in values.items()}

    def to_dict(self) -> dict[str, Any]:
        return {"esn0": self.esn0, "ebn0": self.ebn0, **self.figures(),
                **vars(self.tally), "seconds": self.seconds}


@dataclasses.dataclass
class Curve:
    """The points of one scheme and seed, by rising Es/N0.

    Two curves are equal if their counts may be added: their labels and points may differ.
    """

    label: str = dataclasses.field(compare=False)
    """The user's, or empty. Results.labels() names every curve."""
    code: str
    k: int
    q: int
    samples: int
    modulation: str
    constellation: list[list[float]]
    """The real and imaginary parts of the points, if the modulation is "custom"."""
    channel: str
    decoder: dict[str, Any]
    seed: int
    fingerprint: str
    library: str
    points: list[Point] = dataclasses.field(default_factory=list, compare=False)

    @classmethod
    def of(cls, scheme: Scheme, seed: int) -> "Curve":
        """A curve with no points yet."""
        code, modem = scheme.code, scheme.modem
        custom = modem.points.tolist() if modem.name == "custom" else []
        return cls(scheme.label or "", code.name, code.k, code.q, modem.samples(),
                   modem.name, [[point.real, point.imag] for point in custom],
                   scheme.channel, scheme.settings, seed, scheme.fingerprint, VERSION)

    def identity(self) -> str:
        """A key that equal curves share."""
        return json.dumps([getattr(self, field.name) for field in dataclasses.fields(self)
                           if field.compare], sort_keys=True)

    def point(self, esn0: float) -> Point:
        """The point at this Es/N0, added if there is none."""
        new = Point(self, esn0)
        place = bisect.bisect_left(self.points, new)
        if place == len(self.points) or self.points[place].esn0 != esn0:
            self.points.insert(place, new)
        return self.points[place]

    def crossing(self, target: float, rate: str = "fer", axis: str = "esn0") -> float:
        """The dB at which a rate first falls to `target`; NaN if no points span it.

        The rate's logarithm is interpolated linearly. `axis` is "esn0" or "ebn0".
        """
        return decibels.crossing([(getattr(point, axis), getattr(point, rate).value)
                                  for point in self.points if point.tally.frame_errors],
                                 target)

    def limits(self) -> Limits:
        """The limits for this frame size, constellation and channel."""
        if self.modulation == SHAPED:
            return Limits(self.k, self.samples, None, self.channel)
        # A named constellation is the same for every code.
        points = (np.array(self.constellation) @ [1, 1j] if self.constellation
                  else Modem("short-m3", self.modulation).points)
        return Limits(self.k, self.samples, points, self.channel)

    def to_dict(self) -> dict[str, Any]:
        return {**vars(self),
                "points": [p.to_dict() for p in self.points if p.tally.frames]}
