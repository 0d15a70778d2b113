# SPDX-License-Identifier: GPL-3.0-or-later
"""The mapper and the symbol-domain demapper."""
import os
from typing import Any, NamedTuple, Optional, Union

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _code, _modem
from .code import Code, CodeLike, as_code
from .files.output import FilePath
from .files.tables import load_constellation
from .utilities.arguments import as_frames, numeric_array, symbol_array, whole_number

ModulationLike = Union[None, FilePath, ArrayLike, "Modem"]


def resolve_modulation(code: Code,
                       modulation: ModulationLike) -> Union[str, NDArray[np.complex64]]:
    """The name or the points that the C library takes."""
    given: Any = modulation
    if given is None or (isinstance(given, str) and not given):
        return code.modulation
    if isinstance(given, Modem):
        return given.modulation
    if isinstance(given, str) and (given in _modem.MODULATIONS or not (
            os.path.isfile(given) or os.sep in given or "." in given)):
        return given
    if isinstance(given, (str, os.PathLike)):
        return load_constellation(given)
    if callable(getattr(given, "points", None)):
        given = _points_by_label(given)
    points = numeric_array(given, "points", np.complex64)
    if points.ndim != 1 or not 2 <= points.size <= _modem.MAX_POINTS:
        raise ValueError(f"points must be a list of 2 to {_modem.MAX_POINTS} complex "
                         f"numbers, not an array of shape {points.shape}")
    return points.copy()


def _points_by_label(constellation: Any) -> NDArray[np.complex64]:
    """A digital.constellation's points, labelled as Constellation Modulator does."""
    if constellation.dimensionality() != 1:
        raise ValueError("the constellation must have one sample a symbol, not "
                         f"{constellation.dimensionality()}")
    points = np.array(constellation.points(), np.complex64)
    if constellation.apply_pre_diff_code():
        return points[constellation.pre_diff_code()]
    return points


def _broadcast(array: NDArray[Any], name: str, shape: tuple[int, ...],
               owners: str) -> NDArray[Any]:
    try:
        return np.broadcast_to(array, shape)
    except ValueError:
        raise ValueError(f"{name} has the shape {array.shape}, which does not "
                         f"broadcast to the {owners}' {shape}") from None


def _place(start: int) -> int:
    return whole_number(start, "start", 0, _code.MAX_SYMBOLS)


class Reception(NamedTuple):
    """Received frames (frames, samples), with what is known of the channel."""
    samples: NDArray[np.complex64]
    gains: Optional[NDArray[np.complex64]]
    noise: Optional[NDArray[np.float32]]
    n0: float
    shape: tuple[int, ...]
    priors: Optional[NDArray[np.float32]] = None

    @classmethod
    def check(cls, received: ArrayLike, n0: Optional[ArrayLike],
              gains: Optional[ArrayLike]) -> "Reception":
        samples = numeric_array(received, "received", np.complex64)
        if samples.ndim == 0 or samples.shape[-1] == 0:
            raise ValueError("received must have the shape (..., samples), "
                             f"not {samples.shape}")

        def spread(values: ArrayLike, name: str, dtype: DTypeLike) -> NDArray[Any]:
            array = numeric_array(values, name, dtype)
            return as_frames(_broadcast(array, name, samples.shape, "samples"))

        power = numeric_array(0 if n0 is None else n0, "n0", np.float32)
        good = power > 0 if power.ndim else power >= 0
        if not good.all():
            raise ValueError("the noise power n0 must be above 0, or a single 0 to "
                             f"estimate it, not {power[~good][0]:g}")
        return cls(as_frames(samples),
                   None if gains is None else spread(gains, "gains", np.complex64),
                   spread(power, "n0", np.float32) if power.ndim else None,
                   0.0 if power.ndim else float(power), samples.shape[:-1])

    def with_priors(self, priors: Optional[ArrayLike], symbols: int,
                    q: int) -> "Reception":
        if priors is None:
            return self
        array = numeric_array(priors, "priors", np.float32)
        shape = (*self.shape, symbols, q)
        if array.shape[-1:] != (q,):
            raise ValueError(f"priors must have the shape {shape}, not {array.shape}")
        rows = as_frames(_broadcast(array, "priors", shape, "costs"), 2)
        return self._replace(priors=rows)

    def native(self, frames: slice = slice(None)) -> _modem.Reception:
        return _modem.Reception(
            self.samples[frames], None if self.gains is None else self.gains[frames],
            None if self.noise is None else self.noise[frames], self.n0,
            None if self.priors is None else self.priors[frames])


