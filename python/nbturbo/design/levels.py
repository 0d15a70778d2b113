# SPDX-License-Identifier: GPL-3.0-or-later
"""The signal-to-noise ratio, which the tools take as Es/N0 or as Eb/N0."""
from typing import Optional

from ..modem import Modem
from ..utilities.arguments import real_number
from ..utilities.decibels import esn0_over_ebn0


def as_esn0(modem: Modem, esn0: Optional[float], ebn0: Optional[float]) -> float:
    """Es/N0 in dB, from whichever of the two is given."""
    if (esn0 is None) == (ebn0 is None):
        raise ValueError("give the signal-to-noise ratio as one of esn0 and ebn0")
    if ebn0 is None:
        return real_number(esn0, "esn0", -60, 60)
    return (real_number(ebn0, "ebn0", -60, 60)
            + esn0_over_ebn0(modem.code.k, modem.samples()))


def as_ebn0(modem: Modem, esn0: float) -> float:
    return esn0 - esn0_over_ebn0(modem.code.k, modem.samples())
