# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks' parameters as C++, for the flowgraphs that GRC generates.

A template's parameter is its Python source, and calling it gives its value. Variables and
arithmetic on them are translated, so that setters and command-line parameters work.
Anything else is replaced by its value.
"""
import ast
import numbers
from typing import Any

from . import grc
from .code import is_path
from .modem import Modem

_OPERATORS = {ast.Add: "({} + {})", ast.Sub: "({} - {})", ast.Mult: "({} * {})",
              ast.Div: "(double({}) / {})", ast.Pow: "std::pow({}, {})",
              ast.USub: "(-{})"}


def _literal(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return '"' + "".join(chr(byte) if 32 <= byte < 127 and chr(byte) not in '"\\?'
                             else f"\\{byte:03o}" for byte in value.encode()) + '"'
    return str(int(value) if isinstance(value, numbers.Integral) else float(value))


def _arithmetic(node: ast.expr) -> str:
    """Raises KeyError for what C++ would compute otherwise, or not at all."""
    if isinstance(node, ast.Name):
        return node.id
    if isinstance(node, ast.Constant) and type(node.value) in (int, float):
        return _literal(node.value)
    if isinstance(node, ast.UnaryOp):
        return _OPERATORS[type(node.op)].format(_arithmetic(node.operand))
    if isinstance(node, ast.BinOp):
        return _OPERATORS[type(node.op)].format(_arithmetic(node.left),
                                                _arithmetic(node.right))
    if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "pow":
        return _OPERATORS[ast.Pow].format(*map(_arithmetic, node.args))
    raise KeyError(node)


def value(parameter: Any) -> str:
    """A number, a flag or a string."""
    try:
        return _arithmetic(ast.parse(str(parameter).strip(), mode="eval").body)
    except KeyError:
        return _literal(parameter())


def code(parameter: Any) -> str:
    if is_path(parameter()):
        raise ValueError(f"C++ takes a code's name, not the file {parameter()}: "
                         "generate Python instead")
    return value(parameter)


def modulation(source: Any, parameter: Any) -> str:
    """A name, or the points themselves: C++ reads no files."""
    if parameter() is None:
        return "gr::nbturbo::modulation()"
    resolved = Modem(grc.code(source()), parameter()).modulation
    if isinstance(resolved, str):
        return _literal(resolved)
    points = ", ".join(f"{{{point.real:.9e}f, {point.imag:.9e}f}}" for point in resolved)
    return f"std::vector<gr_complex>{{{points}}}"
