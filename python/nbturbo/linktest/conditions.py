# SPDX-License-Identifier: GPL-3.0-or-later
"""The conditions in which each named channel is measured, and what must get through."""
from dataclasses import asdict, dataclass
from typing import Any, Optional

from .channel import Faults
from .interference import Interference
from .trials import count_errors, link_trial

SPS = 4
OFF_TUNE = 0.05  # the largest frequency offset, as a share of the symbol rate


@dataclass(frozen=True)
class Conditions:
    waveforms: tuple[str, ...]  # that are made for it; the first is the one to pick
    levels: dict[str, float]  # Es/N0 in dB, by mode
    most_lost: float  # share of 671-byte packets


# 2 to 3 dB above what noise alone needs.
_STEADY = {"1": 2.8, "2": 8.7, "4": 16.3}
# 4 to 5 dB above the level at which a tenth of the bursts have too little capacity.
_FADING = {"1": 7, "2": 13, "4": 22.5}

CONDITIONS = {
    "awgn": Conditions(("single", "ofdm"), _STEADY, 0.03),
    "clicks": Conditions(("single",), _STEADY, 0.03),
    "jammed": Conditions(("single",), _STEADY, 0.03),
    "spur": Conditions(("single", "ofdm"), _STEADY, 0.03),
    "gain-step": Conditions(("single",), _STEADY, 0.03),
    "drift": Conditions(("single",), _STEADY, 0.03),
    "echo": Conditions(("ofdm",), {"2": 11, "4": 20}, 0.03),
    "flat": Conditions(("single",), _FADING, 0.1),
    "vehicle": Conditions(("ofdm",), _FADING, 0.1),
    "shortwave": Conditions(("ofdm",), _FADING, 0.1),
    "recording": Conditions(("single", "ofdm"), {"2": 6.7, "4": 14.3}, 0.05),
}


def measure(channel: str, mode: str, snr: float, packets: int, *, seed: int = 1,
            sps: float = SPS, interference: Optional[Interference] = None,
            waveform: Optional[str] = None, **options: Any) -> dict[str, Any]:
    """Counts the packets lost over a channel, each with a seed and an offset of its own.

    "recording" is "awgn" with `interference`. The waveform is by default the one to pick
    for the channel. `options` are link_trial's.
    """
    waveform = waveform or CONDITIONS[channel].waveforms[0]
    faults = Faults(frequency_offset=OFF_TUNE, interference=interference,
                    channel="awgn" if channel == "recording" else channel)
    point = count_errors(link_trial(mode, faults, sps=sps, waveform=waveform, **options),
                         snr, packets, seed=seed)
    return {"channel": channel, "waveform": waveform, "mode": mode, **asdict(point)}
