# SPDX-License-Identifier: GPL-3.0-or-later
"""The codes that the design tools take."""
from ..code import Code, CodeLike, as_code
from ..modem import Modem, ModulationLike


def subject(source: CodeLike) -> Code:
    """The tools vary a code's steps freely, and take its symbols as equally likely."""
    code = as_code(source)
    description = code._description()
    if description["shaping"] or description["lifting"]:
        raise ValueError("the design tools take neither gf16 nor shaped codes, such as "
                         f"{code.name}")
    return code


def subject_modem(source: CodeLike, modulation: ModulationLike) -> Modem:
    return Modem(subject(source), modulation)
