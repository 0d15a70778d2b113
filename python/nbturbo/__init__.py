# SPDX-License-Identifier: GPL-3.0-or-later
"""Non-binary turbo codes: GNU Radio blocks, and the same codec on NumPy arrays.

    code = nbturbo.Code("gf64:k=5400,rate=1/3")
    modem = nbturbo.Modem(code)
    samples = modem.map(code.encode(bits))
    result = nbturbo.Decoder(code).decode_samples(received, n0, modem)
"""
import importlib
import importlib.util
from types import ModuleType

from ._channel import CHANNELS
from ._code import VERSION
from ._decoder import ALGORITHMS, PATHS
from ._modem import MODULATIONS
from .channel import Channel, channel_model
from .code import Code, catalogue
from .decoder import Decoded, Decoder
from .files.tables import load_constellation, load_interleaver
from .link import monitor, packet_rx, packet_tx, station
from .modem import Modem
from .stream import (decoder_cb, decoder_fb, demapper_cf, encoder_bb, fec_decoder,
                     fec_encoder, mapper_bc)
from .utilities import aliases as _aliases

_aliases.install()

__version__ = VERSION
__all__ = [
    "ALGORITHMS", "CHANNELS", "MODULATIONS", "PATHS",
    "Channel", "Code", "Decoded", "Decoder", "Modem",
    "catalogue", "load_constellation", "load_interleaver",
    "decoder_cb", "decoder_fb", "demapper_cf", "encoder_bb", "mapper_bc",
    "fec_decoder", "fec_encoder",
    "channel_model", "monitor", "packet_rx", "packet_tx", "station",
]


def __getattr__(name: str) -> ModuleType:
    """Imports a submodule, such as `design`, when it is first used."""
    if name.isidentifier() and importlib.util.find_spec(f"{__name__}.{name}"):
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
