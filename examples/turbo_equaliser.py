# SPDX-License-Identifier: GPL-3.0-or-later
"""A turbo equaliser: the decoder's extrinsic costs cancel a channel's echoes.

Each frame has a cyclic prefix, so the channel is a product of spectra. The equaliser is
linear MMSE with soft cancellation, and it knows the channel.
"""
import numpy as np
from gnuradio import nbturbo

FRAMES, ROUNDS, ESN0_DB = 10, 6, 16.2
TAPS = [0.407, 0.815, 0.407]  # Proakis's channel B, with a null at the band's edge

rng = np.random.default_rng(1)
code = nbturbo.Code("gf64:k=5400,rate=1/3")
modem = nbturbo.Modem(code)  # a sample for each symbol
decoder = nbturbo.Decoder(code, iterations=3)

# Interleaving keeps the equaliser's errors apart in the code.
order = rng.permutation(code.n)
back = np.argsort(order)
response, n0 = np.fft.fft(TAPS, code.n), 10**(-ESN0_DB / 10)
bits = rng.integers(0, 2, (FRAMES, code.k), np.uint8)
sent = modem.map(code.encode(bits))[:, order]
noise = rng.normal(size=sent.shape) + 1j * rng.normal(size=sent.shape)
received = np.fft.ifft(np.fft.fft(sent) * response) + np.sqrt(n0 / 2) * noise


def equalise(means: np.ndarray, variance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Unbiased samples and their noise power. Neither uses a sample's own mean."""
    weights = response.conj() / (variance * abs(response)**2 + n0)
    residue = np.fft.fft(received) - response * np.fft.fft(means)
    gain = (weights * response).real.mean(axis=-1, keepdims=True)
    return means + np.fft.ifft(weights * residue) / gain, 1 / gain - variance


def remap(costs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each sample's mean, and each frame's mean variance."""
    probabilities = np.exp(-costs)
    probabilities /= probabilities.sum(axis=-1, keepdims=True)
    means = probabilities @ modem.points
    variances = probabilities @ abs(modem.points)**2 - abs(means)**2
    return means[:, order], variances.mean(axis=-1, keepdims=True).clip(0)


extrinsic = np.zeros((FRAMES, code.n, code.q), np.float32)
for turn in range(1, ROUNDS + 1):
    samples, powers = equalise(*remap(extrinsic))
    result = decoder.decode(modem.demap(samples[:, back], powers), extrinsic=True)
    assert result.extrinsic is not None
    extrinsic = result.extrinsic
    lost = (result.bits != bits).any(axis=-1).sum()
    print(f"round {turn}: {lost} of {FRAMES} frames lost, at an SNR of "
          f"{-10 * np.log10(powers.mean()):.1f} dB after the equaliser")
