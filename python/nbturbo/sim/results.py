# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulated curves, and their JSON and CSV files."""
import csv
import dataclasses
import json
import math
import os
import typing
from typing import Any, Optional

import numpy as np

from .._code import VERSION
from ..modem import Modem
from ..output import FilePath, atomic_write
from .limits import Limits
from .scheme import MAX_COUNT, Scheme
from .tally import Rate, Tally, error_rate

FORMAT, FORMAT_VERSION = "nbturbo-results", 1
MAX_FILE_BYTES = 1 << 27
RATES = ("fer", "ser", "ber")


@dataclasses.dataclass
class Point:
    """The counts at one signal-to-noise ratio, over frames 0 to tally.frames - 1."""

    curve: "Curve" = dataclasses.field(repr=False, compare=False)
    esn0: float
    tally: Tally = Tally()
    seconds: float = dataclasses.field(default=0.0, compare=False)
    """On the wall clock."""

    @property
    def ebn0(self) -> float:
        efficiency = 10 * math.log10(self.curve.k / self.curve.samples)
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

    def point(self, esn0: float) -> Point:
        """The point at this Es/N0, added if there is none."""
        for point in self.points:
            if point.esn0 == esn0:
                return point
        point = Point(self, esn0)
        self.points = sorted([*self.points, point], key=lambda point: point.esn0)
        return point

    def crossing(self, target: float, rate: str = "fer", axis: str = "esn0") -> float:
        """The dB at which a rate first falls to `target`; NaN if no points span it.

        The rate's logarithm is interpolated linearly. `axis` is "esn0" or "ebn0".
        """
        known = [(getattr(point, axis), getattr(point, rate).value)
                 for point in self.points if point.tally.frame_errors]
        for (left, above), (right, below) in zip(known, known[1:]):
            if above > target >= below:
                share = math.log(above / target) / math.log(above / below)
                return float(left + share * (right - left))
        return math.nan

    def limits(self) -> Limits:
        """The limits for this frame size, constellation and channel."""
        # A named constellation is the same for every code.
        points = (np.array(self.constellation) @ [1, 1j] if self.constellation
                  else Modem("short-m3", self.modulation).points)
        return Limits(self.k, self.samples, points, self.channel)

    def to_dict(self) -> dict[str, Any]:
        return {**vars(self),
                "points": [p.to_dict() for p in self.points if p.tally.frames]}


