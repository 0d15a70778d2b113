# SPDX-License-Identifier: GPL-3.0-or-later
"""The stream blocks, and definitions for gr-fec's blocks.

They take codes and modulations as Code and Modem do.
"""
from typing import Any, Optional, Union

import numpy as np

from . import _stream
from .code import CodeLike, as_code
from .decoder import Decoder
from .modem import ModulationLike, resolve_modulation

Alignment = Union[str, bool, None]


def _tag_key(align: Alignment) -> str:
    return "frame_start" if align is True else align or ""


def _flags(**given: object) -> list[bool]:
    for name, value in given.items():
        if not isinstance(value, (int, np.bool_)) or value not in (0, 1):
            raise ValueError(f"{name} is True or False, and adds an input stream; it "
                             f"cannot be a {type(value).__name__}")
    return [bool(value) for value in given.values()]


class encoder_bb(_stream.encoder_bb):
    """Packed bytes to symbols, one a byte.

    The bytes are cut into frames of k bits. Zeros fill the last when the stream ends.
    """

    def __init__(self, code: CodeLike = "klaimi-gf64") -> None:
        super().__init__(as_code(code))


class mapper_bc(_stream.mapper_bc):
    """Symbols, one a byte, to complex samples with a mean energy of 1."""

    def __init__(self, code: CodeLike = "klaimi-gf64",
                 modulation: ModulationLike = None) -> None:
        made = as_code(code)
        super().__init__(made, resolve_modulation(made, modulation))


class demapper_cf(_stream.demapper_cf):
    """Complex samples to a vector of q costs for each symbol.

    `n0` is the total complex noise power; 0 estimates it for each frame. `align` is the
    key of the input tags at which frames start, or True for "frame_start".

    `gains` adds an input of each sample's complex gain, and `noise` a last one of its
    noise power, in place of `n0`. The channel is sample = gain x point + noise.
    """

    def __init__(self, code: CodeLike = "klaimi-gf64", modulation: ModulationLike = None,
                 n0: float = 0, *, align: Alignment = None, gains: bool = False,
                 noise: bool = False) -> None:
        made = as_code(code)
        super().__init__(made, resolve_modulation(made, modulation), n0, _tag_key(align),
                         *_flags(gains=gains, noise=noise))


class decoder_fb(_stream.decoder_fb):
    """Vectors of q costs to packed bytes, tagged with `iterations` and `converged`.

    `align` is as for demapper_cf. `options`, such as threads and osd, are Decoder's.
    """

    def __init__(self, code: CodeLike = "klaimi-gf64", algorithm: str = "auto",
                 iterations: Optional[int] = None, *, align: Alignment = None,
                 **options: Any) -> None:
        super().__init__(Decoder(code, algorithm, iterations, **options), _tag_key(align))


class decoder_cb(_stream.decoder_cb):
    """Complex samples to packed bytes: demapper_cf and decoder_fb in one, and faster."""

    def __init__(self, code: CodeLike = "klaimi-gf64", modulation: ModulationLike = None,
                 n0: float = 0, algorithm: str = "auto", iterations: Optional[int] = None,
                 *, align: Alignment = None, gains: bool = False, noise: bool = False,
                 **options: Any) -> None:
        decoder = Decoder(code, algorithm, iterations, **options)
        super().__init__(decoder, resolve_modulation(decoder.code, modulation), n0,
                         _tag_key(align), *_flags(gains=gains, noise=noise))


def fec_encoder(code: CodeLike = "klaimi-gf64") -> Any:
    """A fec.generic_encoder: k bits to the codeword's bits, one a byte."""
    return _stream.fec_encoder(as_code(code))


def fec_decoder(code: CodeLike = "klaimi-gf64", algorithm: str = "auto",
                iterations: Optional[int] = None, *, llr_scale: float = 0,
                **options: Any) -> Any:
    """A fec.generic_decoder: a float for each coded bit, positive for a 1, to k bits.

    Times `llr_scale` the floats are log-likelihood ratios; a scale of 0 is estimated for
    each frame. `options` are Decoder's.
    """
    return _stream.fec_decoder(Decoder(code, algorithm, iterations, **options), llr_scale)