class Modem(_modem.Modem):
    """Maps a code's symbols to samples, and samples to costs. Threads may share it.

    `modulation` is one of MODULATIONS, an array of points indexed by label, the path of a
    text file of points, or a digital.constellation. Left out, it is the code's own.
    """

    code: Code
    modulation: Union[str, NDArray[np.complex64]]
    """The name or the unscaled points that it was made from."""

    def __init__(self, code: CodeLike, modulation: ModulationLike = None) -> None:
        self.code = as_code(code)
        self.modulation = resolve_modulation(self.code, modulation)
        super().__init__(self.code, self.modulation)

    def __repr__(self) -> str:
        return f"<Modem {self.name!r} for {self.code.name!r}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Modem, (self.code, self.modulation)

    def samples(self, symbols: Optional[int] = None) -> int:
        """The samples that carry so many symbols, by default one codeword."""
        return self._samples(whole_number(self.code.n if symbols is None else symbols,
                                          "symbols", 0, _code.MAX_SYMBOLS))

    def symbols(self, samples: int, symbols: Optional[int] = None) -> int:
        """The symbols that a frame of so many samples carries.

        Where several lengths fill the same samples, a codeword's is preferred, and any
        other must be given as `symbols`. A shaped code's last sample is taken as full.
        """
        if symbols is not None:
            if self.samples(symbols) != samples:
                raise ValueError(f"{symbols} symbols take {self.samples(symbols)} "
                                 f"samples, not {samples}")
            return int(symbols)
        if samples == self.samples():
            return self.code.n
        most = samples * self.bits // (self.code.q.bit_length() - 1)
        if most > _code.MAX_SYMBOLS or self.samples(most) != samples:
            raise ValueError(f"{samples} samples are no frame: a codeword takes "
                             f"{self.samples()}, so the shape is (..., {self.samples()})")
        if self.samples(most - 1) == samples and not self.shaped_symbols:
            raise ValueError(f"{samples} samples are not a codeword's {self.samples()}, "
                             f"and could carry {most} symbols or fewer: give symbols=")
        return most

    def map(self, symbols: ArrayLike, start: int = 0) -> NDArray[np.complex64]:
        """Maps symbols (..., n) to samples (..., samples). Any n will do.

        `start` is the first symbol's place in its frame, as in Code.encode. A shaped
        code's points depend on it.
        """
        array = symbol_array(symbols, "symbols", self.code.q)
        if array.ndim == 0:
            raise ValueError("symbols must have the shape (..., n), not ()")
        length = self.samples(array.shape[-1])
        samples = self._map(as_frames(array), _place(start))
        return samples.reshape(*array.shape[:-1], length)

    def remap(self, costs: ArrayLike,
              start: int = 0) -> tuple[NDArray[np.complex64], NDArray[np.float32]]:
        """Each sample's mean and variance, from a-posteriori costs (..., n, q)."""
        array = numeric_array(costs, "costs", np.float32)
        if array.ndim < 2 or array.shape[-1] != self.code.q:
            raise ValueError(f"costs must have the shape (..., n, {self.code.q}), "
                             f"not {array.shape}")
        shape = (*array.shape[:-2], self.samples(array.shape[-2]))
        means, variances = self._remap(as_frames(array, 2), _place(start))
        return means.reshape(shape), variances.reshape(shape)

    def demap(self, received: ArrayLike, n0: Optional[ArrayLike] = None,
              gains: Optional[ArrayLike] = None, *,
              symbols: Optional[int] = None, priors: Optional[ArrayLike] = None,
              extrinsic: bool = False, start: int = 0) -> NDArray[np.float32]:
        """Turns samples (..., samples) into costs (..., n, q): -ln p(received | symbol).

        received = gains x point + noise. `n0` is the total complex noise power; 0 or None
        estimates it for each frame. `n0` and `gains` may be arrays that broadcast to the
        samples. A NaN or infinite sample is an erasure.

        `priors` (..., n, q) are a-priori costs. Each symbol's is added to its costs, and
        weights its bits where they share a sample with another symbol. `extrinsic` leaves
        the first part out: use it when the priors came from the decoder that gets these
        costs. A shaped symbol's costs always include -ln of its probability. `start` is
        as in `map`.
        """
        reception = Reception.check(received, n0, gains)
        count = self.symbols(reception.samples.shape[1], symbols)
        reception = reception.with_priors(priors, count, self.code.q)
        costs = self._demap(reception.native(), count, self.code.q, bool(extrinsic),
                            _place(start))
        return costs.reshape(*reception.shape, count, self.code.q)

    def estimate_noise(self, received: ArrayLike,
                       gains: Optional[ArrayLike] = None) -> NDArray[np.float32]:
        """The noise power (...) of each frame of samples (..., samples)."""
        reception = Reception.check(received, None, gains)
        return self._estimate_noise(reception.native()).reshape(reception.shape)
