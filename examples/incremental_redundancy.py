# SPDX-License-Identifier: GPL-3.0-or-later
"""Hybrid ARQ: send a high-rate codeword, then further symbols until the CRC holds."""
import numpy as np
from gnuradio import nbturbo

FRAMES = 10
PIECE = 40  # symbols in each further transmission
MOST_PIECES = 50

rng = np.random.default_rng(1)
code = nbturbo.Code("gf64:k=1176,rate=2/3,crc=24")
modem = nbturbo.Modem(code)
decoder = nbturbo.Decoder(code)


def deliver(bits: np.ndarray, n0: float) -> tuple[bool, int]:
    """Whether the frame arrived intact, and the symbols that it took."""
    costs = np.empty((0, code.q), np.float32)
    for count in [code.n] + [PIECE] * MOST_PIECES:
        samples = modem.map(code.encode(bits, start=len(costs), count=count))
        noise = rng.normal(size=samples.shape) + 1j * rng.normal(size=samples.shape)
        # Each piece is demapped alone, so each may have its own noise or modulation.
        received = modem.demap(samples + np.sqrt(n0 / 2) * noise, n0)
        costs = np.concatenate([costs, received])
        result = decoder.decode(costs)
        if result.converged:
            break
    return np.array_equal(result.bits, bits), len(costs)


for esn0_db in (15, 12, 9, 6, 3, 0):
    n0 = 10**(-esn0_db / 10)
    frames = rng.integers(0, 2, (FRAMES, code.k), np.uint8)
    intact, symbols = np.sum([deliver(bits, n0) for bits in frames], axis=0)
    print(f"Es/N0 = {esn0_db:2} dB: {intact} of {FRAMES} frames intact, "
          f"{intact * code.k / symbols:.2f} bits a sample "
          f"(capacity {np.log2(1 + 1 / n0):.2f})")
