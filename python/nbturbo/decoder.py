# SPDX-License-Identifier: GPL-3.0-or-later
"""The iterative decoder."""
import dataclasses
import functools
from typing import Any, Callable, Optional

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _code, _decoder
from .code import Code, CodeLike, as_code
from .modem import Modem, ModulationLike, Reception
from .utilities.arguments import as_frames, numeric_array, symbol_array, whole_number
from .utilities.locking import ForkSafeLock

STOPS = ("settled", "never", "min-app", "genie")
"""The stop rules, in the order of nbt_stop."""

# Bits decoded between two chances for Ctrl-C and for other threads' calls.
_BITS_AT_A_TIME = 1 << 18


@dataclasses.dataclass(frozen=True)
class Decoded:
    """What a decoder found. `...` is the shape of the frames that it was given."""

    bits: NDArray[np.uint8]
    """(..., k)"""
    iterations: NDArray[np.int64]
    """(...) A started iteration counts."""
    converged: NDArray[np.bool_]
    """(...) The CRC holds or, without one, the decisions have settled."""
    passes: NDArray[np.int64]
    """(...) Passes of component decoders. A turbo iteration has two."""
    operations: NDArray[np.int64]
    """(...) Add-compare-selects, or MAP's multiply-adds."""
    soft: Optional[NDArray[np.float32]] = None
    """(..., n, q) A-posteriori costs of the coded symbols, if asked for."""
    extrinsic: Optional[NDArray[np.float32]] = None
    """(..., n, q) What the code and all other symbols say of each, if asked for."""


