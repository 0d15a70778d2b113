# SPDX-License-Identifier: GPL-3.0-or-later
"""From a code file's content to the C library's code."""
import os
import re
import reprlib
from typing import Any, Callable, Mapping, Optional, Union

import numpy as np
from numpy.typing import NDArray

from ... import _code, _modem
from ..fields import Fields, as_list, integers, parse_json
from ..output import FilePath
from ..tables import load_constellation, load_interleaver
from ..textfile import naming, read_text

FORMAT = "nbturbo-code"
VERSION = 2
SINCE_VERSION_2 = ("lifting", "punctured", "shaping")
"""A file without these fields is written as version 1, which earlier releases read."""
SHAPED = "shaped"

Points = NDArray[np.complex64]

# No side of a component's matrices is longer. The C library checks the trellis's size.
_MAX_COLUMNS = 16
_MAX_LEVELS = 8


def _table_file(fields: Fields, directory: str,
                load: Callable[[str], NDArray[Any]]) -> NDArray[Any]:
    path = os.path.join(directory, fields.text("file"))
    with naming(fields.name("file")):
        if not os.path.isfile(path):
            raise ValueError(f"there is no file {path}")
        return load(path)


def _polynomial(value: Any, name: str, size: int) -> list[int]:
    """Coefficients with D^0 first, from a list or from an octal string."""
    if not isinstance(value, str):
        return integers(value, name, _MAX_COLUMNS, 0, size - 1).tolist()
    if size != 2 or not re.fullmatch("[0-7]{1,5}", value):
        raise ValueError(f"{name} must be a list of coefficients or, over GF(2), an "
                         f"octal string, not {reprlib.repr(value)}")
    return [int(bit) for bit in f"{int(value, 8):b}"]


def _polynomial_rows(fields: Fields, size: int) -> list[list[int]]:
    forward = as_list(fields.get("forward"), fields.name("forward"), _MAX_COLUMNS)
    given = {fields.name("feedback"): fields.get("feedback")}
    given.update({f"{fields.name('forward')}[{i}]": row for i, row in enumerate(forward)})
    rows = [_polynomial(value, name, size) for name, value in given.items()]
    length = max(map(len, rows))
    # An octal number leaves out its leading zeros, and a list its trailing ones.
    return [[0] * (length - len(row)) + row if isinstance(value, str)
            else row + [0] * (length - len(row))
            for row, value in zip(rows, given.values())]


def _component(document: Fields) -> dict[str, Any]:
    size = document.integer("field", 2, 256)
    if size & (size - 1):
        raise ValueError(f"field must be a power of two, the field's size, not {size}")
    bits = size.bit_length() - 1
    polynomial = document.integer("field_polynomial", size, 2 * size - 1, default=0)
    fields = Fields(document.get("component"), "component")
    if "feedback" in fields or "forward" in fields:
        fields.allow("feedback", "forward")
        rows = _polynomial_rows(fields, size)
        with naming("component"):
            return _code.polynomials(bits, polynomial, rows)
    if "next_state" in fields or "parity" in fields:
        fields.allow("next_state", "parity")
        state, parity = (fields.matrix(key, _MAX_COLUMNS, size - 1)
                         for key in ("next_state", "parity"))
        if state.shape[1] != parity.shape[1] or state.shape[1] <= len(state):
            raise ValueError("component.next_state and component.parity each need a "
                             "column for every state symbol and every input")
        return dict(field_bits=bits, field_polynomial=polynomial, next_state=state,
                    parity=parity)
    fields.allow("a1", "a2", "a3", "feedback", "forward", "next_state", "parity")
    a1, a2 = (fields.integer(key, 0, size - 1) for key in ("a1", "a2"))
    a3 = fields.integer("a3", 0, size - 1, default=0)
    with naming("component"):
        return _code.memory1(bits, polynomial, a1, a2, a3)


