# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulated radio channels by name, on arrays and as a block.

    channel = nbturbo.Channel("vehicle", esn0_db=20, sps=4)
    received = channel.apply(transmitter.transmit(b"hello"), burst=True)
"""
import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _channel
from ._link import LEVEL
from .utilities.arguments import numeric_array, whole_number

_MOST = 2**64 - 1


class Channel:
    """One of CHANNELS, with Gaussian noise at `esn0_db`.

    `level` is the RMS amplitude of the bursts that go in, and `frequency_offset` a share
    of the symbol rate. The seed decides every draw, however the stream is cut.
    """

    def __init__(self, name: str = "awgn", esn0_db: float = 10, sps: float = 2, *,
                 level: float = LEVEL, frequency_offset: float = 0,
                 seed: int = 1) -> None:
        self._model = _channel.Channel(name, esn0_db, sps, level, frequency_offset,
                                       whole_number(seed, "seed", 0, _MOST))

    def apply(self, samples: ArrayLike, burst: bool = False) -> NDArray[np.complex64]:
        """The next samples as they are received. `burst` says that they are one burst."""
        array = numeric_array(samples, "samples", np.complex64)
        if array.ndim != 1:
            raise ValueError(f"samples must have one dimension, not {array.ndim}")
        if burst:
            self.announce(len(array))
        return self._model.run(array)

    def announce(self, length: int, lead: int = 0) -> None:
        """A burst of `length` samples starts `lead` samples from now."""
        self._model.announce(whole_number(lead, "lead", 0, _MOST),
                             whole_number(length, "length", 0, _MOST))

    def set_esn0_db(self, esn0_db: float) -> None:
        self._model.set_esn0_db(esn0_db)


class channel_model(_channel.channel_model):
    """Channel as a block. Tags of the key `length_tag` announce the bursts."""

    def __init__(self, name: str = "awgn", esn0_db: float = 10, sps: float = 2, *,
                 level: float = LEVEL, frequency_offset: float = 0, seed: int = 1,
                 length_tag: str = "packet_len") -> None:
        super().__init__(name, esn0_db, sps, level, frequency_offset,
                         whole_number(seed, "seed", 0, _MOST), length_tag)