class Decoder(_decoder.Decoder):
    """Decodes frames of one code. Calls release the GIL; concurrent ones take turns.

    An option that is None or 0 takes its default, and `settings` shows the outcome.

    algorithm      one of ALGORITHMS
    iterations     at most; by default the code's own
    early_stop     False runs every iteration, as stop="never" does
    stop           "settled", "never", "min-app" or "genie"
    threshold      "min-app" stops when each decision leads by so many nats
    scale          of the extrinsics, in min-log and bubble
    nm             bubble: the rows and columns kept
    radius         bubble: skips states with no bubble in this corner
    fixed_point    min-log and bubble: 8-bit inputs and 9-bit state metrics
    exchange_bits  the bits that one extrinsic message covers; by default all
    osd            the order of reprocessing for short frames that do not settle
    threads        that share the frames of one call
    path           one of PATHS; by default the best that the CPU has
    cap            in nats, of a finite cost over its row's least; by default 11 to 18
    give_up        ends a frame early when it makes no progress
    """

    code: Code

    def __init__(self, code: CodeLike, algorithm: str = "auto",
                 iterations: Optional[int] = None, *, early_stop: bool = True,
                 stop: Optional[str] = None, threshold: Optional[float] = None,
                 scale: Optional[float] = None, nm: Optional[int] = None,
                 radius: Optional[int] = None, fixed_point: bool = False,
                 exchange_bits: Optional[int] = None, osd: Optional[int] = None,
                 threads: Optional[int] = 1, path: Optional[str] = None,
                 cap: Optional[float] = None, give_up: bool = False) -> None:
        stop = stop or ("settled" if early_stop else "never")
        if stop not in STOPS:
            raise ValueError(f"unknown stop rule {stop!r}; there are {', '.join(STOPS)}")
        if not early_stop and stop != "never":
            raise ValueError(f"early_stop=False contradicts stop={stop!r}")
        self.code = as_code(code)
        super().__init__(
            self.code, algorithm or "auto",
            whole_number(iterations or 0, "iterations", 0, _code.MAX_ITERATIONS),
            STOPS.index(stop), float(threshold or 0), float(scale or 0),
            whole_number(nm or 0, "nm"), whole_number(radius or 0, "radius"),
            bool(fixed_point), whole_number(exchange_bits or 0, "exchange_bits"),
            whole_number(osd or 0, "osd"),
            whole_number(threads or 0, "threads", 0, _decoder.MAX_THREADS), path or None,
            float(cap or 0), bool(give_up))
        self._options = dict(
            algorithm=algorithm, iterations=iterations, stop=stop, threshold=threshold,
            scale=scale, nm=nm, radius=radius, fixed_point=fixed_point,
            exchange_bits=exchange_bits, osd=osd, threads=threads, path=path, cap=cap,
            give_up=give_up)
        self._lock = ForkSafeLock()

    def __repr__(self) -> str:
        return f"<Decoder {self.algorithm!r} on {self.path} for {self.code.name!r}>"

    def __reduce__(self) -> tuple[Any, ...]:
        # The options as given, so that another machine picks its own CPU path.
        return functools.partial(Decoder, **self._options), (self.code,)

    @property
    def settings(self) -> dict[str, Any]:
        """The options in force, with the defaults filled in."""
        settings = self._settings()
        return {**settings, "stop": STOPS[settings["stop"]]}

    @property
    def algorithm(self) -> str:
        """The algorithm in force, never "auto"."""
        return self.settings["algorithm"]

    @property
    def iterations(self) -> int:
        """The most iterations that a frame gets."""
        return self.settings["iterations"]

    @property
    def path(self) -> str:
        """The CPU path in use."""
        return self.settings["path"]

    def decode(self, costs: ArrayLike, *, soft: bool = False,
               genie: Optional[ArrayLike] = None, extrinsic: bool = False) -> Decoded:
        """Decodes costs (..., n, q), where lower is likelier.

        More than n rows are further redundancy, as from Code.encode(bits, start, count).
        A row with a NaN is an erasure, and +inf rules a value out. `soft` asks for
        a-posteriori costs, and `extrinsic` for those without each symbol's own input.
        `genie` is the sent bits (..., k), for stop="genie" alone.
        """
        array = numeric_array(costs, "costs", np.float32)
        n, q = self.code.n, self.code.q
        if array.ndim < 2 or array.shape[-1] != q or array.shape[-2] < n:
            raise ValueError(f"costs must have the shape (..., {n}, {q}), or more rows, "
                             f"not {array.shape}")
        rows = as_frames(array, 2)
        return self._run(lambda frames, into: self._decode(rows[frames], into),
                         array.shape[:-2], array.shape[-2], soft, extrinsic, genie)

    def decode_samples(self, received: ArrayLike, n0: Optional[ArrayLike] = None,
                       modem: ModulationLike = None, gains: Optional[ArrayLike] = None, *,
                       symbols: Optional[int] = None, soft: bool = False,
                       genie: Optional[ArrayLike] = None,
                       priors: Optional[ArrayLike] = None,
                       extrinsic: bool = False) -> Decoded:
        """decode(modem.demap(received, n0, gains, priors=priors)), in one step.

        `modem` is a Modem or what makes one, by default the code's own modulation.
        """
        used = modem if isinstance(modem, Modem) else Modem(self.code, modem)
        if (used.code.n, used.code.q) != (self.code.n, self.code.q):
            raise ValueError(f"the modem is for {used.code!r}, but the decoder is for "
                             f"{self.code!r}")
        reception = Reception.check(received, n0, gains)
        length = reception.samples.shape[1]
        if length < used.samples():
            raise ValueError(f"received must have the shape (..., {used.samples()}), or "
                             f"more samples, not {(*reception.shape, length)}")
        count = used.symbols(length, symbols)
        reception = reception.with_priors(priors, count, self.code.q)

        def decode(frames: slice, into: _decoder.Results) -> None:
            self._decode_samples(used, reception.native(frames), count, into)

        return self._run(decode, reception.shape, count, soft, extrinsic, genie)

    def _sent_bits(self, genie: Optional[ArrayLike],
                   shape: tuple[int, ...]) -> Optional[NDArray[np.uint8]]:
        if (genie is not None) != (self._options["stop"] == "genie"):
            raise ValueError("stop='genie' and the sent bits, genie=, need each other")
        if genie is None:
            return None
        sent = symbol_array(genie, "genie", 2)
        if sent.shape != (*shape, self.code.k):
            raise ValueError(f"genie must have the shape {(*shape, self.code.k)}, "
                             f"not {sent.shape}")
        return as_frames(sent)

    def _run(self, decode: Callable[[slice, _decoder.Results], None],
             shape: tuple[int, ...], symbols: int, soft: bool, extrinsic: bool,
             genie: Optional[ArrayLike]) -> Decoded:
        k, q, count = self.code.k, self.code.q, int(np.prod(shape))
        sent = self._sent_bits(genie, shape)
        bits = np.empty((count, k), np.uint8)
        reports = np.empty(count, _decoder.REPORT)
        costs, extrinsics = (np.empty((count, symbols, q), np.float32) if wanted else None
                             for wanted in (soft, extrinsic))
        step = self.batch * max(8, _BITS_AT_A_TIME // (k * self.batch))
        for first in range(0, count, step):
            frames = slice(first, first + step)
            into = _decoder.Results(bits[frames], reports[frames],
                                    None if costs is None else costs[frames],
                                    None if sent is None else sent[frames],
                                    None if extrinsics is None else extrinsics[frames])
            with self._lock:
                decode(frames, into)

        def column(name: str, dtype: type = np.int64) -> NDArray[Any]:
            return reports[name].astype(dtype).reshape(shape)

        def rows(values: Optional[NDArray[np.float32]]) -> Optional[NDArray[np.float32]]:
            return None if values is None else values.reshape(*shape, symbols, q)

        return Decoded(bits.reshape(*shape, k), column("iterations"),
                       column("converged", bool), column("passes"), column("operations"),
                       rows(costs), rows(extrinsics))
