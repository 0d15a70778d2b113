# SPDX-License-Identifier: GPL-3.0-or-later
"""Raw IQ files, and the metadata of SigMF recordings."""
import json
import math
import os
import reprlib
from dataclasses import dataclass, fields, replace
from typing import Any, Optional

import numpy as np

from .._code import VERSION
from ..link.ends import Samples
from .fields import Fields, as_list, parse_json
from .textfile import naming, read_text


@dataclass(frozen=True)
class SampleFormat:
    """Interleaved I and Q, little-endian: part = scale x value + zero."""

    sigmf: str
    dtype: str
    scale: float = 1
    zero: float = 0

    @property
    def size(self) -> int:
        """Bytes a sample."""
        return 2 * np.dtype(self.dtype).itemsize

    def pack(self, samples: Samples) -> bytes:
        parts = samples.view(np.float32)
        if self.scale != 1:
            parts = np.rint(parts * self.scale + self.zero)
        return parts.astype(self.dtype, copy=False).tobytes()

    def unpack(self, data: bytes) -> Samples:
        """The whole samples in `data`."""
        parts = np.frombuffer(data, self.dtype, len(data) // self.size * 2)
        parts = parts.astype(np.float32, copy=False)
        if self.scale != 1:
            parts = (parts - self.zero) / self.scale
        return parts.view(np.complex64)


FORMATS = {
    "cf32": SampleFormat("cf32_le", "<f4"),
    "cs16": SampleFormat("ci16_le", "<i2", 32767),
    "cs8": SampleFormat("ci8", "i1", 127),
    "cu8": SampleFormat("cu8", "u1", 127.5, 127.5),
}
_EXTENSIONS = {**{name: name for name in FORMATS}, "cfile": "cf32", "fc32": "cf32",
               "sc16": "cs16", "ci16": "cs16", "sc8": "cs8", "ci8": "cs8"}


@dataclass(frozen=True)
class Settings:
    """What flags, a file's name or its metadata say. Each field is a flag's name."""

    format: Optional[str] = None
    sps: Optional[float] = None
    rolloff: Optional[float] = None
    rate: Optional[float] = None
    freq: Optional[float] = None

    def merged(self, other: "Settings", source: str) -> "Settings":
        """These flags, with what `source` adds. The two must not disagree."""
        added = {}
        for name in (each.name for each in fields(self)):
            flag, value = getattr(self, name), getattr(other, name)
            if flag is None:
                added[name] = value
            elif value is not None and not (
                    flag == value if name == "format" else math.isclose(flag, value)):
                shown = [each if name == "format" else f"{each:.12g}"
                         for each in (flag, value)]
                raise ValueError(f"--{name} is {shown[0]}, but {source} says {shown[1]}")
        return replace(self, **added)


def named_format(path: str) -> Optional[str]:
    """The format that a file's extension stands for."""
    return _EXTENSIONS.get(os.path.splitext(path)[1][1:].lower())


def sigmf_paths(path: str) -> Optional[tuple[str, str]]:
    """The data and the metadata file, if `path` names either."""
    stem, extension = os.path.splitext(path)
    if extension == ".sigmf":
        raise ValueError(f"{path}: SigMF archives are not supported: name the pair's "
                         f"{os.path.basename(stem)}.sigmf-meta (tar unpacks an archive)")
    if extension not in (".sigmf-data", ".sigmf-meta"):
        return None
    return f"{stem}.sigmf-data", f"{stem}.sigmf-meta"


def _number(members: Fields, key: str, positive: bool = True) -> Optional[float]:
    if key not in members:
        return None
    value = members.get(key)
    if type(value) not in (int, float) or not abs(value) < 1e15 or (positive
                                                                    and value <= 0):
        raise ValueError(f"{members.name(key)} must be a {'positive ' * positive}number, "
                         f"not {reprlib.repr(value)}")
    return float(value)


def parse_metadata(text: str) -> Settings:
    document = Fields(parse_json(text))
    common = Fields(document.get("global"), "global")
    names = {each.sigmf: name for name, each in FORMATS.items()}
    datatype = common.choice("core:datatype", list(names))
    if common.integer("core:num_channels", default=1) != 1:
        raise ValueError("global.core:num_channels must be 1: split the channels first")
    listed = document.get("captures", []) or [{}]
    captures = [Fields(each, f"captures[{index}]")
                for index, each in enumerate(as_list(listed, "captures", 1 << 20))]
    for members, key in [(common, "core:dataset"), (common, "core:trailing_bytes"),
                         *((each, "core:header_bytes") for each in captures)]:
        if members.get(key, 0):
            raise ValueError(f"{members.name(key)} is not supported: the samples must "
                             "be alone in the .sigmf-data file")
    return Settings(names[datatype], _number(common, "nbturbo:sps"),
                    _number(common, "nbturbo:rolloff"),
                    _number(common, "core:sample_rate"),
                    _number(captures[0], "core:frequency", positive=False))


def read_metadata(path: str) -> Settings:
    with naming(path):
        return parse_metadata(read_text(path))


def metadata_text(settings: Settings) -> str:
    def given(members: dict[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in members.items() if value is not None}

    return json.dumps({
        "global": given({
            "core:datatype": FORMATS[settings.format or "cf32"].sigmf,
            "core:version": "1.0.0",
            "core:sample_rate": settings.rate,
            "core:recorder": f"nbturbo {VERSION}",
            "core:extensions": [{"name": "nbturbo", "version": "1.0.0",
                                 "optional": True}],
            "nbturbo:sps": settings.sps,
            "nbturbo:rolloff": settings.rolloff}),
        "captures": [given({"core:sample_start": 0, "core:frequency": settings.freq})],
        "annotations": [],
    }, indent=2) + "\n"
