# SPDX-License-Identifier: GPL-3.0-or-later
"""The NumPy API: a few points of a frame error rate curve."""
import numpy as np
from gnuradio import nbturbo

FRAMES = 50

rng = np.random.default_rng(1)
code = nbturbo.Code("gf64:k=5400,rate=1/3")
modem = nbturbo.Modem(code)
decoder = nbturbo.Decoder(code)

bits = rng.integers(0, 2, (FRAMES, code.k), np.uint8)
samples = modem.map(code.encode(bits))

for esn0_db in (5.0, 5.3, 5.6, 5.9):
    n0 = 10**(-esn0_db / 10)
    noise = rng.normal(size=samples.shape) + 1j * rng.normal(size=samples.shape)
    result = decoder.decode_samples(samples + np.sqrt(n0 / 2) * noise, n0, modem)
    lost = (result.bits != bits).any(axis=-1).sum()
    print(f"Es/N0 = {esn0_db} dB: {lost} of {FRAMES} frames lost, "
          f"{result.iterations.mean():.1f} iterations a frame")
