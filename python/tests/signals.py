# SPDX-License-Identifier: GPL-3.0-or-later
"""Messages and noise for the tests."""
import numpy as np
from gnuradio.nbturbo import Modem


def random_bits(rng, code, *shape):
    return rng.integers(0, 2, (*shape, code.k), np.uint8)


def noisy(rng, samples, n0):
    noise = rng.normal(size=samples.shape) + 1j * rng.normal(size=samples.shape)
    return (samples + np.sqrt(np.asarray(n0) / 2) * noise).astype(np.complex64)


def noise_power(esn0_db):
    return 10**(-esn0_db / 10)


def transmit(rng, modem, frames, esn0_db):
    """The bits sent, the samples received, and the noise power."""
    bits, n0 = random_bits(rng, modem.code, frames), noise_power(esn0_db)
    return bits, noisy(rng, modem.map(modem.code.encode(bits)), n0), n0


def send(name, esn0_db, frames, modulation=None):
    """The code, and what transmit() gives for it on a fixed seed."""
    modem = Modem(name, modulation)
    return modem.code, *transmit(np.random.default_rng(1), modem, frames, esn0_db)


def lost(result, bits):
    """Frames that are wrong, or that a receiver would not trust."""
    return np.count_nonzero((result.bits != bits).any(-1) | ~result.converged)
