# SPDX-License-Identifier: GPL-3.0-or-later
"""What is simulated: a code, its modulation, a channel and a decoder."""
import dataclasses
import functools
import hashlib
import json
from typing import Any, Optional

import numpy as np
from numpy.typing import NDArray

from .. import _simulation
from ..code import CodeLike, as_code
from ..decoder import Decoded, Decoder
from ..modem import Modem, ModulationLike
from ..utilities.arguments import whole_number
from ..utilities.decibels import esn0_over_ebn0

CHANNELS = _simulation.CHANNELS
MAX_COUNT = 2**63 - 1


@dataclasses.dataclass(frozen=True)
class Replay:
    """One simulated frame, and what the decoder made of it."""

    bits: NDArray[np.uint8]
    symbols: NDArray[np.uint8]
    samples: NDArray[np.complex64]
    """As received."""
    gains: Optional[NDArray[np.complex64]]
    """None on AWGN."""
    n0: float
    decoded: Decoded

    @property
    def wrong_bits(self) -> NDArray[np.int64]:
        """The places of the bits that came out wrong."""
        return np.flatnonzero(self.bits != self.decoded.bits)


class Scheme:
    """One curve's code, modulation, channel and decoder. It can be pickled.

    `code` and `modulation` are as for Modem, and further keywords go to Decoder.
    `channel` is "awgn", or "rayleigh": an independent gain for each sample, known to the
    receiver. `label` names the curve; without one it is named by what sets it apart.
    """

    def __init__(self, code: CodeLike, modulation: ModulationLike = None,
                 channel: str = "awgn", label: Optional[str] = None,
                 **options: Any) -> None:
        if channel not in CHANNELS:
            raise ValueError(f"unknown channel {channel!r}; there are "
                             f"{', '.join(CHANNELS)}")
        if "threads" in options:
            raise ValueError("a scheme has no threads: give sweep() its workers")
        self.code = as_code(code)
        self.modem = Modem(self.code, modulation)
        self.channel, self.label = channel, label
        self.settings = Decoder(self.code, **options).settings
        del self.settings["threads"]
        # Left out at their defaults, so that files without them hold the same curves.
        for name in "cap", "give_up":
            if not options.get(name):
                del self.settings[name]
        if self.settings.get("cap") == np.inf:
            self.settings["cap"] = "inf"  # JSON has no infinity

    def __repr__(self) -> str:
        return (f"<Scheme {self.code.name!r} on {self.modem.name} over {self.channel}, "
                f"{self.settings['algorithm']}>")

    @functools.cached_property
    def fingerprint(self) -> str:
        """Tells apart codes and constellations, whatever their names."""
        content = {**self.code.to_dict(), "name": None}
        digest = hashlib.sha256(json.dumps(content, sort_keys=True).encode())
        digest.update(self.modem.points.tobytes())
        return digest.hexdigest()[:16]

    @property
    def efficiency_db(self) -> float:
        """Es/N0 less Eb/N0: the user's bits a sample, in dB."""
        return esn0_over_ebn0(self.code.k, self.modem.samples())

    def conditions(self, esn0: float, seed: int) -> _simulation.Conditions:
        """A point of this curve, as the C loop takes it."""
        if not abs(esn0) <= 100:
            raise ValueError(f"Es/N0 must be from -100 to 100 dB, not {esn0:g}")
        return _simulation.Conditions(CHANNELS.index(self.channel), esn0,
                                      whole_number(seed, "seed", 0, MAX_COUNT))

    def loop(self, threads: int) -> _simulation.Simulation:
        """The C loop, for one caller at a time. 0 threads take every core."""
        return _simulation.Simulation(Decoder(self.code, **self.settings), self.modem,
                                      threads)

    def replay(self, frame: int, *, esn0: Optional[float] = None,
               ebn0: Optional[float] = None, seed: int = 1, **changes: Any) -> Replay:
        """Makes and decodes a frame of a sweep again, such as one of `tally.failures`.

        Further keywords change the decoder's options, to try it on the same frame.
        """
        (level,) = self.levels(esn0, ebn0)
        bits, symbols, samples, gains, n0 = _simulation.make_trial(
            self.code, self.modem, self.conditions(level, seed),
            whole_number(frame, "frame", 0, MAX_COUNT))
        decoder = Decoder(self.code, **{**self.settings, **changes})
        genie = bits if decoder.settings["stop"] == "genie" else None
        decoded = decoder.decode_samples(samples, n0, self.modem, gains, genie=genie)
        return Replay(bits, symbols, samples, gains, n0, decoded)

    def levels(self, esn0: Any, ebn0: Any) -> list[float]:
        """The rising Es/N0 in dB that one of the two arguments lists."""
        if (esn0 is None) == (ebn0 is None):
            raise ValueError("give either esn0 or ebn0, in dB")
        given = np.ravel(np.asarray(ebn0 if esn0 is None else esn0, dtype=float))
        if not given.size:
            raise ValueError("the list of signal-to-noise ratios is empty")
        # Rounded, so that 6.1 is one point however it was reached.
        offset = self.efficiency_db if esn0 is None else 0
        return np.unique(np.round(given + offset, 9)).tolist()