# For each rule: the C function, its numbers, and its lists.
_INTERLEAVERS: dict[str, tuple[Callable[..., Any], list[str], list[str]]] = {
    "arp": (_code.arp, ["step"], ["shifts"]),
    "qpp": (_code.qpp, ["f1", "f2"], []),
    "drp": (_code.drp, ["step", "start"], ["read", "write"]),
}


def _interleaver(value: Any, place: str, words: int, irregular: bool,
                 directory: str) -> NDArray[np.uint32]:
    if isinstance(value, Mapping):
        fields = Fields(value, place)
        kind = fields.choice("type", [*_INTERLEAVERS, "table"])
        if kind != "table":
            make, numbers, lists = _INTERLEAVERS[kind]
            fields.allow("type", *numbers, *lists)
            arguments = [*(fields.integer(key) for key in numbers),
                         *(fields.integers(key, words) for key in lists)]
            with naming(place):
                return make(words, *arguments)
        fields.allow("type", "file" if "file" in fields else "table")
        value = (fields.get("table") if "file" not in fields else
                 _table_file(fields, directory, lambda at: load_interleaver(at, words)))
    length = len(as_list(value, place, _code.MAX_SECTIONS))
    if not irregular and length != words:
        raise ValueError(f"{place} has {length} entries, but words is {words}")
    table = integers(value, place, length, 0, words - 1)
    if not irregular:
        with naming(place):
            _code.check_permutation(table)
    return table


def _encoder(fields: Fields, reads: Optional[NDArray[np.uint32]], words: int,
             component: dict[str, Any]) -> dict[str, Any]:
    fields.allow("interleaver", "keep", "input_multipliers", "parity_multipliers",
                 "bit_orders", "wrap", "sections")
    largest = 2**component["field_bits"] - 1
    memory, columns = component["next_state"].shape
    word_bits = component["field_bits"] * (columns - memory)
    sections = fields.integer("sections", 1, _code.MAX_SECTIONS,
                              default=words if reads is None else len(reads))
    encoder = dict(sections=sections, reads=reads, keep=None, keep_period=0,
                   input_multipliers=None, parity_multipliers=None, bit_orders=None,
                   bit_order_period=0, wrap=fields.integer("wrap", 1, largest, default=1))
    if reads is not None and len(reads) != sections:
        raise ValueError(f"{fields.name('sections')} is {sections}, but the interleaver "
                         f"has {len(reads)} entries")
    for key in ("input_multipliers", "parity_multipliers"):
        if key in fields:
            encoder[key] = values = fields.integers(key, _code.MAX_SECTIONS, 1, largest)
            if len(values) != sections:
                raise ValueError(f"{fields.name(key)} has {len(values)} entries, but the "
                                 f"encoder has {sections} steps")
    if "keep" in fields:
        keep = fields.integers("keep", _code.MAX_SYMBOLS, 0, 1)
        encoder.update(keep=keep, keep_period=len(keep))
    if "bit_orders" in fields:
        orders = fields.matrix("bit_orders", _code.MAX_SECTIONS, word_bits - 1)
        if orders.shape[1] != word_bits or (np.sort(orders) != range(word_bits)).any():
            raise ValueError(f"each row of {fields.name('bit_orders')} must be a "
                             f"permutation of the word's {word_bits} bits")
        encoder.update(bit_orders=orders, bit_order_period=len(orders))
    return encoder


def _encoders(document: Fields, words: int, component: dict[str, Any],
              directory: str) -> list[dict[str, Any]]:
    shorthand = "interleaver" in document
    given = document.get("encoders", [{}, {}] if shorthand else [{}])
    encoders = [Fields(value, f"encoders[{index}]")
                for index, value in enumerate(as_list(given, "encoders", 2))]
    owners = list(encoders)
    if shorthand:
        if len(encoders) < 2 or "interleaver" in encoders[1]:
            raise ValueError("interleaver is the second encoder's, so encoders must have "
                             "a second entry with no interleaver of its own")
        owners[1] = document
    tables = [_interleaver(owner.get("interleaver"), owner.name("interleaver"), words,
                           document.flag("irregular"), directory)
              if "interleaver" in owner else None for owner in owners]
    return [_encoder(fields, reads, words, component)
            for fields, reads in zip(encoders, tables)]


