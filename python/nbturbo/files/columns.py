# SPDX-License-Identifier: GPL-3.0-or-later
"""What the name of a constellation's column says that it holds."""
import enum
import math
import re
from typing import Optional


class Role(enum.Enum):
    REAL = "real part"
    IMAGINARY = "imaginary part"
    MAGNITUDE = "magnitude"
    ANGLE = "angle"
    LABEL = "label"
    ROW_NUMBER = "row number"
    """The label, unless another column has that."""
    UNKNOWN = "value"


# The first that matches a word of a name holds: "x_im" and "symbol_real" are parts.
_WORDS = [
    (Role.REAL, r"re|real\w*|inphase"), (Role.IMAGINARY, r"im|imag\w*|quadrature"),
    (Role.REAL, "i|cos"), (Role.IMAGINARY, "q|sin"),
    (Role.ANGLE, "phase|angle|theta|θ|phi|φ|arg|argument|deg|degrees?|°|rad|radians?"),
    (Role.MAGNITUDE, "r|radius|rho|ρ|mag|magnitude|amp|ampl|amplitude|abs|modulus"),
    (Role.REAL, "x"), (Role.IMAGINARY, "y"),
    (Role.LABEL, "labels?|bits?|gray|binary"),
    (Role.ROW_NUMBER, "index|idx|unnamed"),
]
_RADIANS = {"deg|degrees?|°": math.pi / 180, "rad|radians?": 1.0, "pi|π": math.pi,
            "turns?|cycles?": 2 * math.pi}


def _words(name: str) -> list[str]:
    name = re.sub(r"in[-_ ]?phase", "inphase", name, flags=re.IGNORECASE)
    return re.findall(r"[^\W_]+|°", re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", name).lower())


def _has(name: str, pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in _words(name))


def role(name: Optional[str]) -> Role:
    if name == "":  # as pandas and R head their row numbers
        return Role.ROW_NUMBER
    return next((found for found, pattern in _WORDS if _has(name or "", pattern)),
                Role.UNKNOWN)


def names_in(caption: str, count: int) -> list[Optional[str]]:
    """The names of `count` columns in a comment such as "# mag, phase (deg)", if any."""
    if re.search(r"\b\d", caption):  # a remark, such as "radius 1, phase 45"
        return [None] * count
    names: list[str] = []
    for word in _words(caption):
        if role(word) not in (Role.UNKNOWN, *map(role, names[-1:])):
            names.append(word)
        elif names:
            names[-1] += f" {word}"
    roles = set(map(role, names))
    # A first column of labels may have no name.
    if len(roles) == len(names) > 1 and len(names) in (count, count - 1):
        return [*[None] * (count - len(names)), *names]
    return [None] * count


def radians(name: str) -> float:
    """In one unit of the angle that has this name."""
    units = [size for pattern, size in _RADIANS.items() if _has(name, pattern)]
    if not units or (math.pi / 180 in units and len(units) > 1):
        raise ValueError(f"the column {name!r} needs one unit: call it phase_deg or "
                         "phase_rad")
    return max(units)  # "rad / pi" counts in pi


def has_unit(name: str) -> bool:
    return any(_has(name, pattern) for pattern in _RADIANS)


def in_decibels(name: str) -> bool:
    return _has(name, "db")
