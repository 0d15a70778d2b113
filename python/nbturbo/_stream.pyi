# SPDX-License-Identifier: GPL-3.0-or-later
from gnuradio import gr
from numpy.typing import ArrayLike

from ._code import Code
from ._receiver import Decoder


class _FrameBlock(gr.block):
    def frames(self) -> int: ...
    def dropped(self) -> int: ...


class _NoiseControl:
    def n0(self) -> float: ...
    def set_n0(self, n0: float) -> None: ...


class _DecoderBlock(_FrameBlock):
    def unconverged(self) -> int: ...
    def total_iterations(self) -> int: ...
    def algorithm(self) -> str: ...
    def path(self) -> str: ...


class encoder_bb(_FrameBlock):
    def __init__(self, code: Code) -> None: ...


class mapper_bc(_FrameBlock):
    def __init__(self, code: Code, modulation: ArrayLike) -> None: ...


class demapper_cf(_FrameBlock, _NoiseControl):
    def __init__(self, code: Code, modulation: ArrayLike, n0: float,
                 align: str) -> None: ...


class decoder_fb(_DecoderBlock):
    def __init__(self, decoder: Decoder, align: str) -> None: ...


class decoder_cb(_DecoderBlock, _NoiseControl):
    def __init__(self, decoder: Decoder, modulation: ArrayLike, n0: float,
                 align: str) -> None: ...
