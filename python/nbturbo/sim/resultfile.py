# SPDX-License-Identifier: GPL-3.0-or-later
"""The JSON and CSV files of simulated curves. See docs/reference/simulation.md."""
import csv
import dataclasses
import json
import os
import typing
from typing import Any, Optional, Sequence

from ..files.fields import parse_json
from ..files.output import FilePath, atomic_write
from ..files.textfile import read_text
from ..utilities.plaintext import cell
from .curve import Curve, Point
from .scheme import MAX_COUNT
from .tally import Tally

FORMAT, FORMAT_VERSION = "nbturbo-results", 1
MAX_FILE_BYTES = 128 << 20

_COLUMNS = ("label code modulation channel algorithm seed esn0 ebn0 frames "
            "frame_errors symbol_errors bit_errors undetected unconfirmed "
            "fer fer_low fer_high ser ser_low ser_high ber ber_low ber_high "
            "mean_iterations mean_operations decoder_mbps seconds").split()


def content(curves: Sequence[Curve]) -> dict[str, Any]:
    return {"format": FORMAT, "version": FORMAT_VERSION,
            "curves": [curve.to_dict() for curve in curves]}


def save(curves: Sequence[Curve], path: FilePath) -> None:
    def opened(members: dict[str, Any], key: str, lines: list[str]) -> str:
        head = json.dumps({**members, key: []}).removesuffix("]}")
        return head + "\n" + ",\n".join(lines) + "]}"

    whole = content(curves)
    text = opened(whole, "curves", [
        opened(curve, "points", [f"  {json.dumps(point)}" for point in curve["points"]])
        for curve in whole["curves"]]) + "\n"
    if len(text) > MAX_FILE_BYTES:
        raise ValueError(f"{os.fspath(path)} would be past the limit of "
                         f"{MAX_FILE_BYTES >> 20} MiB: put more curves in another file")
    with atomic_write(path) as file:
        file.write(text)


def save_csv(curves: Sequence[Curve], labels: Sequence[str], path: FilePath) -> None:
    with atomic_write(path) as file:
        writer = csv.DictWriter(file, _COLUMNS, extrasaction="ignore")
        writer.writeheader()
        for label, curve in zip(labels, curves):
            texts = {"label": label, "code": curve.code, "modulation": curve.modulation,
                     "channel": curve.channel,
                     "algorithm": curve.decoder.get("algorithm", "")}
            cells = {name: cell(str(text)) for name, text in texts.items()}
            writer.writerows({**cells, "seed": curve.seed, **point}
                             for point in curve.to_dict()["points"])


def load(path: FilePath) -> list[Curve]:
    try:
        whole = parse_json(read_text(path, MAX_FILE_BYTES), MAX_FILE_BYTES // 16)
        if _field(whole, "format", str) != FORMAT:
            raise ValueError(f"its format is not {FORMAT!r}")
        if _field(whole, "version", int) != FORMAT_VERSION:
            raise ValueError(f"its version is {whole['version']}, and this release "
                             f"reads {FORMAT_VERSION}")
        return [_read_curve(item) for item in _field(whole, "curves", list)]
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)} holds no simulation results: "
                         f"{error}") from None


def _fits(value: Any, kind: Any) -> bool:
    base, inner = typing.get_origin(kind) or kind, typing.get_args(kind)
    if base in (int, float):
        least = 0 if base is int else -MAX_COUNT
        return type(value) in (int, base) and least <= value <= MAX_COUNT**2
    return isinstance(value, base) and (
        base is not list or not inner or all(_fits(item, inner[0]) for item in value))


def _field(members: Any, name: str, kind: Any) -> Any:
    if not isinstance(members, dict) or not _fits(members.get(name), kind):
        raise ValueError(f"the field {name!r} is missing or of the wrong kind")
    return members[name]


def _fields(record: type, members: Any, skip: Optional[str] = None) -> dict[str, Any]:
    return {field.name: _field(members, field.name, field.type)
            for field in dataclasses.fields(record) if field.name != skip}


def _read_point(curve: Curve, members: Any) -> Point:
    counts = Tally(**_fields(Tally, members))
    point = Point(curve, _field(members, "esn0", float), counts,
                  _field(members, "seconds", float))
    if not (counts.frame_errors <= counts.frames == sum(counts.histogram)
            and counts.frame_errors <= counts.symbol_errors <= counts.bit_errors
            <= counts.frame_errors * curve.k):
        raise ValueError(f"the counts of {curve.code!r} at {point.esn0:g} dB "
                         "contradict each other")
    return point


def _read_curve(members: Any) -> Curve:
    curve = Curve(**_fields(Curve, members, skip="points"))
    if not (curve.k and curve.samples and curve.q > 1):
        raise ValueError(f"the sizes of {curve.code!r} are impossible")
    if any(len(point) != 2 for point in curve.constellation):
        raise ValueError(f"each point of the constellation of {curve.code!r} must be "
                         "[re, im]")
    if any(isinstance(value, (list, dict)) for value in curve.decoder.values()):
        raise ValueError(f"the decoder of {curve.code!r} has a setting that is no number "
                         "and no name")
    points = [_read_point(curve, item) for item in _field(members, "points", list)]
    curve.points = sorted(points, key=lambda point: point.esn0)
    for point, after in zip(curve.points, curve.points[1:]):
        if point.esn0 == after.esn0:
            raise ValueError(f"{curve.code!r} has two points at {point.esn0:g} dB")
    return curve
