# SPDX-License-Identifier: GPL-3.0-or-later
"""Ordered-statistics reprocessing, through the decoder's `osd` option."""
import numpy as np
import pytest

from gnuradio.nbturbo import Code, Decoder, Modem, sim

SHORT_CODES = [
    ("short-m4", "bpsk"), ("short-m3:crc=8", "16qam"),
    ("dvb-rcs2:k=112,rate=1/2", "qpsk"),
    ("gf64:k=60,rate=1/2", "64qam"), ("gf256:k=64,rate=1/2", "bpsk"),
    ("gf256:k=112,rate=1/2,crc=16", "qpsk"),
]


def noisy_frames(name, modulation, rng, frames=150, symbols=None):
    """At the Es/N0 where the best code of this size would lose 3% of frames."""
    code = Code(name)
    modem = Modem(code, modulation)
    n0 = 10**(-sim.Limits(code.k, modem.samples(symbols), modem.points)
              .esn0("normal-cm", 0.03) / 10)
    bits = rng.integers(0, 2, (frames, code.k))
    sent = modem.map(code.encode(bits, count=symbols))
    noise = rng.normal(size=(*sent.shape, 2)) @ [1, 1j] * np.sqrt(n0 / 2)
    return code, modem, bits, (sent + noise).astype(np.complex64), n0


@pytest.mark.parametrize("name, modulation, symbols", [
    *[(*case, None) for case in SHORT_CODES], ("short-m4", "bpsk", 170)])
def test_it_mends_frames_and_picks_no_less_likely_one(name, modulation, symbols, rng):
    code, modem, bits, received, n0 = noisy_frames(name, modulation, rng, symbols=symbols)
    costs = modem.demap(received, n0)
    plain = Decoder(code, iterations=4).decode(costs).bits
    mended = Decoder(code, iterations=4, osd=2).decode(costs)

    def cost(message):
        word = code.encode(message, count=symbols)
        return np.take_along_axis(costs, word[..., None], 2).sum((1, 2))

    assert np.all(cost(mended.bits) <= cost(plain) + 1e-3)
    assert (mended.bits != bits).any(1).sum() < 0.75 * (plain != bits).any(1).sum()
    threaded = Decoder(code, iterations=4, osd=2, threads=2)
    fused = threaded.decode_samples(received, n0, modem)
    assert np.mean((fused.bits == mended.bits).all(1)) > 0.97


@pytest.mark.parametrize("name", ["short-m3:crc=16", "gf256:k=48,rate=1/2,crc=16"])
def test_noise_does_not_converge_although_every_candidate_has_a_right_crc(name, rng):
    code = Code(name)
    costs = rng.exponential(3, (200, code.n, code.q))
    costs[0], costs[1], costs[2], costs[3, ::2] = 0, np.nan, np.inf, -np.inf
    assert not Decoder(code, iterations=2, osd=1).decode(costs).converged.any()


def test_a_clear_frame_converges_after_reprocessing(rng):
    code = Code("short-m4:crc=8")
    bits = rng.integers(0, 2, (20, code.k))
    costs = 20.0 * (code.encode(bits)[..., None] != [0, 1])
    costs[:, :42] = np.nan
    assert not Decoder(code, iterations=1).decode(costs).converged.any()
    decoded = Decoder(code, iterations=1, osd=1).decode(costs)
    assert decoded.converged.all() and np.array_equal(decoded.bits, bits)


def test_a_frame_that_redundancy_takes_past_the_limit_is_only_iterated(rng):
    code, modem, _, received, n0 = noisy_frames("short-m4", "bpsk", rng, 50, 257)
    plain, other = (Decoder(code, osd=osd).decode_samples(received, n0) for osd in (0, 2))
    assert not plain.converged.all() and np.array_equal(plain.bits, other.bits)


@pytest.mark.parametrize("name, order, cause", [
    ("klaimi-gf64", 1, "up to 256 coded bits; this code has 16200"),
    ("gf64:k=80,bits=3", 1, "a shaped one is not"),
    ("short-m4", 7, "the highest order is 6"),
])
def test_refusals(name, order, cause):
    with pytest.raises(ValueError, match=cause):
        Decoder(name, osd=order)