def _modulation(document: Fields, directory: str) -> Union[str, Points]:
    if "modulation" not in document:
        return ""
    if not isinstance(document.get("modulation"), Mapping):
        return document.choice("modulation",
                               [SHAPED] if "shaping" in document else _modem.MODULATIONS)
    fields = Fields(document.get("modulation"), "modulation")
    fields.allow("file" if "file" in fields else "points")
    if "file" in fields:
        return _table_file(fields, directory, load_constellation)
    points = []
    for index, point in enumerate(as_list(fields.get("points"), "modulation.points",
                                          _modem.MAX_POINTS)):
        name = f"modulation.points[{index}]"
        parts = ([point.real, point.imag] if isinstance(point, complex)
                 else as_list(point, name, 2))
        if len(parts) != 2 or not all(isinstance(part, (int, float)) and abs(part) < 1e38
                                      for part in parts):
            raise ValueError(f"{name} must be [re, im], not {reprlib.repr(point)}")
        points.append(complex(*parts))
    return np.array(points, np.complex64)


def _shaping(document: Fields) -> Optional[dict[str, Any]]:
    if "shaping" not in document:
        return None
    fields = Fields(document.get("shaping"), "shaping")
    fields.allow("message_bits", "axes", "word_levels", "parity_levels")
    return dict(message_bits=fields.integer("message_bits", 1),
                axes=fields.integer("axes", 1, 2),
                **{key: fields.integers(key, _MAX_LEVELS, 1, 65535)
                   for key in ("word_levels", "parity_levels")})


def build(content: Any, directory: str = "",
          name: str = "custom") -> tuple[_code.Code, Optional[Points]]:
    """The code that a file's content describes, and its points if it has its own."""
    document = Fields(content)
    document.choice("format", [FORMAT], FORMAT)
    version = document.integer("version", 1, default=VERSION)
    if version > VERSION:
        raise ValueError(f"version is {version}, but this release reads only up to "
                         f"version {VERSION}: upgrade gr-nbturbo")
    for key in SINCE_VERSION_2:
        if key in document and version < 2:
            raise ValueError(f"{key} needs version 2, but version is {version}")
    document.allow("format", "version", "name", "notes", "field", "field_polynomial",
                   "component", "words", "interleaver", "encoders", "irregular",
                   "termination", "shortened_bits", "crc_bits", "extension", "iterations",
                   "modulation", *SINCE_VERSION_2)
    component = _component(document)
    words = document.integer("words", 2, _code.MAX_WORDS)
    modulation = _modulation(document, directory)
    termination = document.choice("termination", _code.TERMINATIONS, "tail-biting")
    code = _code.Code(dict(
        name=document.text("name", name), component=component, words=words,
        modulation=modulation if isinstance(modulation, str) else "",
        iterations=document.integer("iterations", 1, _code.MAX_ITERATIONS, default=0),
        encoders=_encoders(document, words, component, directory),
        irregular=document.flag("irregular"),
        termination=_code.TERMINATIONS.index(termination),
        shortened_bits=document.integer("shortened_bits", default=0),
        crc_bits=document.integer("crc_bits", default=0),
        extension=document.integer("extension", 0, _code.MAX_SYMBOLS, default=0),
        lifting=document.integer("lifting", default=0),
        punctured=document.integer("punctured", 0, _code.MAX_SYMBOLS, default=0),
        shaping=_shaping(document)))
    if isinstance(modulation, str):
        return code, None
    with naming("modulation"):
        _modem.Modem(code, modulation)
    return code, modulation


def load(path: FilePath) -> tuple[_code.Code, Optional[Points]]:
    """As build, from a file, which must say its version."""
    with naming(path):
        content = parse_json(read_text(path))
        Fields(content).get("version")
        directory, name = os.path.split(os.fspath(path))
        stem = os.path.splitext(name)[0]
        return build(content, directory, stem if stem.isprintable() else "custom")
