# SPDX-License-Identifier: GPL-3.0-or-later
"""The limits, against published values and independent computations."""
import numpy as np
import pytest
from scipy import optimize, special, stats

from gnuradio.nbturbo import Modem
from gnuradio.nbturbo.sim import Limits

BPSK = [1, -1]
HALF_RATE_DB = 10 * np.log10(2)


@pytest.mark.parametrize("name, channel, fer, ebn0", [
    ("shannon", "awgn", 1e-3, 0), ("cm", "awgn", 1e-3, 0.187),
    ("bicm", "awgn", 0.1, 0.187), ("cm", "rayleigh", 1e-3, 1.83),
    ("gallager", "awgn", 1e-3, 3.18), ("gallager", "awgn", 1e-4, 3.57),
])
def test_rate_half_on_bpsk(name, channel, fer, ebn0):
    found = Limits(64, 128, BPSK, channel).esn0(name, fer) + HALF_RATE_DB
    assert found == pytest.approx(ebn0, abs=0.006)


@pytest.mark.parametrize("samples, esn0", [(10800, -3.52), (2700, 5.09), (900, 18.43)])
def test_normal_approximation(samples, esn0):
    limits = Limits(5400, samples)
    assert limits.esn0("normal") == pytest.approx(esn0, abs=0.006)
    assert limits.fer("normal", limits.esn0("normal", 1e-5)) == pytest.approx(1e-5, 0.01)
    # For long frames the two are known to meet.
    assert limits.esn0("sphere-packing") == pytest.approx(esn0, abs=0.02)


def test_sphere_packing_equals_the_noncentral_t_distribution():
    n, esn0 = 128, -0.5
    angle = optimize.brentq(
        lambda a: special.betainc((n - 1) / 2, 0.5, np.sin(a)**2) / 2 * 2.0**64 - 1,
        0.1, 1.5)
    exact = stats.nct.cdf(np.sqrt(n - 1) / np.tan(angle), n - 1,
                          np.sqrt(2 * n * 10**(esn0 / 10)))
    found = Limits(64, n, BPSK).fer("sphere-packing", esn0)
    assert found == pytest.approx(exact, rel=1e-3)


def test_fading_capacity_equals_its_closed_form():
    snr = 10**(Limits(200, 100, channel="rayleigh").esn0("shannon") / 10)
    nats = np.exp(1 / snr) * special.exp1(1 / snr)
    assert nats / np.log(2) == pytest.approx(2, abs=1e-3)


@pytest.mark.parametrize("name", ["8psk", "64qam"])
def test_constellation_limits_equal_a_monte_carlo_estimate(name, rng):
    points = Modem("klaimi-gf64", name).points
    limits, labels = Limits(200, 100, points), np.arange(points.size)
    sent = rng.choice(labels, 40000)
    noise = rng.normal(size=(sent.size, 2)) @ [1, 1j] / np.sqrt(2)

    def information(esn0, groups):
        gaps = (points[sent, None] - points) * 10**(esn0 / 20) + noise[:, None]
        odds = np.exp(-np.abs(gaps)**2)
        same = [(labels ^ sent[:, None]) & mask == 0 for mask in groups]
        return sum(np.log2((odds * s).sum(1) / odds.sum(1) / s.mean()) for s in same)

    bits = 1 << np.arange(points.size.bit_length() - 1)
    assert information(limits.esn0("cm"), [-1]).mean() == pytest.approx(2, abs=0.02)
    assert information(limits.esn0("bicm"), bits).mean() == pytest.approx(2, abs=0.02)
    density = information(limits.esn0("normal-cm"), [-1])
    margin = 10 * density.std() * stats.norm.isf(1e-3)
    carried = 100 * density.mean() - margin + np.log2(10)
    assert carried == pytest.approx(200, abs=2)


def test_a_rate_that_the_constellation_cannot_carry_needs_infinite_power():
    assert Limits(300, 100, BPSK).esn0("cm") == np.inf


@pytest.mark.parametrize("ask, cause", [
    (lambda: Limits(64, 128).esn0("cm"), "points"),
    (lambda: Limits(64, 128).esn0("best"), "unknown limit 'best'"),
    (lambda: Limits(64, 128).esn0("normal", 0), "between 0 and 1"),
    (lambda: Limits(64, 128, channel="rayleigh").esn0("sphere-packing"), "awgn"),
    (lambda: Limits(64, 128, [1, 2, 3]), "2, 4, 8"),
    (lambda: Limits(64, 128, [0, 0]), "not all zero"),
    (lambda: Limits(0, 128), "bits"),
])
def test_refusals(ask, cause):
    with pytest.raises(ValueError, match=cause):
        ask()
