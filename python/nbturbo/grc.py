# SPDX-License-Identifier: GPL-3.0-or-later
"""The checks behind the blocks' dialogs in GRC.

GRC hides why an assertion failed, but shows the error of a `hide` expression beside its
parameter. So each check serves as both: it raises the cause, or returns "none".
"""
import functools
from typing import Any

from .code import Code, is_path
from .decoder import Decoder
from .modem import Modem, ModulationLike

_named_code = functools.lru_cache(maxsize=32)(Code)


def code(source: str) -> Code:
    """GRC evaluates after every edit, so named codes are kept. Files are read again."""
    return Code(source) if is_path(source) else _named_code(source)


def check_code(source: str) -> str:
    code(source)
    return "none"


def check_modem(source: str, modulation: ModulationLike) -> str:
    Modem(code(source), modulation)
    return "none"


def check_decoder(source: str, algorithm: str, iterations: int, **options: Any) -> str:
    Decoder(code(source), algorithm, iterations, **options)
    return "none"
