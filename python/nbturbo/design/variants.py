# SPDX-License-Identifier: GPL-3.0-or-later
"""The codes that searches make from the one that they start with."""
from typing import Any

from ..code import Code
from ..modem import Modem


def variant(code: Code, label: str, **fields: Any) -> Code:
    """The code with some fields of its file replaced, named after what was changed."""
    return Code({**code.to_dict(), "name": f"{code.name.partition(':')[0]} with {label}",
                 **fields})


def modulation_field(modem: Modem) -> Any:
    """The modem's modulation, as a code file holds it."""
    given = modem.modulation
    return given if isinstance(given, str) else {"points": given.tolist()}