@dataclasses.dataclass
class Results:
    """Simulated curves."""

    curves: list[Curve] = dataclasses.field(default_factory=list)

    def __getitem__(self, label: str) -> Curve:
        return dict(zip(self.labels(), self.curves))[label]

    def labels(self) -> list[str]:
        """Each curve's own label, or else its code and what sets it apart."""
        def traits(curve: Curve) -> dict[str, Any]:
            return {"modulation": curve.modulation, "channel": curve.channel,
                    **curve.decoder, "seed": curve.seed, "library": curve.library}

        def name(curve: Curve) -> str:
            words = [curve.code]
            alike = [other for other in self.curves if other.code == curve.code]
            for key, value in traits(curve).items():
                plain = key in ("modulation", "channel", "algorithm")
                if any(traits(other).get(key) != value for other in alike):
                    words.append(value if plain else f"{key}={_short(value)}")
                # Only what still tells this curve from others: a preset implies its nm.
                if key == "algorithm":
                    alike = [other for other in alike if other.decoder.get(key) == value]
            if any(o != curve and traits(o) == traits(curve) for o in alike):
                words.append(curve.fingerprint[:6])
            return " ".join(words)

        return [curve.label or name(curve) for curve in self.curves]

    def to_dict(self) -> dict[str, Any]:
        """The content of the JSON file."""
        return {"format": FORMAT, "version": FORMAT_VERSION,
                "curves": [curve.to_dict() for curve in self.curves]}

    def save(self, path: FilePath) -> None:
        """Writes JSON, one point a line, whole or not at all."""
        def opened(content: dict[str, Any], key: str, lines: list[str]) -> str:
            head = json.dumps({**content, key: []}).removesuffix("]}")
            return head + "\n" + ",\n".join(lines) + "]}"

        content = self.to_dict()
        curves = [opened(curve, "points", [f"  {json.dumps(p)}" for p in curve["points"]])
                  for curve in content["curves"]]
        with atomic_write(path) as file:
            file.write(opened(content, "curves", curves) + "\n")

    def save_csv(self, path: FilePath) -> None:
        """Writes a header and one row for each point, whole or not at all."""
        rows = [{"label": label, "code": curve.code, "modulation": curve.modulation,
                 "channel": curve.channel, "algorithm": curve.decoder.get("algorithm"),
                 "seed": curve.seed, **point}
                for label, curve in zip(self.labels(), self.curves)
                for point in curve.to_dict()["points"]]
        columns = ("label code modulation channel algorithm seed esn0 ebn0 frames "
                   "frame_errors symbol_errors bit_errors undetected unconfirmed "
                   "fer fer_low fer_high ser ser_low ser_high ber ber_low ber_high "
                   "mean_iterations mean_operations decoder_mbps seconds").split()
        with atomic_write(path) as file:
            writer = csv.DictWriter(file, columns, extrasaction="ignore")
            writer.writeheader()
            writer.writerows(rows)

    @classmethod
    def load(cls, path: FilePath) -> "Results":
        """Reads a JSON file. The rates are worked out again from the counts."""
        with open(path, "rb") as file:
            text = file.read(MAX_FILE_BYTES + 1)
        try:
            if len(text) > MAX_FILE_BYTES:
                raise ValueError(f"it is over {MAX_FILE_BYTES} bytes")
            content = json.loads(text)
            if _field(content, "format", str) != FORMAT:
                raise ValueError(f"its format is not {FORMAT!r}")
            if _field(content, "version", int) != FORMAT_VERSION:
                raise ValueError(f"its version is {content['version']}, and this release "
                                 f"reads {FORMAT_VERSION}")
            return cls([_read_curve(item) for item in _field(content, "curves", list)])
        except (ValueError, RecursionError) as error:
            raise ValueError(f"{os.fspath(path)} holds no simulation results: "
                             f"{error}") from None


def _short(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def _fits(value: Any, kind: Any) -> bool:
    base, inner = typing.get_origin(kind) or kind, typing.get_args(kind)
    if base in (int, float):
        least = 0 if base is int else -MAX_COUNT
        return type(value) in (int, base) and least <= value <= MAX_COUNT**2
    return isinstance(value, base) and (
        base is not list or not inner or all(_fits(item, inner[0]) for item in value))


def _field(content: Any, name: str, kind: Any) -> Any:
    if not isinstance(content, dict) or not _fits(content.get(name), kind):
        raise ValueError(f"the field {name!r} is missing or of the wrong kind")
    return content[name]


def _fields(record: type, content: Any, skip: Optional[str] = None) -> dict[str, Any]:
    return {field.name: _field(content, field.name, field.type)
            for field in dataclasses.fields(record) if field.name != skip}


def _read_curve(content: Any) -> Curve:
    curve = Curve(**_fields(Curve, content, skip="points"))
    if not (curve.k and curve.samples and curve.q > 1):
        raise ValueError(f"the sizes of {curve.code!r} are impossible")
    for item in _field(content, "points", list):
        point = curve.point(_field(item, "esn0", float))
        point.seconds = _field(item, "seconds", float)
        point.tally = counts = Tally(**_fields(Tally, item))
        if not (counts.frame_errors <= counts.frames == sum(counts.histogram)
                and counts.frame_errors <= counts.symbol_errors <= counts.bit_errors
                <= counts.frame_errors * curve.k):
            raise ValueError(f"the counts of {curve.code!r} at {point.esn0:g} dB "
                             "contradict each other")
    return curve
