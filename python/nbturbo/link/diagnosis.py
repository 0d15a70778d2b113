# SPDX-License-Identifier: GPL-3.0-or-later
"""Why a recording gave no packet."""
from typing import Optional

import numpy as np

from ..files.recording import FORMATS
from .ends import Receiver, Samples

HEAD_BYTES = 4 << 20  # of a recording, enough to find a header in
_USUAL_SPS = (2, 4, 8, 3, 5, 10, 16)


def _finds_header(receiver: Receiver, samples: Samples) -> bool:
    return any(burst.mode for burst in receiver.receive(samples, last=True))


def diagnose(head: bytes, format_name: str, sps: float) -> Optional[str]:
    """The fault in the type or the flags, if the recording's first bytes show one."""
    receiver = Receiver(sps, max_offset=0.25)
    for name, other in FORMATS.items():
        # cs8 read as cu8, or the reverse, may keep enough of each sign to show a header.
        if name != format_name and any(burst.data for burst in
                                       receiver.receive(other.unpack(head), last=True)):
            return f"the samples are {name}, not {format_name}: use --format {name}"

    samples = FORMATS[format_name].unpack(head)
    with np.errstate(invalid="ignore"):
        sizes = abs(samples.view(np.float32))
        odd = ~((sizes == 0) | ((sizes > 1e-20) & (sizes < 1e12)))
    if odd.sum() > 0.05 * len(sizes):
        return (f"these are not {format_name} samples: {odd.mean():.0%} of the values "
                "are NaN, huge or tiny")
    if _finds_header(receiver, samples):
        return None
    if _finds_header(receiver, samples.conj()):
        return "I and Q are swapped, or the spectrum is inverted"
    for usual in _USUAL_SPS:
        if usual != sps and _finds_header(Receiver(usual), samples):
            return f"there are {usual} samples a symbol, not {sps:g}: use --sps {usual}"
    return None
